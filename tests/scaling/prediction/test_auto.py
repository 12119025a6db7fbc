import csv
import io
from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import scaling
from scaling import Ensemble, Interrupted, design, plot, predict, simulate
from scaling.cli import main
from scaling.prediction.auto import budget
from scaling.prediction.auto.answer import law_curve
from scaling.prediction.models import auto
from scaling.simulation import bounded
from scaling.simulation.bounded import measure

SMALL = Ensemble(3, 6, 8, 40)
INTERVALS = [f"total_{k}_{end}" for k in ("fer", "ber", "bler") for end in ("low", "high")]


@pytest.fixture
def no_law(monkeypatch):
    """Every row must be measured, however far the refined law reaches."""
    law = replace(auto.MODEL.law, lacks=lambda code, decoder: "this")
    monkeypatch.setattr(auto, "MODEL", replace(auto.MODEL, law=law))


@pytest.fixture
def turns(monkeypatch):
    """A clock on which each of the first `cut` simulations outlasts its turn after a few frames."""

    def cut_first(cut):
        calls, clock = [], [0.0]

        def slow(task, eps, limits, *others):
            calls.append(limits.seconds)
            if len(calls) > cut:
                return measure(task, eps, replace(limits, seconds=None), *others)
            clock[0] += limits.seconds
            assert task.method == "monte-carlo"
            early = measure(task, eps, replace(limits, frames=256, seconds=None), *others)
            return replace(early, stopped=np.full(len(eps), "seconds", dtype=object))

        monkeypatch.setattr(bounded, "measure", slow)
        monkeypatch.setattr(budget, "monotonic", lambda: clock[0])
        return calls

    return cut_first


def test_within_its_reach_the_answer_is_the_refined_laws(authors):
    eps, errors, frames, bits = np.transpose(authors.FULL_BP[1000])
    code = Ensemble(4, 8, 50, 1000)
    found = predict(code, eps, model="auto")
    assert set(found.source) == {"law"}
    assert list(found.total_fer) == list(predict(code, eps, model="refined").total_fer)
    assert all(found.total_fer_low < errors / frames) and all(
        errors / frames < found.total_fer_high
    )
    ber = bits / frames / code.sent_bits
    assert all(found.total_ber_low < ber) and all(ber < found.total_ber_high)
    assert all(found.total_fer_high / found.total_fer_low < 2)


def test_a_common_failure_is_counted_and_its_interval_holds_the_yardsticks(no_law, yardstick):
    found = predict(SMALL, [0, 0.4, 1], model="auto", max_seconds=1e4, workers=1)
    assert list(found.source) == ["law", "monte-carlo", "monte-carlo"]
    assert list(found.total_fer[::2]) == [0, 1]
    truth = yardstick(3, 6, 8, 40, 0.4, None, 100_000, 1)
    assert found.total_fer_low[1] < truth.frame_errors / truth.frames < found.total_fer_high[1]


def test_a_rare_failure_is_measured_by_the_method_rare(no_law):
    found = predict(Ensemble(5, 10, 12, 100), 0.388, model="auto", max_seconds=1e4, workers=1)
    assert found.source == "rare"
    assert found.total_fer == pytest.approx(found.fer + found.floor_fer, rel=0.01)
    # Monte Carlo counted 84 large failures in 3e7 frames.
    assert found.total_fer_low < 3.47e-6 and found.total_fer_high > 2.23e-6
    assert found.total_fer_high / found.total_fer_low < 2.5


def test_a_run_whose_turns_were_cut_short_repeats_one_that_was_not(no_law, turns):
    line = "predict --dv 3 --dc 6 -L 8 -N 40,60 --eps 0.38,0.4 --model auto --format csv"
    tables = []
    for cut in (0, 1):
        calls = turns(cut)
        with io.StringIO() as out, pytest.MonkeyPatch.context() as patch:
            patch.setattr("sys.stdout", out)
            assert main(line.split()) == 0
            tables.append(out.getvalue())
    assert calls[0] == 15  # half of the whole command's time
    assert tables[0] == tables[1]


