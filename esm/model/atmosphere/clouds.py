"""Large-scale condensation, and the clouds that radiation sees.

Cloud water is the saturated part of a uniform sub-grid distribution of total water (Le Treut and Li 1991). It travels
with the total water, and gives up its latent heat when it turns into rain or snow.
"""

import numpy as np

from esm.model.atmosphere.convection import CONDENSATION_WARMING, DRY_LAPSE_RATE, FREEZING_WARMING, static_temperature
from esm.model.atmosphere.precipitation import fall
from esm.model.constants import KAPPA
from esm.model.declarations import Parameters, parameter
from esm.model.grids.levels import LEVELS, LOWEST, SIGMA
from esm.model.kernels import (
    Columns,
    Record,
    any_lane,
    clip,
    exp,
    kernel,
    log,
    maximum,
    minimum,
    power,
    profile,
    spread,
    sqrt,
)
from esm.model.thermodynamics import frozen_share

NEAR_SURFACE = np.exp(1 - np.maximum(SIGMA, 0.4) ** -4).astype(np.float32)  # (Roeckner et al. 1996)
RENEWAL_TIME = 3600.0  # s, in which a cloud makes up for what falls out of it; no step is longer
INVERSION_TOP = int(abs(SIGMA - 0.7).argmin())
STRATUS_LEVEL = int(abs(SIGMA - 0.9).argmin())


class Clouds(Parameters):
    critical_humidity_surface: float = parameter(
        0.97, "1", between=(0.7, 0.99), doc="Relative humidity at which cloud first forms, at the surface."
    )
    critical_humidity_aloft: float = parameter(
        0.6626, "1", between=(0.4, 0.95), doc="The same, in the free troposphere."
    )
    rain_threshold: float = parameter(
        2.084e-4, "kg kg-1", between=(2e-5, 1e-3), doc="In-cloud water at which rain sets in (Sundqvist 1978)."
    )
    rain_time: float = parameter(8000.0, "s", between=(600.0, 2e4), doc="Lifetime of cloud water far above it.")
    glaciation: float = parameter(
        7.0, "1", between=(0.5, 8.0), doc="Ice's share of layer cloud is this power of the cooling from 0 to -30 C."
    )
    ice_fall_speed: float = parameter(0.999, "m s-1", between=(0.05, 3.0), doc="Fall speed of cloud ice.")
    evaporation: float = parameter(
        1e-5, "(kg m-2 s-1)-0.5 s-1", between=(0.0, 5e-5), doc="Evaporation of large-scale precipitation."
    )
    cumulus_cover: float = parameter(
        0.025, "1", between=(0.0, 0.2), doc="Cumulus cover over ln(1 + 500 M), M in kg m-2 s-1 (Xu and Krueger 1991)."
    )
    cumulus_water: float = parameter(
        0.15, "1", between=(0.02, 1.0), doc="Water in cumulus and its debris, as a share of that in the plume."
    )
    stratus_cover: float = parameter(
        0.16, "K-1", between=(0.0, 0.3), doc="Marine stratus for each kelvin of inversion (Wood and Bretherton 2006)."
    )
    stratus_onset: float = parameter(0.5, "K", between=(-5.0, 5.0), doc="Inversion strength at which it first forms.")
    stratus_water: float = parameter(0.12, "kg m-2", between=(0.01, 0.3), doc="Water path inside marine stratus.")
    stratus_over_ice: float = parameter(
        0.5, "1", between=(0.0, 1.0), doc="Its cover over sea ice, as a share of that over open water."
    )


