"""The mixed draw: a random code with a random decoder, as users combine them.

A code is an ensemble, a doped ensemble, or half the time a random edge spreading, with memory 1 to
3, of a base matrix of rate 1/2 to 9/10. L is from 12 to 60 and N from 240 to 2400. The decoder is
full BP, or an extended or a square window of w + 3 to w + 12. Three in five have a limit: 4 to 20
iterations a slide, or 2L to 4L in all.
"""

import math

import numpy as np

from scaling import Ensemble, Protograph

CODE = ("dv", "dc", "protograph", "doping", "L", "N")
DECODER = ("window", "window_shape", "iterations", "first_iterations")


def drawn(seed, index, longest=60, largest=2400):
    """The cells that name a code and a decoder. Those with no value are left out."""
    random = np.random.default_rng([seed, index])
    L = int(random.integers(12, longest + 1))
    dv, columns = int(random.choice([3, 4, 4, 5])), int(random.choice([2, 2, 2, 3, 4, 6, 8, 10]))
    kind = random.choice(["ensemble", "doped", "spread", "spread"])
    if kind == "spread":
        rows, memory = int(random.choice([1, 1, 2])), int(random.integers(1, 4))
        cells = {"protograph": _spreading(random, rows, rows * columns, dv, memory)}
        columns *= rows
    else:
        cells, memory = {"dv": dv, "dc": dv * columns}, dv - 1
        if kind == "doped":
            width = int(random.integers(1, dv))
            cells["doping"] = ",".join(str(L // 2 + k) for k in range(width))
    N = math.exp(random.uniform(math.log(240), math.log(largest)))
    cells |= {"L": L, "N": math.ceil(round(N) / columns) * columns}
    shape, limited = random.choice(["full", "extended", "square"]), random.random() < 0.6
    if shape != "full":
        cells |= {"window": memory + int(random.integers(3, 13)), "window_shape": str(shape)}
    if limited and shape == "full":
        cells["iterations"] = int(random.integers(2 * L, 4 * L + 1))
    elif limited:
        cells["iterations"] = int(random.integers(4, 21))
        cells["first_iterations"] = cells["iterations"] * int(random.choice([1, 2, 5]))
    return cells


def _spreading(random, rows, columns, dv, memory):
    """Each column's edges go to the rows, and to the components, as evenly as they can."""
    parts = np.zeros((memory + 1, rows, columns), int)
    while not (parts[0].any() and parts[-1].any()):
        parts[:] = 0
        for column in range(columns):
            shifts = np.concatenate([random.permutation(memory + 1) for _ in range(dv)])[:dv]
            np.add.at(
                parts, (shifts, random.permutation((np.arange(dv) + column) % rows), column), 1
            )
    return "|".join(";".join(" ".join(map(str, row)) for row in part) for part in parts)


def case_of(cells):
    """The code, and the keywords of the decoder, from those cells or from a row of a CSV file."""
    given = {name: cells[name] for name in (*CODE, *DECODER) if cells.get(name)}
    text = ("protograph", "doping", "window_shape")
    given = {name: cell if name in text else int(cell) for name, cell in given.items()}
    decoder = {name: given.pop(name) for name in DECODER if name in given}
    if "protograph" in given:
        return Protograph(given.pop("protograph"), **given), decoder
    return Ensemble(**given), decoder
