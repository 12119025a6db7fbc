"""The refined model under a limit on iterations, or in a square window: see docs/iterations.md.

It adds to the unlimited law what the decoder loses beyond that, so it tends to that law as the
limit grows.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from numeric.decoders.decoder import Decoder
from scaling.output.flags import flag_words
from scaling.prediction.models.contract import Request
from scaling.prediction.outcome import KINDS

_TELLING = 0.1
_HIDDEN = 1e-9

Columns = Mapping[str, NDArray[Any]]


def unlimited(request: Request) -> Request:
    """The same request for the extended window or full BP, with no limit."""
    return replace(request, decoder=Decoder(request.code.effective_window(request.decoder.window)))


def with_limits(
    request: Request, columns: Columns, logs: Columns
) -> tuple[dict[str, Any], dict[str, Any]]:
    """The columns of the request and their logarithms, from those of its `unlimited` one."""
    # The law needs numba, which other predictions do not wait for.
    from scaling.prediction.limited.losses import added_losses

    known = np.nan_to_num(np.array([columns[f"total_{kind}"] for kind in KINDS]))
    added, doubtful = added_losses(request, known)
    found, logs = dict(columns), dict(logs)
    for group in ("", "total_", "raw_total_"):
        fer, ber, bler = (columns[group + kind] for kind in KINDS)
        # Where the unlimited law has no answer, a frame that all but surely fails still has one.
        certain = np.isnan(fer) & (added[0] > 0.99)
        fer, ber, bler = (np.where(certain, 0, rate) for rate in (fer, ber, bler))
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
    matters = added[0] > _TELLING * np.nan_to_num(hidden)
    raised[name] = raised.get(name, False) | (doubtful & matters)
    found["flags"] = flag_words(raised, request.eps.size)
    return found, logs
