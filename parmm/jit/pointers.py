"""The few operations that kernels need and Numba lacks. They exist in compiled code only."""

from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from parmm.jit.reference import Reference

COMPARED_AT_ONCE = 8

_BYTE, _WORD, _DOUBLE = ir.IntType(8), ir.IntType(64), ir.DoubleType()


def _moved(builder: Any, pointer: Any, count: Any, stride: int) -> Any:
    strides = builder.bitcast(pointer, ir.ArrayType(_BYTE, stride).as_pointer())
    return builder.bitcast(builder.gep(strides, [count], inbounds=True), _BYTE.as_pointer())


@intrinsic
def element(typing_context: Any, array: Any, index: Any) -> Any:
    """A record of an array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        return _moved(builder, data, arguments[1], array.dtype.size)

    return Reference(array.dtype)(array, types.int64), generate


@intrinsic
def following(typing_context: Any, record: Any, count: Any) -> Any:
    """The record `count` places further in its array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _moved(builder, arguments[0], arguments[1], record.layout.size)

    return record(record, types.int64), generate


@intrinsic
def beside(typing_context: Any, record: Any, count: Any) -> Any:
    """The record `count` lanes further, among interleaved ones."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _moved(builder, arguments[0], arguments[1], 8)

    return record(record, types.int64), generate


@intrinsic
def flat(typing_context: Any, array: Any) -> Any:
    """A contiguous array's items, under one index."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.make_array(array)(context, builder, arguments[0]).data

    return types.CPointer(array.dtype)(array), generate


@intrinsic
def prefetch(typing_context: Any, array: Any, index: Any) -> Any:
    """Start to fetch an item of a contiguous array into the cache. Any flat index is harmless."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(array)(context, builder, arguments[0]).data
        address = builder.bitcast(builder.gep(data, [arguments[1]]), _BYTE.as_pointer())
        option = ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, option, option, option])
        hint = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(hint, [address, option(0), option(2), option(1)])  # data, to read, into L2
        return context.get_dummy_value()

    return types.void(array, types.int64), generate


@intrinsic
def as_bits(typing_context: Any, number: Any) -> Any:
    """Numbers that are not negative sort as their bits do, with NaN above them all."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], _WORD)

    return types.uint64(types.float64), generate


@intrinsic
def from_bits(typing_context: Any, bits: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], _DOUBLE)

    return types.float64(types.uint64), generate


@intrinsic
def no_overlap(typing_context: Any) -> Any:
    """Promise that what the calling function writes through one argument, no other one reaches.

    Two lines one lane apart interleave, so the compiler's own test would choose scalar code.
    """

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        for argument in builder.function.args:
            if isinstance(argument.type, ir.PointerType):
                argument.add_attribute("noalias")
        return context.get_dummy_value()

    return types.void(), generate


@intrinsic
def equal_lanes(typing_context: Any, first: Any, second: Any) -> Any:
    """How many lanes in a row, up to COMPARED_AT_ONCE, agree on the records' first field."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.VectorType(_WORD, COMPARED_AT_ONCE).as_pointer()
        a, b = (builder.load(builder.bitcast(pointer, vector), align=8) for pointer in arguments)
        unequal = builder.bitcast(builder.icmp_signed("!=", a, b), ir.IntType(COMPARED_AT_ONCE))
        return builder.zext(builder.cttz(unequal, ir.IntType(1)(0)), _WORD)

    return types.int64(first, second), generate


@intrinsic
def call_law(
    typing_context: Any,
    address: Any,
    constants: Any,
    density: Any,
    value: Any,
    by_energy: Any,
    answer: Any,
) -> Any:
    """Call a function of `parmm.eos.compiled`, which answers in the first fields of a record."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address, constants, density, value, by_energy, answer = arguments
        doubles = _DOUBLE.as_pointer()
        law = ir.FunctionType(ir.VoidType(), [doubles, _DOUBLE, _DOUBLE, _WORD, doubles])
        constants, answer = builder.inttoptr(constants, doubles), builder.bitcast(answer, doubles)
        function = builder.inttoptr(address, law.as_pointer())
        builder.call(function, [constants, density, value, by_energy, answer])
        return context.get_dummy_value()

    word, double = types.int64, types.float64
    return types.void(word, word, double, double, word, answer), generate
