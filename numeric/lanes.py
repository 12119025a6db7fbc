"""A vector value for numba kernels, one bit to a lane, with the integer operators on its words.

It has eight words: of 64 bits for 512 lanes, or of 32 or 16 bits for fewer. LLVM maps
512 lanes to the widest registers of the CPU: one with AVX-512, two with AVX2, four with SSE or
NEON. The number of lanes is fixed so that a seed gives the same frames everywhere.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable
from numpy.typing import DTypeLike, NDArray

WORDS = 8
LANES = 64 * WORDS

Rows = NDArray[np.unsignedinteger[Any]]
"""A C-contiguous array of shape (n, WORDS). Lane l of a full row is bit l % 64 of word l // 64."""

_CACHE_LINE = 64
_INDEX = ir.IntType(32)
_POINTER = ir.IntType(8).as_pointer()


class Lanes(types.Type):
    """The numba type of the value."""

    def __init__(self, word: Any) -> None:
        self.word = word
        super().__init__(name=f"Lanes({word})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, vector_type(kind.word))


def empty_rows(count: int, word: DTypeLike = np.uint64, zeros: bool = True) -> Rows:
    """Rows of zeros, or of anything, none of which straddles two cache lines."""
    size = count * WORDS * np.dtype(word).itemsize
    memory = (np.zeros if zeros else np.empty)(size + _CACHE_LINE, np.uint8)
    start = -memory.ctypes.data % _CACHE_LINE
    return memory[start : start + size].view(word).reshape(count, WORDS)


def pack(flags: NDArray[np.bool_]) -> Rows:
    """Rows from booleans of shape (n, lanes), for whole rows or narrower ones."""
    size = flags.shape[1] // (8 * WORDS)
    packed = np.ascontiguousarray(np.packbits(flags, axis=1, bitorder="little"))
    return packed.view(f"<u{size}").astype(f"u{size}")


def unpack(rows: Rows) -> NDArray[np.bool_]:
    """Booleans of shape (n, LANES) from rows."""
    return np.unpackbits(rows.astype("<u8").view(np.uint8), axis=1, bitorder="little").view(bool)


def vector_type(word: Any) -> Any:
    return ir.VectorType(ir.IntType(word.bitwidth), WORDS)


def row_address(context: Any, builder: Any, kind: Any, rows: Any, row: Any) -> Any:
    data = context.make_array(kind)(context, builder, rows).data
    first = builder.gep(data, [builder.mul(row, row.type(WORDS))])
    return builder.bitcast(first, vector_type(kind.dtype).as_pointer())


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    row = context.cast(builder, arguments[1], signature.args[1], types.int64)
    return row_address(context, builder, signature.args[0], arguments[0], row)


def _convert(context: Any, builder: Any, value: Any, kind: Any, word: Any) -> Any:
    """Lanes with words of type `word`, from other lanes or from an integer for every word."""
    if isinstance(kind, Lanes):
        resize = builder.trunc if word.bitwidth < kind.word.bitwidth else builder.zext
        return value if word == kind.word else resize(value, vector_type(word))
    scalar = context.cast(builder, value, kind, word)
    first = builder.insert_element(vector_type(word)(None), scalar, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INDEX, WORDS)(None))


def _whole(builder: Any, value: Any) -> Any:
    return builder.bitcast(value, ir.IntType(WORDS * value.type.element.width))


def fetch(builder: Any, address: Any, cache_level: int) -> None:
    """Start to bring a line into the cache. The address may be out of range."""
    kind = ir.FunctionType(ir.VoidType(), [_POINTER, _INDEX, _INDEX, _INDEX])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    to_read, locality, data = _INDEX(0), _INDEX(4 - cache_level), _INDEX(1)
    builder.call(function, [builder.bitcast(address, _POINTER), to_read, locality, data])


def any_lane(builder: Any, value: Any) -> Any:
    whole = _whole(builder, value)
    return builder.icmp_unsigned("!=", whole, whole.type(0))


@intrinsic
def prefetch(typing: Any, array: Any, index: Any) -> Any:
    """Start to bring `array[index]` into the nearest cache."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        fetch(builder, builder.gep(data, [arguments[1]]), cache_level=1)
        return context.get_dummy_value()

    return types.none(array, types.int64), generate


@intrinsic
def load(typing: Any, rows: Any, index: Any) -> Any:
    """`rows[index]` as lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=1)

    return Lanes(rows.dtype)(rows, index), generate


@intrinsic
def store(typing: Any, rows: Any, index: Any, value: Any) -> Any:
    """`rows[index] = value`. Words that are too wide lose their high bits."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes = _convert(context, builder, arguments[2], signature.args[2], rows.dtype)
        builder.store(lanes, _address(context, builder, signature, arguments), align=1)
        return context.get_dummy_value()

    return types.none(rows, index, value), generate


@intrinsic
def no_lanes(typing: Any, rows: Any) -> Any:
    """Zeros, as wide as a row of `rows`."""
    return Lanes(rows.dtype)(rows), lambda *_: vector_type(rows.dtype)(None)


@intrinsic
def any_set(typing: Any, value: Any) -> Any:
    """Whether any lane is 1."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return any_lane(builder, arguments[0])

    return types.boolean(value), generate


@intrinsic
def count_set(typing: Any, value: Any) -> Any:
    """How many lanes are 1."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.trunc(builder.ctpop(_whole(builder, arguments[0])), _INDEX)

    return types.int32(value), generate


@intrinsic
def most_in_a_word(typing: Any, value: Any) -> Any:
    """The largest number of lanes that are 1 in any one word."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        most = arguments[0].type.element(0)
        for word in range(WORDS):
            count = builder.ctpop(builder.extract_element(arguments[0], _INDEX(word)))
            most = builder.select(builder.icmp_unsigned(">", count, most), count, most)
        return context.cast(builder, most, value.word, types.int64)

    return types.int64(value), generate


@intrinsic
def lowest_set(typing: Any, word: Any) -> Any:
    """The place of the lowest 1 in a 64-bit word."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.uint64), generate


def _define(operation: Callable[..., Any], instruction: str) -> None:
    """Give lanes a binary operator. The right side is converted to the type of the left."""

    @type_callable(operation)
    def result_type(typing: Any) -> Any:
        return lambda left, right: left if isinstance(left, Lanes) else None

    @lower_builtin(operation, Lanes, types.Any)
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        left, right = signature.args
        other = _convert(context, builder, arguments[1], right, left.word)
        return getattr(builder, instruction)(arguments[0], other)


for _operation, _instruction in (
    (operator.and_, "and_"),
    (operator.iand, "and_"),
    (operator.or_, "or_"),
    (operator.ior, "or_"),
    (operator.xor, "xor"),
    (operator.ixor, "xor"),
    (operator.add, "add"),
    (operator.lshift, "shl"),
    (operator.rshift, "lshr"),
):
    _define(_operation, _instruction)
