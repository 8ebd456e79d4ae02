"""The primitives that kernels are written with. `arithmetic`, `memory` and `strips` give them their code.

The pointwise ones also work on numpy arrays, so that builders and tests can call a pointwise kernel from Python.
"""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

WIDTH = 32  # columns in a block; divides every grid's longitude count
TILE = 16  # side of the square that `transpose` moves
REACH = 2  # how many cells away a strip can look
SPARE_PLACES = 16  # in each line of a sheet, for the copies across the date line; keeps lines on cache lines

# These exist only in compiled code, where numba checks them.
Lanes: TypeAlias = Any  # float32 or float64, one value a column; has + - * / ** abs and comparisons
Mask: TypeAlias = Any  # the result of comparing lanes; has & | ~
Value: TypeAlias = Any  # lanes or a plain number
Profile: TypeAlias = Any  # lanes stacked in memory: p[k], p[k] = x, len(p)
Columns: TypeAlias = Any  # a block of columns, with a lanes or profile attribute for each declared variable
Strip: TypeAlias = Any  # columns along a row of a sheet, which also have the neighbours .east .west .north and .south
Record: TypeAlias = Any  # one element of a structured array, such as the parameters

Function = TypeVar("Function", bound=Callable[..., Any])

KERNELS: dict[Callable[..., Any], bool] = {}  # function -> always inlined


def kernel(function: Function) -> Function:
    """Mark a function as callable from compiled code. It may not allocate."""
    KERNELS[function] = False
    return function


def inline(function: Function) -> Function:
    """A small kernel that is copied into its callers, so that its lanes stay in registers."""
    KERNELS[function] = True
    return function


def _compiled_only() -> Any:
    raise TypeError("kernels run only through esm.model.kernels.compiler.compiled")


def view(*records: Record) -> Columns:
    """The fields of one or more records under one name; each field's last axis becomes the lanes."""
    return _compiled_only()


def strip(kept: NDArray[np.void], scratch: NDArray[np.void], row: int, longitude: int) -> Strip:
    """WIDTH columns of a sheet, from this longitude's index on. Bounds are not checked."""
    return _compiled_only()


def wrap(cell: Strip, *names: str) -> None:
    """Copy the ends of these variables across the date line, in the strip's row. Due before a neighbour reads them."""
    _compiled_only()


def copy_variables(target: Columns, source: Columns) -> None:
    """Fill each of the target's variables from the source's of the same name."""
    _compiled_only()


def profile(length: int) -> Profile:
    """Uninitialised float32 scratch that lasts until the kernel returns. `length` is a constant or len(profile)."""
    return _compiled_only()


def fill(levels: Profile, value: Value) -> None:
    """Set every level of a profile."""
    _compiled_only()


def spread(value: float, width: int = WIDTH) -> Lanes:
    """The same float32 value in every lane."""
    return _compiled_only()


def read(array: NDArray[Any], index: tuple[int, ...], width: int) -> Lanes:
    """`width` (a constant) consecutive elements of a C-ordered array, from `index` on. Bounds are not checked."""
    return _compiled_only()


def write(array: NDArray[Any], index: tuple[int, ...], value: Lanes) -> None:
    """The inverse of `read`."""
    _compiled_only()


def gather(table: NDArray[Any], position: Lanes) -> Lanes:
    """table[int(position)] in each lane, with the position kept inside the table. Ten times dearer than `exp`."""
    return _compiled_only()


def transpose(source: int, source_stride: int, target: int, target_stride: int) -> None:
    """Transpose a TILE x TILE square of float32 between two addresses. Strides are in bytes."""
    _compiled_only()


def address(place: Any, index: tuple[int, ...] = ()) -> int:
    """The address of a record, a profile, or an element of an array."""
    return _compiled_only()  # type: ignore[no-any-return]


def read_address(place: int) -> Lanes:
    """The WIDTH float32 values at an address."""
    return _compiled_only()


def read_double_address(place: int) -> Lanes:
    """The WIDTH float64 values at an address."""
    return _compiled_only()


def prefetch(place: int) -> None:
    """Start to bring the cache line at an address into the second-level cache."""


def call_address(function: int, arguments: tuple[int, ...]) -> int:
    """Call a C function that takes integers and pointers, and returns an int."""
    return _compiled_only()  # type: ignore[no-any-return]


def where(condition: Mask, chosen: Value, otherwise: Value) -> Lanes:
    return np.where(condition, chosen, otherwise)


def maximum(value: Value, least: Value) -> Lanes:
    """A NaN in `value` passes through, so that a blow-up stays visible."""
    return np.maximum(value, least)


def minimum(value: Value, most: Value) -> Lanes:
    """A NaN in `value` passes through, so that a blow-up stays visible."""
    return np.minimum(value, most)


def clip(value: Value, least: Value, most: Value) -> Lanes:
    return np.clip(value, least, most)


def sqrt(value: Value) -> Lanes:
    return np.sqrt(value)


def floor(value: Value) -> Lanes:
    return np.floor(value)


def exp(value: Value) -> Lanes:
    """In float32, to a relative error of 1e-6 for |value| < 10; saturates beyond +-87."""
    return np.exp(value)


def log(value: Value) -> Lanes:
    """In float32, for positive values; log(0) is about -88."""
    return np.log(value)


def power(base: Value, exponent: Value) -> Lanes:
    """exp(exponent * log(base)). For a small whole exponent, write base ** 4."""
    return np.power(base, exponent)


def single(value: Lanes) -> Lanes:
    return _compiled_only()


def double(value: Lanes) -> Lanes:
    return _compiled_only()


def any_lane(condition: Mask) -> bool:
    """For skipping work that no column needs. The result of a column must not depend on the skip."""
    return _compiled_only()  # type: ignore[no-any-return]


def lane_sum(value: Lanes) -> float:
    """The float64 sum over the lanes, in a fixed order."""
    return _compiled_only()  # type: ignore[no-any-return]


def lane_maximum(value: Lanes) -> float:
    return _compiled_only()  # type: ignore[no-any-return]
