"""Draws practical codes at random, and counts their errors into a file named after the draw.

python studies/validation/random_draw.py development|second|windows|ends|fresh|deep

The refined law is fitted on the first four, which go to studies/calibration. Nothing is
fitted on `fresh` or `deep`. Each takes from 2 to 10 minutes on one core. The first six codes of the
stored development.csv were counted for longer than this script counts them.
"""

import argparse
import csv
import math
import random
from itertools import count, islice
from pathlib import Path

import numpy as np

from numeric.decoders.decoder import Decoder
from numeric.decoders.sliced.frames import count_errors
from numeric.evolution.thresholds import long_chain_threshold
from numeric.lanes import LANES
from scaling import Ensemble, simulate
from scaling.prediction.auto.floor import floors_of
from scaling.prediction.refined.constants import CHOSEN
from scaling.prediction.refined.law import failures
from scaling.simulation.intervals import effective_frames, interval

HERE = Path(__file__).parent

DEGREES = ((3, 6), (4, 8), (5, 10), (4, 16), (3, 15), (4, 24), (5, 30), (4, 40))
LENGTHS = (8, 12, 20, 40, 80)
BLOCKS = (120, 240, 480, 1200, 2400)
CODE = ("dv", "dc", "L", "N", "W")

COUNTS = (
    *("frame_errors", "bit_errors", "block_errors", "raw_frame_errors"),
    *("waterfall_frame_errors", "waterfall_bit_errors", "waterfall_block_errors"),
)
ERRORS = 200
MOST_GRAPHS = 4000

# Small windows and short slides, which a draw of this size meets too seldom to fit on.
WINDOWS = (
    *((3, 6, 12, 120, 4), (3, 6, 12, 480, 4), (3, 6, 12, 2400, 4), (3, 6, 12, 240, 5)),
    *((3, 6, 12, 1200, 5), (3, 6, 20, 480, 6), (3, 15, 12, 480, 4), (3, 15, 12, 480, 5)),
    *((3, 15, 12, 240, 6), (4, 8, 12, 240, 5), (4, 8, 12, 1200, 5), (4, 40, 12, 120, 5)),
    *((4, 40, 12, 1200, 5), (4, 24, 12, 240, 6), (5, 30, 12, 120, 6), (4, 8, 8, 480, 5)),
    *((4, 8, 8, 240, 6), (4, 16, 8, 480, 8), (5, 10, 8, 480, 7), (5, 10, 8, 240, 10)),
    *((3, 6, 8, 480, 6), (3, 6, 12, 480, 12), (4, 8, 12, 480, 12), (4, 24, 12, 240, 8)),
    *((5, 30, 12, 480, 10), (5, 10, 16, 2400, 6)),
)
# Windows that are nearly as wide as their chain or wider, and more of the smallest.
ENDS = (
    *((3, 6, 8, 240, 4), (3, 15, 8, 1200, 5), (3, 15, 8, 240, 6), (3, 6, 8, 1200, 8)),
    *((4, 8, 8, 1200, 8), (4, 24, 8, 120, 8), (4, 24, 8, 1200, 6), (4, 40, 8, 480, 6)),
    *((4, 16, 8, 2400, 5), (4, 8, 8, 120, 5), (5, 10, 8, 120, 6), (5, 30, 8, 1200, 6)),
    *((5, 30, 8, 240, 7), (5, 10, 8, 1200, 7), (4, 8, 8, 480, 9), (5, 10, 8, 480, 9)),
    *((4, 16, 6, 480, 6), (4, 8, 6, 240, 8), (5, 10, 12, 240, 12), (5, 30, 12, 1200, 12)),
    *((4, 40, 12, 120, 12), (4, 8, 20, 2400, 5), (4, 24, 20, 480, 5), (5, 30, 20, 2400, 6)),
    *((5, 10, 20, 1200, 6), (4, 40, 20, 2400, 6), (4, 16, 40, 120, 6), (3, 6, 40, 1200, 5)),
    *((3, 6, 40, 120, 4), (4, 40, 40, 480, 5)),
)

DEPTHS = (1e-6, 1e-8, 1e-10, 1e-12)
DEEP_SEED, DEEP_POINTS, DEEP_BITS, DEEP_LOSS = 6, 20, 10_000, 10


def codes(seed):
    """Each pair of degrees in turn, with a random L, N and window."""
    rng = random.Random(seed)
    for turn in count():
        dv, dc = DEGREES[turn % len(DEGREES)]
        code = Ensemble(dv, dc, rng.choice(LENGTHS), rng.choice(BLOCKS))
        yield code, rng.choice((None, None, dv + 1, dv + 2, 2 * dv, 12))


