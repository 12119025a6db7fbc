"""What `inspect` and `construct` report about a matrix."""

import shlex
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from numeric.codes.matrix import Matrix
from numeric.decoders.decoder import FULL_BP, Decoder
from numeric.matrices.found_sets import FoundSets
from scaling.output.number_formats import brief, listed
from scaling.output.result import Result, with_settings

_COLUMNS = (
    *("bits", "checks", "sent_bits", "rate", "girth", "smallest_stopping_set", "eps", "floor_fer"),
    *("exhaustive_to", "stopping_set_counts", "rank", "design_rate", "bit_degrees"),
    *("check_degrees", "memory", "widest_check", "circulant", "seed", "notes"),
)
_SEARCH_COLUMNS = (
    *("floor_fer_estimate", "floor_completeness", "found_set_counts", "codeword_counts"),
    *("decoder_set_counts", "searched_to", "trials", "search_seed"),
)
_MOSTLY_COMPLETE = 0.8


@dataclass(frozen=True, repr=False, eq=False)
class Inspection(Result):
    """The facts of one matrix, with a row for each ε.

    Attributes:
        code: The matrix.
        rank: Its rank over GF(2), or None where that is not quick.
        girth: Its shortest cycle, or None if it has none.
        circulant: The size of its circulant blocks, or None if it is not quasi-cyclic.
        stopping_sets: The minimal ones that branch and bound found, as bits from 0, smallest first.
        exhaustive_to: Up to this size no stopping set is missing.
        eps: The erasure rates asked for.
        floor_fer: The chance that one of `stopping_sets` is erased: a lower bound on the FER.
        floor_settled: Whether the largest sets found add little to the floor, at every ε.
        seed: The seed that `construct` used.
        decoder: The decoder that the estimate is for.
        found: Those sets and all that the random search added; None from `construct`.
        floor_fer_estimate: The floor of those, and of the sets that the search thinks it missed.
            None if it found none.
        floor_completeness: The share of that from sets that are certain or were met twice.
    """

    code: Matrix
    rank: int | None
    girth: int | None
    circulant: int | None
    stopping_sets: tuple[tuple[int, ...], ...]
    exhaustive_to: int
    eps: float | NDArray[np.float64] | None
    floor_fer: float | NDArray[np.float64] | None
    floor_settled: bool
    seed: int | None = None
    decoder: Decoder = FULL_BP
    found: FoundSets | None = None
    floor_fer_estimate: float | NDArray[np.float64] | None = None
    floor_completeness: float | NDArray[np.float64] | None = None

    @property
    def bits(self) -> int:
        return self.code.bits

    @property
    def checks(self) -> int:
        return self.code.checks

    @property
    def sent_bits(self) -> int:
        return self.code.sent_bits

    @property
    def design_rate(self) -> float:
        return self.code.rate

    @property
    def rate(self) -> float:
        """Information bits over sent bits, by the rank if it is known."""
        return self.design_rate if self.rank is None else (self.bits - self.rank) / self.sent_bits

    @property
    def smallest_stopping_set(self) -> int | None:
        return len(self.stopping_sets[0]) if self.stopping_sets else None

    @property
    def stopping_set_counts(self) -> str | None:
        """How many were found of each size, as size:count."""
        return _tally([len(bits) for bits in self.stopping_sets]) or None

    @property
    def found_set_counts(self) -> str | None:
        """The stopping sets of both searches, as size:count."""
        return None if self.found is None else _counts(self.found, self.found.stopping)

    @property
    def codeword_counts(self) -> str | None:
        """Those of them that are codewords."""
        return None if self.found is None else _counts(self.found, self.found.codewords)

    @property
    def decoder_set_counts(self) -> str | None:
        """The sets that the decoder loses, though they are no stopping sets."""
        return None if self.found is None else _counts(self.found, ~self.found.stopping)

    @property
    def searched_to(self) -> int | None:
        """The size up to which the random search looked."""
        return None if self.found is None else self.found.searched_to

    @property
    def trials(self) -> int | None:
        return None if self.found is None else self.found.trials

    @property
    def search_seed(self) -> int | None:
        return None if self.found is None else self.found.seed

    @property
    def bit_degrees(self) -> str:
        return _tally(np.bincount(self.code.H.indices, minlength=self.bits))

    @property
    def check_degrees(self) -> str:
        return _tally(np.diff(self.code.H.indptr))

    @property
    def memory(self) -> int | None:
        """How many positions a check reaches back, or None without a band."""
        return None if self.code.band is None else self.code.memory

    @property
    def widest_check(self) -> int:
        """The most columns that a check spans, from its first bit to its last."""
        starts, bits = np.unique(self.code.H.indptr), self.code.H.indices
        return int((bits[starts[1:] - 1] - bits[starts[:-1]]).max()) + 1

    @property
    def notes(self) -> str:
        """What is exact, and what is a bound."""
        notes = [f"stopping sets: {self._extent()}"]
        notes += [f"floor: {self._floor_note()}"] * (self.eps is not None)
        if self.found is not None and self.eps is not None:
            notes.append(f"estimate: {self._estimate_note(self.found)}")
        return "; ".join(notes + [f"rate: {self._rate_note()}"] * (self.rank is None))

    def columns(self) -> dict[str, Any]:
        own = {name: getattr(self, name) for name in _COLUMNS}
        released = with_settings(own, self.code, self.decoder, leading=())
        return released | {name: getattr(self, name) for name in _SEARCH_COLUMNS}

    def __repr__(self) -> str:
        return str(self)

    def summary(self) -> str:
        """The facts a line each, which reads better than one wide row."""
        title = self.code.description() | ({} if self.seed is None else {"seed": self.seed})
        title |= {name: value for name, value in self.decoder.columns().items() if value}
        size = f"{self.checks} checks, {self.bits} bits, {self.sent_bits} sent"
        counts = self.stopping_set_counts
        facts = [
            ("size", size + f", in circulants of {self.circulant}" * bool(self.circulant)),
            ("bit degrees", _in_words(self.bit_degrees)),
            ("check degrees", _in_words(self.check_degrees)),
            ("rate", f"{self.rate:.6g} ({self._rate_note()})"),
            ("girth", str(self.girth or "none: the graph has no cycle")),
            ("band", self._band_note()),
            ("stopping sets", f"{_in_words(counts, 'size') if counts else 'none found'}"),
            ("", f"({self._extent()})"),
        ]
        if self.eps is not None:
            points = zip(np.ravel(self.eps), np.ravel(np.asarray(self.floor_fer)), strict=True)
            facts += [("floor_fer", f"{brief('fer', y)} at eps={x:.10g}") for x, y in points]
            facts.append(("", f"({self._floor_note()})"))
        if self.found is not None:
            facts += self._search_facts(self.found)
        words = (f"{name}={shlex.quote(str(value))}" for name, value in title.items())
        return "\n".join([" ".join(words), "", *(f"{name:<15}{text}" for name, text in facts)])

    def _search_facts(self, found: FoundSets) -> list[tuple[str, str]]:
        tallies = [
            ("larger sets", _counts(found, found.stopping & (found.sizes > self.exhaustive_to)))
        ]
        tallies *= self.exhaustive_to < self.bits
        tallies += [("codewords", self.codeword_counts)]
        tallies += [("decoder loses", self.decoder_set_counts)] * (self.decoder != FULL_BP)
        facts = [(name, _in_words(n, "size") if n else "none found") for name, n in tallies]
        if found.trials:
            facts.append(("", f"({_effort(found)})"))
        if self.floor_fer_estimate is not None:
            columns = self.eps, self.floor_fer_estimate, self.floor_completeness
            facts += [
                ("floor estimate", f"{brief('fer', y)} at eps={x:.10g}, {share:.0%} complete")
                for x, y, share in zip(*(np.ravel(np.asarray(c)) for c in columns), strict=True)
            ]
        if self.eps is not None:
            note = self._estimate_note(found)
            facts.append(("", f"({note})") if len(found.sets) else ("floor estimate", note))
        return facts

    def _estimate_note(self, found: FoundSets) -> str:
        if not len(found.sets):
            if not found.trials:
                return "none, as there is no stopping set"
            return f"unknown, as no set was found in {_effort(found)}"
        if not found.trials:
            return "from every set that there is"
        if np.min(np.asarray(self.floor_completeness)) < _MOSTLY_COMPLETE:
            return "may be far too low where it is incomplete, as many sets were met only once"
        return "from the sets found, and those that their repeats say were missed"

    def _extent(self) -> str:
        if self.exhaustive_to >= self.bits:
            return "exhaustive"
        extent = f"exhaustive up to {self.exhaustive_to} bits"
        beyond = self.stopping_sets and len(self.stopping_sets[-1]) > self.exhaustive_to
        return extent + ", and lower bounds beyond" * bool(beyond)

    def _floor_note(self) -> str:
        doubt = ", and larger sets may add much" * (not self.floor_settled)
        return f"a lower bound, from the sets found{doubt}"

    def _rate_note(self) -> str:
        if self.rank is None:
            return "the design rate, a lower bound, as the rank is not quick to find"
        return f"by rank {self.rank}"

    def _band_note(self) -> str:
        if self.memory is not None:
            return f"memory {self.memory}, in {self.code.L} positions"
        widest = f"a check spans up to {self.widest_check} bits"
        if self.code.N is None and 2 * self.widest_check < self.bits:
            return f"{widest}; give -N for its positions"
        return f"none: {widest}"


def _effort(found: FoundSets) -> str:
    return f"{found.trials} random trials, for up to {found.searched_to} bits"


def _counts(found: FoundSets, chosen: NDArray[np.bool_]) -> str | None:
    return _tally(found.sizes[chosen]) or None


def _tally(values: Any) -> str:
    distinct, counts = np.unique(values, return_counts=True)
    return ",".join(f"{value}:{count}" for value, count in zip(distinct, counts, strict=True))


def _in_words(tally: str, noun: str = "degree") -> str:
    pairs = [item.split(":") for item in tally.split(",")]
    words = [f"{n} of {f'{noun} ' * (k == 0)}{value}" for k, (value, n) in enumerate(pairs)]
    return listed(words, 8)
