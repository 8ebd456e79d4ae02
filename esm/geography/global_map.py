"""A map of the whole globe, from points or axes in any order."""

from typing import Any, NamedTuple

import numpy as np

from esm.errors import InputError
from esm.geography.cells import Edges, place
from esm.regrid import Array, latitude_edges_of

_GAP_MARKS = (-9999.0, -99999.0, -999999.0, -32767.0, -32768.0, 32767.0, 99999.0)


class Map(NamedTuple):
    """Rows from the south, and columns eastwards. NaN marks a gap."""

    where: str  # for messages
    edges: Edges
    values: Array
    units: str = ""
    downwards: bool = False
    name: str = ""  # of its variable or column, in lower case


def with_gaps(values: Any) -> Array:
    numbers: Array = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    return np.where((np.abs(numbers) < 1e19) & ~np.isin(numbers, _GAP_MARKS), numbers, np.nan)


def from_points(where: str, longitude: Array, latitude: Array, values: Array) -> Map:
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
    return from_axes(where, rows, columns, grid)


def _has_equal_areas(north: Array) -> bool:
    """Whether these rows part the globe evenly in the sine of latitude, and so stop far short of the poles."""
    return bool(np.allclose(np.sin(np.radians(north)), np.linspace(-1, 1, 2 * north.size + 1)[1::2], atol=1e-3))


def from_axes(where: str, latitude: Array, longitude: Array, values: Array) -> Map:
    if not (np.isfinite(longitude).all() and (np.abs(latitude) <= 90.001).all()):
        raise InputError(f"{where}: its latitudes reach {np.abs(latitude).max():g}. Give both axes in degrees.")
    north, rows = np.unique(latitude.clip(-90, 90), return_index=True)
    east, columns = np.unique(longitude.round(4) % 360, return_index=True)  # without a repeated edge
    gaps, steps = np.diff(east, append=east[0] + 360), np.diff(north) if north.size > 1 else np.zeros(1)
    reach, equal_areas = max(1.5 * float(np.median(steps)), 2.0), _has_equal_areas(north)
    holed = gaps.max() > 2.5 * np.median(gaps) or (steps.max() > max(4 * np.median(steps), 5.0) and not equal_areas)
    reaches_poles = equal_areas or (north[0] <= reach - 90 and north[-1] >= 90 - reach)
    if min(north.size, east.size) < 4 or holed or not reaches_poles:
        raise InputError(
            f"{where}: does not cover the globe, but latitudes {latitude.min():g} to {latitude.max():g} and longitudes "
            f"{longitude.min():g} to {longitude.max():g}{', with a gap' * bool(holed)}. "
            "A regional map will not do; give a global one, in degrees."
        )
    ring = np.concatenate(([east[-1] - 360], east, [east[0] + 360]))
    return Map(where, Edges(latitude_edges_of(north), 0.5 * (ring[1:] + ring[:-1])), values[rows][:, columns])
