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
    from derivations.algebra.catalogue import law as law
    from derivations.algebra.checking import Check as Check
    from derivations.algebra.checking import check as check
    from derivations.algebra.deriving import Law as Law
    from derivations.algebra.deriving import derive as derive
    from derivations.algebra.typed import symbols as symbols
    from derivations.functions.special import H as H
    from derivations.functions.special import P as P
    from derivations.functions.special import T as T
    from derivations.laws.hit_times import log10_mu0 as log10_mu0
    from derivations.laws.hit_times import mu0 as mu0

_HOMES = {
    "law": "algebra.catalogue",
    "derive": "algebra.deriving",
    "Law": "algebra.deriving",
    "check": "algebra.checking",
    "Check": "algebra.checking",
    "mu0": "laws.hit_times",
    "log10_mu0": "laws.hit_times",
    "symbols": "algebra.typed",
    "P": "functions.special",
    "T": "functions.special",
    "H": "functions.special",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'derivations' has no attribute {name!r}")
    return getattr(import_module(f"derivations.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *_HOMES})
