import errno
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import scaling
from scaling import Ensemble, plot, predict
from scaling.cli import main

CODE = Ensemble(4, 8, 50, 1000)
SMALL = Ensemble(3, 6, 20, 100)
EPS = np.linspace(0.44, 0.48, 5)


@pytest.fixture
def ax():
    return Figure().add_subplot()


def lines(ax, gid):
    return [line for line in ax.lines if line.get_gid() == gid]


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


@pytest.mark.parametrize("rate", ["fer", "ber", "bler"])
def test_a_prediction_shows_its_law_floor_and_threshold(ax, rate):
    law = predict(CODE, EPS[::-1])
    assert plot(law, ax, rate=rate) is ax
    assert ax.get_yscale() == "log" and ax.get_xlabel() and "error rate" in ax.get_ylabel()
    assert lines(ax, "law")[0].get_ydata().tolist() == getattr(law, rate)[::-1].tolist()
    (floor,) = lines(ax, "floor")
    assert floor.get_ydata().tolist() == getattr(law, f"floor_{rate}")[::-1].tolist()
    assert ax.get_ylim()[0] < floor.get_ydata().min()
    assert lines(ax, "threshold")[0].get_xdata()[0] == law.threshold[0]


def test_points_have_intervals_and_zero_errors_show_as_a_bound(ax):
    run = scaling.simulate(SMALL, [0.05, 0.44], max_frames=512, seed=1, workers=1)
    assert run.frame_errors[0] == 0 < run.frame_errors[1]
    plot(run, ax)
    points, bounds = ax.containers
    (((_, low), (_, high)),) = points.lines[2][0].get_segments()
    assert (low, high) == pytest.approx((run.fer_low[1], run.fer_high[1]), rel=1e-9)
    assert bounds.lines[0].get_ydata().tolist() == [run.fer_high[0]]
    assert "no errors: upper bound" in legend(ax)
    floor = predict(SMALL, run.eps, noise="published").floor_fer
    assert lines(ax, "floor")[0].get_ydata() == pytest.approx(floor, rel=1e-9, abs=0)


@pytest.mark.parametrize("models", [["paper"], ["paper", "olmos-urbanke"]])
def test_every_law_differs_in_dashes_or_marker_so_that_grey_print_is_readable(ax, models):
    plot([predict(replace(CODE, N=N), EPS, model=m) for N in (500, 1000) for m in models], ax)
    looks = {(str(line._unscaled_dash_pattern), line.get_marker()) for line in lines(ax, "law")}
    assert len(looks) == 2 * len(models)


def test_later_calls_keep_the_users_artists_and_title(ax):
    ax.plot([0.45], [1e-3], label="mine")
    ax.set_title("my title")
    plot(predict(CODE, EPS), ax)
    plot(predict(CODE, EPS, window=20), ax)
    assert {"mine", "full BP", "W = 20"} <= set(legend(ax))
    assert (ax.get_title(), len(lines(ax, "threshold"))) == ("my title", 1)
    ax.clear()
    plot(predict(CODE, EPS), ax)
    assert "W = 20" not in legend(ax) and len(lines(ax, "threshold")) == 1


def test_one_eps_and_several_sizes_put_the_size_on_the_x_axis(ax):
    laws = [predict(replace(CODE, N=N), 0.46) for N in (1000, 500, 2000)]
    plot(laws, ax)
    x, y = lines(ax, "law")[0].get_data()
    assert (x.tolist(), y[0]) == ([500, 1000, 2000], laws[1].fer)


def test_a_design_marks_its_best_choice(ax):
    ranked = scaling.design(CODE, latency=28000, eps=0.45, model="paper")
    plot(ranked, ax)
    assert lines(ax, "best")[0].get_xydata().tolist() == [[ranked.W[0], ranked.total_fer[0]]]


def test_parameters_are_drawn_against_eps(ax):
    found = scaling.parameters(CODE, EPS)
    drawn = {line.get_label(): line.get_ydata() for line in plot(found, ax).lines}
    assert drawn["γ"].tolist() == found.gamma.tolist()


