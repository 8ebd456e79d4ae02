"""Shallow-ice flow (Hutter 1983) with sliding, on the staggered grid of Mahaffy (1976). Time is in years.

flux = -D grad(surface),  D = (2 A (rho g)^3 H^5 / 5 + C rho g H^2) |grad(surface)|^2
"""

from typing import NamedTuple

import numpy as np

from esm.model.constants import GRAVITY, ICE_DENSITY
from esm.model.grids.gaussian import Array

WEIGHT = ICE_DENSITY * GRAVITY  # Pa m-1
MOST_DIFFUSIVE = 5e8  # m2 year-1; only a cliff comes near it


class Moved(NamedTuple):
    thickness: Array
    flux: Array  # [x or y, y, x], in m2 year-1 at the centres, as a mean over the time


def _at_corners(field: Array) -> Array:
    corners: Array = 0.25 * (field[1:, 1:] + field[1:, :-1] + field[:-1, 1:] + field[:-1, :-1])
    return corners


def _diffusivity(thickness: Array, surface: Array, softness: Array, slipperiness: Array, spacing: float) -> Array:
    """At the corners, where `softness` and `slipperiness` are given."""
    along, across = np.diff(surface, axis=1), np.diff(surface, axis=0)
    slope_squared = ((along[1:] + along[:-1]) ** 2 + (across[:, 1:] + across[:, :-1]) ** 2) / (2 * spacing) ** 2
    depth = _at_corners(thickness)
    squared = depth * depth
    stiffness = 0.4 * WEIGHT**3 * softness * squared * depth + WEIGHT * slipperiness
    diffusivity: Array = np.minimum(stiffness * squared * slope_squared, MOST_DIFFUSIVE)
    return diffusivity


def flow(
    thickness: Array, bed: Array, softness: Array, slipperiness: Array, area: Array, spacing: float, years: float
) -> Moved:
    """`softness` is A (Pa-3 year-1), and `slipperiness` C (m year-1 Pa-1). Volume is kept, and never negative."""
    softness, slipperiness, left = _at_corners(softness), _at_corners(slipperiness), years
    moved = np.zeros((2, *thickness.shape))
    while left > 0:
        surface = np.maximum(bed + thickness, 0.0)
        corners = np.pad(_diffusivity(thickness, surface, softness, slipperiness, spacing), 1)
        step = min(left, 0.12 * spacing**2 / max(float(corners.max()), 1.0))
        east = -0.5 * step * (corners[1:, 1:-1] + corners[:-1, 1:-1]) * np.diff(surface, axis=1)  # m3
        north = -0.5 * step * (corners[1:-1, 1:] + corners[1:-1, :-1]) * np.diff(surface, axis=0)
        east, north = np.pad(east, ((0, 0), (1, 1))), np.pad(north, ((1, 1), (0, 0)))
        leaving = np.maximum(east[:, 1:], 0) - np.minimum(east[:, :-1], 0)
        leaving += np.maximum(north[1:], 0) - np.minimum(north[:-1], 0)
        able = np.pad(np.minimum(thickness * area / np.maximum(leaving, 1e-9), 1.0), 1)
        east *= np.where(east > 0, able[1:-1, :-1], able[1:-1, 1:])
        north *= np.where(north > 0, able[:-1, 1:-1], able[1:, 1:-1])
        thickness = np.maximum(thickness - (np.diff(east, axis=1) + np.diff(north, axis=0)) / area, 0.0)
        moved += east[:, 1:] + east[:, :-1], north[1:] + north[:-1]
        left -= step
    return Moved(thickness, moved / (2 * spacing * years))
