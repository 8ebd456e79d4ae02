"""What passes between the atmosphere's grid and the ocean's. Each flux is computed once, by the atmosphere's tiles."""

from typing import Literal

import numpy as np
from numpy.typing import NDArray

from esm.geography import basins
from esm.model.constants import FUSION_HEAT, SEA_WATER_DENSITY, WATER_DENSITY
from esm.model.declarations import Component, Hours, Parameters, Variable, parameter
from esm.model.grids.gaussian import Array
from esm.model.grids.levels import LOWEST
from esm.model.grids.ocean import OceanGrid
from esm.model.kernels import WIDTH, Columns, double, kernel, sqrt

WATER_FLUX = "kg m-2 s-1"
Weight = Literal["sea", "open", "ice", "conductance"]

# Each with the part of the sea that it enters. The first SMOOTHED are given a slope within the atmosphere's cells.
TO_SEA: tuple[tuple[str, str, Weight, str], ...] = (
    ("air_heat", "W m-2", "open", "Net heat into open water, with sunlight."),
    ("air_eastward_stress", "Pa", "sea", "Stress of the wind."),
    ("air_northward_stress", "Pa", "sea", "Stress of the wind."),
    ("air_water", WATER_FLUX, "sea", "Rain, less evaporation from open water."),
    ("air_sunlight", "W m-2", "open", "Sunlight into open water."),
    ("air_stirring", "m3 s-3", "open", "Cube of the friction velocity in open water."),
    ("air_snow", WATER_FLUX, "sea", "Snowfall."),
    ("skin_heat", "W m-2", "sea", "Heat of the skin of ice that has gone."),
    ("air_conduction", "W m-2", "conductance", "Heat up through the ice."),
    ("air_melting", "W m-2", "ice", "Heat that melts the ice's top."),
    ("air_sublimation", WATER_FLUX, "ice", "Vapour from the ice."),
    ("skin_temperature", "K", "ice", "Temperature of the ice's skin, times its share."),
)
SMOOTHED, UNSMOOTHED = 4, 8
FLUX_NAMES = (*(name for name, *_ in TO_SEA), "land_runoff", "land_calving")
RECEIVED = (*FLUX_NAMES[: len(TO_SEA)], "skin_share")
# What a block has passed down since the last exchange, per unit area of the whole cell.
OUTBOX = np.dtype([(name, np.float64, (WIDTH,)) for name in FLUX_NAMES])

PACK_FIELDS = ("pack_area", "pack_conductance", "pack_snow_cover", "pack_whiteness", "pack_ice", "pack_snow")
AREA, CONDUCTANCE, SNOW_COVER, WHITENESS, ICE, SNOW, OPEN_TEMPERATURE, TEMPERATURE = range(8)  # sent to the air
SENT = 8


class Coupling(Parameters):
    sea_interval: Hours = parameter(24, "h", between=(1, 24), doc="Between exchanges of air and sea. Divides a day.")
    river_interval: Hours = parameter(24, "h", between=(1, 24), doc="Between steps of the rivers. Divides a day.")
    subgrid_feedback: float = parameter(
        45.0,
        "W m-2 K-1",
        between=(0.0, 80.0),
        doc="Moves heat loss, within a cell of the atmosphere, to where the sea is warmer than the air can resolve.",
    )
    atlantic_export: float = parameter(
        0.45,
        "Sv",
        between=(0.0, 0.8),
        doc="Fresh water taken evenly from the Atlantic and Arctic at 55-80 N, and spread over the Pacific.",
    )


COMPONENT = Component(
    name="coupler",
    variables=(
        *(Variable(name, units, doc, "held", dtype=np.float64) for name, units, _, doc in TO_SEA),
        Variable(
            "skin_share", "1", "Share of the sea that had ice when these were computed.", "held", dtype=np.float64
        ),
        Variable("river_inflow", WATER_FLUX, "Water from rivers.", "held", dtype=np.float64),
        Variable(
            "iceberg_inflow", WATER_FLUX, "Ice from the land, which melts as it arrives.", "held", dtype=np.float64
        ),
        Variable("transferred_water", WATER_FLUX, "Of `coupling.atlantic_export`.", "boundary", dtype=np.float64),
    ),
    parameters={"coupling": Coupling},
)


@kernel
def pass_down(column: Columns, outbox: Columns, dt: float) -> None:
    water, ice, land = double(column.water_fraction) * dt, double(column.ice_fraction) * dt, column.land_fraction
    east, north = column.eastward_wind[LOWEST], column.northward_wind[LOWEST]
    drag = water * column.water_air_drag + ice * column.ice_air_drag
    friction = sqrt(column.water_air_drag * column.surface_wind_speed * (1 / SEA_WATER_DENSITY))
    outbox.air_heat += water * column.water_heat
    outbox.air_eastward_stress += drag * east
    outbox.air_northward_stress += drag * north
    outbox.air_water += (water + ice) * column.rainfall - water * column.water_evaporation
    outbox.air_sunlight += water * column.water_shortwave
    outbox.air_stirring += water * friction**3
    outbox.air_snow += (water + ice) * column.snowfall
    outbox.air_conduction += ice * column.ice_conduction
    outbox.air_melting += ice * column.ice_melting
    outbox.air_sublimation += ice * column.ice_sublimation
    outbox.skin_temperature += ice * column.ice_temperature
    outbox.land_runoff += (double(column.runoff) - double(column.calving)) * land * dt
    outbox.land_calving += double(column.calving) * land * dt


def transferred_water(grid: OceanGrid, basin: NDArray[np.int64], sverdrups: float) -> Array:
    """In kg m-2 s-1, with no global sum. A world that lacks either basin has none."""
    latitude = grid.latitude[:, None]
    source = grid.area * (latitude > 55) * (latitude < 80) * np.isin(basin, (basins.ATLANTIC, basins.ARCTIC))
    target = grid.area * (basin == basins.PACIFIC)
    if not (source.any() and target.any()):
        return np.zeros(grid.shape)
    flux: Array = 1e6 * WATER_DENSITY * sverdrups * (target / target.sum() - source / source.sum()) / grid.area
    return flux


def in_transit(amounts: Array) -> tuple[Array, Array]:
    """The energy (J m-2) and the water (kg m-2) in amounts [..., FLUX_NAMES] that the sea has yet to get."""
    sent = dict(zip(FLUX_NAMES, np.moveaxis(amounts, -1, 0), strict=True))
    frozen = sent["air_snow"] - sent["air_sublimation"] + sent["land_calving"]
    heat = sent["air_heat"] + sent["skin_heat"] + sent["air_melting"] - sent["air_conduction"]
    return heat - FUSION_HEAT * frozen, sent["air_water"] + sent["land_runoff"] + frozen