def test_the_area_of_a_first_hit_histogram_is_the_share_of_failed_frames(ax):
    hits = scaling.first_hit_times(SMALL, 0.44, frames=100, seed=1)
    heights, edges, _ = plot(hits, ax).patches[0].get_data()
    assert 0 < hits.failed.mean() == pytest.approx(heights @ np.diff(edges))


def test_trajectories_and_their_mean_share_one_axes(ax):
    sampled = scaling.trajectories(SMALL, 0.44, frames=3, seed=1)
    plot([sampled, scaling.mean_trajectory(SMALL, 0.44)], ax)
    assert len(ax.lines) == 4 and ax.lines[2].get_ydata().tolist() == sampled.r1[2].tolist()


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("PDF", b"%PDF"), ("svg", b"<?xml")]
)
def test_the_plot_keyword_writes_the_format_of_the_suffix(tmp_path, suffix, start):
    predict(CODE, EPS, plot=tmp_path / f"law.{suffix}")
    assert (tmp_path / f"law.{suffix}").read_bytes().startswith(start)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("N", "eps"), [(1000, 0.0), (1000, [0.1, 0.2]), (10**9, EPS), (1000, 1.0)])
def test_rates_that_are_nan_zero_or_one_still_give_a_plot(ax, N, eps):
    plot(predict(replace(CODE, N=N), eps), ax).figure.draw_without_rendering()
    assert 0 < ax.get_ylim()[0] < ax.get_ylim()[1] <= 2


def test_what_cannot_be_drawn_is_refused(ax):
    with pytest.raises(ValueError, match=r"result must be one of .* got Ensemble"):
        plot(CODE, ax)


@pytest.mark.parametrize(
    ("fer", "rate", "why"), [(0.06, "ber", "they have no BER"), (0, "fer", "their FER is 0")]
)
def test_rows_that_cannot_be_drawn_are_named_and_get_no_legend_entry(ax, tmp_path, fer, rate, why):
    (tmp_path / "points.csv").write_text(f"eps,fer\n0.46,{fer}\n0.47,{fer}\n")
    found = scaling.compare(tmp_path / "points.csv", CODE, model="paper")
    with pytest.warns(UserWarning, match=f"rows at eps = 0.46, 0.47 .*: {why}"):
        plot(found, ax, rate=rate)
    assert "simulation" not in legend(ax)


def test_a_full_disk_costs_neither_the_result_nor_the_older_plot(tmp_path, monkeypatch, capsys):
    def fill(path, data):
        path.write_text("torn")
        raise OSError(errno.ENOSPC, "No space left on device")

    file = tmp_path / "law.svg"
    file.write_text("older")
    monkeypatch.setattr(Path, "write_bytes", fill)
    with pytest.warns(RuntimeWarning, match="was not written: No space left"):
        assert predict(CODE, 0.46, plot=file).fer == predict(CODE, 0.46).fer
    words = [
        "predict",
        "--dv",
        "4",
        "--dc",
        "8",
        "-L",
        "50",
        "-N",
        "1000",
        "--eps",
        "0.46",
        "--plot",
    ]
    assert main([*words, str(file)]) == 1
    table, errors = capsys.readouterr()
    assert "total_fer" in table and errors.count("\n") == 1 and "No space left" in errors
    assert file.read_text() == "older" and list(tmp_path.glob("*.svg")) == [file]


def test_a_users_own_call_of_legend_keeps_our_entries_once_each(ax):
    for N in (1000, 2000):
        plot(predict(Ensemble(4, 8, 50, N), EPS), ax)
    ax.plot([0.45], [0.1], label="mine")
    texts = [text.get_text() for text in ax.legend().get_texts()]
    assert texts == ["N = 1000", "N = 2000", "error floor", "mine"]


def test_a_legend_shows_the_name_of_a_file_with_a_long_path(ax, tmp_path):
    for folder in ("a", "b"):
        file = tmp_path / (folder * 40) / "repetition-code-of-three.txt"
        file.parent.mkdir()
        file.write_text("1 1 0\n0 1 1\n")
        plot(scaling.simulate(scaling.Matrix.read(file), 0.5, seed=1, max_errors=5), ax)
    texts = {text.get_text() for text in ax.get_legend().get_texts()}
    assert sum("repetition-code-of-three.txt" in text for text in texts) == 2
