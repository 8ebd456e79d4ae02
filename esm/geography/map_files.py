"""Global maps from users' files: NetCDF of any layout, and longitude-latitude-value text."""

import io
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from esm.errors import InputError
from esm.geography.cells import Edges, place
from esm.inputs import NETCDF_MARKS, text_encoding
from esm.regrid import Array, latitude_edges_of

_ROLES = {
    "latitude": re.compile(r"degrees?_?n(orth)?|(nav_|geo|\w)?lat\w*|y"),
    "longitude": re.compile(r"degrees?_?e(ast)?|(nav_|geo|\w)?lon\w*|x"),
}
_GAP_MARKS = (-9999.0, -99999.0, -999999.0, -32767.0, -32768.0, 32767.0, 99999.0)
_DATA_LINE = re.compile(r"[-+]?\.?\d[^A-DF-MO-Zb-df-mo-z]*$|([-+]?\d[\d.,]*[\s,;|]+){3}")
_MOST_CELLS = 20_000_000  # a finer map is sampled


class Map(NamedTuple):
    """Rows from the south, and columns eastwards. NaN marks a gap."""

    where: str  # for messages
    edges: Edges
    values: Array
    units: str = ""
    downwards: bool = False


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
        return None if optional and not chosen else _from_text(path, chosen)
    except (OSError, RuntimeError) as error:
        raise InputError(f"{path}: cannot be read ({getattr(error, 'strerror', error)}). Check the file.") from None


def _numbers(values: Any) -> Array:
    numbers: Array = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    return np.where((np.abs(numbers) < 1e19) & ~np.isin(numbers, _GAP_MARKS), numbers, np.nan)


def _role(variable: Any) -> str:
    """Of a coordinate: by its attributes, or else by its name."""
    stated = [str(getattr(variable, key, "")).lower() for key in ("units", "standard_name", "axis", "long_name")]
    roles = (role for text in (*stated, variable.name.lower()) for role, sign in _ROLES.items() if sign.fullmatch(text))
    return next(roles, "")


def _from_netcdf(path: Path, names: Sequence[str], chosen: str | None, optional: bool) -> Map | None:
    import netCDF4

    with netCDF4.Dataset(path) as dataset:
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
        return _from_points(where, *(_numbers(each[...]).ravel() for each in (longitude, latitude, variable)))
    step = slice(None, None, int(np.ceil(np.sqrt(variable.size / _MOST_CELLS))))
    values = _numbers(variable[tuple(step if name in long else 0 for name in variable.dimensions)])
    values = values if latitude.dimensions[0] == long[0] else values.T
    return _ordered(where, _numbers(latitude[step]), _numbers(longitude[step]), values)


def _from_text(path: Path, chosen: str | None) -> Map:
    raw = path.read_bytes()
    text = raw.decode(text_encoding(raw), errors="replace").replace("\u2212", "-").replace('"', "").replace("\xa0", " ")
    lines = [line.partition("#")[0].strip() or line.strip() for line in text.rstrip("\x1a").splitlines()]
    numbered = [(number, line) for number, line in enumerate(lines, 1) if line.strip(",;| \t") and line[0] != "#"]
    first = next((n for n, (_, line) in enumerate(numbered) if _DATA_LINE.match(line)), None)
    if first is None:
        raise InputError(f"{path}: is neither NetCDF nor text with lines of longitude, latitude and height.")
    sample = numbered[first][1]
    decimal_comma = bool(re.search(r"[;\t|]", sample)) or (len(sample.split()) >= 3 and ", " not in sample)
    marks = str.maketrans(",;|", ".  " if decimal_comma else "   ")
    rows = [line.translate(marks) for _, line in numbered[first:]]
    if not _is_row(rows[0], len(words := rows[0].split())):  # columns of text follow the numbers
        count = next(count for count in range(len(words)) if not _is_row(words[count], 1))
        rows = [" ".join(row.split()[:count]) for row in rows]
    try:
        table = np.loadtxt(io.StringIO("\n".join(rows)), ndmin=2)
    except ValueError:
        width = max(3, len(rows[0].split()))
        number, line = next(each for each, row in zip(numbered[first:], rows, strict=True) if not _is_row(row, width))
        raise InputError(
            f"{path}:{number}: {line[:60]!r} is not {width} numbers like the other lines. Correct it."
        ) from None
    heading = next((line for line in reversed(lines[: numbered[first][0] - 1]) if line.strip(",;| \t")), "")
    return _from_table(path, table, heading.lstrip("#% ").lower(), chosen)


