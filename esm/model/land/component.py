"""What the land holds, offers and needs. Amounts and fluxes are per unit area of land."""

from collections.abc import Mapping

import numpy as np

from esm.model.constants import FUSION_HEAT, MELTING_POINT
from esm.model.declarations import Component, Variable
from esm.model.grids.gaussian import Array
from esm.model.land import soil
from esm.model.land.surface import DEEPEST_SNOW, SKIN_HEAT_CAPACITY, Land
from esm.model.surface_layer import TILE_NEEDS

SOIL = ("soil",)
WATER, WATER_FLUX = "kg m-2", "kg m-2 s-1"

COMPONENT = Component(
    name="land",
    variables=(
        Variable("bare_albedo", "1", "Albedo without snow or ice.", "boundary"),
        Variable("vegetation_fraction", "1", "Share under plants.", "boundary"),
        Variable("forest_fraction", "1", "Share under trees.", "boundary"),
        Variable("ice_sheet_fraction", "1", "Share under an ice sheet.", "boundary"),
        Variable(
            "given_leaf_area", "1", "Of the vegetation model; with 0, leaves follow the soil's warmth.", "boundary"
        ),
        Variable("land_temperature", "K", "Temperature of the skin.", "state"),
        Variable("soil_temperature", "K", "Temperature of the soil.", "state", SOIL, np.float64),
        Variable("soil_liquid", WATER, "Liquid water in a layer.", "state", SOIL, np.float64),
        Variable("soil_ice", WATER, "Ice in a layer.", "state", SOIL, np.float64),
        Variable("snow", WATER, "Snow on the ground.", "state", dtype=np.float64),
        Variable("canopy_water", WATER, "Rain on the leaves.", "state", dtype=np.float64),
        Variable("land_albedo", "1", "White-sky albedo, with snow and ice."),
        Variable("snow_cover", "1", "Share under snow."),
        Variable("leaf_area", "1", "Leaf area index."),
        Variable("root_water", "1", "Water that the roots find, over what they need."),
        Variable("snow_melt", WATER_FLUX, "Melting of snow."),
        Variable("snow_sublimation", WATER_FLUX, "Vapour from snow."),
        Variable("soil_evaporation", WATER_FLUX, "Vapour from bare soil and snow."),
        Variable("canopy_evaporation", WATER_FLUX, "Vapour from wet leaves."),
        Variable("transpiration", WATER_FLUX, "Vapour through stomata."),
        Variable("land_evaporation", WATER_FLUX, "Vapour from all of these."),
        Variable("surface_runoff", WATER_FLUX, "Water that does not enter the soil."),
        Variable("calving", WATER_FLUX, "Snow that leaves as ice."),
        Variable("runoff", WATER_FLUX, "Surface runoff, drainage and calving."),
        Variable("layer_temperature", "K", "Soil temperature, for output.", axes=SOIL),
        Variable("layer_water", WATER, "Liquid and ice in a layer.", axes=SOIL),
        Variable("soil_water", WATER, "Liquid and ice in all layers."),
        Variable("frozen_soil_water", WATER, "Ice in all layers."),
        Variable("top_soil_water", WATER, "Liquid and ice in the top 10 cm."),
        Variable("snow_amount", WATER, "Snow, for output."),
        Variable("snow_depth", "m", "Depth of the snow."),
    ),
    needs={
        **TILE_NEEDS,
        "land_fraction": "1",
        "land_shortwave": "W m-2",
        "rainfall": WATER_FLUX,
        "surface_air_density": "kg m-3",
        "height_deviation": "m",
    },
    parameters={"land": Land, "soil": soil.Soil},
    axes={"soil": soil.LAYERS},
)


def cold_state(sine: Array, height: Array, vegetation: Array, ice_sheet: Array) -> dict[str, Array]:
    """Near the annual mean, with soils as wet as their plants suggest."""
    temperature = 301.0 - 48.0 * np.abs(sine) ** 3 - 0.006 * height
    capacity = (soil.FIELD_CAPACITY - soil.WILTING_POINT)[:, None, None]
    free, frozen = capacity * np.maximum(vegetation, ice_sheet), temperature < MELTING_POINT - 2
    return {
        "land_temperature": temperature,
        "soil_temperature": temperature,
        "soil_liquid": soil.WILTING_POINT[:, None, None] + free * ~frozen,
        "soil_ice": free * frozen,
        "snow": np.where(ice_sheet > 0.5, DEEPEST_SNOW, 0.0),
    }


def stored_energy(state: Mapping[str, Array]) -> Array:
    """J m-2, against liquid water at the melting point."""
    heat: Array = np.tensordot(soil.HEAT_CAPACITY, state["soil_temperature"] - MELTING_POINT, 1)
    heat += SKIN_HEAT_CAPACITY * (state["land_temperature"].astype(float) - MELTING_POINT)
    heat -= FUSION_HEAT * (state["soil_ice"].sum(axis=0) + state["snow"])
    return heat


def stored_water(state: Mapping[str, Array]) -> Array:
    water: Array = (state["soil_liquid"] + state["soil_ice"]).sum(axis=0) + state["snow"] + state["canopy_water"]
    return water


def root_depth(forest: Array) -> Array:
    """Of the deepest layer with roots, as a mean over grass and forest."""
    grass, trees = (soil.SOIL_EDGES[1:][roots > 0].max() for roots in (soil.GRASS_ROOTS, soil.FOREST_ROOTS))
    return np.asarray(grass + forest * (trees - grass))
