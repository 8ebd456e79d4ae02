"""Geometry of latitude-longitude grids."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

from esm.cmip.source import Grid
from esm.errors import InputError
from esm.regrid import edges_between

# The CMIP classes, as (upper limit of the mean cell diagonal in km, label).
_RESOLUTIONS = (
    *((0.72, "0.5"), (1.6, "1"), (3.6, "2.5"), (7.2, "5"), (16, "10"), (36, "25"), (72, "50"), (160, "100")),
    *((360, "250"), (720, "500"), (1600, "1000"), (3600, "2500"), (7200, "5000")),
)


def rectilinear(latitude: ArrayLike, longitude: ArrayLike) -> Grid:
    """A grid whose edges lie midway between the centres, and at a pole that is less than a row away."""
    rows, columns = np.asarray(latitude, dtype=np.float64), np.asarray(longitude, dtype=np.float64)
    for name, centres, low, high in (("Latitudes", rows, -90, 90), ("Longitudes", columns, 0, 360)):
        ordered = centres.ndim == 1 and centres.size > 1 and (np.diff(centres) > 0).all()
        if not (ordered and low <= centres[0] and centres[-1] <= high):
            raise InputError(f"{name} must be two or more values that increase within {low} to {high} degrees.")
    row_edges = edges_between(rows)
    if rows[0] + 90 < rows[1] - rows[0]:
        row_edges[0] = -90
    if 90 - rows[-1] < rows[-1] - rows[-2]:
        row_edges[-1] = 90
    return Grid(rows, row_edges, columns, edges_between(columns))


def cell_areas(grid: Grid) -> NDArray[np.float64]:
    """In m2."""
    bands = np.diff(np.sin(np.radians(grid.latitude_edges)))
    return np.outer(grid.radius**2 * bands, np.radians(np.diff(grid.longitude_edges)))


def nominal_resolution(grid: Grid) -> str:
    """The class of the area-weighted mean of the cells' great-circle diagonals."""
    if grid.places:
        mean = np.hypot(np.diff(grid.latitude).mean(), np.diff(grid.longitude).mean())
    else:
        south, north = np.radians(grid.latitude_edges[:-1]), np.radians(grid.latitude_edges[1:])
        width = np.radians(np.diff(grid.longitude_edges).mean())
        haversine = np.sin((north - south) / 2) ** 2 + np.cos(south) * np.cos(north) * np.sin(width / 2) ** 2
        mean = np.average(2e-3 * grid.radius * np.arcsin(np.sqrt(haversine)), weights=np.sin(north) - np.sin(south))
    return next((f"{label} km" for limit, label in _RESOLUTIONS if mean < limit), "10000 km")
