"""LLVM code for arithmetic on lanes."""

import math
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types

from esm.model.kernels import language
from esm.model.kernels.vector_types import INT32, Definition, LanesType, common_type, define, is_number, shuffle

# No reassociation, so sums keep their order, and no "nnan", so a blow-up stays visible.
FLAGS = ("contract", "arcp", "nsz")
UNARY = ((LanesType,),)
BINARY = ((LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType))

# Chebyshev fits, highest power first: (2^f - 1) / f on [-1/2, 1/2], and atanh(s) / s in s^2 on |s| < 0.172.
EXP2_SERIES = (0.001338130254, 0.009666368515, 0.05550381014, 0.2402234904, 0.6931471806, 1.0)
ATANH_SERIES = (0.1496241642, 0.1998741713, 0.3333340774, 1.0)


def _elementwise(function: Any, code: Callable[..., Any], *patterns: tuple[Any, ...], mask: bool = False) -> None:
    @define(function, *patterns)
    def _(*kinds: Any) -> Definition:
        plain = all(map(is_number, kinds))  # which never reach here through an operator
        common = LanesType(types.float32, language.WIDTH) if plain else common_type(*kinds)
        if common is None:
            return None

        def emit(context: Any, builder: Any, *values: Any) -> Any:
            return code(builder, *(context.cast(builder, v, k, common) for v, k in zip(values, kinds, strict=True)))

        return (LanesType(types.boolean, common.width) if mask else common), emit


def _like(vector: Any, number: float) -> Any:
    return ir.Constant(vector.type, [number] * vector.type.count)


def _intrinsic(builder: Any, name: str, value: Any) -> Any:
    bits = 64 if value.type.element == ir.DoubleType() else 32
    kind = ir.FunctionType(value.type, [value.type])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{value.type.count}f{bits}")
    return builder.call(function, [value])


