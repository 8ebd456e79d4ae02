"""Absorption by gases.

The optical depth of a k-term in a layer is a sum of absorber paths with non-negative coefficients. A path is the
layer's mass times powers of pressure, temperature and a mixing ratio. The well-mixed gases share the paths of air,
and enter through the coefficients.
"""

import numpy as np

from esm.model.kernels import Columns, Lanes, Profile, inline, spread, sqrt
from esm.model.radiation.bands import Array

PATHS = (
    "air",
    "air sqrt(p)",
    "air p",
    "air p T^8",
    "water",
    "water p",
    "water p T^8",
    "water p T^-4",
    "sqrt(water) p",
    "water^2 p T^-6",  # the self-continuum
    "ozone",
    "ozone sqrt(p)",
)
PATH_COUNT = len(PATHS)
AIR_PATHS, FIRST_OZONE_PATH = 4, 10
REFERENCE_GASES = {"co2": 400e-6, "ch4": 1800e-9, "n2o": 320e-9, "cfc11": 1e-9, "cfc12": 1e-9}  # mol mol-1
AIR_TO_WATER_MASS = 28.964 / 18.016


@inline
def absorber_paths(
    thickness: Lanes, pressure: Lanes, temperature: Lanes, water: Lanes, ozone: Lanes
) -> tuple[Lanes, ...]:
    """The PATHS of a layer, each scaled to about one for a typical whole column.

    `thickness` and `pressure` are in Pa, `water` and `ozone` in moles per mole of dry air.
    """
    air = 1e-5 * thickness / (1.0 + water * (1 / AIR_TO_WATER_MASS))
    broadening = 1e-5 * pressure
    root = sqrt(broadening)
    warmth, chill = temperature * (1 / 260), 260.0 / temperature
    moisture = 250.0 * water
    broadened = air * broadening
    vapour = broadened * moisture
    ozone_path = air * ozone * 2.5e6
    return (
        air,
        air * root,
        broadened,
        broadened * warmth**8,
        air * moisture,
        vapour,
        vapour * warmth**8,
        vapour * chill**4,
        broadened * sqrt(moisture),
        vapour * moisture * chill**6,
        ozone_path,
        4.0 * ozone_path * root,
    )


@inline
def store_paths(column: Columns, k: int, temperature: Lanes, water: Lanes, ozone: Lanes) -> None:
    thickness = column.half_pressure[k + 1] - column.half_pressure[k]
    paths = absorber_paths(thickness, column.pressure[k], temperature, water, ozone)
    for path in range(PATH_COUNT):
        column.absorber_path[k][path] = paths[path]


@inline
def absorbers(absorption: Array, term: int) -> tuple[bool, bool, bool]:
    """Whether air, water and ozone absorb in a term. Many terms have only one or two of them."""
    air = water = ozone = False
    for path in range(PATH_COUNT):
        if absorption[term, path] != 0:
            air, ozone = air or path < AIR_PATHS, ozone or path >= FIRST_OZONE_PATH
            water = water or AIR_PATHS <= path < FIRST_OZONE_PATH
    return air, water, ozone


@inline
def _sum_paths(paths: Profile, absorption: Array, first: int, stop: int, depth: Lanes) -> Lanes:
    for path in range(first, stop):
        depth += absorption[path] * paths[path]
    return depth


@inline
def gas_depth(column: Columns, k: int, absorption: Array, term: int, present: tuple[bool, bool, bool]) -> Lanes:
    """`present` is what `absorbers` returns."""
    paths, dry, moist = column.absorber_path[k], spread(0.0), spread(0.0)
    if present[0]:
        dry = _sum_paths(paths, absorption[term], 0, AIR_PATHS, dry)
    if present[1]:
        moist = _sum_paths(paths, absorption[term], AIR_PATHS, FIRST_OZONE_PATH, moist)
    if present[2]:
        dry = _sum_paths(paths, absorption[term], FIRST_OZONE_PATH, PATH_COUNT, dry)
    return dry + moist


def fold_gases(absorption: Array, gas_absorption: Array, gas_exponent: Array, gases: Array) -> Array:
    """The coefficients (..., term, path) for mole fractions (..., gas) in the order of REFERENCE_GASES."""
    amount = (gases / list(REFERENCE_GASES.values()))[..., None, :] ** gas_exponent
    folded = np.broadcast_to(absorption, (*amount.shape[:-1], PATH_COUNT)).copy()
    folded[..., :AIR_PATHS] += (amount[..., None, :] @ gas_absorption)[..., 0, :]
    return folded
