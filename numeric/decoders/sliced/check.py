"""The decoder's innermost step, as LLVM code: one check recovers its bit in every lane it can."""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from numeric.decoders.sliced.lanes import Lanes, row_address, vector_type

# For these degrees a check's bits stay in registers, which a loop of unknown length cannot do.
_UNROLLED = range(3, 17)


@intrinsic
def count_check(typing: Any, erased: Any, sockets: Any, first: Any, degree: Any) -> Any:
    """For the check whose bits are `sockets[first : first + degree]`, the lanes in which it has one
    erased bit or more, and those in which it has two or more."""
    return _visit(erased, sockets, peel=False)


@intrinsic
def peel_check(typing: Any, erased: Any, sockets: Any, first: Any, degree: Any) -> Any:
    """As `count_check`, and leave its bits erased only where it has two or more."""
    return _visit(erased, sockets, peel=True)


def _visit(erased: Any, sockets: Any, peel: bool) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        rows, table, start, degree = arguments
        bits = builder.gep(context.make_array(sockets)(context, builder, table).data, [start])
        one, two = (
            cgutils.alloca_once_value(builder, vector_type(erased.dtype)(None)) for _ in "12"
        )

        def read(socket: Any) -> tuple[Any, Any]:
            bit = builder.zext(builder.load(builder.gep(bits, [socket])), ir.IntType(64))
            address = row_address(context, builder, erased, rows, bit)
            return address, builder.load(address, align=1)

        def count(lanes: Any) -> None:
            again = builder.and_(builder.load(one), lanes)
            builder.store(builder.or_(builder.load(two), again), two)
            builder.store(builder.or_(builder.load(one), lanes), one)

        def write(address: Any, lanes: Any) -> None:
            builder.store(builder.and_(lanes, builder.load(two)), address, align=1)

        any_degree, done = builder.append_basic_block(), builder.append_basic_block()
        switch = builder.switch(degree, any_degree)
        for fixed in _UNROLLED:
            block = builder.append_basic_block()
            switch.add_case(degree.type(fixed), block)
            builder.position_at_end(block)
            neighbours = [read(degree.type(socket)) for socket in range(fixed)]
            for _, lanes in neighbours:
                count(lanes)
            for neighbour in neighbours if peel else ():
                write(*neighbour)
            builder.branch(done)

        builder.position_at_end(any_degree)
        with cgutils.for_range(builder, degree) as loop:
            count(read(loop.index)[1])
        if peel:
            with cgutils.for_range(builder, degree) as loop:
                write(*read(loop.index))
        builder.branch(done)

        builder.position_at_end(done)
        counts = [builder.load(one), builder.load(two)]
        return context.make_tuple(builder, signature.return_type, counts)

    pair = types.UniTuple(Lanes(erased.dtype), 2)
    return pair(erased, sockets, types.int64, types.int64), generate
