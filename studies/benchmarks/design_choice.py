"""Simulates the choice that `design` makes, and its neighbours, for docs/design.md.

python studies/benchmarks/design_choice.py [latency] [work] [iterations]

The first takes a few minutes, and the others under one each.
"""

import sys

from scaling import Ensemble, design, predict, simulate

SHORT = Ensemble(4, 8, 30)
SQUARE = {"latency": 6000, "eps": 0.44, "window_shape": "square", "first_iterations": 60}
CASES = {
    "latency": (Ensemble(5, 10, 50), {"latency": 28_000, "eps": 0.47}, 1000),
    "work": (SHORT, SQUARE | {"work": 60}, 400),
    "iterations": (SHORT, SQUARE | {"target": "fer=0.01", "minimise": "iterations"}, 400),
}


def neighbours(code, asked, W, iterations):
    """Each N, W and limit near the choice. With the limit sought, also one iteration fewer."""
    for size in range(W - 2, W + 3):
        span = size + (0 if "window_shape" in asked else code.memory)
        N = asked["latency"] // span // code.block_step * code.block_step
        if "minimise" not in asked:
            yield N, size, asked["work"] // size if "work" in asked else None
            continue
        yield N, size, iterations - 1
        if size == W:
            yield N, size, iterations


def main():
    for code, asked, errors in (CASES[name] for name in sys.argv[1:] or CASES):
        best = next(iter(design(code, **asked)))
        print("| W | N | I | predicted FER | simulated FER | 95% interval |\n" + "|---" * 6 + "|")
        for N, W, limit in neighbours(code, asked, best["W"], best["iterations"]):
            decoder = {name: asked.get(name) for name in ("window_shape", "first_iterations")}
            decoder |= {"window": W, "iterations": limit}
            law = predict(code.changed(N=N), asked["eps"], model="refined", **decoder)
            counts = simulate(code.changed(N=N), asked["eps"], max_errors=errors, seed=1, **decoder)
            chosen = " (chosen)" * ((W, limit) == (best["W"], best["iterations"]))
            rates = (f"{x:.2e}" for x in (law.total_fer, counts.fer))
            interval = f"{counts.fer_low:.2e} to {counts.fer_high:.2e}"
            cells = (f"{W}{chosen}", N, limit or "", *rates, interval)
            print("|", " | ".join(map(str, cells)), "|", flush=True)


if __name__ == "__main__":
    main()
