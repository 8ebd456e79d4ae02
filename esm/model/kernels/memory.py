"""LLVM code that moves lanes to and from records, profiles and arrays."""

import math
import operator
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_getattr_generic, lower_setattr_generic

from esm.model.kernels import language
from esm.model.kernels.language import TILE, WIDTH
from esm.model.kernels.vector_types import (
    BYTE_POINTER,
    INT32,
    INT64,
    ColumnsType,
    Definition,
    LanesType,
    ProfileType,
    common_type,
    define,
    shuffle,
)

BLOCK = LanesType(types.float32, WIDTH)
QUAD = 4  # float32 values in 128 bits


def load_lanes(builder: Any, pointer: Any, lanes: LanesType) -> Any:
    return builder.load(builder.bitcast(pointer, lanes.vector.as_pointer()), align=4)


def store_lanes(context: Any, builder: Any, pointer: Any, lanes: LanesType, kind: Any, value: Any) -> None:
    target = builder.bitcast(pointer, lanes.vector.as_pointer())
    builder.store(context.cast(builder, value, kind, lanes), target, align=4)


def _stacked(lanes: LanesType, shape: tuple[int, ...]) -> Any:
    return ProfileType(lanes, shape) if shape else lanes


def _fetch(builder: Any, pointer: Any, kind: Any) -> Any:
    return load_lanes(builder, pointer, kind) if isinstance(kind, LanesType) else pointer


def _field(columns: ColumnsType, name: str) -> tuple[int, int, Any] | None:
    """The record that holds a variable, its byte offset there, and its type."""
    for position, record in enumerate(columns.records):
        if name in record.fields:
            array = record.typeof(name)
            return position, record.offset(name), _stacked(LanesType(array.dtype, array.shape[-1]), array.shape[:-1])
    return None


def _field_pointer(builder: Any, columns: ColumnsType, value: Any, name: str) -> tuple[Any, Any]:
    found = _field(columns, name)
    assert found is not None
    position, offset, kind = found
    return builder.gep(builder.extract_value(value, position), [INT64(offset)], inbounds=True), kind


@infer_getattr
class ColumnsAttributes(AttributeTemplate):
    key = ColumnsType

    def generic_resolve(self, columns: ColumnsType, name: str) -> Any:
        found = _field(columns, name)
        return found[2] if found else None


@lower_getattr_generic(ColumnsType)
def _get_variable(context: Any, builder: Any, columns: ColumnsType, value: Any, name: str) -> Any:
    return _fetch(builder, *_field_pointer(builder, columns, value, name))


@lower_setattr_generic(ColumnsType)
def _set_variable(context: Any, builder: Any, call: Any, values: Any, name: str) -> None:
    pointer, kind = _field_pointer(builder, call.args[0], values[0], name)
    if not isinstance(kind, LanesType):
        raise TypeError(f"{name} is a profile: assign to {name}[k], or fill it")
    store_lanes(context, builder, pointer, kind, call.args[1], values[1])


@define(language.view)
def _(*records: Any) -> Definition:
    if not all(isinstance(record, types.Record) for record in records):
        return None
    return ColumnsType(records), lambda context, builder, *values: cgutils.pack_array(
        builder, [builder.bitcast(value, BYTE_POINTER) for value in values]
    )


