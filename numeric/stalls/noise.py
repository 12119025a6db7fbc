"""The correlation of a wave's luck between two places, from the tilts of the walls there."""

from typing import NamedTuple

import numpy as np

from numeric.evolution.chain import Array
from numeric.stalls.socket_groups import all_sockets
from numeric.stalls.tilted import Wall, Walls

_TINY = 1e-200


class WallMessages(NamedTuple):
    """A wall's messages both ways and their tilts, and each bit's; with any leading axes.

    Bits have their messages by slot in `heard`, and their erasure rate in `channel`.
    """

    q: Array
    y: Array
    alpha: Array
    beta: Array
    heard: Array
    channel: Array
    tilt: Array

    @classmethod
    def of(cls, walls: Walls, wall: Wall, shift: int = 0) -> "WallMessages":
        """The wall moved on by `shift` positions. Nothing is tilted where it has no values."""
        chain, (_, y, stuck) = walls.chain, np.maximum(walls.socket_means(wall), _TINY)
        alpha = np.log(np.maximum(wall.q + wall.p, _TINY) / np.maximum(wall.q, _TINY))
        tilt = walls.tilts(wall) + (wall.log_h @ wall.pins.counted)[:, None]
        channel = np.broadcast_to(chain.channel(wall.pins.eps), tilt.shape)
        parts = (wall.q, np.minimum(y, 1), alpha, np.log(stuck / y), chain.to_bits(wall.q, 1.0))
        source = np.arange(chain.L) - shift
        there = ((source >= 0) & (source < chain.L))[:, None]
        return cls(*(x.take(source, -2, mode="clip") * there for x in (*parts, channel, tilt)))


def covariance(walls: Walls, one: WallMessages, other: WallMessages) -> Array:
    """For one wall with itself, it is 2I to first order in the tilts. The chain is truncated."""
    forms, chain, types = walls.equations, walls.chain, walls.chain.types
    both = WallMessages(*map(np.minimum, one, other))
    stuck = (x.channel * x.heard.prod(axis=-3) for x in (one, other, both))
    bits = forms.stuck_covariance(one.tilt, other.tilt, *stuck)
    erased = (x.q * x.y for x in (one, other, both))
    edges = forms.stuck_covariance(one.alpha + one.beta, other.alpha + other.beta, *erased)

    alike = np.broadcast_arrays(one.beta, other.beta, one.y, other.y, both.y)
    sockets = [types.to_checks(x, 0.0) for x in alike]
    sums, second_alone, first_alone, alone = (
        all_sockets(
            forms.joined_moments, forms.socket_moments(*sockets, *lone), types.sockets_by_slot
        )
        for lone in np.array([(0, 0), (0, 1), (1, 0), (1, 1)])
    )
    means = sums[1], sums[2], first_alone[1], second_alone[2]
    checks = forms.check_covariance(*means, sums[3], second_alone[3], first_alone[3], alone[3])
    total = (bits * chain.bits).sum(-1) + checks @ types.check_share - edges @ types.edge_share
    return np.asarray(total.sum(-1))


def correlations(walls: Walls, wall: Wall, others: list[Wall], shifts: range) -> Array:
    """Between one wall and each of the others at each shift, as (other, shift)."""
    one, rows = WallMessages.of(walls, wall), []
    for other in others:
        moved = WallMessages(
            *map(np.stack, zip(*(WallMessages.of(walls, other, k) for k in shifts), strict=True))
        )
        own = WallMessages.of(walls, other)
        spread = np.sqrt(covariance(walls, one, one) * covariance(walls, own, own))
        rows.append(covariance(walls, one, moved) / spread)
    return np.array(rows)
