"""One step of the sea's life and chemistry, which goes before a step of the ocean."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from esm.model.biogeochemistry.component import AIR_CO2, CARBON_MASS, LIGHT, TRANSFER
from esm.model.biogeochemistry.ecosystem import Pools, live
from esm.model.biogeochemistry.gas_exchange import exchange_gases, open_wind_squared
from esm.model.grids.gaussian import Array
from esm.model.grids.messages import Messages, trade
from esm.model.grids.sheets import Rows, own_rows, strip_starts
from esm.model.kernels import Strip, any_lane, double, inline, kernel, single, strip, wrap

PRODUCTION, EXPORT, UPTAKE = range(3)  # of `sea_totals`


class Biosphere(NamedTuple):
    cells: tuple[Rows, Rows]  # the ocean's sheet, and its scratch
    life: tuple[Rows, Rows]
    tracers: tuple[Rows, Rows]  # [tracer, row, place]: temperature and salinity first, and the pools last
    parameters: NDArray[np.void]
    haste: Array  # [row, level]
    dt: float
    halos: Messages


@inline
def tracer_in(sea: Biosphere, index: int, row: int, start: int) -> Strip:
    return strip(sea.tracers[0][index], sea.tracers[1][index], row, start)


@inline
def pools_in(sea: Biosphere, row: int, start: int) -> Pools:
    first = len(sea.tracers[0]) - 8
    return Pools(
        tracer_in(sea, first, row, start),
        tracer_in(sea, first + 1, row, start),
        tracer_in(sea, first + 2, row, start),
        tracer_in(sea, first + 3, row, start),
        tracer_in(sea, first + 4, row, start),
        tracer_in(sea, first + 5, row, start),
        tracer_in(sea, first + 6, row, start),
        tracer_in(sea, first + 7, row, start),
    )


@kernel
def step_strip(sea: Biosphere, row: int, start: int, month: int, weight: float, co2: float) -> None:
    cell, life = strip(sea.cells[0], sea.cells[1], row, start), strip(sea.life[0], sea.life[1], row, start)
    if not any_lane(cell.sea_levels > 0):
        return
    stored = life.stored_sea_air[month]
    light, wind, air = stored[LIGHT], stored[TRANSFER], co2 * stored[AIR_CO2]
    if weight > 0:
        light, wind, air = cell.sunlight_into_sea, open_wind_squared(cell), life.air_co2
        stored[LIGHT] += weight * (light - stored[LIGHT])
        stored[TRANSFER] += weight * (wind - stored[TRANSFER])
        stored[AIR_CO2] += weight * (air / co2 - stored[AIR_CO2])
    heat, salt, pools = tracer_in(sea, 0, row, start), tracer_in(sea, 1, row, start), pools_in(sea, row, start)
    settings = sea.parameters[0].plankton
    live(cell, life, heat, pools, settings, light, sea.haste[row], sea.dt)
    exchange_gases(cell, life, (single(heat.amount[0]), single(salt.amount[0])), pools, settings, (wind, air), sea.dt)
    life.sea_totals[PRODUCTION] += double(life.sea_production) * (CARBON_MASS * sea.dt)
    life.sea_totals[EXPORT] += double(life.carbon_export) * (CARBON_MASS * sea.dt)
    life.sea_totals[UPTAKE] += double(life.co2_into_sea) * (CARBON_MASS * sea.dt)


def advance_life(sea: Biosphere, month: int, weight: float, co2: float) -> None:
    """Under the air, which is stored with this `weight`; with none, under the stored air. `co2` is its mean, in ppm."""
    for row in own_rows(sea.cells[0]):
        for start in strip_starts(sea.cells[0]):
            step_strip(sea, row, start, month, weight, co2)
        for index in range(2, len(sea.tracers[0])):
            wrap(tracer_in(sea, index, row, 0), "amount")
    trade(sea.halos)
