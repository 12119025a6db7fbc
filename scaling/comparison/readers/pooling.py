"""Joins the runs of one code at one ε into one point, and counts no run twice."""

import math
from collections.abc import Hashable
from dataclasses import dataclass

from scaling.comparison.readers.remarks import Remarks
from scaling.output.number_formats import listed
from scaling.simulation.intervals import interval


@dataclass(frozen=True)
class RowRates:
    """One row's rates. Rows with the same `identity` decoded the same frames, as far as both go."""

    place: str
    rates: dict[str, float]
    frames: int | None
    identity: Hashable | None
    poolable: bool
    flags: tuple[str, ...] = ()


def pooled(runs: list[RowRates], remarks: Remarks) -> list[tuple[dict[str, float], str]]:
    """The points in order of ε, with their flags. Rows that do not say their frames stay apart."""
    by_eps: dict[float, list[RowRates]] = {}
    for run in _without_repeats(runs, remarks):
        by_eps.setdefault(run.rates["eps"], []).append(run)
    points, joined = [], []
    for eps, group in sorted(by_eps.items()):
        counted = [run for run in group if run.poolable]
        if len(counted) > 1:
            points.append((_pool(counted), _flags(counted)))
            joined.append(f"{len(counted)} rows at eps={eps:g}")
        points += [
            (run.rates, _flags([run])) for run in group if len(counted) == 1 or not run.poolable
        ]
    if joined:
        remarks.say(f"pooled {listed(joined)} as independent runs")
    return points


def _flags(runs: list[RowRates]) -> str:
    return ";".join(dict.fromkeys(flag for run in runs for flag in run.flags))


def _without_repeats(runs: list[RowRates], remarks: Remarks) -> list[RowRates]:
    longest: dict[Hashable, RowRates] = {}
    for run in sorted(runs, key=lambda run: -(run.frames or 0)):
        longest.setdefault(run.identity, run)
    kept = []
    for run in runs:
        if run.identity is None or longest[run.identity] is run:
            kept.append(run)
        else:
            remarks.pass_over(run.place, "a repeat of another row's run")
    return kept


def _pool(runs: list[RowRates]) -> dict[str, float]:
    frames = sum(run.frames or 0 for run in runs)
    shares = [((run.frames or 0) / frames, run.rates) for run in runs]
    point = {"eps": runs[0].rates["eps"]}
    for rate in ("fer", "ber", "bler"):
        point[rate] = min(math.fsum(share * rates[rate] for share, rates in shares), 1.0)
        for end, sign in ((f"{rate}_low", -1), (f"{rate}_high", 1)):
            reach = math.hypot(*(share * (rates[end] - rates[rate]) for share, rates in shares))
            point[end] = min(max(point[rate] + sign * reach, 0.0), 1.0)
    inflation = sum(share * _inflation(run) for (share, _), run in zip(shares, runs, strict=True))
    point["fer_low"], point["fer_high"] = interval(point["fer"], frames / inflation, graphs=1)
    return point


def _inflation(run: RowRates) -> float:
    """How much more the row's FER varies, by its own interval, than independent frames would."""
    low, high = interval(run.rates["fer"], float(run.frames or 1), graphs=1)
    ratio = (run.rates["fer_high"] - run.rates["fer_low"]) / (high - low)
    return ratio**2 if ratio > 1 else 1.0
