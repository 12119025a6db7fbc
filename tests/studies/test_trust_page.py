import runpy
from pathlib import Path
from types import SimpleNamespace

import pytest

VALIDATION = Path(__file__).parents[2] / "studies" / "validation"
measure, report, draws = (
    SimpleNamespace(**runpy.run_path(str(VALIDATION / name)))
    for name in ("measure.py", "report.py", "draw_report.py")
)
STALE = "run python studies/validation/report.py"


def test_the_page_shows_the_stored_counts_and_predictions():
    page = report.PAGE.read_text(encoding="utf-8")
    stored = report.read("counts.csv"), report.read("predictions.csv")
    assert page == report.rewritten(page, *stored), STALE


def test_the_stored_predictions_are_those_of_the_models():
    # Solving every ensemble takes minutes. This one covers a small window and a wide one.
    def chosen(name):
        return [row for row in report.read(name) if (row["dv"], row["dc"]) in pairs]

    pairs = {("5", "10")}
    fresh = list(report.predictions(chosen("counts.csv")))
    assert len(fresh) > 10
    for new, old in zip(fresh, chosen("predictions.csv"), strict=True):
        assert (new["model"], new["flags"]) == (old["model"], old["flags"]), STALE
        for rate in report.RATES:
            expected = pytest.approx(float(old[rate]), rel=2e-3, abs=0, nan_ok=True)
            assert float(new[rate]) == expected, STALE


def test_the_page_shows_the_random_draws():
    page = report.PAGE.read_text(encoding="utf-8")
    assert page == draws.rewritten(page, draws.read("draw-predictions.csv"))


def test_the_stored_ratios_of_the_fresh_draw_are_those_of_the_law():
    def chosen(name):
        rows = (row for row in draws.read(name) if row.get("draw", "fresh") == "fresh")
        return [row for row in rows if (row["dv"], row["dc"]) == ("4", "8")]

    fresh = list(draws.predictions("fresh", chosen("fresh.csv")))
    assert len(fresh) > 10
    for new, old in zip(fresh, chosen("draw-predictions.csv"), strict=True):
        assert new["flags"] == old["flags"]
        assert float(new["fer_ratio"]) == pytest.approx(float(old["fer_ratio"]), rel=0.01)


def test_the_stored_counts_are_of_the_listed_cases():
    listed = [
        (code.dv, code.dc, code.L, code.N, options["seed"], eps)
        for code, options in measure.cases()
        for eps in options["eps"]
    ]
    names = ("dv", "dc", "L", "N", "seed", "eps")
    stored = [tuple(float(row[name]) for name in names) for row in report.read("counts.csv")]
    assert stored == listed


def test_a_stored_point_is_measured_again_from_its_seed():
    code, options = measure.cases()[0]
    (row,) = measure.measure(code, options | {"eps": options["eps"][:1]}, workers=1)
    stored = report.read("counts.csv")[0]
    for name in ("frames", "frame_errors", "bit_errors", "block_errors"):
        assert row[name] == stored[name]


@pytest.mark.parametrize(
    ("fer", "missed"),
    [("0.76", True), ("0.77", False), ("1.26", False), ("1.27", True), ("nan", True)],
)
def test_a_miss_is_judged_beyond_the_interval_of_the_simulation(fer, missed):
    counted = {"method": "monte-carlo", "W": "", "fer_low": "0.9", "fer_high": "1.1"}
    assert report.Pair(counted, {"fer": fer}).misses("fer") == missed
