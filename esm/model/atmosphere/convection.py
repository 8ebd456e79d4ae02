"""Shallow and deep convection: one bulk entraining plume, with a closure on its buoyancy (after Nordeng 1994)."""

from esm.model.atmosphere.precipitation import fall
from esm.model.constants import AIR_HEAT_CAPACITY, FUSION_HEAT, GRAVITY, VAPORISATION_HEAT, VIRTUAL_FACTOR
from esm.model.declarations import Parameters, parameter
from esm.model.grids.levels import LEVELS, LOWEST
from esm.model.kernels import (
    Columns,
    Lanes,
    Profile,
    Record,
    any_lane,
    clip,
    fill,
    inline,
    kernel,
    maximum,
    minimum,
    profile,
    spread,
    where,
)
from esm.model.thermodynamics import frozen_share, saturation

CONDENSATION_WARMING = VAPORISATION_HEAT / AIR_HEAT_CAPACITY  # K per kg kg-1
FREEZING_WARMING = FUSION_HEAT / AIR_HEAT_CAPACITY
DRY_LAPSE_RATE = GRAVITY / AIR_HEAT_CAPACITY
# The plume's fluxes through the top of each layer, and its sources in each layer, for unit mass flux at its base.
HEAT, WATER, EASTWARD, NORTHWARD, RAIN, SNOW = range(0, 6 * (LEVELS + 1), LEVELS + 1)
PLUME_FIELDS = SNOW + LEVELS + 1


class Convection(Parameters):
    entrainment: float = parameter(
        0.564, "1", between=(0.05, 1.5), doc="Fractional entrainment rate times height above the ground."
    )
    detrainment: float = parameter(
        2e-4, "m-1", between=(0.0, 2e-3), doc="Loss of mass flux with height in completely dry air."
    )
    excess_temperature: float = parameter(0.5, "K", between=(0.0, 3.0), doc="Warmth of the plume at its base.")
    excess_humidity: float = parameter(
        0.08, "1", between=(0.0, 0.15), doc="Moistness of the plume at its base, as a share of the layer's water."
    )
    buoyancy_spread: float = parameter(
        2.5, "K", between=(0.2, 5.0), doc="Virtual temperature deficit at which no part of the plume rises further."
    )
    adjustment_time: float = parameter(
        2.0, "h", between=(1.0, 24.0), doc="Time in which subsidence removes the plume's buoyancy."
    )
    retained_water: float = parameter(
        1.2e-3, "kg kg-1", between=(1e-4, 5e-3), doc="Condensate that a warm plume carries without raining."
    )
    anvil_water: float = parameter(
        0.463, "1", between=(0.0, 10.0), doc="Most condensate that a cold plume carries, over the saturation humidity."
    )
    momentum_adjustment: float = parameter(
        0.9, "1", between=(0.0, 1.0), doc="Share of the shear that pressure forces give the plume (Gregory 1997)."
    )
    evaporation: float = parameter(
        3e-6, "(kg m-2 s-1)-0.5 s-1", between=(0.0, 5e-5), doc="Evaporation of showers (Sundqvist 1988)."
    )


@kernel
def find_saturation(column: Columns) -> None:
    for k in range(LEVELS):
        temperature = column.air_temperature[k]
        humidity, slope = saturation(temperature, column.pressure[k], frozen_share(temperature))
        column.saturation_humidity[k], column.saturation_slope[k] = humidity, slope


@inline
def static_temperature(column: Columns, k: int) -> Lanes:
    """Dry static energy over the heat capacity."""
    return column.air_temperature[k] + DRY_LAPSE_RATE * column.height[k]


