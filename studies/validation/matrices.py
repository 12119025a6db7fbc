"""Measures what docs/matrices.md says of `construct`, `inspect` and `simulate --matrix`.

    python studies/validation/matrices.py waterfalls|floors|estimates|decoders|low-floor
    python studies/validation/matrices.py published FOLDER

Each part takes a few minutes on one core, and adds the rows that matrices-PART.csv lacks. FOLDER
holds the two public matrices of `PUBLISHED`.
"""

import csv
import itertools
import runpy
import sys
import tempfile
import time
import warnings
from pathlib import Path

import numpy as np
from scipy.stats import binomtest

from numeric.decoders.decoder import SHAPES
from numeric.decoders.sliced import decoder
from numeric.graph import sample_graph
from numeric.lanes import LANES, pack, unpack
from numeric.matrices.stopping_sets import Search
from scaling import (
    Ensemble,
    Matrix,
    Protograph,
    construct,
    inspect,
    parity_check_matrix,
    predict,
    simulate,
)

HERE = Path(__file__).parent
RUN = {"seed": 1, "workers": 1}
RATES = (1e-1, 1e-2, 1e-3)
ARJA = "1 2 0 0 0;0 1 1 1 0;0 0 1 0 2|0 0 0 0 0;0 2 0 0 1;0 1 1 1 0"

BUILT = [
    (Ensemble(3, 6, 50, 1000), 6, None, ".alist"),
    (Ensemble(4, 8, 50, 1000), 6, None, ".npz"),
    (Ensemble(4, 8, 50, 2000), 8, None, ".mtx"),
    (Ensemble(5, 10, 30, 1000), 6, 14, ".mat"),
    (Ensemble(4, 16, 20, 2000), 6, None, ".txt"),
    (Protograph("1 1|1 1|1 1", 50, 1000), 8, None, ".qc"),
    (Protograph("2 1|1 2", 50, 1000), 6, None, ".qc"),
    (Protograph(ARJA, 20, 2000, punctured=[1]), 6, None, ".qc"),
]

# (file, ε, iterations, method, errors, frames). The first file and its counts are from
# aff3ct/configuration_files and aff3ct/error_rate_references; the second from
# thadikari/ldpc_decoders.
PUBLISHED = [
    ("Peeling_PureIRA_2400_3000.alist", 0.15, None, "monte-carlo", 100, 1570),
    ("Peeling_PureIRA_2400_3000.alist", 0.14, None, "monte-carlo", 100, 65002),
    ("rows_3_6_1200.txt", 0.35, 10, "monte-carlo", 100, 1198),
    ("Peeling_PureIRA_2400_3000.alist", 0.13, None, "subset", 100, 14418723),
]


