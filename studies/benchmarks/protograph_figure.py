"""Draws docs/figures/protographs.png: the four codes of that page at the same latency.

python studies/benchmarks/protograph_figure.py
"""

from pathlib import Path

from matplotlib.figure import Figure
from protograph import ARJA

from scaling import Protograph, predict
from scaling.output.plots.sheet import COLOURS

CODES = {name: Protograph(name, L=50, N=1000) for name in ("1 1|1 1|1 1", "2 1|1 2", "2 2|1 1")}
CODES["ARJA"] = Protograph(ARJA, L=50, lifting=250, punctured=[1])


def main():
    figure = Figure(figsize=(7, 4.2), layout="constrained")
    ax = figure.add_subplot(yscale="log", ylim=(1e-6, 1.5), xlim=(0.44, 0.48))
    for (name, code), colour in zip(CODES.items(), COLOURS, strict=False):
        W = 12 - code.memory
        found = predict(code, "0.44:0.0005:0.48", window=W)
        ax.plot(found.eps, found.total_fer, color=colour, label=f"{name}, W = {W}")
        ax.plot(found.eps, found.fer, color=colour, linestyle=":")
    ax.plot([], [], color="0.25", linestyle=":", label="without the floor")
    ax.set(xlabel="erasure rate ε", ylabel="frame error rate")
    ax.set_title("L = 50, a latency of 12,000 bits")
    ax.grid(alpha=0.3)
    ax.legend(loc="lower right")
    figure.savefig(Path(__file__).parents[2] / "docs" / "figures" / "protographs.png", dpi=110)


if __name__ == "__main__":
    main()
