"""Where moves are made: around a wall, the place where a decoding wave has stalled."""

from typing import NamedTuple

from numeric.subset.chance import Stream, between, inner_kernel
from numeric.subset.decoder import Decoding, Range, lost_in
from numeric.subset.layout import Layout

_REACH = 3  # positions on either side of a site's centre whose bits are redrawn
_PLAY = 1  # positions by which the wall may lie off the centre of its site


class Site(NamedTuple):
    """Where moves are made, and where the walls must stay. All are ranges of positions."""

    zone: Range
    first: Range
    last: Range
    guard: Range  # which then has lost enough bits; shows a rejection early


@inner_kernel
def second_wave_end(layout: Layout) -> int:
    """A second wave reaches only as far as the last window, and an open chain has none."""
    end = layout.check_end
    return end - layout.window - layout.memory if layout.bit_end < end else end


@inner_kernel
def choose_site(layout: Layout, place: Range, second: bool, stream: Stream) -> Site:
    """A site at the left wall, or on a `second` visit at the right one if that matters.

    Every frame that the site allows would choose it with the same probability, which is what
    keeps detailed balance.
    """
    start, end, reach = layout.start, layout.watched_end, second_wave_end(layout)
    right = second and place[0] >= reach
    wall = place[1] if right else place[0]
    centre = between(stream, wall - _PLAY, wall + _PLAY + 1)
    low, high = max(start, centre - _PLAY), min(end, centre + _PLAY + 1)
    if right:
        zone = max(start, centre - _REACH), min(layout.bit_end, centre + _REACH + 1)
        return Site(zone, (reach, end), (low, high), (low, end))
    ahead = _REACH
    if second:
        # The window's front may be holding the wave, and below the uncoupled threshold a residual
        # stopping set ends within a few positions.
        high, ahead = min(high, reach), ahead + layout.memory + 2
    zone = max(start, centre - _REACH), min(layout.bit_end, centre + ahead + 1)
    return Site(zone, (low, high), (start, end), (start, high))


@inner_kernel
def unsettled_part(layout: Layout, base: Decoding, site: Site) -> Range:
    """The bits of the guard, less the decoded positions at either end that need no counting."""
    (low, high), N = site.guard, layout.N
    while low < min(site.zone[0], high) and not lost_in(base, low * N, (low + 1) * N):
        low += 1
    while high > site.zone[1] and not lost_in(base, (high - 1) * N, high * N):
        high -= 1
    return low * N, high * N
