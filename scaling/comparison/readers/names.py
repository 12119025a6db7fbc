"""The names under which each quantity turns up in a header."""

import re
import unicodedata

from numeric.codes.code import CODE_COLUMNS
from numeric.decoders.decoder import DECODER_COLUMNS

SETTINGS = (*CODE_COLUMNS, *DECODER_COLUMNS, "method", "length", "seed")

_ALIASES = {
    "eps": "epsilon ε e p ep pe peras erasure erasures erasureprobability erasureprob erasurerate "
    "eventprobability channelerasureprobability varepsilon",
    "fer": "wer cer frameerrorrate worderrorrate codeworderrorrate frameerasurerate simulatedfer "
    "fersim simfer pf",
    "ber": "biterrorrate biterasurerate simulatedber bersim simber pb",
    "bler": "blockerrorrate simulatedbler",
    "frames": "f fra nframes numframes totalframes numberofframes trials ntrials shots "
    "words codewords",
    "frame_errors": "fe frameerr frameerrs frameerror nframeerrors numframeerrors worderrors "
    "numberofframeerrors failures",
    "fer_low": "simulatedferlow",
    "fer_high": "simulatedferhigh",
    "raw_frame_errors": "",
    **{f"{rate}_{end}": "" for rate in ("ber", "bler") for end in ("low", "high")},
    **{f"raw_{rate}": "" for rate in ("fer", "ber", "bler")},
    **dict.fromkeys(SETTINGS, ""),
    "W": "window windowsize",
    "iterations": "maxiterations maxiter iterationlimit",
    "length": "framelength codelength codewordlength totallength",
}
QUANTITIES = tuple(_ALIASES)

# Sokolovskii's simulator: "exp" columns leave size-2 stopping sets out, the plain ones do not.
EXPURGATED = {"ferexp": "fer", "berexp": "ber", "blerexp": "bler", "frameerrexp": "frame_errors"}

_HARMLESS_REMARKS = {"", "sim", "simulated", "simulation", "measured", "count", "bec"}


def folded(name: str) -> str:
    """A name without its case, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", name).casefold())


_BY_ALIAS = {
    folded(alias): quantity
    for quantity, aliases in _ALIASES.items()
    for alias in (quantity, *aliases.split())
}


def quantity_of(name: str) -> str | None:
    """The quantity that a column's name stands for, if it is a known one.

    >>> [quantity_of(name) for name in ("Frame errors", "Erasure probability (ε)", "FER (log)")]
    ['frame_errors', 'eps', None]
    """
    if folded(name) in _BY_ALIAS:
        return _BY_ALIAS[folded(name)]
    remarked = re.fullmatch(r"([^(\[]+)[(\[]([^)\]]*)[)\]]", name)
    if not remarked:
        return None
    quantity, remark = _BY_ALIAS.get(folded(remarked[1])), folded(remarked[2])
    return quantity if remark in _HARMLESS_REMARKS or _BY_ALIAS.get(remark) == quantity else None
