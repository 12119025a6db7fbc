"""The scaling laws as SymPy expressions: get one, derive another, or check your own.

Each name is imported on first use. Each formula is written once, in `laws`. `functions` evaluates
it, `proofs` proves it, and `algebra` offers it to users.

>>> from derivations import law
>>> law("terminated").fer
P(2, (-alpha + beta)/mu)
"""

import re
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    # isort: off
    from derivations.algebra.catalogue import law as law
    from derivations.algebra.deriving import derive as derive
    from derivations.algebra.deriving import Law as Law
    from derivations.algebra.checking import check as check
    from derivations.algebra.checking import Check as Check
    from derivations.laws.hit_times import mu0 as mu0
    from derivations.laws.hit_times import log10_mu0 as log10_mu0
    from derivations.algebra.typed import symbols as symbols
    from derivations.functions.special import P as P
    from derivations.functions.special import T as T
    from derivations.functions.special import H as H

# The imports above are the one list of public names, in the order of the manual.
_SOURCE = Path(__file__).read_text(encoding="utf-8")
_HOMES = {name: home for home, name in re.findall(r"from (\S+) import (\w+) as", _SOURCE)}
__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'derivations' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