def stopping_sets_up_to(H, size):
    """Whether there is one, by a search that shares nothing with the product's, and never prunes.

    A set that is not yet stopping meets some check once, and must take another of its bits.
    """
    bits_of, checks_of = (_padded(half.tocsr()) for half in (H, H.T))
    for roots in np.array_split(np.arange(H.shape[1]), H.shape[1] // 200 + 1):
        sets = roots[:, None]
        while len(sets):
            met = np.sort(checks_of[sets].reshape(len(sets), -1), axis=1)
            differs = np.diff(met, axis=1, prepend=-2, append=-2) != 0
            once = differs[:, 1:] & differs[:, :-1] & (met >= 0)
            if not once.any(axis=1).all():
                return True
            if sets.shape[1] == size:
                break
            joining = bits_of[met[np.arange(len(sets)), once.argmax(axis=1)]]
            new = (joining > sets[:, :1]) & (joining[..., None] != sets[:, None]).all(axis=2)
            sets = np.column_stack([sets[new.nonzero()[0]], joining[new]])
    return False


def _padded(H):
    degrees = np.diff(H.indptr)
    table = np.full((len(degrees), degrees.max()), -1, np.int32)
    table[np.arange(degrees.max()) < degrees[:, None]] = H.indices
    return table


def name_of(code):
    return " ".join(f"{name}={value}" for name, value in code.description().items())


def waterfalls(done):
    """Written files, read back and simulated where the refined law gives 1e-1, 1e-2 and 1e-3."""
    for code, girth, window, suffix in BUILT:
        rates = RATES[sum(row["code"] == name_of(code) for row in done) :]
        if not rates:
            continue
        with tempfile.TemporaryDirectory() as folder:
            start = time.process_time()
            built = construct(code, f"{folder}/code{suffix}", girth=girth, seed=1)
            seconds = time.process_time() - start
            back = Matrix.read(built.code.file, code.N)
        facts = {
            "code": name_of(code),
            "W": window,
            "girth": built.girth,
            "seconds": round(seconds),
        }
        facts |= {"smallest_set": built.smallest_stopping_set, "exhaustive_to": built.exhaustive_to}
        facts["set_up_to_4"] = stopping_sets_up_to(back.H, 4)
        for rate in rates:
            law = predict(code, target=f"fer={rate}", window=window, model="refined")
            eps = float(law.eps)
            run = simulate(back, eps, window=window, max_errors=200, **RUN)
            counts = {"frames": run.frames, "errors": run.frame_errors}
            yield facts | {"eps": eps, "law": rate, **counts, "ratio": run.fer / rate}


def floors(done):
    """Codes drawn at random, half of them with their smallest sets removed.

    ε is where `inspect` gives 3e-4, but no less than 0.4 of the capacity's and no more than 0.7.
    A floor below 1e-5 there is beyond Monte Carlo, and is not simulated.
    """
    rng = np.random.default_rng(1)
    for seed in range(16):
        dv, dc = [(3, 6), (3, 9), (3, 12), (4, 8), (4, 12)][rng.integers(5)]
        N = dc * int(rng.integers(6, 16 if dv == 3 else 8))
        ensemble = Ensemble(dv, dc, int(rng.integers(8, 25)), N)
        code = Matrix(parity_check_matrix(ensemble, seed=seed), N)
        size = int(rng.integers(4, 7))
        if seed < len(done):
            continue
        if seed % 2:
            code = _without_a_bit_of_each_set_below(code, size)
        grid = np.linspace(0.4, 0.7, 16) * dv / dc
        found = inspect(code, grid)
        k = int(np.argmin(abs(np.log((found.floor_fer + 1e-300) / 3e-4))))
        row = {"code": name_of(ensemble), "seed": seed, "eps": grid[k]}
        row |= {"smallest_set": found.smallest_stopping_set, "exhaustive_to": found.exhaustive_to}
        row |= {"floor_fer": found.floor_fer[k], "frames": 0, "errors": 0, "ratio": None}
        if found.floor_fer[k] >= 1e-5:
            run = simulate(code, grid[k], max_errors=100, **RUN)
            row |= {"frames": run.frames, "errors": run.frame_errors}
            row["ratio"] = found.floor_fer[k] / run.fer
        yield row


def _without_a_bit_of_each_set_below(code, size):
    H = code.H.toarray()
    pins = np.eye(code.bits, dtype=int)[
        [s[0] for s in inspect(code).stopping_sets if len(s) < size]
    ]
    return Matrix(np.vstack([H, np.unique(pins, axis=0)]), code.N)


def estimates(done):
    """`floor_fer_estimate` on random codes, less their stopping sets below a random size.

    ε is where the estimate is 3e-5. If that is above 0.75 of the capacity's, the waterfall would
    hide the floor: the draw is recorded, and not simulated. Every other draw counts, until 20 do.
    """
    counted = sum(bool(row["ratio"]) for row in done)
    for seed in itertools.count(len(done)):
        if counted == 20:
            return
        rng = np.random.default_rng([2, seed])
        dc = int(rng.choice([6, 9, 12]))
        N, L = dc * int(rng.integers(6, 16)), int(rng.integers(6, 16))
        ensemble = Protograph("1 1|1 1|1 1", L, 2 * (N // 2)) if seed % 4 == 3 else None
        ensemble = ensemble or Ensemble(3, dc, L, N)
        H, below = parity_check_matrix(ensemble, seed=seed), int(rng.integers(3, 11))
        small = Search(H).up_to(below - 1, 10**10)[0]
        pins = np.eye(H.shape[1], dtype=int)[np.unique(small[:, 0])]
        code = Matrix(np.vstack([H.toarray(), pins]), ensemble.N)
        row = {"code": name_of(ensemble), "seed": seed}
        row |= _beside_a_count(code, 0.75 * (0.5 if seed % 4 == 3 else 3 / dc), {})
        counted += row["ratio"] is not None
        yield row


def decoders(done):
    """The same for constructed codes under a short window, every other one with a limit."""
    for seed in range(len(done), 8):
        rng = np.random.default_rng([3, seed])
        ensemble = Ensemble(3, 6, 10, 6 * int(rng.integers(8, 20)))
        options = {"window": int(rng.integers(3, 6)), "window_shape": SHAPES[seed // 2 % 2]}
        options["iterations"] = int(rng.integers(3, 7)) if seed % 2 else None
        code = construct(ensemble, seed=seed).code
        row = {"code": name_of(ensemble), "seed": seed, **options}
        yield row | _beside_a_count(code, 0.375, options)


def _beside_a_count(code, most_eps, options):
    grid = np.geomspace(most_eps / 100, most_eps, 400)
    found = inspect(code, grid, **options)
    estimate = np.zeros(400) if found.floor_fer_estimate is None else found.floor_fer_estimate
    k = min(int(np.searchsorted(estimate, 3e-5)), len(grid) - 1)
    row = {"eps": grid[k], "smallest_set": min(found.found.sizes, default=None)}
    row |= {"exhaustive_to": found.exhaustive_to, "floor_fer": found.floor_fer[k]}
    row |= {"estimate": estimate[k], "completeness": None, "frames": 0, "errors": 0, "ratio": None}
    if estimate[k] >= 3e-5:
        run = simulate(code, grid[k], max_errors=100, **options, **RUN)
        row |= {"completeness": found.floor_completeness[k], "ratio": estimate[k] / run.fer}
        row |= {"frames": run.frames, "errors": run.frame_errors}
    return row


def low_floor(done):
    """A small code of degree 3 against its ensemble's raw floor."""
    code, eps = Ensemble(3, 6, 20, 200), 0.33
    if done:
        return
    with tempfile.TemporaryDirectory() as folder:
        back = Matrix.read(construct(code, f"{folder}/code.alist", seed=1).code.file, code.N)
    run = simulate(back, eps, max_errors=None, max_frames=10**6, **RUN)
    floor = predict(code, eps).raw_floor_fer
    counts = {"frames": run.frames, "errors": run.frame_errors, "fer_high": run.fer_high}
    yield {"code": name_of(code), "eps": eps, "raw_floor_fer": floor, **counts}


def published(done, folder):
    """Our rates beside published counts, and our decoder beside the `ldpc` package's."""
    outside = runpy.run_path(str(HERE.parent / "benchmarks" / "matrices.py"))["outside_decoder"]
    for file, eps, iterations, method, errors, frames in PUBLISHED[len(done) :]:
        code, start = Matrix.read(Path(folder) / file), time.process_time()
        limit = {"max_errors": 2000} if method == "monte-carlo" else {}
        run = simulate(code, eps, iterations=iterations, method=method, **limit, **RUN)
        seconds, (low, high) = (
            time.process_time() - start,
            binomtest(errors, frames).proportion_ci(),
        )
        erased = np.random.default_rng(1).random((code.bits, LANES)) < eps + 0.06 * bool(iterations)
        rows = pack(np.vstack([erased, np.zeros(LANES, bool)]))
        decoder.decode(sample_graph(code, 0), rows)
        theirs = np.array(list(map(outside(code.H), erased.T)))
        yield {
            "file": file,
            "eps": eps,
            "iterations": iterations,
            "method": method,
            "published": errors / frames,
            "published_low": low,
            "published_high": high,
            "fer": run.fer,
            "fer_low": run.fer_low,
            "fer_high": run.fer_high,
            "seconds": round(seconds, 1),
            "ldpc_failures": theirs.sum(),
            "ldpc_disagreements": np.count_nonzero(theirs != unpack(rows).any(axis=0)),
        }


def main(part, *arguments):
    warnings.simplefilter("ignore")
    parts = {
        "waterfalls": waterfalls,
        "floors": floors,
        "estimates": estimates,
        "decoders": decoders,
        "low-floor": low_floor,
        "published": published,
    }
    with (HERE / f"matrices-{part}.csv").open("a+", newline="") as file:
        file.seek(0)
        done = list(csv.DictReader(file))
        writer = csv.writer(file, lineterminator="\n")
        for k, row in enumerate(parts[part](done, *arguments), len(done)):
            cells = [
                f"{value:.6g}" if isinstance(value, float) else value for value in row.values()
            ]
            writer.writerows([row, cells] if k == 0 else [cells])
            file.flush()
            print(*cells, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
