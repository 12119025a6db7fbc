"""Every number of the refined law that was chosen rather than derived. All codes share them.

Each has its source, the most that a stored point's FER, BER or BLER moves when it is halved, and
its meaning. `python studies/calibration/constants.py` refits them and measures the moves.
"""

from dataclasses import dataclass, field
from typing import Any

FITTED, SET = "fitted", "set by inspection"


def _row(value: float, source: str, moves: float, meaning: str) -> Any:
    return field(default=value, metadata={"source": source, "moves": moves, "meaning": meaning})


@dataclass(frozen=True)
class Constants:
    """Those that shape a rate. Lengths are in positions."""

    # Full BP.
    low_barrier_gain: float = _row(3.5, FITTED, 1.33, "c₁: a low barrier adds stops")
    low_barrier_loss: float = _row(0.25, FITTED, 1.15, "c₂: stops come in clumps")
    end_exponent: float = _row(1.15, FITTED, 1.91, "c₃: how firmly an end keeps a wall off")
    head_start: float = _row(3.6, FITTED, 1.34, "c₄: places gained at a low barrier")
    short_chain_places: float = _row(1.29, FITTED, 2.03, "c₅: places of a set held by both ends")
    short_chain_gain: float = _row(1.8, FITTED, 1.17, "c₁ on a short chain")
    self_starts: float = _row(0.0255, FITTED, 1.73, "c₆: waves that start by themselves")
    self_start_fall: float = _row(3, SET, 12, "c₇: how fast those thin out with ε")
    long_chain: float = _row(15, SET, 6.01e04, "a shorter chain has a table of its own")
    always_short: float = _row(6, SET, 1, "and one below this has, however its walls ripple")
    narrow_ripple: float = _row(2, SET, 1, "curvature of u past which the others have none")
    lone_from: float = _row(
        0.16, SET, 1.07, "share of the way to ε* from which a wall stands alone"
    )
    all_stuck: float = _row(0.1, SET, 1, "share above ε* at which the whole bulk is stuck")
    # A window.
    lag: float = _row(0.28, FITTED, 2.01, "later slides shorten the fatal lag")
    near_lag: float = _row(0.18, FITTED, 1.2, "and more so at ε*")
    near_lag_power: float = _row(3, SET, 1.35, "how late that sets in")
    end_lag: float = _row(0.55, FITTED, 2.71, "the same for W ≥ L, at the uncoupled threshold")
    least_push: float = _row(
        0.006, SET, 1.73, "change of q that a wall withstands as the chain ends"
    )
    lag_smoothing: float = _row(0.2, SET, 1.23, "weight of the fatal lags at the next two ε")
    run_noise: float = _row(0.648, FITTED, 79.8, "a run's deviation over a position's")
    run_clump: float = _row(240, FITTED, 1.87, "positions that one run loses, times u²")
    run_loss: float = _row(16, FITTED, 1.31, "how soon a run's loss is a large failure")
    widest_run: float = _row(5, SET, 1.68e03, "runs count up to W = w + this")
    cycle_feedback: float = _row(13, FITTED, 1.44, "weight of 4-cycles in q, for longer cycles too")
    # A limit on iterations.
    early_noise: float = _row(1.3, FITTED, 1.16, "positions of noise in a wave's start")
    start_noise: float = _row(0.7, FITTED, 1.43, "the same in a window")
    origin: float = _row(0.9, FITTED, 4.14, "widths from its end at which a wave sets out")
    width_level: float = _row(0.023, SET, 1.34, "share of the bulk at which a wave's width ends")
    unfelt: float = _row(1.2, FITTED, 1.35, "times `origin`: where noise delays no meeting")
    stall_free: float = _row(0.4, FITTED, 1.21, "widths that a wave goes before it can stall")
    rush: float = _row(3.5, FITTED, 1.06, "over so many positions two waves speed each other up")
    least_slowing: float = _row(0.1, SET, 1, "least d ln T/dε of a wave, times ε* − ε")
    least_decay: float = _row(0.1, SET, 1, "the noise forgets at least so fast, by position")
    most_decay: float = _row(1.9, SET, 1.01, "and at most so fast")
    most_gain: float = _row(10, SET, 1, "factor by which the meeting may change a wave's variance")
    least_gap: float = _row(0.25, SET, 1, "deviations from a stall to a wave of no speed")
    least_skewed: float = _row(3, SET, 1.02, "a start is no more skewed than at this barrier")
    creep: float = _row(0.1, SET, 1.14, "share by which the rear gains, where its effect is found")
    mild_slowdown: float = _row(0.04, SET, 1.21, "that effect is matched at this loss of speed")
    hard_slowdown: float = _row(0.25, SET, 1.22, "and at this")
    slight_lead: float = _row(0.3, SET, 1.46, "the front's effect is matched at this spare speed")
    wide_lead: float = _row(1, SET, 1.06, "and at this")
    least_stuck: float = _row(0.1, SET, 1, "a wave that the rear overtakes loses at least so much")
    narrowest_patch: float = _row(0.25, SET, 1, "with no wave: share of the reach of a fluctuation")
    # Doping.
    kept_off: float = _row(
        0.7, FITTED, 1.45, "times w + 1: how far a failed point keeps a wall off"
    )
    two_walls: float = _row(3, SET, 1.69, "times w + 1: the room that two walls take")
    shortest_piece: float = _row(6, SET, 1, "failed points leave a piece 2w plus this long")


