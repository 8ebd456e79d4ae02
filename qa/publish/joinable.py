"""Whether files can be joined. The joined file has the first one's header, and the stored numbers of them all."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from qa.files import CmipFile, open_file
from qa.timeline import calendar_name

# The attributes that say what a stored number means.
_ENCODING = (
    *("units", "scale_factor", "add_offset", "_Unsigned"),
    *("_FillValue", "missing_value", "valid_min", "valid_max", "valid_range", "positive", "formula_terms"),
)


def clocks_of(file: CmipFile) -> list[str]:
    """The time and its bounds, which are converted to the first file's units."""
    names = (file.time, file.text("bounds", file.time), file.text("climatology", file.time)) if file.time else ()
    return [name for name in names if name]


def check_joinable(first: CmipFile, others: Sequence[Path]) -> None:
    """Raises ValueError, with the cause."""
    for owner, attributes in {
        "": first.attributes,
        **{name: first.described(name) for name in first.variables},
    }.items():
        for key, value in attributes.items():
            if kind := _beyond_classic(value):
                raise ValueError(
                    f"the attribute {owner}:{key} of {first.path.name} is {kind}, "
                    "which the classic NetCDF format of a joined file cannot hold"
                )
    for path in others:
        with open_file(path) as file:
            if difference := _difference(first, file):
                raise ValueError(f"{first.path.name} and {path.name} differ in {difference}")


def _beyond_classic(value: Any) -> str:
    array = np.asarray(value)
    if array.dtype.kind in "US" and array.size > 1:
        return "a list of strings"
    if array.dtype.kind == "u":
        return "an unsigned integer"
    return "a 64-bit integer" if array.dtype.kind == "i" and (array.astype(np.int32) != array).any() else ""


def _difference(first: CmipFile, file: CmipFile) -> str:
    if unshared := sorted(set(first.variables) ^ set(file.variables)):
        return f"whether they hold {', '.join(unshared)}"
    if len({calendar_name(each.text("calendar", first.time) or "standard") for each in (first, file)}) > 1:
        return "their calendars"
    clocks = clocks_of(first)
    for name, own in first.variables.items():
        if name in clocks:
            continue
        other, timed = file.variables[name], first.time in own.dimensions
        if (own.dimensions, own.shape[timed:]) != (other.dimensions, other.shape[timed:]):
            return f"the dimensions of {name}"
        if own.dtype != other.dtype:
            return f"the type of {name}"
        for key in _ENCODING:
            if not _same(first.described(name).get(key, ""), file.described(name).get(key, "")):
                return f"{name}:{key}"
        if not timed and not _same(own[...], other[...]):
            return f"the values of {name}"
    return ""


def _same(one: Any, other: Any) -> bool:
    one, other = np.asarray(one), np.asarray(other)
    if one.shape == other.shape and one.dtype.kind == other.dtype.kind == "f":
        # A run that moved to another machine may compute its latitudes with another last bit.
        return bool(np.allclose(one, other, rtol=1e-13, atol=0, equal_nan=True))
    return bool(np.array_equal(one, other))
