"""The reference decoders, peeling and flooding: plain Python, to test every fast path against."""

import random
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count, pairwise

from numeric import arguments
from numeric.codes.matrix import Matrix
from numeric.decoders.decoder import FULL_BP, Decoder
from numeric.errors import InputError
from numeric.graph import Graph, sample_graph


@dataclass(frozen=True)
class Peeled:
    """The bits that stay erased, and r1 before each step and after the last.

    r1 is the number of degree-one checks that the decoder may use, over N. Step ℓ is at τ = ℓ/N.
    """

    erased_bits: frozenset[int]
    r1: tuple[float, ...]
    N: int

    @property
    def tau(self) -> tuple[float, ...]:
        return tuple(step / self.N for step in range(len(self.r1)))

    @property
    def first_hit_time(self) -> float:
        """The first τ at which no check has degree one."""
        return self.r1.index(0) / self.N


@dataclass(frozen=True)
class Flooded:
    """The bits that stay erased, and how many iterations recovered a bit."""

    erased_bits: frozenset[int]
    iterations: int


def peel(
    graph: Graph | Matrix, erased_bits: Iterable[int], window: int | None = None, seed: int = 0
) -> Peeled:
    """Remove one uniformly chosen degree-one check per step, with its bit, until none is left.

    A window holds the checks of `window` consecutive positions. It slides by one when nothing
    moves, and a check that has left it is never used again. The bits of a `Matrix` are its columns.
    """
    graph, erased = _checked(graph, erased_bits, window)
    rng = random.Random(seed)
    N, check_positions = graph.N, graph.check_positions
    width = check_positions if window is None else min(window, check_positions)
    checks_of, bits_of = _residual_graph(graph, erased)

    r1 = []
    for left in range(check_positions - width + 1):
        usable = range(graph.first_check[left], graph.first_check[left + width])
        degree_one = [check for check in usable if len(bits_of[check]) == 1]
        while degree_one:
            r1.append(len(degree_one) / N)
            (bit,) = bits_of[rng.choice(degree_one)]
            erased.remove(bit)
            for check in checks_of[bit]:
                bits_of[check].remove(bit)
                if check in usable and len(bits_of[check]) == 1:
                    degree_one.append(check)
                elif check in usable and not bits_of[check]:
                    degree_one.remove(check)
    return Peeled(frozenset(erased), (*r1, 0.0), N)


def flood(graph: Graph | Matrix, erased_bits: Iterable[int], decoder: Decoder = FULL_BP) -> Flooded:
    """Run BP's flooding schedule: every check that begins with one erased bit recovers that bit.

    A window has its first iterations at rear 0. It slides on, shrinking, past the chain's end. A
    square one leaves the bits behind its rear as they are.
    """
    graph, erased = _checked(graph, erased_bits, decoder.window)
    checks_of, bits_of = _residual_graph(graph, erased)
    end = graph.check_positions
    slides = 1 if decoder.window is None else graph.positions if decoder.square else end

    iterations = 0
    for rear in range(slides):
        front = min(rear + (decoder.window or end), end)
        usable = bits_of[graph.first_check[rear] : graph.first_check[front]]
        oldest = rear * graph.N if decoder.square else 0
        limit = decoder.iterations if rear or decoder.window is None else decoder.first_iterations
        for _ in count() if limit is None else range(limit):
            found = {bit for bits in usable if len(bits) == 1 for bit in bits if bit >= oldest}
            if not found:
                break
            iterations += 1
            erased -= found
            for bit in found:
                for check in checks_of[bit]:
                    bits_of[check].remove(bit)
    return Flooded(frozenset(erased), iterations)


def paired_bits(graph: Graph | Matrix, erased_bits: Iterable[int]) -> set[int]:
    """The bits in size-2 stopping sets: two erased bits that are alone on all their checks."""
    graph, erased = _checked(graph, erased_bits, None)
    checks_of, bits_of = _residual_graph(graph, erased)
    return {
        bit
        for bit, checks in checks_of.items()
        if checks
        and len(pair := bits_of[checks[0]]) == 2
        and max(pair) < graph.whole_bits
        and all(bits_of[check] == pair for one in pair for check in checks_of[one])
    }


def _checked(
    graph: object, erased_bits: Iterable[int], window: int | None
) -> tuple[Graph, set[int]]:
    if isinstance(graph, Matrix):
        graph.effective_window(window)  # refuses a window with no band to slide along
        graph = sample_graph(graph, 0)
    if not isinstance(graph, Graph):
        raise InputError(
            f"graph must be a Matrix, got {type(graph).__name__}: "
            "wrap an array in Matrix, and construct a matrix from an ensemble"
        )
    last = graph.bits - 1
    return graph, {arguments.integer("an erased bit", bit, 0, last) for bit in erased_bits}


def _residual_graph(graph: Graph, erased: set[int]) -> tuple[dict[int, list[int]], list[set[int]]]:
    """The checks of each erased bit, and the erased bits of each check."""
    sockets = graph.sockets.tolist()
    bits_of = [erased.intersection(sockets[a:b]) for a, b in pairwise(graph.first_socket.tolist())]
    checks_of: dict[int, list[int]] = {bit: [] for bit in erased}
    for check, bits in enumerate(bits_of):
        for bit in bits:
            checks_of[bit].append(check)
    return checks_of, bits_of
