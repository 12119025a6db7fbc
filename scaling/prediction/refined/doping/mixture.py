"""Sums the pieces' rates into those of the doped chain. docs/doping.md gives the reasoning."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import log_ndtr

from numeric.codes.doping_points import DopingPoints
from numeric.codes.ending import TERMINATED, UNTERMINATED
from numeric.errors import InputError
from numeric.evolution.restarts import terminates
from scaling.output.flags import flag_words
from scaling.prediction.contract import Request
from scaling.prediction.curve import Curve
from scaling.prediction.outcome import RATES
from scaling.prediction.refined.constants import REACH, Constants
from scaling.prediction.refined.doping.cuts import Cuts, End, Piece
from scaling.prediction.refined.doping.pieces import Pieces
from scaling.solving.doping_points import restart
from scaling.solving.interpolation import Array
from scaling.solving.spans import chain_span

MOST_KINDS = 200
WIDEST_POINT = 100

_BLER = RATES.index("total_bler")


def doped_curve(request: Request, c: Constants) -> Curve:
    """A row is flagged if its BLER hangs on the points' barriers, or when a window meets them."""
    with np.errstate(all="ignore"):
        mixture = Mixture(request, c)
        logs, raised = mixture.sum(0.0)
        lower, higher = (mixture.sum(off)[0][_BLER] for off in (1.0, -1.0))
        doubtful = np.fmax(higher - logs[_BLER], logs[_BLER] - lower) > math.log(REACH.most_change)
    raised["doping"] = doubtful | mixture.crowded | (not request.decoder.classic)
    floor, waterfall, total = (logs[RATES.index(f"{x}fer")] for x in ("floor_", "", "total_"))
    raised["floor"] = ~(floor <= waterfall) & ~np.isnan(total)
    typical = mixture.typical_curve()
    columns = {name: x.copy() for name, x in typical.columns.items()}
    columns |= dict(zip(RATES, np.exp(logs), strict=True))
    columns["flags"] = flag_words(raised, request.eps.size)
    return Curve(
        columns, typical.logs | dict(zip(RATES, logs / math.log(10), strict=True)), typical.noise
    )


