"""The temperature of the ice, on levels that divide each column evenly, and the softness that follows from it."""

import numpy as np

from esm.model.constants import FUSION_HEAT, ICE_DENSITY, MELTING_POINT, SECONDS_PER_YEAR
from esm.model.grids.gaussian import Array
from esm.model.icesheet.component import ICE_LEVELS
from esm.model.icesheet.flow import WEIGHT

HEIGHT = np.linspace(0.0, 1.0, ICE_LEVELS)[:, None]  # above the base, over the thickness
WEIGHTS = np.r_[0.5, np.ones(ICE_LEVELS - 2), 0.5][:, None] / (ICE_LEVELS - 1)
HEAT_CAPACITY = 2009.0 * ICE_DENSITY  # J m-3 K-1
CONDUCTIVITY = 2.1 * SECONDS_PER_YEAR  # J m-1 K-1 year-1
MELTING_SLOPE = 8.7e-4  # K m-1
THIN = 10.0  # m; thinner ice has the temperature of its surface


def melting_point(thickness: Array) -> Array:
    """[level, column], like all that follows."""
    return -MELTING_SLOPE * thickness * (1 - HEIGHT)


def softness(temperature: Array, thickness: Array) -> Array:
    """In Pa-3 year-1 (Paterson and Budd 1982)."""
    kelvin = MELTING_POINT + temperature - melting_point(thickness)
    exponent = np.where(
        kelvin < 263.15, np.log(3.61e-13) - 6e4 / (8.314 * kelvin), np.log(1730.0) - 13.9e4 / (8.314 * kelvin)
    )
    rate: Array = SECONDS_PER_YEAR * np.exp(exponent)
    return rate


def column_softness(soft: Array) -> Array:
    """The uniform softness that would give the same flux."""
    shear = WEIGHTS * (1 - HEIGHT) ** 4
    mean: Array = (soft * shear).sum(axis=0) / shear.sum()
    return mean


def _upwards(values: Array) -> Array:
    """The integral from the base, by trapezoids."""
    integral: Array = (np.cumsum(values, axis=0) - 0.5 * (values + values[0])) / (ICE_LEVELS - 1)
    return integral


def velocity_shape(soft: Array, sliding_share: Array) -> Array:
    """The velocity over its mean."""
    shearing = _upwards(soft * (1 - HEIGHT) ** 3)
    shape: Array = sliding_share + (1 - sliding_share) * shearing / (WEIGHTS * shearing).sum(axis=0)
    return shape


def steady_temperature(surface: Array, thickness: Array, accumulation: Array, geothermal: float) -> Array:
    """Of an ice divide (Robin 1955). `accumulation` is in m year-1."""
    peclet = np.maximum(accumulation, 0.02) * thickness * HEAT_CAPACITY / CONDUCTIVITY
    rise = _upwards(np.exp(-0.5 * peclet * HEIGHT**2)) * thickness * geothermal * SECONDS_PER_YEAR / CONDUCTIVITY
    temperature: Array = np.minimum(surface + rise[-1] - rise, melting_point(thickness))
    return temperature


def step_temperature(
    temperature: Array, thickness: Array, sinking: Array, warming: Array, surface: Array, basal_heat: Array
) -> tuple[Array, Array]:
    """A year of conduction and of `sinking` through the levels (m year-1), both implicit, and of `warming` (K year-1).

    `basal_heat` is in J m-2 year-1. Also returns the ice (m) that melts.
    """
    layer = np.maximum(thickness, THIN) / (ICE_LEVELS - 1)
    conduction = np.broadcast_to(CONDUCTIVITY / (HEAT_CAPACITY * layer**2), temperature.shape)
    # Central differences, with just so much more conduction that they make no wiggles.
    conduction = np.maximum(conduction, 0.5 * np.abs(sinking) / layer)
    above, below = conduction + 0.5 * sinking / layer, conduction - 0.5 * sinking / layer
    known = temperature + warming
    above[0], below[0] = 2 * conduction[0], 0.0
    known[0] += 2 * basal_heat / (HEAT_CAPACITY * layer)
    for k in range(ICE_LEVELS - 1):
        pivot = 1 + above[k] + below[k] * (1 - above[k - 1] * (k > 0))
        known[k], above[k] = (known[k] + below[k] * known[k - 1]) / pivot, above[k] / pivot
    known[-1] = surface
    for k in range(ICE_LEVELS - 2, -1, -1):
        known[k] += above[k] * known[k + 1]
    excess = np.maximum(known - melting_point(thickness), 0.0)
    return known - excess, (WEIGHTS * excess).sum(axis=0) * thickness * HEAT_CAPACITY / (ICE_DENSITY * FUSION_HEAT)


def strain_warming(soft: Array, heat: Array, thickness: Array) -> Array:
    """K year-1, from the `heat` (J m-2 year-1) that the shearing of a column makes."""
    shape = soft * (1 - HEIGHT) ** 4
    warming: Array = shape / (WEIGHTS * shape).sum(axis=0) * heat / (HEAT_CAPACITY * np.maximum(thickness, THIN))
    return warming


def levels_sinking(shape: Array, balance: Array, thickening: Array) -> Array:
    """By continuity, in m year-1: the levels stretch with the column, and ice leaves it as `shape` says."""
    sinking: Array = HEIGHT * thickening + _upwards(shape) * (balance - thickening)
    return sinking


def dissipation(flux: Array, slope: Array) -> Array:
    """In J m-2 year-1: the potential energy that the flow spends."""
    spent: Array = WEIGHT * np.maximum(-(flux * slope).sum(axis=0), 0.0)
    return spent