def _is_row(row: str, width: int) -> bool:
    try:
        return len([float(word) for word in row.split()]) == width
    except ValueError:
        return False


def _from_table(path: Path, table: Array, heading: str, chosen: str | None) -> Map:
    cells = [
        cell.strip() for cell in re.split(r"[,;\t|]" if re.search(r"[,;\t|]", heading) else r"\s+(?![(\[])", heading)
    ]
    names = [cell for cell in cells if cell]
    is_heading = len(names) == table.shape[1] or (len(names) > table.shape[1] and names[0][:3] in ("lon", "lat"))
    names = names[: table.shape[1]] if is_heading else [""] * table.shape[1]
    east, north = (
        next((index for index, name in enumerate(names) if re.match(pattern, name)), None)
        for pattern in (r"lon|x\b", r"lat|y\b")
    )
    if table.shape[1] < 3:
        raise InputError(f"{path}: has {table.shape[1]} columns, not longitude, latitude and height.")
    if east is None or north is None:
        east, north = (1, 0) if np.ptp(table[:, 0]) < np.ptp(table[:, 1]) else (0, 1)
    rest = [index for index in range(table.shape[1]) if index not in (east, north)]
    column = next((index for index in rest if not chosen or names[index].startswith(chosen.lower())), None)
    if column is None:
        raise InputError(f"{path}: has no column {chosen}. Name its columns in a line above the numbers.")
    units = re.search(r"[(\[_]\s*(km|m|ft)\b", names[column])
    found = _from_points(str(path), table[:, east], table[:, north], _numbers(table[:, column]))
    return found._replace(units=units[1] if units else "")


def _from_points(where: str, longitude: Array, latitude: Array, values: Array) -> Map:
    (rows, row), (columns, column) = (np.unique(axis.round(4), return_inverse=True) for axis in (latitude, longitude))
    if rows.size * columns.size > 20 * values.size:
        raise InputError(
            f"{where}: its points do not lie on a latitude-longitude grid. Regrid it, as with `cdo remapcon`."
        )
    grid = np.full((rows.size, columns.size), np.nan)
    grid[row, column] = values
    if (other := np.flatnonzero(np.abs(grid[row, column] - values) > 0)).size:
        spot = place(latitude[other[0]], longitude[other[0]])
        raise InputError(f"{where}: has two different values at {spot}. Keep one map in the file.")
    return _ordered(where, rows, columns, grid)


def _ordered(where: str, latitude: Array, longitude: Array, values: Array) -> Map:
    if not (np.isfinite(longitude).all() and (np.abs(latitude) <= 90.001).all()):
        raise InputError(f"{where}: its latitudes reach {np.abs(latitude).max():g}. Give both axes in degrees.")
    north, rows = np.unique(latitude.clip(-90, 90), return_index=True)
    east, columns = np.unique(longitude.round(4) % 360, return_index=True)  # without a repeated edge
    gaps, steps = np.diff(east, append=east[0] + 360), np.diff(north) if north.size > 1 else np.zeros(1)
    reach = max(1.5 * float(np.median(steps)), 2.0)
    holed = gaps.max() > 2.5 * np.median(gaps) or steps.max() > max(4 * np.median(steps), 5.0)
    if min(north.size, east.size) < 4 or holed or north[0] > reach - 90 or north[-1] < 90 - reach:
        raise InputError(
            f"{where}: does not cover the globe, but latitudes {latitude.min():g} to {latitude.max():g} and longitudes "
            f"{longitude.min():g} to {longitude.max():g}{', with a gap' * bool(holed)}. "
            "A regional map will not do; give a global one, in degrees."
        )
    ring = np.concatenate(([east[-1] - 360], east, [east[0] + 360]))
    return Map(where, Edges(latitude_edges_of(north), 0.5 * (ring[1:] + ring[:-1])), values[rows][:, columns])