def _bound(value: float, meaning: str) -> Any:
    return field(default=value, metadata={"meaning": meaning})


@dataclass(frozen=True)
class Reach:
    """Those that raise a flag. Each was set by inspection of the stored counts.

    A clearance is in deviations of a position's erasure rate above the uncoupled threshold.
    """

    shortest_chain: float = _bound(6, "`short-chain` below this L")
    shortest_rippled: float = _bound(12, "or this, if a wall ripples")
    shortest_unslid: float = _bound(10, "or this, for W = L")
    unslid_per_memory: float = _bound(2.5, "or this times w + 1, for W = L")
    spare: float = _bound(2, "`small-window` for a protograph with W − w − 1 below this")
    spare_rippled: float = _bound(4, "or this, if its wall ripples")
    walls_from: float = _bound(0.6, "and for W = w + 2 from this share of the way to ε*")
    runs_from: float = _bound(0.15, "or from this, where runs cause")
    some_runs: float = _bound(0.35, "this share of the failures")
    mixed_from: float = _bound(0.6, "or at any ε, where they cause from this share")
    mixed_to: float = _bound(0.9, "up to this")
    long_block: float = _bound(2000, "and for W = w + 3 near ε*, above this N")
    clear_with_no_end: float = _bound(0.9, "`weak-wave` within this clearance, in an endless chain")
    clear_when_rippled: float = _bound(0.5, "or below this, for a wall with a strong ripple")
    strong_ripple: float = _bound(2, "which is a curvature of u above this, by position")
    least_solved: float = _bound(0.7, "and where a smaller share of the walls was solved")
    telling_limit: float = _bound(0.1, "`few-iterations` if the limit adds this share to the FER")
    clear_of_self_starts: float = _bound(0.85, "within this clearance, under full BP")
    clear_in_a_window: float = _bound(0.65, "or this, in a window")
    weak_fer: float = _bound(5e-3, "or below this FER, for bits of degree 3 under full BP")
    weak_window_fer: float = _bound(1e-5, "or this, in a window")
    most_change: float = _bound(1.5, "`doping` if the BLER moves by this factor")
    doubt_in_barrier: float = _bound(0.3, "when a point's barrier is off by this")
    doubt_in_place: float = _bound(0.7, "and a window meets it so many positions off")
    telling_piece: float = _bound(0.25, "a piece with this share of the BLER passes on its flags")
    fewest_slides: float = _bound(4, "from so many slides on, `above-threshold` is the left wave's")


CHOSEN, REACH = Constants(), Reach()
