import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

from scaling import Ensemble, compare, plot, predict
from scaling.output.tables import render

CODE = Ensemble(4, 8, 50, 1000)


@pytest.fixture
def file(tmp_path):
    path = tmp_path / "points.csv"
    path.write_text("eps,frames,frame_errors\n0.44,1000,0\n0.45,100000,5\n0.47,1000,60\n")
    return path


@pytest.mark.parametrize(("raw", "column"), [(False, "total_fer"), (True, "raw_total_fer")])
def test_the_ratio_is_the_predicted_total_over_the_simulated_rate(file, raw, column):
    found = compare(file, CODE, model="paper", raw=raw)
    predicted = getattr(predict(CODE, [0.45, 0.47]), column)
    assert found.ratio[1:] == pytest.approx(predicted / [5e-5, 0.06], rel=1e-12, abs=0)
    assert np.isnan(found.ratio[0]) and found.simulated_fer_high[0] > 0
    assert column in str(found).split()


def test_every_model_that_covers_the_decoder_gets_rows(file):
    assert set(compare(file, CODE).model) == {"paper", "olmos-urbanke", "refined"}
    table = pd.DataFrame(compare(file, CODE, window=20))
    assert (set(table.model), set(table.W), len(table)) == ({"paper", "refined"}, {20}, 6)
    with pytest.raises(ValueError, match="olmos-urbanke"):
        compare(file, CODE, window=20, model="olmos-urbanke")


def test_rare_event_points_meet_the_waterfall_without_the_floor(tmp_path):
    path = tmp_path / "subset.csv"
    path.write_text("dv,dc,L,N,W,method,eps,frames,fer\n4,8,50,500,,subset,0.42,900,1e-12\n")
    law = predict(Ensemble(4, 8, 50, 500), 0.42)
    assert law.total_fer > 1000 * law.fer
    assert compare(path, model="paper").ratio == pytest.approx([law.fer / 1e-12], rel=1e-12)


def test_a_comparison_reads_back_as_the_same_points(file, tmp_path):
    first = compare(file, CODE, model=["paper", "olmos-urbanke"])
    (tmp_path / "again.csv").write_text(render([first], "csv"))
    with pytest.warns(UserWarning, match="a repeat"):
        again = compare(tmp_path / "again.csv", model="paper,olmos-urbanke")
    assert again.simulated_fer.tolist() == first.simulated_fer.tolist()


def test_a_file_of_predictions_is_read_with_a_warning(tmp_path):
    (tmp_path / "law.csv").write_text(render([predict(CODE, 0.47)], "csv"))
    with pytest.warns(UserWarning, match="holds predictions"):
        assert compare(tmp_path / "law.csv", model="paper").ratio == pytest.approx([1])


def test_a_sweep_at_one_eps_is_plotted_against_what_it_sweeps(tmp_path):
    (tmp_path / "sweep.csv").write_text("eps,W,fer\n0.47,10,0.2\n0.47,20,0.1\n")
    result = compare(tmp_path / "sweep.csv", CODE, model="paper")
    ax = plot(result, Figure().add_subplot())
    (law,) = (line for line in ax.lines if line.get_gid() == "law")
    assert law.get_xydata().tolist() == [[10, result.total_fer[0]], [20, result.total_fer[1]]]


@pytest.mark.parametrize("format", ["csv", "json", "dat"])
def test_a_rows_own_flags_and_method_are_kept_also_through_a_second_comparison(tmp_path, format):
    path = tmp_path / "subset.csv"
    rows = ["0.42,900,1e-12,poor-mixing;floor-unseen", "0.46,900,1e-2,"]
    header = "dv,dc,L,N,W,method,eps,frames,fer,flags\n"
    path.write_text(header + "".join(f"4,8,50,500,,subset,{row}\n" for row in rows))
    for _ in range(2):
        result = compare(path, model="paper")
        assert result.simulated_flags.tolist() == ["poor-mixing;floor-unseen", ""]
        assert result.flags[0].endswith("floor;poor-mixing;floor-unseen")
        assert result.counted.tolist() == ["waterfall"] * 2
        path.write_text(render([result], format))


def test_subset_points_of_a_matrix_are_filled_and_monte_carlos_are_hollow(tmp_path):
    path = tmp_path / "both.csv"
    rows = "a.alist,subset,0.3,900,1e-9\na.alist,monte-carlo,0.4,1000,0.1\n"
    path.write_text("matrix,method,eps,frames,fer\n" + rows)
    ax = plot(compare(path), Figure().add_subplot())
    marks = [container.lines[0] for container in ax.containers]
    hollow = {mark.get_xdata()[0]: mark.get_markerfacecolor() == "white" for mark in marks}
    assert hollow == {0.3: False, 0.4: True}
