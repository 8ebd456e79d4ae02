"""One time step of the ocean, in two sweeps from south to north with the free surface between them.

The first predicts the currents. The second corrects them, and moves, heats and mixes the tracers. A sweep needs only
the latest rows of its scratch, which therefore stay in the cache. Currents lead tracers by half a step.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from esm.model.constants import SECONDS_PER_DAY
from esm.model.grids.decomposition import HALO
from esm.model.grids.lines import Lookahead, Sums, add_row, fetch
from esm.model.grids.messages import Messages, trade
from esm.model.grids.sea_cells import EAST
from esm.model.grids.sheets import Rows, own_rows, strip_starts
from esm.model.kernels import WIDTH, Strip, any_lane, inline, kernel, profile, read, strip, wrap, write
from esm.model.ocean import columns, free_surface, momentum
from esm.model.ocean.columns import EDGE_COUNT
from esm.model.ocean.component import HEAT, SALT
from esm.model.ocean.diagnostics import describe_column, describe_top
from esm.model.ocean.flows import find_side_flow, find_thermal_ratio, find_top_flow
from esm.model.ocean.tracers import apply_fluxes, find_differences, find_side_flux

WILDEST_INFLOW = 3e4  # m in a step; far beyond what even a cold start makes at a pole
FIRST_SWEEP_STAGES, SECOND_SWEEP_STAGES = 3, 14  # calls of `fetch` for each strip


class Waters(NamedTuple):
    """All that a step touches. Its type is the same on every grid, so one build serves them all."""

    rows: Rows
    scratch: Rows
    tracers: Rows  # [tracer, row, place]
    tracer_scratch: Rows
    surface: free_surface.FreeSurface
    parameters: NDArray[np.void]
    first_row: int  # the global index of row 0, which is in the halo
    dt: float
    age: int  # the tracer that is the ideal age, or -1
    hastened: int  # the first tracer that takes the second kind of haste
    haste: NDArray[np.float64]  # [kind, row, level]
    after_prediction: Messages
    inflows: Messages
    after_step: Messages
    first_ahead: Lookahead
    second_ahead: Lookahead
    sums: Sums
    whole_columns: bool  # whether the sums need `describe_column`


@inline
def cells(waters: Waters, row: int, start: int) -> Strip:
    return strip(waters.rows, waters.scratch, row, start)


@inline
def tracer_in(waters: Waters, tracer: int, row: int, start: int) -> Strip:
    return strip(waters.tracers[tracer], waters.tracer_scratch[tracer], row, start)


@inline
def has_sea(cell: Strip) -> bool:
    return any_lane(cell.sea_levels > 0)


@kernel
def predict_currents(waters: Waters) -> None:
    settings, ahead, stop = waters.parameters[0].ocean_friction, waters.first_ahead, len(waters.rows) - HALO
    for row in range(HALO - 1, stop + 1):
        ahead.done[0] = 0
        if row < stop:
            for start in strip_starts(waters.rows):
                fetch(ahead, row)
                heat, salt = tracer_in(waters, HEAT, row + 1, start), tracer_in(waters, SALT, row + 1, start)
                columns.weigh(cells(waters, row + 1, start), heat, salt)
                free_surface.smooth_level(cells(waters, row, start), settings)
            wrap(cells(waters, row + 1, 0), "baroclinic_pressure")
            wrap(cells(waters, row, 0), "level_flow")
        for start in strip_starts(waters.rows):
            corner = cells(waters, row, start)
            fetch(ahead, row)
            if HALO <= row < stop and has_sea(corner):
                momentum.predict_current(corner, settings, waters.dt)
            fetch(ahead, row)
            if row > HALO and has_sea(corner.south):
                momentum.adopt_prediction(corner.south)
        if row < stop:
            wrap(cells(waters, row, 0), "predicted_transport")
    trade(waters.after_prediction)


@kernel
def find_rise(waters: Waters) -> bool:
    """False, on every rank, if the flow has blown up."""
    surface = waters.surface
    for row in own_rows(waters.rows):
        for start in strip_starts(waters.rows):
            inflow = free_surface.find_inflow(cells(waters, row, start), waters.dt)
            write(surface.inflow, (waters.first_row + row, start), inflow)
    trade(waters.inflows)
    for row in range(len(surface.inflow)):
        for start in strip_starts(waters.rows):
            if any_lane(~(abs(read(surface.inflow, (row, start), WIDTH)) < WILDEST_INFLOW)):
                return False
    free_surface.solve(surface)
    return True


@kernel
def correct_row(waters: Waters, row: int) -> None:
    for start in strip_starts(waters.rows):
        rise = free_surface.rise_around(waters.surface, waters.first_row + row, start)
        momentum.correct_current(cells(waters, row, start), rise, waters.dt)
    wrap(cells(waters, row, 0), "current")


@kernel
def find_row_differences(waters: Waters, row: int) -> None:
    for start in strip_starts(waters.rows):
        cell = cells(waters, row, start)
        for tracer in range(len(waters.tracers)):
            fetch(waters.second_ahead, row - 1)
            find_differences(cell, tracer_in(waters, tracer, row, start))
        find_thermal_ratio(cell, tracer_in(waters, HEAT, row, start), tracer_in(waters, SALT, row, start))
    wrap(cells(waters, row, 0), "thermal_ratio")
    for tracer in range(len(waters.tracers)):
        wrap(tracer_in(waters, tracer, row, 0), "across", "downward")


@kernel
def find_row_flows(waters: Waters, row: int) -> None:
    settings, dt = waters.parameters[0].ocean_eddies, waters.dt
    for start in strip_starts(waters.rows):
        cell = cells(waters, row, start)
        heat, salt = tracer_in(waters, HEAT, row, start), tracer_in(waters, SALT, row, start)
        for direction in range(2):
            neighbours = (cell.east, cell.south) if direction == EAST else (cell.north, cell.west)
            beyond = (heat.east, salt.east) if direction == EAST else (heat.north, salt.north)
            fetch(waters.second_ahead, row)
            find_side_flow(cell, neighbours, (heat, beyond[0]), (salt, beyond[1]), direction, settings, dt)
    wrap(cells(waters, row, 0), "side_flow")
    if row >= HALO:
        for start in strip_starts(waters.rows):
            fetch(waters.second_ahead, row)
            find_top_flow(cells(waters, row, start), dt)
        wrap(cells(waters, row, 0), "sinking", "sea_level")


@kernel
def move_tracer(waters: Waters, tracer: int, row: int) -> None:
    for start in strip_starts(waters.rows):
        cell, own = cells(waters, row, start), tracer_in(waters, tracer, row, start)
        for direction in range(2):
            behind, beyond = (own.west, own.east) if direction == EAST else (own.south, own.north)
            fetch(waters.second_ahead, row)
            find_side_flux(cell, behind, own, beyond, direction, waters.dt)
    wrap(tracer_in(waters, tracer, row, 0), "side_flux", "slanting_flux")
    if row >= HALO:
        for start in strip_starts(waters.rows):
            fetch(waters.second_ahead, row)
            haste = waters.haste[int(tracer >= waters.hastened), row]
            apply_fluxes(cells(waters, row, start), tracer_in(waters, tracer, row, start), haste, waters.dt)


@kernel
def step_columns(waters: Waters, row: int) -> None:
    parameters = waters.parameters[0]
    mixing, exchange, coupling = profile(EDGE_COUNT), profile(EDGE_COUNT), profile(EDGE_COUNT)
    for start in strip_starts(waters.rows):
        cell = cells(waters, row, start)
        heat, salt = tracer_in(waters, HEAT, row, start), tracer_in(waters, SALT, row, start)
        if has_sea(cell):
            columns.take_heat(cell, heat, parameters.ocean, waters.dt)
            columns.find_mixing(cell, heat, salt, parameters.ocean_mixing, mixing, waters.dt)
            for tracer in range(len(waters.tracers)):
                fetch(waters.second_ahead, row)
                haste = waters.haste[int(tracer >= waters.hastened), row]
                if tracer in (0, waters.hastened):
                    columns.factorise(mixing, haste, exchange, coupling)
                columns.diffuse(tracer_in(waters, tracer, row, start), haste, exchange, coupling)
            if waters.age >= 0:
                columns.grow_older(tracer_in(waters, waters.age, row, start), waters.dt)
            describe_top(cell, heat, salt)
            if waters.whole_columns:
                describe_column(cell, heat, salt)
    wrap(cells(waters, row, 0), "vertical_viscosity")
    for tracer in range(len(waters.tracers)):
        wrap(tracer_in(waters, tracer, row, 0), "amount")


@kernel
def step_tracers(waters: Waters) -> None:
    """The nearest halo rows are corrected here too, and so are the fluxes into the first row."""
    stop = len(waters.rows) - HALO
    for row in range(-1, stop + 1):
        waters.second_ahead.done[0] = 0
        if row < stop:
            find_row_differences(waters, row + 1)
        if row >= HALO - 1:
            correct_row(waters, row)
        if HALO - 1 <= row < stop:
            find_row_flows(waters, row)
            for tracer in range(len(waters.tracers)):
                move_tracer(waters, tracer, row)
        if HALO <= row < stop:
            step_columns(waters, row)
            add_row(waters.sums, row, row - HALO, waters.dt / SECONDS_PER_DAY)
    trade(waters.after_step)


def advance_ocean(waters: Waters) -> bool:
    """False if the step could not be finished."""
    predict_currents(waters)
    if not find_rise(waters):
        return False
    step_tracers(waters)
    return True


def describe_ocean(waters: Waters) -> None:
    for row in own_rows(waters.rows):
        for start in strip_starts(waters.rows):
            cell = cells(waters, row, start)
            heat, salt = tracer_in(waters, HEAT, row, start), tracer_in(waters, SALT, row, start)
            describe_top(cell, heat, salt)
            describe_column(cell, heat, salt)
