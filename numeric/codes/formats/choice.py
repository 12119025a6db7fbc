"""Takes the one layout that explains a file, and refuses to choose between two."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Generic, TypeVar

from numeric.codes.formats.array import Array
from numeric.errors import InputError

T = TypeVar("T")

_MOST_NAMES = 5


@dataclass(frozen=True)
class Reading(Generic[T]):
    """What a file holds, and in words how it was read."""

    value: T
    how: str

    def beside(self, unused: Sequence[Array]) -> "Reading[T]":
        """The same, naming the arrays and numbers that were passed over."""
        names = list(dict.fromkeys(array.title for array in unused if array.text))
        listed = ", ".join(names[:_MOST_NAMES]) + " and more" * (len(names) > _MOST_NAMES)
        return Reading(self.value, f"{self.how}, without {listed}") if names else self


def stated_layout(text: bytes) -> str | None:
    """The layout that a comment such as `# layout: rows` gives in the first line."""
    found = re.match(rb'\s*"?[#%] *layout: *([a-z]+)[ \t,;"]*\n', text[:200])
    return found[1].decode() if found else None


def only_reading(
    layouts: Sequence[str], read: Callable[[str], T], meanings: Mapping[str, str]
) -> Reading[T]:
    """Try each layout. If none fits, the fault is that of the first, which is the likeliest."""
    fitting, faults = {}, []
    for name in layouts:
        try:
            fitting[name] = read(name)
        except InputError as fault:
            faults.append(fault)
    if not fitting:
        raise faults[0]
    if len(fitting) > 1:
        options = " or ".join(f"--layout {name} ({meanings[name]})" for name in fitting)
        raise InputError(f"can be read in more than one way; choose {options}")
    ((name, value),) = fitting.items()
    return Reading(value, meanings[name])
