"""The scaling laws as SymPy expressions: get one, derive another, or check your own.

Each name is imported on first use. Each formula is written once, in the modules beside this one,
with its proof in `derivations.proofs`.

>>> from derivations import law
>>> law("terminated").fer
P(2, (-alpha + beta)/mu)
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from derivations.catalogue import law as law
    from derivations.checking import Check as Check
    from derivations.checking import check as check
    from derivations.deriving import Law as Law
    from derivations.deriving import derive as derive
    from derivations.functions import H as H
    from derivations.functions import P as P
    from derivations.functions import T as T
    from derivations.hit_times import log10_mu0 as log10_mu0
    from derivations.hit_times import mu0 as mu0
    from derivations.typed import symbols as symbols

_HOMES = {
    "law": "catalogue",
    "derive": "deriving",
    "Law": "deriving",
    "check": "checking",
    "Check": "checking",
    "mu0": "hit_times",
    "log10_mu0": "hit_times",
    "symbols": "typed",
    "P": "functions",
    "T": "functions",
    "H": "functions",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'derivations' has no attribute {name!r}")
    return getattr(import_module(f"derivations.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
