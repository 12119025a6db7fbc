"""Every way that decoding can stop on one chain: a wall for each ε and each number of stuck bits.

On a terminated chain the stuck bits are a stretch between two walls, held by its size and its
centre. On a truncated one they lie between one wall and the cut, and are held by their size.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from numeric.errors import ConvergenceError
from numeric.evolution.chain import Array

_HALVINGS = 4
_MOST_UNSOLVED = 0.15


class Stops(NamedTuple):
    """What the law needs of each wall. Leading axes are those of the walls.

    With n pins, decoding stops at a wall with the density (N/2π)^(n/2)·e^(prefactor − N·I)·Π drift,
    per unit of size and of centre. `barrier` is √(2I), negative where it takes luck to get so far.
    `drift` has the n least eigenvalues of 1 − K, and `stiffness` is I″ along the centre. `erased`
    is the stuck share of each position and bit type, and `filled` that of each position's sockets.
    """

    barrier: Array
    drift: Array
    prefactor: Array
    stiffness: Array
    erased: Array
    filled: Array


class Solver(Protocol):
    """Solves a batch of walls on one chain. A state is a row of numbers."""

    def start(self, eps: float, width: float) -> tuple[Array, Array]:
        """A batch of one state that is stuck on about so many positions, and its size."""

    def solve(self, guess: Array, eps: float, sizes: Array) -> tuple[Array, NDArray[np.bool_]]:
        """The states, and which of them converged."""

    def stops(self, states: Array, eps: float, sizes: Array) -> Stops: ...


def pin_weights(L: int, cut: bool) -> Array:
    """What each position counts toward each pin: the size, and the moment about the middle."""
    moment = np.arange(L) / L - (1 - 1 / L) / 2
    return np.array([np.ones(L), moment][: 1 if cut or L == 1 else 2])


def trace(
    solver: Solver,
    eps: Array,
    sizes: Array,
    first: int,
    width: float,
    report: Callable[[float], None] = lambda done: None,
) -> Stops:
    """The walls at each ε and size, which both rise, from one of this `width` at `eps[first]`."""
    row = _along_sizes(solver, eps[first], sizes, width)
    found: dict[int, Stops] = {}
    unsolved = 0
    for order in (range(first, -1, -1), range(first, eps.size)):
        before, states, last = row, row, first
        for i in order:
            guess = states
            if abs(i - first) > 1:
                onward = (eps[i] - eps[last]) / (eps[last] - eps[2 * last - i])
                guess = states + (states - before) * min(onward, 1.5)
            before = states
            states, solved = _follow(solver, states, (eps[last], sizes), (eps[i], sizes), guess)
            with np.errstate(all="ignore"):
                stops = solver.stops(states, eps[i], sizes)
            solved &= np.isfinite(stops.barrier + stops.prefactor + stops.stiffness)
            unsolved += int((~solved).sum())
            if not solved.all():
                held = found.get(last) or _neighbours(stops, solved)
                stops = _carried(held, stops, solved, sizes * np.log(eps[last] / eps[i]))
            found[i], last = stops, i
            report(len(found) / eps.size)
    if unsolved > _MOST_UNSOLVED * eps.size * sizes.size:
        raise ConvergenceError(f"{unsolved} of {eps.size * sizes.size} walls did not converge")
    return Stops(*map(np.array, zip(*(found[i] for i in range(eps.size)), strict=True)))


def _along_sizes(solver: Solver, eps: float, sizes: Array, width: float) -> Array:
    state, size = solver.start(eps, width)
    first = int(np.abs(sizes - size).argmin())
    state, solved = _follow(solver, state, (eps, size), (eps, sizes[[first]]), state)
    if not solved.all():
        raise ConvergenceError(f"no wall converged at eps = {eps:.9g}")
    states = np.repeat(state, sizes.size, axis=0)
    for j in (*range(first + 1, sizes.size), *range(first - 1, -1, -1)):
        last = [j - 1 if j > first else j + 1]
        start, end = (eps, sizes[last]), (eps, sizes[[j]])
        states[j] = _follow(solver, states[last], start, end, states[last])[0][0]
    return states


def _follow(
    solver: Solver,
    states: Array,
    start: tuple[float, Array],
    end: tuple[float, Array],
    guess: Array,
    halvings: int = _HALVINGS,
) -> tuple[Array, NDArray[np.bool_]]:
    """Carry states to another ε and other sizes. One that cannot be carried stays as it was."""
    moved, solved = solver.solve(guess, *end)
    lost = np.flatnonzero(~solved)
    if lost.size and halvings:
        eps, sizes = np.sqrt(start[0] * end[0]), np.sqrt(start[1] * end[1])
        first = (start[0], start[1][lost]), (eps, sizes[lost])
        halfway, reached = _follow(solver, states[lost], *first, states[lost], halvings - 1)
        halfway, lost = halfway[reached], lost[reached]
        if lost.size:
            second = (eps, sizes[lost]), (end[0], end[1][lost])
            moved[lost], solved[lost] = _follow(solver, halfway, *second, halfway, halvings - 1)
    moved[~solved] = states[~solved]
    return moved, solved


def _neighbours(stops: Stops, solved: NDArray[np.bool_]) -> Stops:
    """For each wall, the solved one that is nearest in size."""
    known = np.flatnonzero(solved)
    if not known.size:
        raise ConvergenceError("no wall converged")
    nearest = known[np.abs(np.arange(solved.size)[:, None] - known).argmin(axis=1)]
    return Stops(*(values[nearest] for values in stops))


def _carried(held: Stops, stops: Stops, solved: NDArray[np.bool_], dearer: Array) -> Stops:
    """An unsolved wall keeps its shape from the last ε, and pays for its bits at the new one."""
    square = held.barrier * np.abs(held.barrier) + 2 * dearer
    held = held._replace(barrier=np.sign(square) * np.sqrt(np.abs(square)))

    def chosen(new: Any, old: Any) -> Array:
        return np.where(solved.reshape(-1, *[1] * (new.ndim - 1)), new, old)

    return Stops(*map(chosen, stops, held))
