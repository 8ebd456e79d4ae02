"""Greenland as it is today, on a polar stereographic grid that is true at 70 N."""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.typing import NDArray

from esm import inputs
from esm.model.grids.gaussian import Array
from esm.model.icesheet.component import INPUTS

TRUE_LATITUDE = 70.0
NARES_STRAIT = ((75.0, 78.5, 80.0, 82.3, 85.0), (-77.0, -74.0, -69.0, -60.0, -56.0))  # latitudes, and longitudes


@dataclass(frozen=True, eq=False)
class Geometry:
    """Maps are [y, x]."""

    x: Array  # km
    y: Array
    latitude: Array
    longitude: Array
    area: Array  # m2
    bed: Array  # m
    thickness: Array
    inside: NDArray[np.bool_]  # not Canada, Iceland, Svalbard or the rim of the grid; ice that gets there calves

    @property
    def spacing(self) -> float:
        """In m."""
        return 1e3 * float(self.x[1] - self.x[0])

    @cached_property
    def inland(self) -> Array:
        """The distance from today's sea, in m."""
        from scipy.ndimage import distance_transform_edt

        distance: Array = self.spacing * distance_transform_edt((self.bed > 0) | (self.thickness > 0))
        return distance


@cache
def load_geometry(choice: str) -> Geometry:
    given = inputs.arrays(INPUTS[choice], "xc", "yc", "lat2D", "lon2D", "z_bed", "H_ice")
    latitude, longitude = given["lat2D"], (given["lon2D"] + 180) % 360 - 180
    inside = (longitude > np.interp(latitude, *NARES_STRAIT)) & ((latitude > 67.5) | (longitude < -27.0))
    inside &= longitude < -5.0
    inside &= np.pad(np.ones(np.subtract(latitude.shape, 2), bool), 1)
    scale = (1 + np.sin(np.radians(TRUE_LATITUDE))) / (1 + np.sin(np.radians(latitude)))
    area = (1e3 * (given["xc"][1] - given["xc"][0]) / scale) ** 2
    return Geometry(
        given["xc"], given["yc"], latitude, longitude, area, given["z_bed"], given["H_ice"] * inside, inside
    )
