"""What every code can be asked, and what a coupled ensemble adds."""

from abc import ABC, abstractmethod
from dataclasses import replace
from functools import cached_property
from typing import Any, Self

from numeric import arguments
from numeric.codes.coupling import Coupling
from numeric.codes.doping import Pattern, checked_pattern, pattern_text
from numeric.codes.ending import ENDINGS, Ending
from numeric.errors import InputError

TERMINATIONS = tuple(ENDINGS)
MAX_L = 10**9
MAX_N = 10**15

CODE_COLUMNS = (
    *("dv", "dc", "L", "N", "termination"),
    *("protograph", "punctured", "doping", "doping_period", "matrix"),
)
"""The columns that name a code in a table. Each is written as its option takes it."""


class Code(ABC):
    """A code or an ensemble of codes: `L` positions of `N` bits, numbered position by position."""

    L: int
    N: int | None
    termination: str

    @abstractmethod
    def description(self) -> dict[str, Any]:
        """Those of `CODE_COLUMNS` that have a value for this code."""

    @abstractmethod
    def stream_path(self) -> tuple[int, ...]:
        """Numbers that set this code's random streams apart from those of other codes."""

    @property
    @abstractmethod
    def memory(self) -> int:
        """w: a bit at position i has its checks at the positions i … i + w."""

    @property
    @abstractmethod
    def rate(self) -> float:
        """The design rate: information bits over sent bits."""

    @property
    @abstractmethod
    def sent_bits(self) -> int:
        """The bits of a frame that cross the channel. The BER counts these."""

    @property
    @abstractmethod
    def sent_per_position(self) -> int:
        """The sent bits of a position that is not doped."""

    @property
    def ending(self) -> Ending:
        """What `termination` names."""
        return ENDINGS[self.termination]

    @property
    def sent_positions(self) -> int:
        """The positions that have a sent bit. The BLER counts these."""
        return self.L

    @property
    def check_positions(self) -> int:
        """How many check positions the chain has; for an unterminated one, those its L touch."""
        return self.L if self.ending.cut else self.L + self.memory

    def columns(self) -> dict[str, Any]:
        """Every one of `CODE_COLUMNS`, with None where it has no meaning."""
        return dict.fromkeys(CODE_COLUMNS) | self.description()

    def key(self) -> dict[str, Any]:
        """What identifies the code in a stored file, in values that JSON holds."""
        return self.description()

    def block_length(self) -> int:
        """Return N, for work that cannot do without it."""
        if self.N is None:
            raise InputError("N must be given: the number of bits at each position, got None")
        return self.N

    def effective_window(self, window: int | None) -> int | None:
        """Check a window size, and return None for one that spans the chain: that is full BP."""
        if window is None:
            return None
        size = arguments.integer("window", window, 1)
        spans = not self.ending.endless and size >= self.check_positions
        return None if spans else size

    def latency(self, window: int | None = None) -> int:
        """The latency in sent bits: W + w positions for a window, the frame for full BP."""
        size = self.effective_window(window)
        return self.sent_bits if size is None else self.sent_per_position * (size + self.memory)


