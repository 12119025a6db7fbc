"""Single draws from an ensemble: trajectories r1(τ), first hit times, a parity-check matrix."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from numeric import arguments
from numeric.codes.ensemble import Ensemble, check_code
from numeric.decoders.trajectory import Trajectory, sample_trajectory
from numeric.graph import chain_positions, sample_graph
from numeric.streams import chosen_seed, stream_key
from scaling.console.progress import progress_bar
from scaling.erasure_rates import float_eps
from scaling.output.result import Result, with_settings

if TYPE_CHECKING:
    from scipy.sparse import csr_array

MAX_SAMPLES = 10**8


@dataclass(frozen=True, eq=False)
class FirstHitTimes(Result):
    """For each frame, the τ at which peeling ran out of degree-one checks, and the bits left.

    A frame that is decoded runs out when its last bit is recovered, near τ = εL. A truncated chain
    always leaves bits at its open end; an unterminated one counts its first L positions only.
    """

    code: Ensemble
    eps: float
    seed: int
    times: NDArray[np.float64]
    bits_left: NDArray[np.int64]

    @property
    def failed(self) -> NDArray[np.bool_]:
        return self.bits_left > 0

    def columns(self) -> dict[str, Any]:
        own = {
            "eps": self.eps,
            "seed": self.seed,
            "frame": np.arange(len(self.times)),
            "first_hit_time": self.times,
            "bits_left": self.bits_left,
        }
        return with_settings(own, self.code)


@dataclass(frozen=True, eq=False)
class Trajectories(Result):
    """`r1[frame, k]` is the number of degree-one checks over N at `tau[k]`; 0 once it has hit 0."""

    code: Ensemble
    eps: float
    seed: int
    tau: NDArray[np.float64]
    r1: NDArray[np.float64]

    def columns(self) -> dict[str, Any]:
        frame = np.arange(len(self.r1))[:, None]
        own = {"eps": self.eps, "seed": self.seed, "frame": frame, "tau": self.tau, "r1": self.r1}
        return with_settings(own, self.code)

    def __str__(self) -> str:
        return (
            f"{len(self.r1)} trajectories of {self.code} at eps={self.eps:g}, seed={self.seed}: "
            f"r1 at {len(self.tau)} values of tau from 0 to {self.tau[-1]:g}"
        )


def trajectories(
    code: Ensemble,
    eps: Any,
    *,
    frames: int = 10,
    seed: int | None = None,
    points: int = 2000,
    progress: bool = False,
) -> Trajectories:
    """Sample r1(τ) under peeling, each frame on a fresh graph, at up to about `points` values of τ.

    >>> sampled = trajectories(Ensemble(4, 8, 20, 500), 0.45, frames=3, seed=1)
    >>> len(sampled.r1), float(sampled.tau[0]), sampled.r1[:, -1].tolist()
    (3, 0.0, [0.0, 0.0, 0.0])
    """
    rate, frames, seed = _checked(code, eps, frames, seed)
    points = arguments.integer("points", points, 1)
    N = code.block_length()
    steps = rate * chain_positions(code) * N
    if frames * min(points, steps) > MAX_SAMPLES:
        raise ValueError(f"frames*points must be at most {MAX_SAMPLES}, got {frames * points}")
    stride = max(math.ceil(steps / points), 1)
    rows = [run.degree_one[:-1:stride] / N for run in _runs(code, rate, frames, seed, progress)]
    r1 = np.zeros((frames, max(map(len, rows)) + 1))
    for padded, row in zip(r1, rows, strict=True):
        padded[: len(row)] = row
    return Trajectories(code, rate, seed, np.arange(r1.shape[1]) * stride / N, r1)


def first_hit_times(
    code: Ensemble, eps: Any, *, frames: int = 1000, seed: int | None = None, progress: bool = False
) -> FirstHitTimes:
    """Sample the first hit time τ0. With the same seed, the frames are those of `trajectories`.

    >>> first_hit_times(Ensemble(4, 8, 20, 500), 0.55, frames=3, seed=1).failed.tolist()
    [True, True, True]
    """
    rate, frames, seed = _checked(code, eps, frames, seed)
    N = code.block_length()
    times, bits_left = np.empty(frames), np.empty(frames, np.int64)
    for frame, run in enumerate(_runs(code, rate, frames, seed, progress)):
        times[frame], bits_left[frame] = run.steps / N, np.count_nonzero(run.erased[: code.L * N])
    return FirstHitTimes(code, rate, seed, times, bits_left)


def parity_check_matrix(code: Ensemble, *, seed: int | None = None) -> "csr_array":
    """Sample a graph, as a sparse matrix with rows and columns in the order of their positions.

    A check at an end of the chain may have no edge, and is then a row of zeros. An unterminated
    chain gives its first L positions, with every check that they touch.

    >>> parity_check_matrix(Ensemble(dv=3, dc=6, L=10, N=100), seed=1).shape
    (600, 1000)
    """
    _check_code(code)
    matrix = sample_graph(code, stream_key(chosen_seed(seed))).matrix()
    rows = code.check_positions * code.checks_per_position()
    return matrix[:rows, : code.L * code.block_length()]


def _check_code(code: Ensemble) -> None:
    check_code(code)
    chain_positions(code)


def _checked(code: Ensemble, eps: Any, frames: int, seed: int | None) -> tuple[float, int, int]:
    _check_code(code)
    rate = float_eps(eps)
    if rate.size != 1:
        raise ValueError(f"eps must be a single number, got {rate.size} values")
    return rate.item(), arguments.integer("frames", frames, 1, MAX_SAMPLES), chosen_seed(seed)


def _runs(code: Ensemble, eps: float, frames: int, seed: int, shown: bool) -> Iterator[Trajectory]:
    with progress_bar("peeling", shown) as report:
        for frame in range(frames):
            report(frame / frames, f"{frame} of {frames} frames")
            yield sample_trajectory(code, eps, seed, frame)
