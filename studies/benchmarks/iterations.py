"""The speed of the law for limited iterations, in CPU time: a curve must take at most 4 Y."""

import time

import numpy as np
from yardstick import unit

from scaling import Ensemble, Protograph, predict

WINDOW = {"window": 20, "iterations": 8, "first_iterations": 60}
DECODERS = {
    "full BP": {"iterations": 200},
    "square": WINDOW | {"window_shape": "square"},
    "extended": WINDOW,
}
_shifts = iter(1e-9 * np.arange(1, 1000))


def seconds(code, decoder, points=41):
    """Each curve has ε of its own, so nothing that an earlier one solved is used again."""
    eps = np.linspace(0.44, 0.48, points) + next(_shifts)
    began = time.process_time()
    predict(code, eps, **decoder)
    return time.process_time() - began


if __name__ == "__main__":
    Y = unit()
    code, protograph = Ensemble(4, 8, 50, 1000), Protograph("2 1|1 2", L=50, N=1000)
    print(f"Y = {Y:.2f} s")
    for name, decoder in DECODERS.items():
        seconds(code, decoder, 1), seconds(protograph, decoder, 1)
        curves = [seconds(one, decoder) / Y for one in (code, protograph)]
        more = decoder | {"iterations": 10 * decoder["iterations"]}
        base = seconds(code, decoder, 5)
        longer, later = seconds(code.changed(L=500), decoder, 5), seconds(code, more, 5)
        print(
            f"{name}: a curve takes {curves[0]:.2f} Y, and {curves[1]:.2f} Y for a protograph; "
            f"10 L takes {longer / base:.1f} times as long, and 10 I {later / base:.1f}"
        )