@define(language.copy_variables, (ColumnsType, ColumnsType))
def _(target: ColumnsType, source: ColumnsType) -> Definition:
    def emit(context: Any, builder: Any, into: Any, out_of: Any) -> None:
        for record in target.records:
            for name in record.fields:
                to, kind = _field_pointer(builder, target, into, name)
                origin, found = _field_pointer(builder, source, out_of, name)
                if found != kind:
                    raise TypeError(f"{name} is {found} in the source, but {kind} in the target")
                array = record.typeof(name)
                cgutils.raw_memcpy(builder, to, origin, INT64(array.nitems), array.dtype.bitwidth // 8)

    return types.none, emit


def _level_pointer(context: Any, builder: Any, profile: ProfileType, base: Any, kind: Any, level: Any) -> Any:
    stride = math.prod(profile.shape[1:]) * profile.lanes.width * profile.lanes.element.bitwidth // 8
    offset = builder.mul(context.cast(builder, level, kind, types.int64), INT64(stride))
    return builder.gep(base, [offset], inbounds=True)


@define(operator.getitem, (ProfileType, types.Integer))
def _(profile: ProfileType, index: Any) -> Definition:
    if isinstance(index, types.IntegerLiteral) and not 0 <= index.literal_value < profile.shape[0]:
        raise IndexError(f"level {index.literal_value} is outside a profile of {profile.shape[0]}")
    result = _stacked(profile.lanes, profile.shape[1:])
    return result, lambda context, builder, base, level: _fetch(
        builder, _level_pointer(context, builder, profile, base, index, level), result
    )


@define(operator.setitem, (ProfileType, types.Integer, types.Any))
def _(profile: ProfileType, index: Any, kind: Any) -> Definition:
    if len(profile.shape) > 1 or common_type(profile.lanes, kind) is None:
        return None

    def emit(context: Any, builder: Any, base: Any, level: Any, value: Any) -> None:
        pointer = _level_pointer(context, builder, profile, base, index, level)
        store_lanes(context, builder, pointer, profile.lanes, kind, value)

    return types.none, emit


@define(language.fill, (ProfileType, types.Any))
def _(profile: ProfileType, kind: Any) -> Definition:
    flat = ProfileType(profile.lanes, (math.prod(profile.shape),))

    def emit(context: Any, builder: Any, base: Any, value: Any) -> None:
        with cgutils.for_range(builder, INT64(flat.shape[0])) as loop:
            pointer = _level_pointer(context, builder, flat, base, types.int64, loop.index)
            store_lanes(context, builder, pointer, flat.lanes, kind, value)

    return types.none, emit


@define(len, (ProfileType,))
def _(profile: ProfileType) -> Definition:
    return types.IntegerLiteral(profile.shape[0]), lambda context, builder, _: INT64(profile.shape[0])


@define(language.profile)
def _(length: Any) -> Definition:
    if not isinstance(length, types.IntegerLiteral):
        return None

    def emit(context: Any, builder: Any, _: Any) -> Any:
        with builder.goto_entry_block():
            space = builder.alloca(ir.ArrayType(BLOCK.vector, length.literal_value))
            space.align = 64
        return builder.bitcast(space, BYTE_POINTER)

    return ProfileType(BLOCK, (length.literal_value,)), emit


def _element_pointer(context: Any, builder: Any, array: Any, index: Any, value: Any, position: Any) -> Any:
    parts = [
        context.cast(builder, part, kind, types.intp)
        for part, kind in zip(cgutils.unpack_tuple(builder, position), index, strict=True)
    ]
    structure = context.make_array(array)(context, builder, value)
    return cgutils.get_item_pointer(context, builder, array, structure, parts, wraparound=False)


def _indexes(array: Any, index: Any) -> bool:
    is_array = isinstance(array, types.Array) and array.layout == "C"
    return is_array and isinstance(index, types.BaseTuple) and len(index) == array.ndim


@define(language.read)
def _(array: Any, index: Any, width: Any) -> Definition:
    if not _indexes(array, index) or not isinstance(width, types.IntegerLiteral):
        return None
    lanes = LanesType(array.dtype, width.literal_value)
    return lanes, lambda context, builder, value, position, _: load_lanes(
        builder, _element_pointer(context, builder, array, index, value, position), lanes
    )


@define(language.write)
def _(array: Any, index: Any, kind: Any) -> Definition:
    if not _indexes(array, index) or not isinstance(kind, LanesType):
        return None

    def emit(context: Any, builder: Any, value: Any, position: Any, lanes: Any) -> None:
        pointer = _element_pointer(context, builder, array, index, value, position)
        store_lanes(context, builder, pointer, LanesType(array.dtype, kind.width), kind, lanes)

    return types.none, emit


@define(language.gather)
def _(table: Any, kind: Any) -> Definition:
    if not (isinstance(table, types.Array) and table.ndim == 1 and isinstance(kind, LanesType)):
        return None
    lanes = LanesType(table.dtype, kind.width)

    def emit(context: Any, builder: Any, value: Any, position: Any) -> Any:
        array = context.make_array(table)(context, builder, value)
        last = builder.sub(array.nitems, INT64(1))
        lowest = context.cast(builder, INT64(0), types.int64, kind)
        highest = context.cast(builder, last, types.int64, kind)
        position = builder.select(builder.fcmp_ordered(">", position, lowest), position, lowest)  # NaN too
        position = builder.select(builder.fcmp_ordered("<", position, highest), position, highest)
        whole = builder.fptosi(position, ir.VectorType(INT32, kind.width))
        result = ir.Constant(lanes.vector, ir.Undefined)
        for lane in map(INT32, range(kind.width)):
            index = builder.sext(builder.extract_element(whole, lane), INT64)
            pointer = cgutils.get_item_pointer(context, builder, table, array, [index], wraparound=False)
            result = builder.insert_element(result, builder.load(pointer), lane)
        return result

    return lanes, emit


@define(language.address)
def _(place: Any, index: Any = None) -> Definition:
    if index is None and isinstance(place, types.Record | ProfileType):
        return types.int64, lambda context, builder, pointer: builder.ptrtoint(pointer, INT64)
    if not _indexes(place, index):
        return None
    return types.int64, lambda context, builder, value, position: builder.ptrtoint(
        _element_pointer(context, builder, place, index, value, position), INT64
    )


def _at_address(lanes: LanesType) -> Definition:
    return lanes, lambda context, builder, value: load_lanes(builder, builder.inttoptr(value, BYTE_POINTER), lanes)


define(language.read_address)(lambda place: _at_address(BLOCK))
define(language.read_double_address)(lambda place: _at_address(LanesType(types.float64, WIDTH)))


@define(language.prefetch)
def _(place: Any) -> Definition:
    def emit(context: Any, builder: Any, value: Any) -> None:
        kind = ir.FunctionType(ir.VoidType(), [BYTE_POINTER, INT32, INT32, INT32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [builder.inttoptr(value, BYTE_POINTER), INT32(0), INT32(2), INT32(1)])

    return types.void, emit


@define(language.transpose)
def _(*kinds: Any) -> Definition:
    """Shuffles are cheap within four lanes on every CPU, so the loads themselves move values between such quads."""
    lanes, quad = LanesType(types.float32, TILE), LanesType(types.float32, QUAD)
    halves = [
        [lane - lane % QUAD + start + lane % QUAD // 2 + TILE * (lane % 2) for lane in range(TILE)] for start in (0, 2)
    ]

    def emit(context: Any, builder: Any, source: Any, source_stride: Any, target: Any, target_stride: Any) -> None:
        def at(base: Any, stride: Any, row: int, column: int) -> Any:
            offset = builder.add(builder.mul(stride, INT64(row)), INT64(4 * column))
            return builder.inttoptr(builder.add(base, offset), BYTE_POINTER)

        def stacked(first: int, column: int) -> Any:
            parts = [load_lanes(builder, at(source, source_stride, r, column), quad) for r in range(first, TILE, QUAD)]
            while len(parts) > 1:
                whole = list(range(2 * parts[0].type.count))
                parts = [shuffle(builder, *pair, whole) for pair in zip(parts[::2], parts[1::2], strict=True)]
            return parts[0]

        for column in range(0, TILE, QUAD):
            rows = [stacked(first, column) for first in range(QUAD)]
            for _ in range(2):  # two perfect shuffles transpose each square of four by four
                rows = [shuffle(builder, rows[r], rows[r + 2], picks) for r in range(2) for picks in halves]
            for row, value in enumerate(rows, column):
                store_lanes(context, builder, at(target, target_stride, row, 0), lanes, lanes, value)

    return types.none, emit


@define(language.call_address)
def _(function: Any, arguments: Any) -> Definition:
    def emit(context: Any, builder: Any, pointer: Any, packed: Any) -> Any:
        # Every 64-bit ABI passes int and pointer arguments alike, as long as they fit in registers or 8-byte slots.
        kind = ir.FunctionType(INT32, [INT64] * len(arguments))
        return builder.call(builder.inttoptr(pointer, kind.as_pointer()), cgutils.unpack_tuple(builder, packed))

    return types.int32, emit
