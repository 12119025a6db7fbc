"""The decoders' innermost loops, as LLVM code. Each goes through a run of checks of one degree.

A run is what `runs.run_at` gives. A check frees its bit in the lanes where it has one erased bit,
and is stuck where it has two or more.
"""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from numeric.lanes import Lanes, any_lane, fetch, row_address, vector_type

# For these degrees a check's bits stay in registers, which a loop of unknown length cannot do.
_UNROLLED = range(3, 13)

_INT = ir.IntType(64)

Visit = Callable[[Any, Any], None]
"""Writes the code for one bit, given the address of its row and its lanes."""


class _Code:
    """Writes one of the loops below. Its first arguments are the rows, the sockets and the run."""

    def __init__(
        self, context: Any, builder: Any, signature: Any, arguments: Sequence[Any]
    ) -> None:
        self.context, self.builder, self.signature = context, builder, signature
        self.arguments = arguments
        self.first, self.end, self.degree, ahead, self.stride = cgutils.unpack_tuple(
            builder, arguments[2]
        )
        self.ahead = self.variable(ahead)
        self.zeros = vector_type(signature.args[0].dtype)(None)
        self.moved, self.stuck, self.one, self.two = (self.variable(self.zeros) for _ in range(4))

    def variable(self, value: Any) -> Any:
        return cgutils.alloca_once_value(self.builder, value)

    def row(self, argument: int, index: Any) -> Any:
        kind, rows = self.signature.args[argument], self.arguments[argument]
        return row_address(self.context, self.builder, kind, rows, index)

    def entry(self, argument: int, index: Any) -> Any:
        array = self.context.make_array(self.signature.args[argument])
        data = array(self.context, self.builder, self.arguments[argument]).data
        return self.builder.gep(data, [index])

    def repeat(self, start: Any, stop: Any, step: Any, body: Callable[[Any, Any], None]) -> None:
        """A loop for each unrolled degree, and one for the rest. A step of None is the degree."""
        builder = self.builder
        other, done = builder.append_basic_block(), builder.append_basic_block()
        switch = builder.switch(self.degree, other)
        for degree in (*map(_INT, _UNROLLED), self.degree):
            block = other if degree is self.degree else builder.append_basic_block()
            if block is not other:
                switch.add_case(degree, block)
            builder.position_at_end(block)
            with cgutils.for_range_slice(builder, start, stop, step or degree) as (index, _):
                body(index, degree)
            builder.branch(done)
        builder.position_at_end(done)

    def bits(self, first: Any, degree: Any) -> Callable[[Visit], None]:
        """A function that visits each bit of the check whose sockets begin at `first`."""
        builder = self.builder

        def read(socket: Any) -> tuple[Any, Any]:
            bit = builder.load(self.entry(1, builder.add(first, socket)))
            address = self.row(0, builder.zext(bit, _INT))
            return address, builder.load(address, align=1)

        held = [read(_INT(socket)) for socket in range(getattr(degree, "constant", 0))]

        def each(visit: Visit) -> None:
            for bit in held:
                visit(*bit)
            if not held:
                with cgutils.for_range(builder, degree) as loop:
                    visit(*read(loop.index))

        return each

    def count(self, each: Callable[[Visit], None]) -> tuple[Any, Any]:
        """The lanes that a check frees, and those in which it is stuck."""
        builder = self.builder

        def add(_: Any, lanes: Any) -> None:
            self.join(self.two, builder.and_(builder.load(self.one), lanes))
            self.join(self.one, lanes)

        builder.store(self.zeros, self.one)
        builder.store(self.zeros, self.two)
        each(add)
        ahead = builder.load(self.ahead)
        for row in range(self.signature.args[0].dtype.bitwidth // 32):  # two rows' worth of lines
            fetch(builder, self.row(0, builder.add(ahead, _INT(row))), cache_level=2)
        builder.store(builder.add(ahead, self.stride), self.ahead)
        two = builder.load(self.two)
        freed = builder.xor(builder.load(self.one), two)
        self.join(self.moved, freed)
        self.join(self.stuck, two)
        return freed, two

    def keep(self, each: Callable[[Visit], None], kept: Any) -> None:
        builder = self.builder
        each(lambda address, lanes: builder.store(builder.and_(lanes, kept), address, align=1))

    def join(self, variable: Any, lanes: Any) -> None:
        self.builder.store(self.builder.or_(self.builder.load(variable), lanes), variable)

    def step(self, counter: Any, lanes: Any) -> None:
        """Add one to the counter if any lane is set, without a branch."""
        builder = self.builder
        more = builder.zext(any_lane(builder, lanes), _INT)
        builder.store(builder.add(builder.load(counter), more), counter)

    def result(self, counter: Any) -> Any:
        values = [self.builder.load(part) for part in (self.moved, self.stuck, counter)]
        return self.context.make_tuple(self.builder, self.signature.return_type, values)


def _result_type(erased: Any) -> Any:
    return types.Tuple([Lanes(erased.dtype), Lanes(erased.dtype), types.int64])


@intrinsic
def peel_run(typing: Any, erased: Any, sockets: Any, run: Any) -> Any:
    """Peel each check in place. Returns the lanes in which any check freed a bit, those in which
    any was stuck, and how many checks freed one."""

    def generate(*given: Any) -> Any:
        code = _Code(*given)
        freeing = code.variable(_INT(0))

        def peel(first: Any, degree: Any) -> None:
            each = code.bits(first, degree)
            freed, stuck = code.count(each)
            code.keep(each, stuck)
            code.step(freeing, freed)

        code.repeat(code.first, code.end, None, peel)
        return code.result(freeing)

    return _result_type(erased)(erased, sockets, run), generate


@intrinsic
def scan_run(
    typing: Any, erased: Any, sockets: Any, run: Any, freed: Any, firsts: Any, head: Any
) -> Any:
    """As `peel_run`, but change no bit. A check that frees one joins a queue at `head`, with those
    lanes in `freed` and its first socket in `firsts`. The count returned is the new head."""

    def generate(*given: Any) -> Any:
        code = _Code(*given)
        builder, end = code.builder, code.variable(code.arguments[5])

        def scan(first: Any, degree: Any) -> None:
            lanes, _ = code.count(code.bits(first, degree))
            builder.store(lanes, code.row(3, builder.load(end)), align=1)
            builder.store(first, code.entry(4, builder.load(end)))
            code.step(end, lanes)

        code.repeat(code.first, code.end, None, scan)
        return code.result(end)

    return _result_type(erased)(erased, sockets, run, freed, firsts, types.int64), generate


@intrinsic
def free_run(
    typing: Any, erased: Any, sockets: Any, run: Any, freed: Any, firsts: Any, tail: Any, head: Any
) -> Any:
    """Free the bits that `scan_run` queued for this run, from `tail` up to `head`."""

    def generate(*given: Any) -> Any:
        code = _Code(*given)
        builder = code.builder

        def free(place: Any, degree: Any) -> None:
            kept = builder.not_(builder.load(code.row(3, place), align=1))
            code.keep(code.bits(builder.load(code.entry(4, place)), degree), kept)

        code.repeat(code.arguments[5], code.arguments[6], _INT(1), free)
        return code.context.get_dummy_value()

    return types.none(erased, sockets, run, freed, firsts, types.int64, types.int64), generate
