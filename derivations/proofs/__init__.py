"""Derives every formula, and proves that the derived, printed and stable forms agree.

Importing this package integrates nothing; iterating over a section does.
"""

from collections.abc import Callable, Iterator

from derivations.proofs import (
    counting,
    floor_sum,
    integrals,
    iterations,
    periods,
    refined,
    series,
    stationary,
    unequal,
    unequal_sockets,
    window,
)
from derivations.proofs.identity import Identity

SECTIONS: dict[str, Callable[[], Iterator[Identity]]] = {
    "Densities": integrals.densities,
    "Mean hit time": series.mean_hit_time,
    "Mean hit time at a high barrier": series.large_barrier,
    "Incomplete gamma function": series.incomplete_gamma,
    "Terminated chain": integrals.terminated,
    "Unterminated chain": integrals.unterminated,
    "Whole blocks in an unterminated chain": floor_sum.floor_sum,
    "Whole blocks in a terminated chain": floor_sum.two_waves,
    "Two unequal waves": unequal.unequal_waves,
    "Window decoding": window.window,
    "The law of Olmos and Urbanke": integrals.olmos_urbanke,
    "Small stopping sets": counting.stopping_set_counts,
    "Floor and waterfall together": window.totals,
    "The wall of a stalled wave": stationary.wall_equations,
    "Closed forms of the refined law": refined.closed_forms,
    "A check with unequal sockets": unequal_sockets.check_weights,
    "Doped streams": periods.endless_stream,
    "Doped chains": periods.finite_chain,
    "A limit on iterations": iterations.closed_forms,
}
