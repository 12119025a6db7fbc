"""Groups a doping pattern into points: runs of doped positions that act together."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from numeric.codes.code import CoupledCode


class DopingPoint(NamedTuple):
    """Its first position, and the known share of each position from there to its last."""

    first: int
    shares: tuple[float, ...]


@dataclass(frozen=True)
class DopingPoints:
    """The points of one period. Along the chain they are numbered from 0, through every period."""

    points: tuple[DopingPoint, ...]
    period: int | None

    @classmethod
    def of(cls, code: CoupledCode) -> "DopingPoints":
        """Doped positions belong to one point while the dents that they make overlap.

        >>> from numeric.codes.ensemble import Ensemble
        >>> DopingPoints.of(Ensemble(3, 6, 90, doping="0,15:0.5,29", doping_period=30)).points
        (DopingPoint(first=15, shares=(0.5,)), DopingPoint(first=29, shares=(1.0, 1.0)))
        """
        doped, period = list(code.pattern), code.doping_period
        near = 2 * code.memory + 2
        if period and doped[0][0] + period - doped[-1][0] <= near:
            # The period's end falls within a point, so begin after the widest gap instead.
            gaps = np.diff([at for at, _ in doped], prepend=doped[-1][0] - period)
            turn = int(gaps.argmax())
            doped = doped[turn:] + [(at + period, share) for at, share in doped[:turn]]
        groups = [[doped[0]]]
        for at, share in doped[1:]:
            if at - groups[-1][-1][0] > near:
                groups.append([])
            groups[-1].append((at, share))
        points = (
            DopingPoint(g[0][0], tuple(dict(g).get(at, 0.0) for at in range(g[0][0], g[-1][0] + 1)))
            for g in groups
        )
        wrapped = (p._replace(first=p.first % period) if period else p for p in points)
        return cls(tuple(sorted(wrapped)), period)

    def before(self, position: int) -> int:
        """How many points begin before this position."""
        periods, rest = divmod(position, self.period) if self.period else (0, position)
        return periods * len(self.points) + sum(point.first < rest for point in self.points)

    def kind(self, index: int) -> int:
        """Which of `points` this one repeats."""
        return index % len(self.points)

    def first(self, index: int) -> int:
        """The position at which it begins."""
        periods, kind = divmod(index, len(self.points))
        return self.points[kind].first + periods * (self.period or 0)

    def after(self, index: int) -> int:
        """The position that follows it."""
        return self.first(index) + len(self.points[self.kind(index)].shares)

    def kinds_between(self, start: int, stop: int) -> NDArray[np.int64]:
        """How many of each kind are among the points `start` … `stop` − 1."""
        count = len(self.points)
        later = count - 1 - np.arange(count)
        return np.asarray((stop + later) // count - (start + later) // count)
