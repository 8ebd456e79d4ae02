"""The compiled time loop."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from esm.model.atmosphere import conservation
from esm.model.atmosphere.core import Core, close_block, close_row, finish_step, open_block, start_step
from esm.model.atmosphere.physics import after_surface, before_surface
from esm.model.coupler.fields import add_to_totals, merge_tiles
from esm.model.coupler.guard import Guard, offends
from esm.model.coupler.prefetching import Upcoming, fetch, upcoming_memory
from esm.model.coupler.sea_fields import pass_down
from esm.model.grids.transforms import fourier_synthesis
from esm.model.kernels import Columns, Record, kernel, spread, view
from esm.model.kernels.language import address
from esm.model.land.surface import describe_land, step_land
from esm.model.ocean.mixed_layer import describe_sea, exchange_with_water, hold_slab, step_slab
from esm.model.output.sampling import Sampler, deliver, sample
from esm.model.radiation.diagnostics import keep_scene
from esm.model.radiation.step import absorb, irradiate
from esm.model.seaice.motionless import close_leads, describe_ice, hold_ice, step_ice
from esm.model.seaice.skin import balance_skin, describe_skin
from esm.model.surface_layer import clear_tiles, finish_tiles

SLAB, OBSERVED, COUPLED = range(3)  # kinds of sea


class Machine(NamedTuple):
    """All that the time loop touches. Its type is the same at every resolution, so one build serves them all."""

    core: Core
    blocks: NDArray[np.void]  # [row, block]
    scratch: NDArray[np.void]  # this and the next three hold one record each
    parameters: NDArray[np.void]
    tables: NDArray[np.void]
    sky: NDArray[np.void]
    scenes: NDArray[np.void]  # [row, block, full calculation], for diagnostic radiation calls
    guard: Guard
    sampler: Sampler
    sea: int
    outbox: NDArray[np.void]  # [row, block]: what a coupled sea is sent


@kernel
def step_sea(column: Columns, parameters: Record, sea: int, dt: float) -> None:
    balance_skin(column, dt)
    exchange_with_water(column, parameters.mixed_layer)
    if sea == COUPLED:
        column.supplied_heat = spread(0.0)
        return
    open_water = 1.0 - column.ice_concentration
    step_ice(column, parameters.sea_ice, dt)
    step_slab(column, parameters.mixed_layer, open_water, dt)
    close_leads(column, parameters.sea_ice)
    column.supplied_heat = column.heat_convergence
    if sea == OBSERVED:
        column.supplied_heat += (hold_slab(column, parameters.mixed_layer) + hold_ice(column, parameters.sea_ice)) / dt


@kernel
def step_physics(
    column: Columns,
    parameters: Record,
    tables: Record,
    sky: Record,
    scenes: NDArray[np.void],
    upcoming: Upcoming,
    sea: int,
    dt: float,
) -> None:
    fetch(upcoming, 0)
    describe_land(column, parameters.land)
    describe_sea(column)
    if sea != COUPLED:
        describe_ice(column)
    describe_skin(column, parameters.sea_ice)
    merge_tiles(column)
    fetch(upcoming, 1)
    before_surface(column, parameters, dt)
    fetch(upcoming, 2)
    irradiate(column, parameters, tables, sky)
    keep_scene(column, parameters, sky, scenes)
    clear_tiles(column)
    fetch(upcoming, 3)
    step_land(column, parameters, dt)
    fetch(upcoming, 4)
    step_sea(column, parameters, sea, dt)
    fetch(upcoming, 5)
    absorb(column, parameters)
    after_surface(column, dt)
    fetch(upcoming, 6)
    finish_tiles(column)
    add_to_totals(column)


def advance(machine: Machine, first: int, stop: int) -> int:
    """Take the steps from `first` to `stop`, counted from midnight. Returns the step that blew up, or `stop`."""
    core, parameters, sky, scratch = machine.core, machine.parameters[0], machine.sky[0], machine.scratch[0]
    ledger = core.ledger
    for step in range(first, stop):
        sky.step = step
        start_step(core)
        for row in range(len(machine.blocks)):
            fourier_synthesis(core.transform, row)
            for block in range(machine.blocks.shape[1]):
                kept = machine.blocks[row, block]
                column = view(kept, scratch)
                open_block(core, column, row, block)
                scenes = machine.scenes[row, block]
                upcoming = upcoming_memory(core, machine.blocks, machine.sampler.running, row, block)
                step_physics(column, parameters, machine.tables[0], sky, scenes, upcoming, machine.sea, core.dt)
                if machine.sea == COUPLED:
                    pass_down(column, view(machine.outbox[row, block]), core.dt)
                close_block(core, column, row, block)
                if offends(machine.guard, address(kept), address(scratch), row, block):
                    ledger.rows[ledger.first_row + row, conservation.FAULTS] = 1.0
                sample(machine.sampler, address(kept), address(scratch), row, block, step)
                deliver(machine.sampler, row, block, step + 1)
            close_row(core, view(machine.blocks[row, 0], scratch), row)
        finish_step(core, machine.blocks, parameters)
        if ledger.means[conservation.FAULTS] > 0:
            return step
    return stop