class CoupledCode(Code):
    """An ensemble whose positions all have the same types of bits, checks and edges."""

    doping: Any
    doping_period: int | None
    _whole = "the number of nodes of each type"

    @property
    @abstractmethod
    def coupling(self) -> Coupling:
        """The types at one position."""

    @property
    def memory(self) -> int:
        return self.coupling.memory

    @property
    def degrees(self) -> tuple[int, int]:
        """(dv, dc), for work that is known only for the semi-structured ensemble."""
        if self.coupling.degrees is None:
            raise InputError("code must be an Ensemble for this, which a protograph does not have")
        return self.coupling.degrees

    @property
    def block_step(self) -> int:
        """A graph exists when N is a multiple of this."""
        return self.coupling.block_step

    def checks_per_position(self) -> int:
        """The checks at a position, for work that needs an actual graph. Refuses an unfit N."""
        N = self.block_length()
        if N % self.block_step:
            raise InputError(
                f"N must make {self._whole} an integer to sample a graph, got {N}; "
                f"the nearest valid N is {self.nearest_length(N)}"
            )
        return int(N * self.coupling.check_share)

    def nearest_length(self, N: int) -> int:
        """The N nearest to this one for which a graph exists."""
        step = self.block_step
        return max(step, (N + step // 2) // step * step)

    def changed(self, **fields: Any) -> Self:
        """The same code with other values of some arguments, such as `N`."""
        return replace(self, **fields)  # type: ignore[type-var]

    @property
    def pattern(self) -> Pattern:
        """The doped (position, share) pairs, of one period if there is one."""
        return tuple((position, share) for position, share in self.doping or () if share)

    def known_share(self, position: int) -> float:
        """The share of the bits at this position that doping makes known."""
        period = self.doping_period
        return self._shares.get(position % period if period else position, 0.0)

    def known_bits(self, position: int, bits: int) -> int:
        """How many of a type's `bits` at this position are known. They are the first ones."""
        return int(self.known_share(position) * bits + 0.5)

    @property
    def sent_per_position(self) -> int:
        return int(self.block_length() * self.coupling.sent_share)

    @property
    def sent_bits(self) -> int:
        doped = sum(self._repeats(at) * self._doped_sent(at) for at, _ in self.pattern)
        return self.L * self.sent_per_position - doped

    @property
    def sent_positions(self) -> int:
        sent = self.sent_per_position
        gone = (self._repeats(at) for at, _ in self.pattern if self._doped_sent(at) == sent)
        return self.L - sum(gone)

    @property
    def rate(self) -> float:
        """The design rate, over sent bits. Checks that have no edge are left out."""
        bits, checks = self._stream_counts() if self.ending.endless else self._frame_counts()
        return (1 - checks / bits) / float(self.coupling.sent_share) if bits else 0.0

    def _check_chain(self) -> None:
        """Check the arguments that every coupled code has, and store them in one form."""
        self._store("L", arguments.integer("L", self.L, 1, MAX_L))
        if self.N is not None:
            self._store("N", arguments.integer("N", self.N, 1, MAX_N))
        arguments.choice("termination", self.termination, TERMINATIONS)
        if self.doping_period is not None:
            self._store("doping_period", arguments.integer("doping_period", self.doping_period, 1))
        self._store("doping", checked_pattern(self.doping, self.L, self.doping_period) or None)
        if self.pattern and self.rate <= 0:
            raise InputError(
                f"doping must leave a rate above 0, got {self.rate:.4g} with "
                f"{pattern_text(self.doping)}: dope fewer positions, or take a longer period"
            )

    def check_sent(self) -> None:
        """Rates are shares of what is sent. An endless chain has a rate above 0 even with none."""
        if not self.sent_positions:
            raise InputError(f"doping must leave a sent bit in the L = {self.L} counted positions")

    def _chain_description(self) -> dict[str, Any]:
        named = {
            "L": self.L,
            "N": self.N,
            "termination": self.termination,
            "doping": self.doping and pattern_text(self.doping),
            "doping_period": self.doping_period,
        }
        return {name: value for name, value in named.items() if value is not None}

    def _store(self, name: str, value: Any) -> None:
        object.__setattr__(self, name, value)

    @cached_property
    def _shares(self) -> dict[int, float]:
        return dict(self.pattern)

    def _repeats(self, position: int, first: int = 0) -> int:
        """How many of the positions `first` … L − 1 are this one, in some period."""
        if self.doping_period is None:
            return int(first <= position < self.L)
        start = first + (position - first) % self.doping_period
        return len(range(start, self.L, self.doping_period))

    def _doped_sent(self, position: int) -> int:
        N = self.block_length()
        sent = (int(bit.share * N) for bit in self.coupling.bits if not bit.punctured)
        return sum(self.known_bits(position, bits) for bits in sent)

    def _idle_checks(self, position: int, within_frame: bool) -> float:
        def unknown(shift: int) -> float:
            absent = within_frame and not 0 <= position - shift < self.L
            return 0.0 if absent else 1 - self.known_share(position - shift)

        return self.coupling.idle_checks(unknown)

    def _touched(self) -> set[int]:
        """The check positions that a doped bit meets, within one period if there is one."""
        reached = {at + shift for at, _ in self.pattern for shift in range(self.memory + 1)}
        return {u % self.doping_period for u in reached} if self.doping_period else reached

    def _frame_counts(self) -> tuple[float, float]:
        """Unknown bits and checks with an edge, over N, without a walk along the chain."""
        w, L = self.memory, self.L
        ends = {*range(w), *range(L, L + w)}
        idle = sum(self._idle_checks(u, True) for u in ends if u < self.check_positions)
        idle += sum(self._repeats(u, w) * self._idle_checks(u, False) for u in self._touched())
        bits = L - sum(self._repeats(at) * share for at, share in self.pattern)
        return bits, float(self.check_positions * self.coupling.check_share) - idle

    def _stream_counts(self) -> tuple[float, float]:
        """The same for one period of an endless chain, in which a single pattern costs nothing."""
        if self.doping_period is None:
            return 1.0, float(self.coupling.check_share)
        idle = sum(self._idle_checks(u, False) for u in self._touched())
        bits = self.doping_period - sum(share for _, share in self.pattern)
        return bits, float(self.doping_period * self.coupling.check_share) - idle


def shown_arguments(code: CoupledCode, *names: str) -> str:
    """A repr with these arguments, and the doping only where there is some."""
    values = {name: getattr(code, name) for name in names}
    if code.doping:
        values["doping"] = dict(code.doping)
    if code.doping_period:
        values["doping_period"] = code.doping_period
    return f"{type(code).__name__}({', '.join(f'{k}={v!r}' for k, v in values.items())})"


def check_code(code: object) -> None:
    """Refuse a `code` argument of another type, such as a tuple of the degrees."""
    if not isinstance(code, Code):
        raise InputError(f"code must be an Ensemble, a Protograph or a Matrix, got {code!r}")


def coupled(code: object) -> CoupledCode:
    """Return `code` if it is an ensemble, for work that a single matrix has no answer to."""
    check_code(code)
    if not isinstance(code, CoupledCode):
        raise InputError(
            "code must be an ensemble or a protograph, since one matrix has no scaling law: "
            "use simulate or inspect for it"
        )
    return code
