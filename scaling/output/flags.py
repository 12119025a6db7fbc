"""The words that mark a row as outside the reach of its law or method, and what each means."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

MEANINGS = {
    "above-threshold": "eps is at or above the threshold, so a long chain does not decode",
    "no-wave": "eps is at or below the uncoupled threshold, where the waterfall has no law",
    "weak-wave": "eps is so near the uncoupled threshold that waves start by themselves",
    "short-chain": "the chain, or the window's slide, is too short for this model to hold",
    "small-window": "the window is too small for this model, which is mostly too low there",
    "doping": "the rates hang on how often a doping point works, which the law cannot tell here",
    "few-iterations": "the limit on iterations bites where the law is rough; it may be too low",
    "beats-full-bp": "the window law falls below the full-BP law here, which no decoder can",
    "inconsistent": "alpha, beta and speed do not fit this L and eps, so BER and BLER are off",
    "deep": "at so low a rate this model can be far too low or too high",
    "no-law": "the model has no law for this code and decoder",
    "upper-bound": "the rates are at most these: too few errors were seen to say more",
    "poor-mixing": "the runs moved too little or disagree, so the rates may be too low",
    "floor-unseen": "small stopping sets of the matrix may be missing, so the rates may be too low",
    "small-unseen": "subset runs seldom meet this decoder's small failures: use method rare",
    "few-runs": "under four runs were made, so the intervals are themselves unsure",
    "unsteady": "failures grow or fall along the short chain that stood for this long one",
    "waterfall-unsure": "the runs disagree on the waterfall columns, which may be too low",
    "waterfall-bound": "the waterfall is too rare to follow: read its upper end",
    "out-of-reach": "the FER is too low to measure, so there are no rates",
    "negligible": "fer, ber and bler are only bounds, far below the floor: read the totals",
    "floor": "small stopping sets outweigh the waterfall: read the total columns",
}

INFORMATIVE = frozenset({"floor", "deep", "negligible", "waterfall-bound"})
"""Flags that leave a ranking sound: the totals count the floor, and `deep` marks the best rates."""


def flag_words(raised: Mapping[str, Any], points: int) -> NDArray[np.object_]:
    """Join the flags raised at each point with ';', in the order of `MEANINGS`.

    >>> flag_words({"floor": np.array([True, False]), "small-window": True}, 2).tolist()
    ['small-window;floor', 'small-window']
    """
    names = sorted(raised, key=list(MEANINGS).index)
    pattern = np.zeros(points, dtype=np.intp)
    for bit, name in enumerate(names):
        pattern += np.asarray(raised[name], dtype=np.intp) << bit
    counts = np.bincount(pattern)
    words = np.empty(counts.size, dtype=object)
    for seen in np.flatnonzero(counts):
        words[seen] = ";".join(name for bit, name in enumerate(names) if seen >> bit & 1)
    return words[pattern]


def doubts(words: str) -> set[str]:
    """The flags among `words` that put a prediction outside its model's reach."""
    return set(words.split(";")) - INFORMATIVE - {""}
