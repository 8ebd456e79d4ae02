"""The land's skin: albedo, evaporation from snow, leaves and soil, and the energy balance."""

from esm.model.constants import (
    AIR_HEAT_CAPACITY,
    FUSION_HEAT,
    MELTING_POINT,
    SNOW_DENSITY,
    STEFAN_BOLTZMANN,
    VAPORISATION_HEAT,
)
from esm.model.declarations import Parameters, parameter
from esm.model.kernels import (
    Columns,
    Lanes,
    Record,
    clip,
    inline,
    kernel,
    maximum,
    minimum,
    single,
    spread,
    where,
)
from esm.model.land import soil
from esm.model.surface_layer import Fluxes, add_tile, find_exchange
from esm.model.thermodynamics import saturation

SKIN_HEAT_CAPACITY = 4e4  # J m-2 K-1: plants, litter and the top of the soil or snow
SNOW_CONDUCTIVITY = 0.2  # W m-1 K-1
LEAF_STORAGE = 0.15  # kg m-2 for each unit of leaf area
TRACE = 1e-6  # kg m-2; less snow or leaf water than this joins the soil, so that none dwindles for ever
DEEPEST_SNOW = 1000.0  # kg m-2; more than this leaves as ice


class Land(Parameters):
    stomatal_resistance: float = parameter(
        150.0, "s m-1", between=(30.0, 600.0), doc="Least resistance of a unit of leaf area."
    )
    soil_resistance: float = parameter(80.0, "s m-1", between=(10.0, 1000.0), doc="Resistance of wet bare soil.")
    cold_snow_albedo: float = parameter(0.8, "1", between=(0.6, 0.9), doc="Albedo of snow below -10 C.")
    melting_snow_albedo: float = parameter(0.55, "1", between=(0.3, 0.8), doc="Albedo of melting snow.")
    forest_snow_albedo: float = parameter(0.28, "1", between=(0.15, 0.6), doc="Albedo of forest over snow.")
    ice_sheet_albedo: float = parameter(0.7, "1", between=(0.4, 0.85), doc="Least albedo of an ice sheet.")
    half_cover_snow: float = parameter(12.0, "kg m-2", between=(2.0, 60.0), doc="Snow that covers half of the land.")
    mountain_roughness: float = parameter(
        0.0, "m-1", between=(0.0, 1e-4), doc="Roughness length for each square metre of orographic variance."
    )


@kernel
def describe_land(column: Columns, settings: Record) -> None:
    """Snow cover, albedo and leaf area, from the state."""
    snow, glacier = single(column.snow), column.ice_sheet_fraction
    cover = snow / (snow + settings.half_cover_snow)
    coldness = clip((MELTING_POINT - column.land_temperature) * 0.1, 0.0, 1.0)
    open_snow = settings.melting_snow_albedo + coldness * (settings.cold_snow_albedo - settings.melting_snow_albedo)
    snowy = open_snow + column.forest_fraction * (settings.forest_snow_albedo - open_snow)
    ground = column.bare_albedo + cover * maximum(snowy - column.bare_albedo, 0.0)
    column.land_albedo = ground + glacier * (maximum(open_snow, settings.ice_sheet_albedo) - ground)
    column.snow_cover = cover
    # Leaves follow the soil's temperature, as in Dickinson et al. (1993).
    season = maximum(1.0 - 0.0016 * maximum(298.0 - single(column.soil_temperature[1]), 0.0) ** 2, 0.0)
    leaves = column.vegetation_fraction * (0.5 + 2.5 * season) + column.forest_fraction * (0.5 + 1.5 * season)
    column.leaf_area = where(column.given_leaf_area > 0.0, column.given_leaf_area, leaves)


@inline
def vapour_paths(column: Columns, settings: Record, air: Lanes, dew: Lanes) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Conductances (kg m-2 s-1) from snow, wet leaves, stomata and bare soil, each in series with the air's."""
    snow_free, plants = 1.0 - column.snow_cover, column.vegetation_fraction
    wet = minimum(single(column.canopy_water) / (LEAF_STORAGE * column.leaf_area + 1e-6), 1.0)
    light = (column.land_shortwave + 5.0) / (column.land_shortwave + 100.0)
    leaves = column.leaf_area / maximum(plants, 0.01) * light * soil.water_stress(column)
    stomata = column.surface_air_density * leaves / settings.stomatal_resistance
    pores = column.surface_air_density * soil.availability(column, 0) / settings.soil_resistance
    return (
        column.snow_cover * air,
        where(dew, 0.0, snow_free * plants * wet * air),
        where(dew, 0.0, snow_free * plants * (1.0 - wet) * air * stomata / (air + stomata)),
        snow_free * air * where(dew, 1.0, (1.0 - plants) * pores / (air + pores)),
    )


