"""Global maps from users' files: which kind a file is, and NetCDF of any layout."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from esm.errors import InputError
from esm.geography.global_map import Map, from_axes, from_points, with_gaps
from esm.geography.map_text import read_text_map
from esm.inputs import NETCDF_MARKS
from esm.regrid import Array

_ROLES = {
    "latitude": re.compile(r"degrees?_?n(orth)?|(nav_|geo|[cdgrtuvxy])?lat\w*|y"),
    "longitude": re.compile(r"degrees?_?(e(ast)?|w(est)?)|(nav_|geo|[cdgrtuvxy])?lon\w*|x"),
}
_MOST_CELLS = 20_000_000  # a finer map is sampled


def read_map(path: Path, names: Sequence[str], chosen: str | None = None, optional: bool = False) -> Map | None:
    """The variable `chosen`, or else the first of `names` that the file has, or else its only map.

    One that is `optional` is taken only by its name.
    """
    try:
        with path.open("rb") as stream:
            start = stream.read(8)
        if start.startswith(NETCDF_MARKS):
            return _from_netcdf(path, names, chosen, optional)
        if start.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"\x1f\x8b", b"II*\0", b"MM\0*")):
            raise InputError(f"{path}: is an archive, a workbook or a TIFF. Unpack it, or save it as NetCDF or text.")
        return read_text_map(path, names, chosen, optional)
    except (OSError, RuntimeError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)}). Check the file.") from None


def _role(variable: Any) -> str:
    """Of a coordinate: by its attributes, or else by its name."""
    stated = [str(getattr(variable, key, "")).lower() for key in ("units", "standard_name", "axis", "long_name")]
    roles = (role for text in (*stated, variable.name.lower()) for role, sign in _ROLES.items() if sign.fullmatch(text))
    return next(roles, "")


def _from_netcdf(path: Path, names: Sequence[str], chosen: str | None, optional: bool) -> Map | None:
    from esm.netcdf import open_whole

    with open_whole(path) as dataset:
        numeric = {name: each for name, each in dataset.variables.items() if np.dtype(each.dtype).kind in "fiu"}
        bounds = {str(getattr(each, key, "")) for each in numeric.values() for key in ("bounds", "edges")}
        numeric = {name: each for name, each in numeric.items() if name not in bounds}
        maps = {name.lower(): each for name, each in numeric.items() if sum(size > 2 for size in each.shape) >= 2}
        maps = {name: each for name, each in maps.items() if name == (chosen or "").lower() or not _role(each)}
        maps = maps or {name.lower(): each for name, each in numeric.items() if each.ndim and not _role(each)}
        wanted = [chosen.lower()] if chosen else [*names, *[*maps] * (len(maps) == 1 and not optional)]
        variable = next((maps[name] for name in wanted if name in maps), None)
        if variable is None:
            if optional and not chosen:
                return None
            held = ", ".join(each.name for each in maps.values()) or "no map"
            lack = f"has no {chosen}" if chosen else "does not say which variable is meant"
            raise InputError(f"{path}: {lack}; it holds {held}. Name one with `variable`.")
        where = f"{path}: {variable.name}"
        found = _gridded(where, variable, [each for each in numeric.values() if each is not variable])
        return found._replace(
            units=str(getattr(variable, "units", "")),
            downwards=str(getattr(variable, "positive", "")).lower() == "down",
            name=variable.name.lower(),
        )


def _long_axes(variable: Any) -> list[str]:
    return [name for name, size in zip(variable.dimensions, variable.shape, strict=True) if size > 1]


def _coordinates(where: str, variable: Any, others: list[Any]) -> tuple[Any, Any]:
    """Latitudes and longitudes: on the variable's own axes, or else on others of the same lengths."""
    long, others = _long_axes(variable), [each for each in others if each.size > 1]
    beside = [each for each in others if set(_long_axes(each)) <= set(long)]
    if not beside:
        beside = [each for each in others if len(_long_axes(each)) == 1 and variable.shape.count(each.size) == 1]
    # A bare x or y may only count the cells.
    beside.sort(key=lambda each: (each.name.lower() in ("x", "y"), len(_long_axes(each)), each.name not in long))
    latitude, longitude = (next((each for each in beside if _role(each) == role), None) for role in _ROLES)
    plain = [each for each in beside if len(_long_axes(each)) == 1]
    if (latitude is None or longitude is None) and len(plain) == 2:  # longitudes span the wider range
        latitude, longitude = sorted(plain, key=lambda each: float(np.ptp(each[:])))
    if latitude is None or longitude is None:
        raise InputError(f"{where} has no latitudes and longitudes. Add them as coordinates, in degrees.")
    return latitude, longitude


def _values(variable: Any, step: int = 1) -> Array:
    """Without its axes of length one."""
    index = tuple(slice(None, None, step) if size > 1 else 0 for size in variable.shape)
    stated = set(variable.ncattrs())
    if "scale_factor" in stated and not stated & {"_FillValue", "missing_value"}:
        variable.set_auto_mask(False)  # packing over the whole range reaches the library's default fill value
    westwards = re.fullmatch(r"degrees?_?w(est)?", str(getattr(variable, "units", "")).lower())
    return with_gaps(variable[index]) * (-1 if westwards else 1)


def _gridded(where: str, variable: Any, others: list[Any]) -> Map:
    if len(long := _long_axes(variable)) > 2:
        raise InputError(f"{where} has the axes {', '.join(long)}, and so holds several maps. Select one.")
    latitude, longitude = _coordinates(where, variable, others)
    if len(long) == 1 or max(len(_long_axes(each)) for each in (latitude, longitude)) > 1:
        east, north = (_along(long, each) for each in (longitude, latitude))
        return from_points(where, *(each.ravel() for each in np.broadcast_arrays(east, north, _values(variable))))
    step, rows = int(np.ceil(np.sqrt(variable.size / _MOST_CELLS))), _long_axes(latitude)[0]
    rows_first = (
        rows == long[0] if rows in long else latitude.size == variable.shape[variable.dimensions.index(long[0])]
    )
    values = _values(variable, step)
    return from_axes(where, _values(latitude, step), _values(longitude, step), values if rows_first else values.T)


def _along(axes: list[str], coordinate: Any) -> Array:
    """Laid out to broadcast against a variable with these axes."""
    own, values = _long_axes(coordinate), _values(coordinate)
    if len(own) < len(axes):
        return values[:, None] if own == axes[:1] else values
    return values if own == axes else values.T
