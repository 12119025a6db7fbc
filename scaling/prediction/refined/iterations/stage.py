"""The refined model under a limit on iterations, or in a square window: see docs/iterations.md.

It adds to the unlimited law what the decoder loses beyond that, so it tends to that law as the
limit grows.
"""

from functools import partial

import numpy as np

from scaling.output.flags import flag_words
from scaling.prediction.columns import in_floats
from scaling.prediction.contract import Request
from scaling.prediction.curve import Curve
from scaling.prediction.outcome import KINDS
from scaling.prediction.refined.constants import REACH, Constants
from scaling.prediction.thinning import thinned

_HIDDEN = 1e-9


def undoped_curve(request: Request, c: Constants) -> Curve:
    """The unlimited law's curve, with what the request's decoder loses besides."""
    # Fewer ε at once than the other models take, since each has whole profiles.
    free = thinned(request.unlimited(), partial(in_floats, chunk=512))
    if request.decoder.classic:
        return free
    # These solvers need numba, which other predictions do not wait for.
    from scaling.prediction.refined.iterations.losses import added_losses

    columns, logs = free.columns, free.logs
    known = np.nan_to_num(np.array([columns[f"total_{kind}"] for kind in KINDS]))
    added, doubtful = added_losses(request, known, c)
    found, logs = dict(columns), dict(logs)
    for group in ("", "total_", "raw_total_"):
        fer, ber, bler = (columns[group + kind] for kind in KINDS)
        fer = np.minimum(fer + (1 - fer) * added[0], 1)
        bler = np.clip(bler + added[2], bler, np.maximum(fer, bler))
        ber = np.clip(ber + added[1], ber, np.maximum(np.minimum(bler, request.eps), ber))
        for kind, rate in zip(KINDS, (fer, ber, bler), strict=True):
            found[name := group + kind] = rate
            if name in logs:
                with np.errstate(divide="ignore"):
                    logs[name] = np.where(rate > columns[name], np.log10(rate), logs[name])

    words = [set(flags.split(";")) - {""} for flags in columns["flags"]]
    raised = {name: np.array([name in own for own in words]) for name in set().union(*words)}
    if "floor" in raised:
        raised["floor"] &= ~(np.fmax(found["fer"], added[0]) > found["floor_fer"])
    # An unlimited square window with no wave is in doubt only where its tail is cut short.
    name = "few-iterations" if request.decoder.limited else "small-window"
    # A rough rate may be far too low, so a floor above it does not excuse it.
    hidden = np.fmax(found["fer"], _HIDDEN * found["total_fer"])
    matters = added[0] > REACH.telling_limit * np.nan_to_num(hidden)
    raised[name] = raised.get(name, False) | (doubtful & matters)
    found["flags"] = flag_words(raised, request.eps.size)
    return Curve(found, logs, free.noise)
