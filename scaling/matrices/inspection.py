"""`inspect`: the size, rate, girth, band, smallest stopping sets and floor of one matrix."""

import os
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from numeric import arguments
from numeric.codes.matrix import Matrix
from numeric.codes.puncturing import PuncturedLike
from numeric.decoders.decoder import Decoder
from numeric.errors import InputError
from numeric.matrices.floor_search import FloorSearch
from numeric.matrices.found_sets import FoundSets
from numeric.peeling import flood
from scaling.console.interrupts import interruptible
from scaling.console.progress import progress_bar
from scaling.console.standard_error import standard_error
from scaling.erasure_rates import ErasureRates, float_eps
from scaling.matrices.facts import exact_facts, plain
from scaling.matrices.outcome import Inspection
from scaling.output.plot_file import PlotPath, plot_to
from scaling.simulation.outcome import Interrupted


def inspect(
    file: str | os.PathLike[str] | Matrix,
    eps: ErasureRates | None = None,
    *,
    N: int | None = None,
    punctured: PuncturedLike = None,
    lifting: int | None = None,
    layout: str | None = None,
    window: int | None = None,
    iterations: int | None = None,
    first_iterations: int | None = None,
    window_shape: str | None = None,
    max_seconds: float | None = None,
    seed: int | None = None,
    plot: PlotPath = None,
    progress: bool = False,
) -> Inspection:
    """Describe a parity-check matrix, and search it for its smallest stopping sets.

    Args:
        file: A file in any format that `Matrix.read` takes, or a `Matrix`.
        eps: The erasure rates at which to give the floor.
        N: The bits of one position, to find the band.
        punctured: The columns that are not sent, as for `Matrix`.
        lifting: Z, for a bare table of shifts, or if `punctured` counts block columns.
        layout: How to read a file that fits two layouts, as for `Matrix.read`.
        window: The window's size in positions. With this or the next three, the estimate of the
            floor also counts the small sets that this decoder loses and full BP would clear.
        iterations: The limit on iterations: in all, or under a window for each slide.
        first_iterations: The limit in the first window. By default, `iterations`.
        window_shape: "extended" (the default) or "square".
        max_seconds: How long to search at random, once the exhaustive search has ended. The
            default is a fixed amount of work, some seconds' worth, so that the result repeats.
        seed: The seed of that search, by default 0.
        plot: A .png, .pdf or .svg file to draw the matrix in.
        progress: Whether to say on standard error how the file was read, and to show progress.

    Raises:
        Interrupted: On Ctrl-C in the random search. Its `result` holds what was found so far.

    Examples:
        >>> hamming = Matrix([[1, 1, 0, 1, 1, 0, 0], [1, 0, 1, 1, 0, 1, 0], [0, 1, 1, 1, 0, 0, 1]])
        >>> found = inspect(hamming, eps=0.01)
        >>> found.girth, found.smallest_stopping_set, f"{found.floor_fer:.0e}"
        (4, 3, '1e-05')
    """
    finish = plot_to(plot)
    points = None if eps is None else float_eps(eps)
    seconds = None if max_seconds is None else arguments.positive("max_seconds", max_seconds)
    seed = 0 if seed is None else arguments.seed(seed)
    if isinstance(file, str | os.PathLike):
        code = Matrix.read(file, N, punctured, lifting=lifting, layout=layout)
        if progress:
            print(f"read: {code.read_as}", file=standard_error(), flush=True)
    elif layout is not None:
        raise InputError(f"layout says how to read a file, got {layout!r} with none")
    else:
        code = _matrix(file, N, punctured, lifting)
    decoder = Decoder.checked(code, window, iterations, first_iterations, window_shape)
    facts, known = exact_facts(code, points, progress)
    search, interrupted = (
        FloorSearch(code, facts.circulant or 1, known, decoder, flood, seed),
        False,
    )
    try:
        with progress_bar("inspect", progress) as report, interruptible():
            search.run(seconds, report)
    except KeyboardInterrupt:
        interrupted = True
    result = _with_search(replace(facts, decoder=decoder), search.found(), points)
    if interrupted:
        raise Interrupted(result)  # type: ignore[arg-type]
    return finish(result)


def _with_search(
    facts: Inspection, found: FoundSets, points: NDArray[np.float64] | None
) -> Inspection:
    if points is None or not len(found.sets):
        return replace(facts, found=found)
    floor = found.floor(facts.code.punctured_mask, points)
    # Each union is sampled to about 1%, which must not put the estimate below the bound.
    estimate = np.asarray(np.maximum(floor.estimate, np.asarray(facts.floor_fer)))
    return replace(
        facts,
        found=found,
        floor_fer_estimate=plain(estimate),
        floor_completeness=plain(floor.completeness),
    )


def _matrix(file: object, N: int | None, punctured: PuncturedLike, lifting: int | None) -> Matrix:
    if not isinstance(file, Matrix):
        raise InputError(
            f"file must be a file name or a Matrix, got {type(file).__name__}: "
            "wrap an array in Matrix, and construct a matrix from an ensemble"
        )
    if N is None and punctured is None:
        return file
    if punctured is None:
        return Matrix(file.H, N, file.punctured_mask)
    return Matrix(file.H, file.N if N is None else N, punctured, lifting=lifting)