@kernel
def condense(column: Columns, settings: Record, dt: float) -> None:
    """Sets the layer clouds, and adds their precipitation to that of convection.

    Each layer waits for the rain from above, so all that does not depend on it is found first.
    """
    icy, half_widths, steepness = profile(LEVELS), profile(LEVELS), profile(LEVELS)
    staying, snow_share = profile(LEVELS), profile(LEVELS)
    aloft, near_surface = settings.critical_humidity_aloft, settings.critical_humidity_surface
    for k in range(LEVELS):
        icy[k] = power(frozen_share(column.air_temperature[k]), settings.glaciation)
    for k in range(LEVELS):
        half_widths[k] = (1 - aloft - (near_surface - aloft) * NEAR_SURFACE[k]) * column.saturation_humidity[k]
        steepness[k] = 0.5 / half_widths[k]
        staying[k] = 1.0 / (1.0 + CONDENSATION_WARMING * column.saturation_slope[k])
        depth = column.half_height[k] - column.half_height[k + 1]
        snow_share[k] = settings.ice_fall_speed / (depth + RENEWAL_TIME * settings.ice_fall_speed)  # s-1

    rain = snow = spread(0.0)
    threshold = settings.rain_threshold * maximum(column.droplet_factor, 1.0)  # rain starts at a set droplet size
    for k in range(LEVELS):
        if any_lane(rain + snow > 0.0):
            rain, snow = fall(column, k, rain, snow, settings.evaporation, dt)
        mass, surplus = column.air_mass[k], column.total_water[k] - column.saturation_humidity[k]
        cover = clip(0.5 + surplus * steepness[k], 0.0, 1.0)
        condensate = maximum(half_widths[k] * cover * cover, surplus) * staying[k]
        liquid, ice = (1.0 - icy[k]) * condensate, icy[k] * condensate
        collection = 1.0 + 100.0 * sqrt(rain + snow)
        ripeness = collection * condensate / (threshold * cover + 1e-12)
        raining = collection * (1.0 / settings.rain_time) * (1.0 - exp(-ripeness * ripeness))  # s-1
        liquid, snowed = liquid / (1.0 + RENEWAL_TIME * raining), ice * snow_share[k] * dt
        rained, ice = liquid * (raining * dt), ice * (1.0 - RENEWAL_TIME * snow_share[k])
        supercooled = minimum(10.0 * frozen_share(column.air_temperature[k]), 1.0) * rained  # freezes on its way
        before = column.total_water[k]
        column.total_water[k] -= rained + snowed
        column.precipitation_made[k] = before - column.total_water[k]
        column.air_temperature[k] += CONDENSATION_WARMING * (rained + snowed) + FREEZING_WARMING * (
            snowed + supercooled
        )
        rain += (rained - supercooled) * (mass * (1 / dt))
        snow += (snowed + supercooled) * (mass * (1 / dt))

        column.specific_humidity[k] = column.total_water[k] - liquid - ice
        column.cloud_fraction[k] = cover
        column.cloud_liquid_path[k], column.cloud_ice_path[k] = liquid * mass, ice * mass
    column.rainfall += rain
    column.snowfall += snow


@kernel
def add_cumulus(column: Columns, settings: Record) -> None:
    for k in range(1, LOWEST):
        water = column.plume_water[k]
        cover = settings.cumulus_cover * log(1.0 + 500.0 * column.convective_mass_flux[k + 1])
        cover *= minimum(water * 1e5, 1.0) * (1.0 - column.cloud_fraction[k])
        path = cover * settings.cumulus_water * water * column.air_mass[k]
        frozen = frozen_share(column.air_temperature[k])
        column.cloud_fraction[k] += cover
        column.cloud_liquid_path[k] += (1.0 - frozen) * path
        column.cloud_ice_path[k] += frozen * path


@kernel
def add_stratus(column: Columns, settings: Record) -> None:
    """The deck under a marine inversion, which is too thin for the layers to resolve."""
    middle = (INVERSION_TOP + LOWEST) // 2
    gamma = CONDENSATION_WARMING * column.saturation_slope[middle]
    expansion = CONDENSATION_WARMING / KAPPA * column.saturation_humidity[middle] / column.air_temperature[middle]
    lifted = column.height[INVERSION_TOP] - column.half_height[LOWEST]
    moist_warming = DRY_LAPSE_RATE * lifted * (gamma - expansion) / (1.0 + gamma)  # along a moist adiabat
    inversion = static_temperature(column, INVERSION_TOP) - static_temperature(column, LOWEST) - moist_warming
    humid = clip((column.total_water[LOWEST] / column.saturation_humidity[LOWEST] - 0.3) * 5.0, 0.0, 1.0)
    deck = clip(settings.stratus_cover * (inversion - settings.stratus_onset), 0.0, 0.9) * humid
    deck *= column.water_fraction + settings.stratus_over_ice * column.ice_fraction
    cover = maximum(deck - column.cloud_fraction[STRATUS_LEVEL], 0.0)
    frozen = power(frozen_share(column.air_temperature[STRATUS_LEVEL]), settings.glaciation)
    column.cloud_fraction[STRATUS_LEVEL] += cover
    column.cloud_liquid_path[STRATUS_LEVEL] += cover * settings.stratus_water * (1.0 - frozen)
    column.cloud_ice_path[STRATUS_LEVEL] += cover * settings.stratus_water * frozen
