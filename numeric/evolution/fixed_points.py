"""The fixed points of density evolution on a chain, and the least ε at which there is one.

Plain density evolution crawls near a threshold. Holding the size of the stuck part and solving
for ε converges quickly instead, and traces the curve of fixed points. The size is the bits per N
that hear erasures from all their checks.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from numeric.errors import ConvergenceError
from numeric.evolution.banded import BandedSystem, Bordered, slot_slopes
from numeric.evolution.chain import Array, Chain, product_of_others

SMALLEST = 1e-12
"""A size that counts as decoded."""

_TOLERANCE = 1e-9
_LONGEST_STEP = 0.2
_STRIDE = 0.05
_MAX_STEPS = 25
_MAX_POINTS = 3000
_SWEEPS = 150
_FLAT = 2e-8


class FixedPoint(NamedTuple):
    eps: float
    size: float
    q: Array


@dataclass(frozen=True)
class FixedPoints:
    chain: Chain

    def sizes(self, q: Array) -> Array:
        """The size at each position."""
        return np.asarray((self.chain.to_bits(q, 1.0).prod(axis=0) * self.chain.bits).sum(-1))

    def at(self, q: Array, eps: float) -> FixedPoint:
        """A guess."""
        return FixedPoint(eps, float(self.sizes(q).sum()), q)

    def solve(self, guess: FixedPoint, size: float) -> FixedPoint | None:
        """The fixed point of this size that the guess flows to, if there is one with ε ≤ 1."""
        with np.errstate(all="ignore"):
            return self._newton(guess, size) or self._newton(self.relaxed(guess, size), size)

    def relaxed(self, guess: FixedPoint, size: float, sweeps: int = _SWEEPS) -> FixedPoint:
        """Density evolution, with ε steered toward this size at every step."""
        chain, (eps, _, q) = self.chain, guess
        for _ in range(sweeps):
            y = chain.to_sockets(chain.bit_messages(q, np.array([[eps], [eps * 0.999]])))
            both = chain.check_messages(y)
            now, lower = (max(self.sizes(each).sum(), 1e-300) for each in both)
            if not now > lower:
                return self.at(both[0], eps)
            change = np.clip(math.log(size / now) / math.log(now / lower), -50, 50)
            change = min(change, (1 / eps - 1) * 1000)
            eps *= 1 + change / 1000
            q = (q + 2 * chain.check_messages(y[0] + change * (y[0] - y[1]))) / 3
        return self.at(q, eps)

    def descent(self, start: FixedPoint) -> Iterator[FixedPoint]:
        """Ever smaller fixed points, in steps that change each message only a little."""
        point, share = start, 0.05 / max(start.size, 1)
        for _ in range(_MAX_POINTS):
            size = point.size * (1 - share)
            if size < SMALLEST:
                return
            found = self.solve(point, size)
            if found is None:
                # Where even ε = 1 holds no fixed point, go on from wherever decoding gets to.
                with np.errstate(all="ignore"):
                    point = self.relaxed(point, size, 20)
                point = point._replace(size=min(point.size, size))
                share = min(share * 1.5, 0.9 if size < 0.1 else 0.1 / max(size, 0.5))
                continue
            moved = max(np.abs(found.q - point.q).max(), abs(found.eps / point.eps - 1))
            share = min(share * np.clip(_STRIDE / max(moved, 1e-9), 0.5, 2), 0.9)
            point = found
            yield point
        raise ConvergenceError("density evolution has too many fixed points to trace")

    def lowest(self, points: list[FixedPoint]) -> FixedPoint:
        """The least ε on the curve through these points, which come from `descent`."""
        eps = np.array([point.eps for point in points])
        best = points[int(eps.argmin())]
        dips = [k for k in range(1, eps.size - 1) if eps[k] <= min(eps[k - 1], eps[k + 1])]
        for k in sorted(dips, key=eps.__getitem__):
            rise = max(eps[k - 1], eps[k + 1]) - eps[k]
            if rise > _FLAT and eps[k] - rise < best.eps - _FLAT:
                best = min(best, self._bottom(*points[k - 1 : k + 2]), key=lambda x: x.eps)
        return best

    def _bottom(self, before: FixedPoint, best: FixedPoint, after: FixedPoint) -> FixedPoint:
        from scipy.optimize import minimize_scalar

        def eps_at(size: float) -> float:
            nonlocal best
            found = self.solve(best, size)
            best = found if found and found.eps < best.eps else best
            return found.eps if found else 1.0

        options = {"xatol": (before.size - after.size) / 1000}
        minimize_scalar(eps_at, bounds=(after.size, before.size), method="bounded", options=options)
        return best

    def _newton(self, guess: FixedPoint, size: float) -> FixedPoint | None:
        """Implicit steps of density evolution, which lengthen into Newton's as it settles."""
        chain, (eps, _, q) = self.chain, guess
        for _ in range(_MAX_STEPS):
            heard = chain.to_bits(q, 1.0)
            others = product_of_others(heard)
            y = chain.to_sockets(chain.channel(eps) * others)
            change = (chain.check_messages(y) - q).ravel()
            now = self.sizes(q).sum()
            if not (now > 0 and np.isfinite(change).all()):
                return None
            excess, error = math.log(now / size), np.abs(change).max() / q.max()
            # The size tells of the smallest messages, which an absolute error would not.
            drift = abs(self.sizes(q + change.reshape(q.shape)).sum() / now - 1)
            if max(error, drift, abs(excess)) < _TOLERANCE:
                return FixedPoint(eps, size, q)
            known = chain.types.to_checks(1 - y, 1.0)
            factors = self._band.factored(
                slot_slopes(product_of_others, heard[None, None]) * chain.channel(eps),
                slot_slopes(chain.types.all_others_known, known[None, None]),
                damping=min(error, 1) + _TOLERANCE,
            )
            push = chain.to_sockets(others * ~chain.types.punctured)[None, ..., None, None]
            row = self._band.gradient((others * chain.bits)[None, None]) / now
            slopes = Bordered(factors, push, row, np.zeros(1))
            (step,), (more,) = slopes.step(change[None], np.array([[excess]]))
            share = _LONGEST_STEP / max(np.abs(step).max(), abs(more[0]) / eps, _LONGEST_STEP)
            q = np.clip(q + share * step.reshape(q.shape), q / 20, 1)
            eps, last = min(max(eps + share * float(more[0]), eps / 2), 1.0), eps
            if eps == last == 1:
                return None
        return None

    @cached_property
    def _band(self) -> BandedSystem:
        return BandedSystem(self.chain, parts=1, sent=1)


def until(points: Iterator[FixedPoint], done: Callable[[FixedPoint], bool]) -> list[FixedPoint]:
    """The points up to and with the first that is `done`."""
    taken = []
    for point in points:
        taken.append(point)
        if done(point):
            break
    return taken
