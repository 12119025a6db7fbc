"""Draws the README's plot, docs/figures/headline.png.

python studies/benchmarks/headline.py [--resume FILE]
"""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

from scaling import Ensemble, plot, predict, simulate

CODE = Ensemble(4, 8, 50, 500)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--resume", help="keep finished batches in this file")
    how = {"seed": 1, "resume": parser.parse_args().resume}
    plain = simulate(CODE, "0.445:0.005:0.475", max_errors=200, **how)
    rare = simulate(CODE, "0.42:0.01:0.44", method="subset", **how)
    laws = [predict(CODE, "0.415:0.001:0.48", model=model) for model in ("refined", "paper")]
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    ax = plot([*laws, plain, rare], figure.add_subplot())
    ax.set(ylim=(1e-14, 2))
    figure.savefig(Path(__file__).parents[2] / "docs" / "figures" / "headline.png", dpi=120)


if __name__ == "__main__":
    main()
