"""A coupled run keeps a running mean of each month's surface fluxes, under which the ocean can later run alone."""

import numpy as np

from esm.model.declarations import Parameters, Variable, parameter
from esm.model.grids.sea_cells import EAST, NORTH
from esm.model.grids.sheets import Rows, own_rows, strip_starts
from esm.model.kernels import Strip, kernel, single, spread, strip, where

STORED = ("heat", "water", "sunlight", "eastward_stress", "northward_stress", "stirring", "temperature")
HEAT, WATER, SUNLIGHT, EASTWARD_STRESS, NORTHWARD_STRESS, STIRRING, TEMPERATURE = range(len(STORED))

VARIABLES = (
    Variable("stored_fluxes", "", f"Mean {', '.join(STORED)} at the surface.", "state", ("month", "stored")),
    Variable("surface_totals", "", "Sums of these over the segment's steps.", "held", ("stored",), np.float64),
)
AXES = {"month": 12, "stored": len(STORED)}


class StoredFluxes(Parameters):
    memory: float = parameter(
        10.0, "year", between=(1.0, 100.0), doc="Older coupled years fade from the stored fluxes."
    )
    feedback: float = parameter(
        30.0, "W m-2 K-1", between=(0.0, 100.0), doc="Extra heat that a lone ocean loses if warmer than when coupled."
    )


@kernel
def remember(cell: Strip, month: int, weight: float) -> None:
    fluxes = single(cell.heat_into_sea), single(cell.water_into_sea), cell.sunlight_into_sea
    now = (*fluxes, cell.sea_stress[EAST], cell.sea_stress[NORTH], cell.sea_stirring, cell.top_temperature)
    for index in range(len(STORED)):
        cell.stored_fluxes[month][index] += weight * (now[index] - cell.stored_fluxes[month][index])


@kernel
def recall(cell: Strip, month: int, feedback: float, surplus_water: float) -> None:
    """The heat flux answers the sea's temperature as the air would (Haney 1971)."""
    stored, wet = cell.stored_fluxes[month], cell.sea_levels > 0
    cell.heat_into_sea = where(wet, stored[HEAT] + feedback * (stored[TEMPERATURE] - cell.top_temperature), 0.0)
    cell.water_into_sea = where(wet, stored[WATER] - surplus_water, 0.0)
    cell.sunlight_into_sea, cell.sea_stirring, cell.sea_drag = stored[SUNLIGHT], stored[STIRRING], spread(0.0)
    cell.sea_stress[EAST], cell.sea_stress[NORTH] = stored[EASTWARD_STRESS], stored[NORTHWARD_STRESS]


def handle_fluxes(rows: Rows, scratch: Rows, month: int, weight: float, feedback: float, surplus_water: float) -> None:
    """Store this step's fluxes with a `weight`, or with none take the stored ones. Adds them to the totals."""
    for row in own_rows(rows):
        for start in strip_starts(rows):
            cell = strip(rows, scratch, row, start)
            if weight > 0:
                remember(cell, month, weight)
            else:
                recall(cell, month, feedback, surplus_water)
            cell.surface_totals[HEAT] += cell.heat_into_sea
            cell.surface_totals[WATER] += cell.water_into_sea
            cell.surface_totals[TEMPERATURE] += cell.top_temperature