@kernel
def balance_skin(column: Columns, settings: Record, dt: float) -> Lanes:
    """One implicit step of the skin's temperature. Sets the vapour fluxes and melt; returns the heat into the soil."""
    old, snow = column.land_temperature, single(column.snow)
    saturated, slope = saturation(old, column.surface_pressure, where(old < MELTING_POINT, 1.0, 0.0))
    deficit = saturated - column.lowest_humidity
    cover = 0.003 + (0.08 * column.vegetation_fraction + 0.9 * column.forest_fraction)  # roughness length, m
    roughness = cover + minimum(settings.mountain_roughness * column.height_deviation**2, 8.0)
    exchange = find_exchange(column, old, spread(0.0), roughness, 0.1 * cover)
    from_snow, from_leaves, from_stomata, from_soil = vapour_paths(
        column, settings, exchange.conductance, deficit < 0.0
    )
    latent_path = VAPORISATION_HEAT * (from_snow + from_leaves + from_stomata + from_soil) + FUSION_HEAT * from_snow
    sensible_path = AIR_HEAT_CAPACITY * exchange.conductance
    ground_path = 1.0 / (0.1 + minimum(snow * (1 / SNOW_DENSITY), 0.4) * (1 / SNOW_CONDUCTIVITY))
    emission, emission_slope = STEFAN_BOLTZMANN * old**4, 4 * STEFAN_BOLTZMANN * old**3

    absorbed = column.land_shortwave + column.surface_longwave_down
    surplus = absorbed - emission - sensible_path * (old - column.lowest_temperature) - latent_path * deficit
    surplus -= ground_path * (old - single(column.soil_temperature[0]))
    stiffness = SKIN_HEAT_CAPACITY / dt + emission_slope + sensible_path + latent_path * slope + ground_path
    above_melting = maximum(surplus - stiffness * (MELTING_POINT - old), 0.0)
    melt = minimum(column.snow_cover * above_melting * (1 / FUSION_HEAT), snow * (0.5 / dt))
    new = old + (surplus - FUSION_HEAT * melt) / stiffness
    change = new - old

    deficit += slope * change
    column.snow_melt = melt
    column.snow_sublimation = minimum(from_snow * deficit, snow * (0.4 / dt))
    column.canopy_evaporation = clip(from_leaves * deficit, 0.0, single(column.canopy_water) * (0.99 / dt))
    column.transpiration = maximum(from_stomata * deficit, 0.0)
    bare = minimum(from_soil * deficit, single(column.soil_liquid[0]) * (0.5 / dt))
    column.soil_evaporation = bare + column.snow_sublimation
    evaporation = column.soil_evaporation + column.canopy_evaporation + column.transpiration
    fluxes = Fluxes(
        sensible_path * (new - column.lowest_temperature),
        VAPORISATION_HEAT * evaporation + FUSION_HEAT * column.snow_sublimation,
        evaporation,
        emission + emission_slope * change,
    )
    add_tile(column, column.land_fraction, new, exchange, fluxes)
    column.land_temperature, column.land_evaporation = new, evaporation
    stored = SKIN_HEAT_CAPACITY / dt * change + FUSION_HEAT * melt
    return absorbed - fluxes.sensible - fluxes.latent - fluxes.longwave - stored


@kernel
def step_land(column: Columns, parameters: Record, dt: float) -> None:
    into_soil = balance_skin(column, parameters.land, dt)

    snow = column.snow + (column.snowfall - column.snow_melt - column.snow_sublimation) * dt
    calved = maximum(snow - DEEPEST_SNOW, 0.0)
    rime = where(snow < TRACE, snow, 0.0)
    column.soil_ice[0] += rime
    column.snow, column.calving = snow - calved - rime, single(calved) * (1 / dt)

    caught = 0.25 * column.vegetation_fraction * column.rainfall * dt  # rain falls on a small part of a cell
    canopy = column.canopy_water + (caught - column.canopy_evaporation * dt)
    drip = where(canopy < TRACE, canopy, maximum(canopy - LEAF_STORAGE * column.leaf_area, 0.0))
    column.canopy_water = canopy - drip

    soil.move_water(column, parameters.soil, (column.rainfall + column.snow_melt) * dt - caught + single(drip), dt)
    soil.conduct_heat(column, into_soil, dt)
    column.runoff += column.calving
    report(column)


@kernel
def report(column: Columns) -> None:
    water = frozen = spread(0.0)
    for layer in range(soil.LAYERS):
        column.layer_temperature[layer] = column.soil_temperature[layer]
        column.layer_water[layer] = column.soil_liquid[layer] + column.soil_ice[layer]
        water += column.layer_water[layer]
        frozen += single(column.soil_ice[layer])
    column.soil_water, column.frozen_soil_water, column.top_soil_water = water, frozen, column.layer_water[0]
    column.snow_amount = column.snow
    column.snow_depth = column.snow_amount * (1 / SNOW_DENSITY)
