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

_ROLES = {
    "latitude": re.compile(r"degrees?_?n(orth)?|(nav_|geo|\w)?lat\w*|y"),
    "longitude": re.compile(r"degrees?_?e(ast)?|(nav_|geo|\w)?lon\w*|x"),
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
        return None if optional and not chosen else read_text_map(path, chosen)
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
        bounds = {getattr(each, key, None) for each in numeric.values() for key in ("bounds", "edges")}
        numeric = {name: each for name, each in numeric.items() if name not in bounds}
        maps = {name.lower(): each for name, each in numeric.items() if sum(size > 2 for size in each.shape) >= 2}
        maps = {name: each for name, each in maps.items() if not _role(each)}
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
        )


def _gridded(where: str, variable: Any, others: list[Any]) -> Map:
    long = [name for name, size in zip(variable.dimensions, variable.shape, strict=True) if size > 1]
    if len(long) > 2:
        raise InputError(f"{where} has the axes {', '.join(long)}, and so holds several maps. Select one.")
    beside = [each for each in others if each.size > 1 and set(each.dimensions) <= set(long)]
    beside.sort(key=lambda each: (each.ndim, each.name not in long))
    axes = {role: next((each for each in beside if _role(each) == role), None) for role in ("latitude", "longitude")}
    plain = [each for each in beside if each.ndim == 1]
    if None in axes.values() and len(plain) == 2:  # longitudes span the wider range
        axes = dict(zip(axes, sorted(plain, key=lambda each: float(np.ptp(each[:]))), strict=True))
    latitude, longitude = axes.values()
    if latitude is None or longitude is None:
        raise InputError(f"{where} has no latitudes and longitudes. Add them as coordinates, in degrees.")
    if latitude.dimensions == longitude.dimensions:
        return from_points(where, *(with_gaps(each[...]).ravel() for each in (longitude, latitude, variable)))
    step = slice(None, None, int(np.ceil(np.sqrt(variable.size / _MOST_CELLS))))
    values = with_gaps(variable[tuple(step if name in long else 0 for name in variable.dimensions)])
    values = values if latitude.dimensions[0] == long[0] else values.T
    return from_axes(where, with_gaps(latitude[step]), with_gaps(longitude[step]), values)
