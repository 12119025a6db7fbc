"""`construct`: one good code of an ensemble, written to a file."""

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from numeric import arguments
from numeric.codes.code import CoupledCode, check_code
from numeric.codes.formats import checked_destination, qc
from numeric.codes.formats.entries import check_dense_size, check_size
from numeric.codes.protograph import Protograph
from numeric.errors import InputError
from numeric.graph import KNOWN, bit_roles
from numeric.matrices.construction import build
from numeric.matrices.draft import circulant_size
from scaling.console.progress import progress_bar
from scaling.erasure_rates import ErasureRates, float_eps
from scaling.matrices.facts import exact_facts
from scaling.matrices.outcome import Inspection
from scaling.output.plot_file import PlotPath, plot_to

MAX_GIRTH = 12
MAX_STOPPING_DISTANCE = 24


def construct(
    code: CoupledCode,
    out: str | os.PathLike[str] | None = None,
    *,
    girth: int = 6,
    stopping_distance: int = 5,
    seed: int | None = None,
    eps: ErasureRates | None = None,
    overwrite: bool = False,
    plot: PlotPath = None,
    progress: bool = False,
) -> Inspection:
    """Build one code of an ensemble, or a quasi-cyclic lifting of a protograph, and inspect it.

    The matrix is the result's `code`. If the girth or the stopping distance is out of reach, a
    `ConvergenceError` says what was reached, and nothing is written.

    Args:
        code: An `Ensemble` or a `Protograph`, with its N.
        out: The file to write, in the format of its suffix: see `Matrix.write`.
        girth: The least length of a cycle: 4, 6, 8, 10 or 12.
        stopping_distance: No stopping set may have fewer bits than this. Larger ones are removed
            too, as far as some seconds of search go.
        seed: The same seed gives the same matrix. By default one is drawn, and reported.
        eps: The erasure rates at which to give the floor.
        overwrite: Whether `out` may replace a file.
        plot: A .png, .pdf or .svg file to draw the matrix in.
        progress: Whether to show progress on standard error.

    Examples:
        >>> from scaling import Ensemble
        >>> built = construct(Ensemble(dv=3, dc=6, L=4, N=24), seed=1)
        >>> built.girth, built.bits, built.smallest_stopping_set > 4
        (6, 96, True)
    """
    finish = plot_to(plot)
    _check_ensemble(code)
    girth = arguments.integer("girth", girth, 4, MAX_GIRTH)
    if girth % 2:
        raise InputError(f"girth must be even, as every cycle of a Tanner graph is, got {girth}")
    distance = arguments.integer("stopping_distance", stopping_distance, 1, MAX_STOPPING_DISTANCE)
    seed, points = arguments.seed(seed), None if eps is None else float_eps(eps)
    if out is not None:
        checked_destination(out, overwrite)
        _check_format(code, Path(out).suffix.lower())

    with progress_bar("construct", progress) as report:
        matrix = build(code, girth, distance, seed, report)
    if matrix.rate <= 0:
        raise InputError(f"L must leave a rate above 0, got {matrix.rate:.4g} with L = {code.L}")
    if out is not None:
        matrix = matrix.write(out, overwrite=overwrite)
    return finish(replace(exact_facts(matrix, points, progress)[0], seed=seed))


def _check_ensemble(code: object) -> None:
    check_code(code)
    if not isinstance(code, CoupledCode):
        raise InputError("code must be an ensemble or a protograph; use inspect for a matrix")
    if code.ending.endless:
        raise InputError("an unterminated chain has no finite matrix: construct a terminated one")
    code.checks_per_position()
    if code.rate <= 0:
        raise InputError(f"L must leave a rate above 0, got {code.rate:.4g} with L = {code.L}")
    bits = code.L * code.block_length()
    try:
        check_size(1, bits, int(bits * sum(code.coupling.edge_shares)))
    except InputError as error:
        raise InputError(f"L and N are too large: a matrix {error}") from None


def _check_format(code: CoupledCode, suffix: str) -> None:
    """Refuse now what the format could not hold after the work."""
    bits, checks = code.L * code.block_length(), code.check_positions * code.checks_per_position()
    if suffix == ".csv":
        check_dense_size(min(checks, bits), bits)
    if suffix != ".qc":
        return
    if not isinstance(code, Protograph):
        raise InputError(
            "a .qc file needs a protograph, since a code of --dv and --dc is not quasi-cyclic: "
            "give --protograph, or write .alist"
        )
    Z, most = circulant_size(code), int(np.max(code.components))
    if Z == 1 < most < (code.lifting or 0):
        raise InputError(
            f"a .qc block holds one shift, so {most} parallel edges are lifted in two steps, which "
            f"the lifting {code.lifting} does not allow: take a multiple of {most}, or write .alist"
        )
    known = bit_roles(code, code.L).reshape(-1, Z) == KNOWN
    if (known != known[:, :1]).any():
        raise InputError("a .qc file cannot hold a block that is partly doped: write .alist")
    qc.check_blocks(checks // Z, bits // Z, Z)
