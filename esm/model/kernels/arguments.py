"""The arguments of compiled code, as a row of 64-bit words. `translation` reads them back.

They are numbers, arrays, and tuples of these. An array is its address, its shape and its strides.
"""

from typing import Any

import numpy as np

_FLOATS, _INTEGERS = (float, np.floating), (int, np.integer, np.bool_)


def kind_of(value: Any) -> object:
    """Equal for values that the same machine code can take."""
    if isinstance(value, np.ndarray):
        layout = "C" if value.flags.c_contiguous else "F" if value.flags.f_contiguous else "A"
        return value.dtype, value.ndim, layout
    if isinstance(value, tuple):
        return type(value).__name__, getattr(value, "_fields", ()), *map(kind_of, value)
    if isinstance(value, (*_FLOATS, *_INTEGERS)):
        return type(value).__name__
    raise TypeError(f"compiled code cannot take a {type(value).__name__}")


def word_format(value: Any) -> str:
    """In the letters of `struct`."""
    if isinstance(value, np.ndarray):
        return "q" * (1 + 2 * value.ndim)
    return "".join(map(word_format, value)) if isinstance(value, tuple) else "d" if isinstance(value, _FLOATS) else "q"


def words_of(value: Any) -> list[Any]:
    if isinstance(value, np.ndarray):
        return [value.ctypes.data, *value.shape, *value.strides]
    if isinstance(value, tuple):
        return [word for part in value for word in words_of(part)]
    return [int(value) if isinstance(value, np.bool_) else value]


def fits(value: Any, kind: Any) -> bool:
    """Any number will do for a number, and an array of any layout for one that was compiled for as strided."""
    if isinstance(value, np.ndarray):
        dtype, dimensions, layout = kind
        laid_out = layout == "A" or value.flags[layout]
        return bool(laid_out and value.ndim == dimensions and value.dtype == dtype)
    if isinstance(value, tuple):
        return len(value) == len(kind) - 2 and all(map(fits, value, kind[2:]))
    return isinstance(kind, str)
