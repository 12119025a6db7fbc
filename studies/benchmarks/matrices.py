"""Times `simulate` on a matrix against the `ldpc` package, and `construct` on large codes.

Each figure is CPU time on one core. It takes under a minute.
"""

import resource
import subprocess
import sys
import tempfile
import time

import numpy as np
from scipy.sparse import csr_matrix

from scaling import Ensemble, Matrix, Protograph, construct, parity_check_matrix, simulate

RUN = {"max_errors": None, "seed": 1, "workers": 1}


def outside_decoder(H):
    """A function that says whether belief propagation of the `ldpc` package fails on a frame.

    It would guess erased bits and stop early. It guesses 1 in a tie, so every erased bit is 0, and
    every other bit 1. A prior that leant one way instead would grow round short cycles, and solve
    some stopping sets.
    """
    from ldpc import BpDecoder

    H = csr_matrix(H, dtype=np.uint8)
    options = {"bp_method": "product_sum", "input_vector_type": "syndrome"}
    decoder = BpDecoder(H, error_rate=0.1, max_iter=200, **options)

    def fails(erased):
        word = (~erased).astype(np.uint8)
        decoder.update_channel_probs(np.where(erased, 0.5, 1 - 1e-12))
        return bool(np.any(decoder.decode(H @ word % 2) != word))

    return fails


def seconds(work, *arguments, **keywords):
    start = time.process_time()
    work(*arguments, **keywords)
    return time.process_time() - start


def against_ldpc(name, code, eps, outside_frames, frames):
    fails, rng = outside_decoder(code.H), np.random.default_rng(1)
    erased = rng.random((outside_frames, code.bits)) < eps
    theirs = outside_frames / seconds(list, map(fails, erased))
    simulate(code, eps, max_frames=512, **RUN)
    ours = frames / seconds(simulate, code, eps, max_frames=frames, **RUN)
    print(
        f"{name}, ε = {eps}: {ours:.0f} and {theirs:.1f} frames/s, {ours / theirs:.0f} times ldpc"
    )


def peak_memory(folder):
    file = Matrix(parity_check_matrix(Ensemble(4, 8, 50, 20_000), seed=1)).write(
        f"{folder}/a.alist"
    )
    options = ["-N", "20000", "--eps", "0.45", "--max-frames", "512", "--workers", "1"]
    command = [sys.executable, "-m", "scaling", "simulate", "--matrix", file.file, *options]
    subprocess.run(command, check=True, capture_output=True)
    print(f"a million bits: {resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024:.0f} MB")


def main():
    with tempfile.TemporaryDirectory() as folder:
        peak_memory(folder)
    for code, eps, frames in (
        (Ensemble(3, 6, 6, 200), 0.46, (300, 500_000)),
        (Ensemble(4, 8, 20, 500), 0.44, (30, 50_000)),
    ):
        against_ldpc(code, Matrix(parity_check_matrix(code, seed=1)), eps, *frames)
    construct(Ensemble(3, 6, 4, 24), seed=1)
    for code in (Ensemble(4, 8, 50, 2000), Protograph("2 1|1 2", 50, 2000)):
        print(f"construct {code}, girth 8: {seconds(construct, code, girth=8, seed=1):.1f} s")


if __name__ == "__main__":
    main()