class Mixture:
    """One doped code and decoder at a row of ε."""

    def __init__(self, request: Request, c: Constants) -> None:
        self._request, code = request, request.code
        self._points = points = DopingPoints.of(code)
        shares, N, w = [point.shares for point in points.points], code.block_length(), code.memory
        if len(shares) > MOST_KINDS or max(map(len, shares)) > WIDEST_POINT:
            raise InputError(
                f"doping must have at most {MOST_KINDS} points of at most {WIDEST_POINT} positions "
                "to have a law; use doping_period, or simulate"
            )
        window = request.decoder.window
        found = [restart(code.coupling, own, window, N, request.eps) for own in shares]
        self._u = np.array([one.u for one in found])
        self._late = np.array([one.late for one in found])
        self._terminate = np.array([terminates(code.coupling, own) for own in shares])
        self._known = np.array([sum(own) for own in shares])
        # No wave stalls among the checks that a point's bits meet, unless those bits are very few.
        felt = -np.expm1(-math.sqrt(N) * self._known)
        self._widths = felt * [len(own) for own in shares]
        self._safe = self._widths + felt * w
        kept_off = c.kept_off * (w + 1) * felt[:, None] * [one.strength for one in found]
        self._each_spares = self._safe[:, None] + kept_off

        count = min(points.before(code.L), 2 * len(shares) + 1)
        between = [points.first(j) - points.after(i) for i, j in pairwise(range(count))]
        ends = [points.first(0), code.L - points.after(points.before(code.L) - 1), code.L]
        # Where only an end or another point can make a chain decode, no point is a plain switch.
        cramped = (
            min(between, default=math.inf) < 2 * w + 2 or code.L - self._safe.max() < 2 * w + 4
        )
        beyond = request.eps >= chain_span(code.coupling).threshold
        self.crowded = (cramped | beyond) & (not self._terminate.all())
        self._two_walls = c.two_walls * (w + 1)
        self._shortest = 2 * w + c.shortest_piece
        self._typical = max(between or ends[:2])
        self._closed = Pieces(request, TERMINATED, between + ends, c)
        self._open = Pieces(request, UNTERMINATED, ends, c)

    def typical_curve(self) -> Curve:
        """That of the longest piece between two neighbouring points, for the parameters."""
        return self._closed.nearest(self._typical)

    def sum(self, off: float) -> tuple[Array, dict[str, Any]]:
        """The logarithm of each of `RATES` with points better by `off` doubts, and the flags."""
        code, u = self._request.code, self._u + off * REACH.doubt_in_barrier
        late = self._late - off * REACH.doubt_in_place * ~self._terminate[:, None]
        total = last = np.full((len(RATES), u.shape[1]), -np.inf)
        parts, losses = [], {}
        for end in Cuts(code, self._points, log_ndtr(-u), log_ndtr(u)).ends():
            ending = np.full(total.shape, -np.inf)
            for piece in end.pieces:
                shape = _shape(end, piece, code.L)
                if shape not in losses:
                    losses[shape] = self._loss(end, piece, late)
                logs, source = losses[shape]
                logs = _weighed(end.log_chance + piece.log_chance, logs)
                ending = np.logaddexp(ending, logs)
                parts.append((source, logs[_BLER] + math.log(end.repeats)))
            # Failures that end at different points are nearly independent, so their hazards add.
            # But the last piece has only one of its possible ends.
            if end.stop < code.L:
                total = np.logaddexp(total, _with_hazards(ending) + math.log(end.repeats))
            else:
                last = np.logaddexp(last, ending)
        total = np.logaddexp(total, _with_hazards(last))
        raised = _telling_flags(parts, total[_BLER])
        total[::3] = np.where(total[::3] < -30, total[::3], np.log(-np.expm1(-np.exp(total[::3]))))
        total[2::3] = np.minimum(total[2::3] - math.log(code.sent_positions), total[::3])
        sent = code.sent_bits / code.sent_per_position
        total[1::3] = np.minimum(total[1::3] - math.log(sent), total[2::3])
        return total, raised

    def _loss(self, end: End, piece: Piece, late: Array) -> tuple[Array, Curve]:
        """A piece's FER, and the bits and blocks that it loses in positions' worth; in logs."""
        L, stop = self._request.code.L, min(end.stop, self._request.code.L)
        counted = max(stop - piece.start, 0)
        spared, known = self._spared(piece, stop), float(piece.failed @ self._known)
        if end.stop > L:
            exposed = np.maximum(counted - spared, 0)
            alone = _in_positions(self._open.log_rates(exposed), max(counted - known, 0))
            if not np.isfinite(end.stop):
                return alone, self._open.nearest(counted)
            spared = self._spared(piece, end.stop) + end.uncounted @ self._each_spares
            known += end.uncounted @ self._known

        whole = end.stop - piece.start + self._lateness(end, piece, late)
        sent = np.maximum(whole - known, 0)
        # A chain shortened too far would decode above ε*, which failed points do not bring about.
        length = np.maximum(whole - spared, np.minimum(sent, self._shortest))
        both = _in_positions(self._closed.log_rates(length), sent)
        source = self._closed.nearest(end.stop - piece.start - float(piece.failed @ self._safe))
        if end.stop <= L:
            return both, source

        # The piece runs on past the counted positions, and its right wave may come back to them.
        if self._request.decoder.window is None:
            # Two walls stand at random in the piece, so these shares of it reach the counted part.
            inside = np.minimum(counted / whole, 1)
            shares = [inside * (2 - inside), *[inside**2 * (3 - 2 * inside)] * 2]
            both += np.tile(np.log(shares), (len(RATES) // 3, 1))
            # Frequent stalls are near the ends instead: the right wave stops before it comes back.
            room = length - exposed - self._two_walls
            both = np.maximum(both, alone + self._open.log_rates(room)[0])
        return np.minimum(alone, both), source

    def _spared(self, piece: Piece, stop: float) -> Array:
        """The positions in which its failed points let no wave stall, beyond its ends' margins."""
        spared = piece.failed @ self._each_spares
        margin = (spared - piece.failed @ self._widths) / max(piece.failed.sum(), 1)
        gaps = piece.clear_until - piece.start, stop - piece.clear_from
        overlap = sum(np.maximum(margin - gap, 0) for gap in gaps if piece.failed.any())
        return np.maximum(spared - overlap, piece.failed @ self._known)

    def _lateness(self, end: End, piece: Piece, of_each: Array) -> Array:
        """A late wave lengthens a piece, unless the window sees all of it and the point at once."""
        window, w = self._request.decoder.window, self._request.code.memory
        if end.kind is None or window is None:
            return np.zeros(self._request.eps.shape)
        late = of_each[end.kind]
        return np.asarray(late * np.clip((end.stop - piece.start + late - window) / w + 1, 0, 1))


def _shape(end: End, piece: Piece, L: int) -> tuple[object, ...]:
    """All that a piece's loss depends on. The pieces of a long stream repeat."""
    places = np.array([piece.start, piece.clear_until, piece.clear_from, min(end.stop, L)])
    return end.kind, end.stop - piece.start, *(places - piece.start), *piece.failed, *end.uncounted


def _in_positions(logs: Array, positions: Array | float) -> Array:
    for share in (logs[1::3], logs[2::3]):
        share += np.log(positions)
    return logs


def _weighed(log_chance: Array, logs: Array) -> Array:
    """A piece that cannot occur adds nothing, even where it has no rate."""
    return np.where(log_chance < -1e11, -np.inf, log_chance + logs)


def _with_hazards(logs: Array) -> Array:
    """The same rates, with −ln(1 − FER) in the place of each FER."""
    found, log_fer = logs.copy(), logs[::3]
    hazard = -np.log1p(-np.exp(np.minimum(log_fer, -1e-300)) * (1 - 1e-16))
    found[::3] = np.where(log_fer < -30, log_fer, np.log(hazard))
    return found


def _telling_flags(parts: list[tuple[Curve, Array]], total: Array) -> dict[str, Any]:
    """The flags of those pieces that make up a good share of the loss."""
    weights: dict[int, Array] = {}
    curves = {id(curve): curve for curve, _ in parts}
    for curve, log in parts:
        weights[id(curve)] = weights.get(id(curve), 0.0) + np.exp(log - total)
    shares: dict[str, Array] = {}
    for key, weight in weights.items():
        flags = curves[key].columns["flags"]
        for words in set(flags) - {""}:
            for word in words.split(";"):
                shares[word] = shares.get(word, 0.0) + (flags == words) * np.nan_to_num(
                    weight, nan=1
                )
    return {word: share > REACH.telling_piece for word, share in shares.items()}