def test_the_seed_changes_the_measurement(no_law):
    rates = [
        predict(SMALL, 0.4, model="auto", seed=s, max_seconds=1e4).total_ber for s in (None, 0, 1)
    ]
    assert rates[0] == rates[1] != rates[2]


def test_out_of_time_it_gives_marked_upper_bounds(no_law, turns):
    calls = turns(100)
    found = predict(Ensemble(5, 10, 6, 40), [0.2, 0.3, 0.55], model="auto", max_seconds=7)
    assert sum(calls) == pytest.approx(7)
    assert list(found.flags) == ["upper-bound", "upper-bound", ""]
    assert list(found.total_fer[:2]) == list(found.total_fer_high[:2])
    assert 1 / 256 < found.total_fer[0] < 0.05 < found.total_fer[2]
    ax = plot(found, Figure().add_subplot())
    (arrows,) = (line for line in ax.lines if line.get_gid() == "bound")
    assert list(arrows.get_xdata()) == [0.2, 0.3]


def test_ctrl_c_keeps_what_was_measured(no_law, monkeypatch):
    def interrupted(*arguments):
        raise Interrupted(measure(*arguments))

    monkeypatch.setattr(bounded, "measure", interrupted)
    with pytest.raises(Interrupted) as caught:
        predict(SMALL, 0.4, model="auto")
    assert caught.value.result.source == "monte-carlo"


def test_a_target_with_no_law_is_found_by_measuring(no_law, yardstick):
    found = predict(SMALL, target="total_fer=0.03", model="auto", max_seconds=1e4)
    assert (found.source, found.total_fer) == ("monte-carlo", pytest.approx(0.03))
    truth = yardstick(3, 6, 8, 40, found.eps, None, 50_000, 1)
    assert truth.frame_errors / truth.frames == pytest.approx(0.03, rel=0.25)


def test_a_matrix_is_measured():
    code = scaling.Matrix([[1, 1, 0], [0, 1, 1]])  # fails only if all three bits are erased
    found = predict(code, 0.5, model="auto", max_seconds=1e4)
    assert found.total_fer_low < 1 / 8 < found.total_fer_high < 1 / 6


def test_a_matrix_has_the_floor_of_its_stopping_sets():
    H = np.array([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
    frames = np.arange(1, 128)[:, None] >> np.arange(7) & 1
    stopping = frames[(frames @ H.T != 1).all(axis=1)]
    lost = frames[(frames @ stopping.T == stopping.sum(axis=1)).any(axis=1)].sum(axis=1)
    eps = np.array([0.01, 0.3])
    exact = np.array([np.sum(e**lost * (1 - e) ** (7 - lost)) for e in eps])
    found = predict(scaling.Matrix(H), eps, model="auto", max_seconds=1e4)
    assert found.floor_fer == pytest.approx(exact, rel=0.02)
    assert found.total_fer == pytest.approx(exact, rel=0.3)  # the floor is not counted twice
    assert np.all((found.total_fer_low < exact) & (exact < found.total_fer_high))
    assert np.isnan(found.floor_ber).all()


def test_design_measures_the_leaders_that_the_law_cannot_vouch_for(no_law):
    found = design(Ensemble(3, 6, 12), latency=400, eps=0.44, model="auto", max_seconds=1e4)
    assert found.source[0] == "monte-carlo"
    code = Ensemble(3, 6, 12, found.N[0])
    truth = simulate(code, 0.44, window=found.W[0], max_errors=1000, seed=3)
    assert found.total_fer_low[0] < truth.fer_high and truth.fer_low < found.total_fer_high[0]


def test_the_new_columns_come_last_and_only_with_auto(capsys):
    line = "predict --dv 4 --dc 8 -L 50 -N 1000 --eps 0.45 --format csv --model"
    main([*line.split(), "paper"])
    out, err = capsys.readouterr()
    assert "--model auto" in err
    main([*line.split(), "paper,auto", "--max-seconds", "5"])
    both = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert list(both[0]) == [*out.split()[0].split(","), "source", *INTERVALS]
    assert [row["source"] for row in both] == ["", "law"]


def test_the_interval_is_drawn_as_a_band():
    found = predict(Ensemble(4, 8, 50, 1000), "0.46:0.005:0.48", model="auto")
    ax = plot(found, Figure().add_subplot(), rate="ber")
    heights = next(c for c in ax.collections if c.get_gid() == "band").get_paths()[0].vertices[:, 1]
    assert set(heights) == {*found.total_ber_low, *found.total_ber_high}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"model": "auto", "digits": 20}, "digits must not be given with model auto"),
        ({"model": "auto", "gamma": 2}, "gamma must not be given with model auto"),
        ({"model": "auto", "max_seconds": 0}, "max_seconds must be a finite number above 0"),
        ({"model": "auto", "workers": 0}, "workers must be at least 1"),
        ({"seed": 1}, "seed needs model auto"),
    ],
)
def test_options_that_have_no_meaning_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        predict(SMALL, 0.4, **options)