@kernel
def lift_plume(column: Columns, settings: Record, plume: Profile) -> Lanes:
    """Fill the plume's fluxes, from the lowest layer upwards, and return the mass flux at its base."""
    flux, heat = spread(1.0), static_temperature(column, LOWEST) + settings.excess_temperature
    water = column.total_water[LOWEST] * (1.0 + settings.excess_humidity)
    u, v = column.eastward_wind[LOWEST], column.northward_wind[LOWEST]
    work = consumption = spread(0.0)
    for k in range(LOWEST - 1, 0, -1):
        around, below = static_temperature(column, k), static_temperature(column, k + 1)
        ambient, ambient_below = column.total_water[k], column.total_water[k + 1]
        saturated, slope = column.saturation_humidity[k], column.saturation_slope[k]
        depth = column.half_height[k] - column.half_height[k + 1]
        entrained = settings.entrainment * depth / column.height[k]
        mixed = entrained / (1.0 + entrained)

        # The plume at the full level, half mixed, is close to its surroundings, so saturation is linear about them.
        excess, moisture = (1.0 - 0.5 * mixed) * (heat - around), water + 0.5 * mixed * (ambient - water)
        condensate = maximum(moisture - saturated - slope * excess, 0.0) / (1.0 + CONDENSATION_WARMING * slope)
        frozen = frozen_share(column.air_temperature[k])
        retained = minimum(settings.anvil_water * saturated, settings.retained_water)
        fallout = maximum(condensate - retained, 0.0)
        lightness = VIRTUAL_FACTOR * (moisture - condensate - ambient) - (condensate - fallout)
        buoyancy = excess + (CONDENSATION_WARMING + FREEZING_WARMING * frozen) * condensate
        buoyancy += column.air_temperature[k] * lightness

        flux *= clip(1.0 + buoyancy / settings.buoyancy_spread, 0.0, 1.0)
        if not any_lane(flux > 0.0):
            break
        face_water = 2.0 * ambient * ambient_below / (ambient + ambient_below + 1e-12)  # cannot drain a dry layer
        face_u = 0.5 * (column.eastward_wind[k] + column.eastward_wind[k + 1])
        face_v = 0.5 * (column.northward_wind[k] + column.northward_wind[k + 1])
        column.convective_mass_flux[k + 1] = flux
        plume[HEAT + k + 1] = flux * (heat - 0.5 * (around + below))
        plume[WATER + k + 1] = flux * (water - face_water)
        plume[EASTWARD + k + 1] = flux * (1.0 - settings.momentum_adjustment) * (u - face_u)
        plume[NORTHWARD + k + 1] = flux * (1.0 - settings.momentum_adjustment) * (v - face_v)
        plume[RAIN + k], plume[SNOW + k] = flux * fallout * (1.0 - frozen), flux * fallout * frozen
        column.plume_water[k] = condensate - fallout

        work += where(condensate > 0.0, flux * buoyancy * depth, 0.0)
        consumption += flux * flux * maximum(around - below, 0.5) * depth / column.air_mass[k]
        heat += mixed * (around - heat) + fallout * (CONDENSATION_WARMING + FREEZING_WARMING * frozen)
        water += mixed * (ambient - water) - fallout
        u += mixed * (column.eastward_wind[k] - u)
        v += mixed * (column.northward_wind[k] - v)
        flux /= 1.0 + settings.detrainment * depth * maximum(1.0 - ambient / saturated, 0.0)
    return maximum(work, 0.0) / (3600 * settings.adjustment_time * consumption + 1e-3)


@kernel
def convect(column: Columns, settings: Record, dt: float) -> None:
    plume = profile(PLUME_FIELDS)
    fill(plume, 0.0)
    fill(column.convective_mass_flux, 0.0)
    fill(column.plume_water, 0.0)
    base = minimum(lift_plume(column, settings, plume), column.air_mass[LOWEST] * (0.4 / dt))
    for k in range(1, LEVELS):  # no layer may lose more than half of its water in a step
        loss = plume[WATER + k] - plume[WATER + k + 1] + plume[RAIN + k] + plume[SNOW + k]
        base = minimum(base, column.total_water[k] * column.air_mass[k] * (0.5 / dt) / maximum(loss, 1e-12))
    rain = snow = spread(0.0)
    for k in range(1, LEVELS):
        scale = base * dt / column.air_mass[k]
        condensed = plume[RAIN + k] + plume[SNOW + k]
        latent = CONDENSATION_WARMING * condensed + FREEZING_WARMING * plume[SNOW + k]
        column.air_temperature[k] += scale * (plume[HEAT + k + 1] - plume[HEAT + k] + latent)
        column.total_water[k] += scale * (plume[WATER + k + 1] - plume[WATER + k] - condensed)
        column.eastward_wind[k] += scale * (plume[EASTWARD + k + 1] - plume[EASTWARD + k])
        column.northward_wind[k] += scale * (plume[NORTHWARD + k + 1] - plume[NORTHWARD + k])
        column.convective_mass_flux[k] *= base
        if any_lane(rain + snow > 0.0):
            rain, snow = fall(column, k, rain, snow, settings.evaporation, dt)
        rain += base * plume[RAIN + k]
        snow += base * plume[SNOW + k]
    column.rainfall, column.snowfall, column.convective_precipitation = rain, snow, rain + snow
