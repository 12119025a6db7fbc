import numpy as np
import pandas as pd
from matplotlib.image import imread

from scaling.cli import main
from scaling.figures import rate_curves, reproduction
from scaling.figures.sources import Effort


def test_reproduce_draws_figures_with_simulations_that_lie_on_the_laws(tmp_path, monkeypatch):
    effort = Effort(512_000, max_errors=20, first_hits=100, eps_step=0.005, highest_fer=0.5)
    monkeypatch.setattr(reproduction, "QUICK", effort)
    # One figure of each kind, with fewer curves.
    kinds = {number: reproduction.FIGURES[number] for number in (2, 3, 6, 7, 11)}
    monkeypatch.setattr(reproduction, "FIGURES", kinds)
    monkeypatch.setattr(rate_curves, "SIZES", (500,))
    monkeypatch.setattr(rate_curves, "WINDOWS", (20,))
    assert main(["reproduce", "--quick", "--out", str(tmp_path)]) == 0

    for number in kinds:
        (picture,) = tmp_path.glob(f"fig{number:02d}-*.png")
        assert imread(picture).std() > 0.05
        assert picture.with_suffix(".pdf").read_bytes().startswith(b"%PDF")
        assert list(tmp_path.glob(f"{picture.stem}-*.csv"))

    laws, runs = (
        pd.read_csv(tmp_path / f"fig07-full-bp-4-8-{p}.csv") for p in ("laws", "simulation")
    )
    for N, points in runs.groupby("N"):
        law = laws[(N == laws.N) & (laws.model == "paper")]
        expected = np.exp(np.interp(points.eps, law.eps, np.log(law.fer))) @ points.frames
        assert 1 / 2 < points.frame_errors.sum() / expected < 2
