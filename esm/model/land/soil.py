"""Heat, liquid water and ice in the soil's layers."""

import numpy as np

from esm.model.constants import FUSION_HEAT, MELTING_POINT, WATER_DENSITY
from esm.model.declarations import Parameters, parameter
from esm.model.kernels import Columns, Lanes, Record, clip, double, inline, kernel, maximum, minimum, single, spread

SOIL_EDGES = np.array([0.0, 0.1, 0.4, 1.2, 3.5])  # m
DEPTH = np.diff(SOIL_EDGES)
LAYERS = len(DEPTH)
HEAT_CAPACITY = 2.2e6 * DEPTH  # J m-2 K-1
CONDUCTIVITY = 1.2  # W m-1 K-1
# Water in each layer of a loam, kg m-2.
SATURATION, FIELD_CAPACITY, WILTING_POINT = (share * WATER_DENSITY * DEPTH for share in (0.45, 0.32, 0.15))
GRASS_ROOTS = np.array([0.3, 0.4, 0.3, 0.0])
FOREST_ROOTS = np.array([0.2, 0.3, 0.3, 0.2])


class Soil(Parameters):
    drainage_time: float = parameter(
        2.0, "d", between=(0.2, 30.0), doc="Time in which water above field capacity sinks to the next layer."
    )
    runoff_share: float = parameter(
        0.3, "1", between=(0.0, 1.0), doc="Share of rain and meltwater that runs off a soil at field capacity."
    )


@inline
def availability(column: Columns, layer: int) -> Lanes:
    """From 0 at the wilting point to 1 at field capacity."""
    above = single(column.soil_liquid[layer]) - WILTING_POINT[layer]
    return clip(above / (FIELD_CAPACITY[layer] - WILTING_POINT[layer]), 0.0, 1.0)


@inline
def root_supply(column: Columns, layer: int) -> Lanes:
    roots = GRASS_ROOTS[layer] + column.forest_fraction * (FOREST_ROOTS[layer] - GRASS_ROOTS[layer])
    return roots * minimum(1.4 * availability(column, layer), 1.0)


@inline
def water_stress(column: Columns) -> Lanes:
    """1 where the roots find all that they need."""
    supply = spread(1e-6)
    for layer in range(LAYERS):
        supply += root_supply(column, layer)
    return supply


@kernel
def move_water(column: Columns, settings: Record, arriving: Lanes, dt: float) -> None:
    """`arriving` (kg m-2) reaches the ground. Sets the runoff."""
    liquid, ice = column.soil_liquid, column.soil_ice
    wetness = single(liquid[1] + 1.5 * ice[1]) / FIELD_CAPACITY[1]
    shed = arriving * minimum(settings.runoff_share * wetness**4, 1.0)
    column.root_water = water_stress(column)
    uptake = column.transpiration * dt / column.root_water
    sinking = double(arriving - shed) - (column.soil_evaporation - column.snow_sublimation) * dt
    overflow = maximum(liquid[0] + ice[0] + sinking - SATURATION[0] - SATURATION[1] + liquid[1] + ice[1], 0.0)
    overflow = minimum(overflow, maximum(sinking, 0.0))
    sinking -= overflow
    for layer in range(LAYERS):
        water = liquid[layer] + sinking - uptake * root_supply(column, layer)
        draining = maximum(water - FIELD_CAPACITY[layer], 0.0) * (dt / (86400 * settings.drainage_time))
        sinking = maximum(draining, water + ice[layer] - SATURATION[layer])
        liquid[layer] = water - sinking
    column.surface_runoff = (shed + single(overflow)) * (1 / dt)
    column.runoff = column.surface_runoff + single(sinking) * (1 / dt)


@kernel
def conduct_heat(column: Columns, downward: Lanes, dt: float) -> None:
    """Explicit, which is stable for these layers at steps of up to three hours. Water freezes and thaws at 0 C."""
    temperature = column.soil_temperature
    inflow = double(downward)
    for layer in range(LAYERS):
        below = min(layer + 1, LAYERS - 1)
        outflow = (temperature[layer] - temperature[below]) * (2 * CONDUCTIVITY / (DEPTH[layer] + DEPTH[below]))
        new = temperature[layer] + (inflow - outflow) * (dt / HEAT_CAPACITY[layer])
        freezable = maximum(column.soil_liquid[layer] - WILTING_POINT[layer], 0.0)  # bound water stays liquid
        frozen = clip((MELTING_POINT - new) * (HEAT_CAPACITY[layer] / FUSION_HEAT), -column.soil_ice[layer], freezable)
        temperature[layer] = new + frozen * (FUSION_HEAT / HEAT_CAPACITY[layer])
        column.soil_ice[layer] += frozen
        column.soil_liquid[layer] -= frozen
        inflow = outflow
