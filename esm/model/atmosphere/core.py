"""The dynamical core's time step, in the pieces between which a caller puts its physics.

start_step
for each row:  fourier_synthesis
    for each block:  open_block, the physics, close_block
    close_row
finish_step
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from esm.model.atmosphere import conservation
from esm.model.atmosphere.conservation import Ledger, make_ledger
from esm.model.atmosphere.dynamics import add_dynamics, add_physics, unpack_state
from esm.model.atmosphere.spectral import (
    Dynamics,
    Spectral,
    advance_spectral,
    load_harmonics,
    make_spectral,
    shift_global_means,
)
from esm.model.grids.decomposition import Decomposition
from esm.model.grids.levels import LEVELS
from esm.model.grids.messages import PostOffice, await_all, post
from esm.model.grids.transforms import (
    Transform,
    fourier_analysis,
    fourier_synthesis,
    legendre_analysis,
    legendre_synthesis,
    make_transform,
    put_block,
    take_block,
)
from esm.model.grids.transport import (
    Transport,
    extend_over_poles,
    make_transport,
    sweep_meridionally,
    sweep_vertically,
    sweep_zonally,
)
from esm.model.kernels import Columns, Record, kernel, read, single, view


class Core(NamedTuple):
    spectral: Spectral
    transform: Transform
    transport: Transport
    ledger: Ledger
    dt: float


def make_core(decomposition: Decomposition, post_office: PostOffice, dynamics: Dynamics) -> Core:
    return Core(
        make_spectral(decomposition, dynamics),
        make_transform(decomposition, post_office),
        make_transport(decomposition, post_office),
        make_ledger(decomposition, post_office),
        float(decomposition.grid.step_seconds),
    )


@kernel
def start_step(core: Core) -> None:
    load_harmonics(core.spectral, core.transform.harmonics)
    legendre_synthesis(core.transform)
    post(core.transform.to_rows)
    await_all(core.transform.to_rows)


@kernel
def read_block(core: Core, column: Columns, row: int, block: int) -> None:
    take_block(core.transform.line, block, column.synthesised)
    unpack_state(column)
    conservation.enter_contents(column, core.ledger.rows[core.ledger.first_row + row], block)


@kernel
def open_block(core: Core, column: Columns, row: int, block: int) -> None:
    read_block(core, column, row, block)
    add_dynamics(column)


@kernel
def close_block(core: Core, column: Columns, row: int, block: int) -> None:
    add_physics(column, core.dt)
    conservation.enter_additions(column, core.ledger.rows[core.ledger.first_row + row])
    put_block(core.transform.line, block, column.analysed)
    sweep_vertically(column, column.total_water, core.transport, row, block, core.dt)


@kernel
def close_row(core: Core, column: Columns, row: int) -> None:
    fourier_analysis(core.transform, row)
    fastest = conservation.enter_speeds(column, core.ledger.rows[core.ledger.first_row + row])
    sweep_zonally(core.transport, row, fastest)


@kernel
def finish_step(core: Core, blocks: NDArray[np.void], parameters: Record) -> None:
    transport, ledger = core.transport, core.ledger
    post(ledger.shared)
    post(transport.halos)
    post(core.transform.to_waves)
    await_all(ledger.shared)
    await_all(transport.halos)
    await_all(core.transform.to_waves)
    conservation.total(ledger)
    log_pressure, warming, water_factor = conservation.corrections(ledger, parameters.conservation)

    legendre_analysis(core.transform)
    fastest = single(read(ledger.means, (conservation.FASTEST,), LEVELS))
    advance_spectral(core.spectral, core.transform.harmonics, fastest, parameters.dynamics, core.dt)
    shift_global_means(core.spectral, warming, log_pressure)

    extend_over_poles(transport)
    for row in range(-1, len(blocks)):
        for block in range(blocks.shape[1]):
            sweep_meridionally(transport, row, block, water_factor, view(blocks[max(row, 0), block]).total_water)


def survey(core: Core, blocks: NDArray[np.void], scratch: NDArray[np.void]) -> None:
    """Set the ledger's means from the state, and change nothing else."""
    start_step(core)
    for row in range(len(blocks)):
        fourier_synthesis(core.transform, row)
        for block in range(blocks.shape[1]):
            read_block(core, view(blocks[row, block], scratch[0]), row, block)
    post(core.ledger.shared)
    await_all(core.ledger.shared)
    conservation.total(core.ledger)