def find_eps(code, decoder, targets, seed, bits):
    """By short runs on a falling ladder, the ε at which the FER is near each target."""
    top = long_chain_threshold(code.dv, code.dc)
    step = 0.25 * math.sqrt(top * (1 - top) / code.N)
    top *= 1.15 if code.L < 12 else 1.03
    found, graph = [], 10**9
    for target in targets:
        graphs = max(2, min(round(12 / target / LANES), round(bits / 10 / code.L / code.N)))
        spacing, fallen = step, False
        while True:
            eps = [e for e in top - spacing * np.arange(5) if e > 0]
            counts = count_errors(code, eps, decoder, seed, range(graph, graph + graphs))
            errors, graph = counts[:, :, 0, 0].sum(axis=0), graph + graphs
            excess = np.log((errors + 0.3) / (LANES * graphs * target))
            if excess[0] < 0 and not found and not fallen:
                top += 3 * spacing
            elif excess[-1] < 0 or len(eps) < 5 or errors[-1] == 0:
                break
            else:
                top, spacing, fallen = eps[-1], spacing * (1.6 if found else 1), True
        rising = 1e-9 * np.arange(len(eps)) * (errors > 0) - excess
        top = float(np.interp(0, rising, eps)) if excess[-1] < 0 else eps[errors.argmin()]
        found.append(float(f"{top:.4g}"))
    return sorted(set(found), reverse=True)


def counted(listed, targets, seed, bits):
    """Each point until it has enough errors on enough graphs, or its graphs have so many bits."""
    for code, W in listed:
        decoder = Decoder(code.effective_window(W))
        eps = np.array(find_eps(code, decoder, targets, seed, bits))
        sums = np.zeros((eps.size, 3, 3), np.int64)
        squares, graphs, failed = np.zeros((3, eps.size))
        for graph in range(min(int(bits / code.L / code.N), MOST_GRAPHS)):
            lumpy = (squares * LANES > sums[:, 0, 0] ** 2 / 12) & (failed < 60)
            if not (live := (sums[:, 0, 0] < ERRORS) | (failed < 12) | lumpy).any():
                break
            (counts,) = count_errors(code, eps[live].tolist(), decoder, seed, [graph])
            sums[live] += counts
            squares[live] += counts[:, 0, 0] ** 2 / LANES
            graphs[live] += 1
            failed[live] += counts[:, 0, 0] > 0
        for at, found, square, drawn in zip(eps, sums, squares, graphs.astype(int), strict=True):
            frames = LANES * drawn
            rate = found[0, 0] / frames
            effective = min(effective_frames(rate, square, frames, drawn), frames)
            low, high = (f"{end:.4g}" for end in interval(rate, effective, drawn))
            row = dict(zip(CODE, (code.dv, code.dc, code.L, code.N, W or ""), strict=True))
            row |= {"eps": at, "frames": frames, "fer_low": low, "fer_high": high}
            yield row | dict(zip(COUNTS, (*found[0], found[1, 0], *found[2]), strict=True))


def development():
    listed, targets = list(islice(codes(1), 37)), (0.1, 0.025, 5e-3, 1e-3, 2e-4)
    return counted(listed, targets, 1, 4e6)


def windows():
    return counted([(Ensemble(*code), W) for *code, W in WINDOWS], (0.1, 5e-3, 2e-4), 3, 1.5e6)


def ends():
    return counted([(Ensemble(*code), W) for *code, W in ENDS], (0.1, 5e-3, 2e-4), 3, 1.5e6)


def second():
    return counted(islice(codes(2), 48), (0.1, 5e-3, 2e-4), 2, 5e6)


def fresh():
    return counted(islice(codes(5), 48), (0.1, 5e-3, 2e-4), 5, 5e6)


def deep_points(code, window):
    """The ε at which the law's total is at each depth, if the floor is under half of that.

    Subset simulation cannot reach failures of a few bits, so those must not be the rule either.
    """
    eps = np.linspace(0.3, 1.1, 801) * long_chain_threshold(code.dv, code.dc)
    law, floor = failures(code, window, eps, CHOSEN), floors_of(code, eps)[0]
    frames, bits, _ = np.exp(law.large) + np.exp(law.small)
    found = [float(f"{np.interp(math.log(x), np.log(frames + floor), eps):.4g}") for x in DEPTHS]
    fits = (floor < frames) & (code.N * bits > DEEP_LOSS * frames)
    return [at for at in found if fits[np.searchsorted(eps, at)]]


def deep():
    """The small codes of the draw. The stored rates are subset simulation's, plus the floor."""
    points = 0
    for code, W in codes(DEEP_SEED):
        window = code.effective_window(W)
        if code.dv == 3 or code.L * code.N > DEEP_BITS or not (eps := deep_points(code, window)):
            continue
        how = {"method": "rare", "max_errors": 8, "seed": DEEP_SEED, "workers": 1}
        for row in simulate(code, eps, window=window, **how):
            rates = {name: row[name] for name in ("fer", "ber", "bler", "fer_low", "fer_high")}
            point = dict(zip(CODE, (code.dv, code.dc, code.L, code.N, W or ""), strict=True))
            cells = {name: f"{rate:.4g}" for name, rate in rates.items()}
            yield point | {"eps": row["eps"], "runs": row["runs"]} | cells
        if (points := points + len(eps)) >= DEEP_POINTS:
            return


def main():
    draws = {draw.__name__: draw for draw in (development, second, windows, ends, fresh, deep)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("draw", choices=draws)
    name = parser.parse_args().draw
    rows = list(draws[name]())
    folder = HERE if name in ("fresh", "deep") else HERE.parent / "calibration"
    with (folder / f"{name}.csv").open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, rows[0], lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


if __name__ == "__main__":
    main()
