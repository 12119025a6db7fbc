import numpy as np
import pytest

import scaling
from numeric.decoders.decoder import Decoder
from scaling import Ensemble, Protograph, Simulation
from scaling.output.tables import FORMATS, render

pytestmark = pytest.mark.filterwarnings("ignore:file .*passed over")

DECODERS = [
    Decoder(),
    Decoder(iterations=20),
    Decoder(6, 4, 9, square=True),
    Decoder(6, square=True),
]
CODES = [
    Protograph("2 1|1 2", 10, 40),
    Protograph("1 1 1;0 2 1|1 1 0;1 1 1", 10, 60, punctured=[1]),
    Ensemble(3, 6, 12, 40, doping={0: 1, 1: 0.5}, doping_period=6),
    Ensemble(3, 6, 12, 40, "unterminated", doping=[0]),
]


def made_up(code, decoder):
    counts = {"frames": 1000, "frame_errors": np.array([10, 200]), "fer": np.array([0.01, 0.2])}
    return Simulation(code, decoder, np.array([0.4, 0.45]), "monte-carlo", 1, **counts)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    "codes", [*([code] for code in CODES), [CODES[0], CODES[0].changed(components="1 1|2 2")]]
)
@pytest.mark.parametrize(
    "decoders", [DECODERS[:1], DECODERS[2:3], [Decoder(6, 4, 4), Decoder(6, 8, 8)]]
)
def test_our_own_tables_name_their_codes_and_decoders(read, format, codes, decoders):
    cases = [(code, decoder) for code in codes for decoder in decoders]
    text = render([made_up(*case) for case in cases], format)
    assert [(p.code, p.decoder) for p in read(text, code=None)] == cases


@pytest.mark.filterwarnings("ignore:.*passed over")
def test_the_options_pick_among_codes_and_decoders(read):
    text = render([made_up(code, decoder) for code in CODES for decoder in DECODERS], "csv")
    assert len(read(text, code=None)) == 16
    (found,) = read(text, code=CODES[2], iterations=20)
    assert (found.code, found.decoder) == (CODES[2], DECODERS[1])
    assert [p.decoder for p in read(text, code=CODES[1], window_shape="square")] == DECODERS[2:]
    with pytest.raises(ValueError, match="its rows have"):
        read(text, code=Ensemble(3, 6, 12, 40))


def test_a_table_cannot_name_a_file_to_be_opened(read, tmp_path):
    (tmp_path / "b").write_text("2 1|1 2")
    with pytest.raises(ValueError, match="protograph must be its components"):
        read(f"protograph,L,N,eps,fer\n{tmp_path / 'b'},10,40,0.4,0.1", code=None)


def test_a_column_of_mean_iterations_is_not_a_limit(read):
    with pytest.warns(UserWarning, match="not taken as a limit"):
        (points,) = read("eps,iterations,fer\n0.46,110,0.001\n0.47,160,0.06")
    assert not points.decoder.limited
    sweep = read("eps,iterations,fer\n0.46,110,0.5\n0.46,160,0.06")
    assert [points.decoder.iterations for points in sweep] == [110, 160]


def test_the_authors_tables_take_the_decoder_from_the_options(authors, read):
    options = {"window": 20, "iterations": 8, "first_iterations": 60, "window_shape": "square"}
    (points,) = read(authors.WITH_HEADER_TEXT, **options)
    assert points.decoder == Decoder(20, 8, 60, square=True)


@pytest.mark.parametrize("format", FORMATS)
def test_rows_about_a_matrix_stand_alone_or_beside_an_ensemble(format, tmp_path):
    ensemble = Ensemble(4, 8, 50, 40)
    parity_check = scaling.parity_check_matrix(ensemble, seed=1)
    file = tmp_path / "run"
    file.write_text(render([made_up(scaling.Matrix(parity_check, N=40), Decoder(8))], format))
    alone = scaling.compare(file, plot=tmp_path / "alone.png")
    assert (list(alone.simulated_fer), set(alone.flags)) == ([0.01, 0.2], {"no-law"})
    beside = scaling.compare(file, ensemble, model="paper")
    assert list(beside.matrix) == list(alone.matrix)
    assert list(beside.total_fer) == list(
        scaling.predict(ensemble, [0.4, 0.45], window=8).total_fer
    )


@pytest.mark.parametrize(("raw", "counted"), [(False, "total"), (True, "raw_total")])
def test_subset_simulation_of_a_matrix_counts_every_failure(read, raw, counted):
    ensemble = Ensemble(4, 8, 50, 40)
    matrix = scaling.Matrix(scaling.parity_check_matrix(ensemble, seed=1), N=40)
    rates = dict.fromkeys(("fer", "raw_fer"), np.array([1e-6]))
    run = Simulation(matrix, Decoder(), np.array([0.4]), "subset", 1, frames=9, **rates)
    (points,) = read(render([run], "csv"), code=ensemble, raw=raw)
    assert (points.counted, points.values["fer"].tolist()) == (counted, [1e-6])