def test_a_flagged_row_is_measured_however_low_the_law_puts_it(monkeypatch):
    def far_too_low(request):
        curve = law_curve(replace(request, code=Ensemble(4, 8, 50, 10**5)))
        curve.columns["flags"][:] = "short-chain;floor"
        return curve

    monkeypatch.setattr("scaling.prediction.auto.answer.law_curve", far_too_low)
    found = predict(SMALL, 0.45, model="auto", max_seconds=1e4)
    assert (found.source, found.flags) == ("monte-carlo", "")
    assert found.total_fer > 0.01


def test_a_limited_windows_small_failures_are_in_a_measured_row():
    code = Ensemble(4, 12, 16, 180)
    decoder = {"window": 8, "iterations": 4, "first_iterations": 20, "window_shape": "square"}
    found = predict(code, 0.22, check=True, max_seconds=1e4, **decoder)
    truth = simulate(code, 0.22, max_errors=40, seed=1, **decoder)
    assert (found.model, found.source) == ("auto", "rare")
    assert found.total_fer_low < truth.fer_high and truth.fer_low < found.total_fer_high
    assert found.law_total_fer == predict(code, 0.22, **decoder).total_fer


def test_check_shows_both_and_leaves_a_published_model_alone(capsys):
    line = "predict --dv 4 --dc 8 -L 20 -N 200 --eps 0.2,0.45 --format csv --max-seconds 1e4"
    assert main([*line.split(), "--check", "--model", "paper,refined"]) == 0
    rows = list(csv.DictReader(io.StringIO(capsys.readouterr().out)))
    assert [row["source"] for row in rows] == ["", "", "rare", "monte-carlo"]
    assert [row["flags"] for row in rows[2:]] == ["floor;negligible", ""]
    for row in rows[2:]:
        assert 0 < abs(float(row["law_total_fer"]) / float(row["total_fer"]) - 1) < 0.35
    with pytest.raises(ValueError, match="check needs model refined or auto"):
        predict(SMALL, 0.4, model="paper", check=True)


def test_a_row_of_the_law_stands_if_its_check_finds_nothing_in_time(turns):
    turns(100)
    found = predict(Ensemble(4, 8, 20, 200), 0.41, check=True, max_seconds=7)
    assert (found.source, found.flags, found.total_fer) == ("law", "", found.law_total_fer)


def test_design_ranks_again_when_a_measurement_belies_an_unflagged_leader(monkeypatch):
    def flattering(request):
        curve = law_curve(request)
        if request.decoder.window == 5:
            curve.columns["total_fer"][:], curve.columns["flags"][:] = 1e-3, ""
        return curve

    monkeypatch.setattr("scaling.designing.choice.law_curve", flattering)
    found = design(Ensemble(4, 8, 20), latency=1600, eps=0.43, check=True, max_seconds=1e4)
    place = list(found.W).index(5)
    assert found.source[0] == found.source[place] == "monte-carlo"
    assert place > 0 and found.total_fer[place] > found.total_fer[0] > 1e-3