def _maximum(builder: Any, value: Any, least: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", value, least), least, value)


def _minimum(builder: Any, value: Any, most: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", value, most), most, value)


def clip(builder: Any, value: Any, least: Any, most: Any) -> Any:
    return _minimum(builder, _maximum(builder, value, least), most)


def _polynomial(builder: Any, x: Any, coefficients: tuple[float, ...]) -> Any:
    total = _like(x, coefficients[0])
    for coefficient in coefficients[1:]:
        total = builder.fadd(builder.fmul(total, x, flags=FLAGS), _like(x, coefficient), flags=FLAGS)
    return total


def _in_single(code: Callable[[Any, Any], Any]) -> Callable[[Any, Any], Any]:
    def emit(builder: Any, x: Any) -> Any:
        if x.type.element == ir.FloatType():
            return code(builder, x)
        return builder.fpext(code(builder, builder.fptrunc(x, ir.VectorType(ir.FloatType(), x.type.count))), x.type)

    return emit


@_in_single
def _exp(builder: Any, x: Any) -> Any:
    """2^n * 2^f, with n the whole number nearest to x / ln 2."""
    scaled = clip(builder, builder.fmul(x, _like(x, 1 / math.log(2))), _like(x, -125.0), _like(x, 125.0))
    # Adding 1.5 * 2^23 rounds to a whole number, and leaves it, plus the exponent's bias, in the lowest bits.
    rounder = _like(x, 1.5 * 2**23 + 127)
    rounded = builder.fadd(scaled, rounder)
    fraction = builder.fsub(scaled, builder.fsub(rounded, rounder))
    bits = builder.bitcast(rounded, ir.VectorType(INT32, x.type.count))
    whole = builder.bitcast(builder.shl(bits, _like(bits, 23)), x.type)
    return builder.fmul(_polynomial(builder, fraction, EXP2_SERIES), whole, flags=FLAGS)


@_in_single
def _log(builder: Any, x: Any) -> Any:
    """n ln 2 + 2 atanh((m - 1) / (m + 1)), with x = 2^n m and m between sqrt(1/2) and sqrt(2)."""
    bits = builder.bitcast(x, ir.VectorType(INT32, x.type.count))
    exponent = builder.ashr(builder.sub(bits, _like(bits, 0x3F3504F3)), _like(bits, 23))
    mantissa = builder.bitcast(builder.sub(bits, builder.shl(exponent, _like(bits, 23))), x.type)
    ratio = builder.fdiv(builder.fsub(mantissa, _like(x, 1.0)), builder.fadd(mantissa, _like(x, 1.0)))
    series = _polynomial(builder, builder.fmul(ratio, ratio), tuple(2 * c for c in ATANH_SERIES))
    whole = builder.fmul(builder.sitofp(exponent, x.type), _like(x, math.log(2)), flags=FLAGS)
    whole = builder.fadd(whole, builder.fsub(x, x), flags=FLAGS)  # keeps a NaN
    return builder.fadd(builder.fmul(series, ratio, flags=FLAGS), whole, flags=FLAGS)


def _instruction(name: str) -> Callable[..., Any]:
    return lambda builder, left, right: getattr(builder, name)(left, right, flags=FLAGS)


def _comparison(symbol: str) -> Callable[..., Any]:
    return lambda builder, left, right: builder.fcmp_ordered(symbol, left, right)


def _logic(function: Any, name: str, *patterns: tuple[Any, ...]) -> None:
    @define(function, *patterns)
    def _(*kinds: LanesType) -> Definition:
        if not all(kind.is_mask for kind in kinds):
            return None
        return kinds[0], lambda context, builder, *values: getattr(builder, name)(*values)


for _operator, _name in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _elementwise(getattr(operator, _operator), _instruction(_name), *BINARY)
    _elementwise(getattr(operator, "i" + _operator), _instruction(_name), *BINARY)
for _operator, _name in (("lt", "<"), ("le", "<="), ("gt", ">"), ("ge", ">="), ("eq", "==")):
    _elementwise(getattr(operator, _operator), _comparison(_name), *BINARY, mask=True)
for _operator, _name in (("and_", "and_"), ("iand", "and_"), ("or_", "or_"), ("ior", "or_")):
    _logic(getattr(operator, _operator), _name, (LanesType, LanesType))
_logic(operator.invert, "not_", *UNARY)
_elementwise(operator.neg, lambda builder, x: builder.fneg(x), *UNARY)
_elementwise(abs, lambda builder, x: _intrinsic(builder, "fabs", x), *UNARY)
_elementwise(language.sqrt, lambda builder, x: _intrinsic(builder, "sqrt", x))
_elementwise(language.floor, lambda builder, x: _intrinsic(builder, "floor", x))
_elementwise(language.maximum, _maximum)
_elementwise(language.minimum, _minimum)
_elementwise(language.clip, clip)
_elementwise(language.exp, _exp)
_elementwise(language.log, _log)
_elementwise(language.power, lambda builder, x, y: _exp(builder, builder.fmul(_log(builder, x), y)))


@define(operator.pow, (LanesType, types.Integer))
def _(base: LanesType, exponent: Any) -> Definition:
    if not isinstance(exponent, types.IntegerLiteral) or exponent.literal_value < 1:
        return None

    def emit(context: Any, builder: Any, value: Any, _: Any) -> Any:
        result = value
        for bit in bin(exponent.literal_value)[3:]:
            result = builder.fmul(result, result, flags=FLAGS)
            if bit == "1":
                result = builder.fmul(result, value, flags=FLAGS)
        return result

    return base, emit


@define(language.where)
def _(condition: Any, *kinds: Any) -> Definition:
    if not (isinstance(condition, LanesType) and condition.is_mask):
        return None
    common = common_type(LanesType(types.float32, condition.width), *kinds)

    def emit(context: Any, builder: Any, mask: Any, *values: Any) -> Any:
        return builder.select(mask, *(context.cast(builder, v, k, common) for v, k in zip(values, kinds, strict=True)))

    return (common, emit) if common else None


def _conversion(source: Any, target: LanesType) -> Definition:
    return target, lambda context, builder, value, *_: context.cast(builder, value, source, target)


@define(language.spread)
def _(value: Any, width: Any = None) -> Definition:
    if not is_number(value) or not (width is None or isinstance(width, types.IntegerLiteral)):
        return None
    return _conversion(value, LanesType(types.float32, language.WIDTH if width is None else width.literal_value))


@define(language.single, *UNARY)
def _(value: LanesType) -> Definition:
    return _conversion(value, LanesType(types.float32, value.width))


@define(language.double, *UNARY)
def _(value: LanesType) -> Definition:
    return _conversion(value, LanesType(types.float64, value.width))


@define(language.any_lane, *UNARY)
def _(condition: LanesType) -> Definition:
    bits = ir.IntType(condition.width)
    return types.boolean, lambda context, builder, m: builder.icmp_unsigned("!=", builder.bitcast(m, bits), bits(0))


def _reduction(kind: LanesType, combine: Callable[[Any, Any, Any], Any]) -> Definition:
    def emit(context: Any, builder: Any, value: Any) -> Any:
        value = context.cast(builder, value, kind, LanesType(types.float64, kind.width))
        while (count := value.type.count) > 1:
            halves = (shuffle(builder, value, value, list(range(at, at + count // 2))) for at in (0, count // 2))
            value = combine(builder, *halves)
        return builder.extract_element(value, INT32(0))

    return (types.float64, emit) if kind.width.bit_count() == 1 else None


@define(language.lane_sum, *UNARY)
def _(kind: LanesType) -> Definition:
    return _reduction(kind, _instruction("fadd"))


@define(language.lane_maximum, *UNARY)
def _(kind: LanesType) -> Definition:
    return _reduction(kind, _maximum)
