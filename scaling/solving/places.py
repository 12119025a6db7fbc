"""Where the walls of a table stand, and at which ε. This sets only how finely a chain is solved."""

import numpy as np

from numeric.codes.coupling import Coupling
from numeric.evolution.bulk import bulk_density, bulk_messages
from numeric.evolution.chain import Chain
from numeric.walls.family import Places
from scaling.solving.interpolation import Array
from scaling.solving.lone_wave import lone_wave, ripples, still_messages, wall_scale
from scaling.solving.spans import chain_span, sides, span

# In positions, for walls of the usual width.
_WIDEST, _NARROW = 12, 1.5


def eps_nodes(coupling: Coupling, threshold: float, top: float, cut: bool) -> Array:
    """Close together between the two thresholds, and ever wider below them. A lag changes fast."""
    (uncoupled, best, _), fine = chain_span(coupling), _fine(coupling)
    step = min((best - uncoupled) / 5, 0.04 * best) * (1 if fine or cut else 1.8)
    nodes = [threshold]
    while nodes[-1] > (0.1 if fine else 0.3) * threshold:
        nodes.append(nodes[-1] - min(step + max(uncoupled - nodes[-1], 0) / 2, 0.35 * nodes[-1]))
    nodes = sorted([*nodes, *(threshold - step / x for x in ((2, 5) if fine else (3,)))])
    while nodes[-1] < min((1.12 if fine else 1.04) * top, 0.97):
        nodes.append(min(nodes[-1] + step + (nodes[-1] - threshold) / 4, (1 + nodes[-1]) / 2))
    return np.array(nodes)


def places(
    coupling: Coupling, chain: Chain, short: bool, eps: Array, top: float
) -> tuple[Array, Places, float | None]:
    """The table's sizes, its walls at each ε from those at `top`, and the size of one position.

    A wall that ripples is held at its likeliest place within a position, at every ε and width.
    Only then is a position the same size at every ε; else None stands for it.
    """
    L, cut, narrow = chain.L, chain.checks == chain.L, _NARROW * wall_scale(coupling)
    unit = float(bulk_density(coupling, [chain_span(coupling).threshold])[0])
    widest = _WIDEST * wall_scale(coupling)
    if short:
        widest = L + 0.5 if cut else max(L - 1.5, 0.7 * L * min(top, 0.9) / unit)
        narrow = min(narrow, widest / 3)
    ends = (coupling,) if cut else (coupling, sides(coupling)[-1])
    held = [ripples(side) and (cut or not short) for side in ends]

    # Each wall's place from its own end of the chain: at `top`, and at each ε.
    at, density = np.zeros((2, eps.size + 1)), np.full(eps.size, unit)
    for k in np.flatnonzero(held):
        wave = lone_wave(ends[k], np.r_[top, eps])
        at[k] = wave.place_by_cut if cut else wave.place
        density = wave.density[1:] * np.maximum(eps / top, 1)
    width, first_whole = _widths(
        coupling, narrow, widest, at[:, 0].sum() if any(held) else None, cut, short
    )
    centre = np.full(width.size, L / 2)
    for k in np.flatnonzero(held)[:1]:
        outside = (L - np.maximum(width, first_whole)) / 2 - at[k, 0]
        centre += (outside.round() - outside) * (-1) ** k
    centre = L - width / 2 if cut else centre
    outside = centre - width / 2, L - centre - width / 2
    guesses = [
        _guess(side, chain, top, x - at[k, 0], held[k])
        for k, (side, x) in enumerate(zip(ends, outside, strict=False))
    ]

    # A narrow set has no walls of its own to hold.
    left, right = (at[:, :1] - at[:, 1:])[..., None] * np.minimum(width / (2 * narrow), 1) ** 2
    size = density[:, None] * np.maximum(width + left + right, width / 2)
    q = guesses[0] if cut else np.minimum(guesses[0], guesses[1][:, ::-1])
    guessed = width >= min(narrow if any(held) else 2 * narrow + coupling.memory / 2, width[-3])
    still = np.array([top if short and not cut else span(side).threshold for side in ends])
    free = short and not cut and len(sides(coupling)) > 1
    by_position = still[np.arange(L) * len(ends) // L]
    found = Places(size, centre + (right - left) / 2, q, guessed, by_position, free)
    return unit * width, found, unit if any(held) else None


def _widths(
    coupling: Coupling, narrow: float, widest: float, outside: float | None, cut: bool, short: bool
) -> tuple[Array, float]:
    """Geometric ones up to about `narrow`, then even ones; and the first of those.

    Between held walls they are whole positions, less the places that lie `outside` the walls.
    """
    fine = _fine(coupling)
    count = round((widest - narrow) / wall_scale(coupling) / (0.7 if fine else 1.1))
    even = np.linspace(narrow, widest, max(count, 6))
    if outside is not None:
        even = np.arange(narrow - 0.4 + (0.4 - narrow - outside) % 1, widest + 0.5)
    if not (fine or short):
        # Far apart, walls change little with the width.
        even = even[(even < widest / 2) | (np.arange(even.size)[::-1] % 2 == 0)]
    least, steps = (0.002, 12) if fine else (0.1, 4) if cut else (0.02, 6)
    return np.r_[np.geomspace(least, even[0], steps)[:-1], even], float(even[0])


def _guess(side: Coupling, chain: Chain, eps: float, shifts: Array, held: bool) -> Array:
    """The messages of one wall moved on by each shift: the still wave's, or else a step's."""
    along = np.arange(chain.checks) - shifts[:, None]
    if held:
        return still_messages(side).take(along.round().astype(int), axis=0, mode="clip")
    bulk = bulk_messages(side, [max(eps, chain_span(side).threshold)])
    return np.asarray(np.clip(along + 1, 0, 1)[..., None] * bulk)


def _fine(coupling: Coupling) -> bool:
    """Walls of many types are dear, and the floor of a protograph counts the smallest."""
    return coupling.degrees is not None
