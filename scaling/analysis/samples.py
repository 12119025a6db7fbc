"""Single draws from a code: trajectories r1(τ), first hit times, a parity-check matrix."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from numpy.typing import NDArray

from numeric import arguments
from numeric.codes.code import Code, CoupledCode, check_code
from numeric.decoders.trajectory import Trajectory, sample_trajectory
from numeric.errors import InputError
from numeric.graph import PUNCTURED, SENT, chain_positions, sample_graph
from numeric.streams import stream_key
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
    Peeling recovers punctured bits too, but `bits_left` counts the sent ones.
    """

    code: Code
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

    code: Code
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
    code: Code,
    eps: float,
    *,
    frames: int = 10,
    seed: int | None = None,
    points: int = 2000,
    progress: bool = False,
) -> Trajectories:
    """Sample r1(τ) under peeling, each frame on a fresh graph, at up to about `points` values of τ.

    Args:
        code: An `Ensemble`, a `Protograph`, or a `Matrix`, whose frames share its one graph.
        eps: One erasure rate.
        frames: How many trajectories to sample.
        seed: Fixes the graphs, the erasures and the order of peeling.
        points: About how many values of τ to keep.
        progress: Whether to show progress on the standard error stream.

    Examples:
        >>> from scaling import Ensemble
        >>> sampled = trajectories(Ensemble(4, 8, 20, 500), 0.45, frames=3, seed=1)
        >>> len(sampled.r1), float(sampled.tau[0]), sampled.r1[:, -1].tolist()
        (3, 0.0, [0.0, 0.0, 0.0])
    """
    rate, frames, seed = _checked(code, eps, frames, seed)
    points = arguments.integer("points", points, 1)
    N = code.block_length()
    roles = sample_graph(code, 0).roles
    steps = rate * np.count_nonzero(roles == SENT) + np.count_nonzero(roles == PUNCTURED)
    if frames * min(points, steps) > MAX_SAMPLES:
        raise InputError(f"frames*points must be at most {MAX_SAMPLES}, got {frames * points}")
    stride = max(math.ceil(steps / points), 1)
    rows = [run.degree_one[:-1:stride] / N for run in _runs(code, rate, frames, seed, progress)]
    r1 = np.zeros((frames, max(map(len, rows)) + 1))
    for padded, row in zip(r1, rows, strict=True):
        padded[: len(row)] = row
    return Trajectories(code, rate, seed, np.arange(r1.shape[1]) * stride / N, r1)


def first_hit_times(
    code: Code, eps: float, *, frames: int = 1000, seed: int | None = None, progress: bool = False
) -> FirstHitTimes:
    """Sample the first hit time τ0. With the same seed, the frames are those of `trajectories`.

    Args:
        code: An `Ensemble`, a `Protograph`, or a `Matrix`, whose frames share its one graph.
        eps: One erasure rate.
        frames: How many frames to peel.
        seed: Fixes the graphs, the erasures and the order of peeling.
        progress: Whether to show progress on the standard error stream.

    Examples:
        >>> from scaling import Ensemble
        >>> first_hit_times(Ensemble(4, 8, 20, 500), 0.55, frames=3, seed=1).failed.tolist()
        [True, True, True]
    """
    rate, frames, seed = _checked(code, eps, frames, seed)
    N = code.block_length()
    sent = sample_graph(code, 0).roles[: code.L * N] == SENT
    times, bits_left = np.empty(frames), np.empty(frames, np.int64)
    for frame, run in enumerate(_runs(code, rate, frames, seed, progress)):
        times[frame] = run.steps / N
        bits_left[frame] = np.count_nonzero(run.erased[: len(sent)] & sent)
    return FirstHitTimes(code, rate, seed, times, bits_left)


def parity_check_matrix(code: Code, *, seed: int | None = None) -> "csr_array":
    """Sample a graph, as a sparse matrix with rows and columns in the order of their positions.

    A check at an end of the chain may have no edge, and is then a row of zeros. An unterminated
    chain gives its first L positions, with every check that they touch. Punctured and doped bits
    keep their columns. A protograph's bits and checks go column by column and row by row within a
    position.

    Args:
        code: An `Ensemble` or a `Protograph`. A `Matrix` gives a copy of its own entries.
        seed: Fixes the graph.

    Examples:
        >>> from scaling import Ensemble
        >>> parity_check_matrix(Ensemble(dv=3, dc=6, L=10, N=100), seed=1).shape
        (600, 1000)
    """
    _check_code(code)
    if not isinstance(code, CoupledCode):
        return cast(Any, code).H.astype(np.int32)
    matrix = sample_graph(code, stream_key(arguments.seed(seed))).matrix()
    rows = code.check_positions * code.checks_per_position()
    return matrix[:rows, : code.L * code.block_length()]


def _check_code(code: Code) -> None:
    check_code(code)
    chain_positions(code)


def _checked(code: Code, eps: float, frames: int, seed: int | None) -> tuple[float, int, int]:
    _check_code(code)
    rate = float_eps(eps)
    if rate.size != 1:
        raise InputError(f"eps must be a single number, got {rate.size} values")
    return rate.item(), arguments.integer("frames", frames, 1, MAX_SAMPLES), arguments.seed(seed)


def _runs(code: Code, eps: float, frames: int, seed: int, shown: bool) -> Iterator[Trajectory]:
    with progress_bar("peeling", shown) as report:
        for frame in range(frames):
            report(frame / frames, f"{frame} of {frames} frames")
            yield sample_trajectory(code, eps, seed, frame)
