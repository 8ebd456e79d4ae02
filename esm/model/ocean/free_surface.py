"""The implicit free surface (Dukowicz and Smith 1994), solved directly.

The rise of sea level in a step obeys  area * rise + dt * div(depth * the current that the rise drives) = inflow.
Rows couple only to their neighbours, so the matrix is block tridiagonal, and is factorised once. Every rank solves it
whole. The solution only steers the currents: sea level itself follows from their divergence, in float64.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from esm.geography.cells import at_corners, shifted
from esm.geography.sea_floor import Levels
from esm.model.constants import GRAVITY, ROTATION_RATE, WATER_DENSITY
from esm.model.declarations import CACHE_LINE, aligned_zeros
from esm.model.grids.gaussian import Array
from esm.model.grids.ocean import EDGES, OceanGrid
from esm.model.grids.sea_cells import EAST, NORTH
from esm.model.kernels import (
    WIDTH,
    Lanes,
    Record,
    Strip,
    double,
    inline,
    kernel,
    minimum,
    read,
    single,
    spread,
    where,
    write,
)
from esm.model.kernels.language import address, prefetch
from esm.model.ocean.momentum import IMPLICITNESS

AROUND_CORNER = ((0, 0), (0, 1), (1, 0), (1, 1))  # steps north and east to the four cells


class FreeSurface(NamedTuple):
    """Global. `rise` has zeros beyond each pole, and a copy across the date line at each end of a row."""

    stencil: Array  # [row, south to north, west to east, longitude]
    inverses: NDArray[np.float32]  # [row, from longitude, to longitude]
    inflow: NDArray[np.float32]  # [row, longitude]: the rise in m if the surface pushed nothing back
    rise: NDArray[np.float32]
    load: NDArray[np.float32]  # one row of scratch


def make_free_surface(grid: OceanGrid, levels: Levels, mass: Array, dt: float) -> FreeSurface:
    """`mass` is the corners' inertia. `factorise` must follow."""
    turning = IMPLICITNESS * dt * 2 * ROTATION_RATE * np.sin(grid.corner_latitude)
    scale = GRAVITY * dt**2 * EDGES[at_corners(levels)] / (mass**2 + turning**2)
    scale /= grid.corner_width * grid.corner_height

    def normal(north: int, east: int) -> tuple[Array, Array]:
        """What a unit current at the corner carries into this cell."""
        return (east - 0.5) * np.roll(grid.height, -north, axis=0), (north - 0.5) * grid.corner_width

    stencil = np.zeros((grid.latitudes, 3, 3, grid.longitudes))
    stencil[:, 1, 1] = 1.0
    for north, east in AROUND_CORNER:
        into_x, into_y = normal(north, east)
        for from_north, from_east in AROUND_CORNER:
            x, y = normal(from_north, from_east)
            outflow = scale * (into_x * (mass * x + turning * y) + into_y * (mass * y - turning * x))
            stencil[:, 1 + from_north - north, 1 + from_east - east] += shifted(outflow, -north, -east) / grid.area
    rows, columns = grid.shape
    inverses, rise = aligned_zeros((rows, columns, columns)), aligned_zeros((rows + 3, columns + 2))
    return FreeSurface(stencil, inverses, aligned_zeros(grid.shape), rise, aligned_zeros(columns))


@kernel
def _add_multiple(matrix: Array, target: int, source: int, factor: float) -> None:
    for start in range(0, len(matrix), WIDTH):
        total = read(matrix, (target, start), WIDTH) + factor * read(matrix, (source, start), WIDTH)
        write(matrix, (target, start), total)


@kernel
def _invert(matrix: Array) -> None:
    """Gauss-Jordan, in place. Friction and area make pivoting needless; LAPACK's bits would depend on its threads."""
    for pivot in range(len(matrix)):
        scale = 1 / matrix[pivot, pivot]
        matrix[pivot, pivot] = 1.0
        for column in range(len(matrix)):
            matrix[pivot, column] *= scale
        for row in range(len(matrix)):
            factor = matrix[row, pivot]
            if row != pivot and factor != 0:
                matrix[row, pivot] = 0.0
                _add_multiple(matrix, row, pivot, -factor)


def factorise(surface: FreeSurface, block: Array, passed: Array) -> None:
    """`block` and `passed` are square zeros, for scratch."""
    stencil, size = surface.stencil, len(block)
    for row in range(len(stencil)):
        for to in range(size):
            for source in range(size):
                block[to, source] = 0.0
            for side in range(3):
                beside = (to + side - 1) % size
                block[to, beside] += stencil[row, 1, side, to]
                for source in range(size):
                    block[to, source] -= stencil[row, 0, side, to] * passed[beside, source]
        _invert(block)
        for to in range(size):
            for source in range(size):
                surface.inverses[row, source, to] = block[to, source] if abs(block[to, source]) > 1e-20 else 0.0
                passed[to, source] = 0.0
            for source in range(size):
                for side in range(3):
                    passed[to, (source + side - 1) % size] += block[to, source] * stencil[row, 2, side, source]


@kernel
def _substitute(surface: FreeSurface, row: int, towards: int) -> None:
    """Add to a row's rise what follows from its inflow and the row south of it (0), or from the row north (2)."""
    rise, load, size = surface.rise, surface.load, len(surface.load)
    for start in range(0, size, WIDTH):
        total = double(read(surface.inflow, (row, start), WIDTH) if towards == 0 else spread(0.0))
        for side in range(3):
            weight = read(surface.stencil, (row, towards, side, start), WIDTH)
            total -= weight * read(rise, (row + towards, start + side), WIDTH)
        write(load, (start,), single(total))
    upcoming = address(surface.inverses, (row + 1 - towards, 0, 0))
    for start in range(0, size, WIDTH):
        even, odd = read(rise, (row + 1, start + 1), WIDTH) if towards else spread(0.0), spread(0.0)
        for source in range(0, size, 2):
            even += load[np.uint64(source)] * read(surface.inverses, (row, source, start), WIDTH)
            odd += load[np.uint64(source + 1)] * read(surface.inverses, (row, source + 1, start), WIDTH)
            for _ in range(2 * WIDTH * 4 // CACHE_LINE):
                prefetch(upcoming)
                upcoming += CACHE_LINE
        write(rise, (row + 1, start + 1), even + odd)
    rise[row + 1, 0], rise[row + 1, size + 1] = rise[row + 1, size], rise[row + 1, 1]


@kernel
def solve(surface: FreeSurface) -> None:
    for row in range(len(surface.inflow)):
        _substitute(surface, row, 0)
    for row in range(len(surface.inflow) - 2, -1, -1):
        _substitute(surface, row, 2)


@inline
def rise_around(surface: FreeSurface, row: int, start: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    rise = surface.rise
    southern = read(rise, (row + 1, start + 1), WIDTH), read(rise, (row + 1, start + 2), WIDTH)
    return southern[0], southern[1], read(rise, (row + 2, start + 1), WIDTH), read(rise, (row + 2, start + 2), WIDTH)


@inline
def _smoothing(cell: Strip, beyond: Strip, direction: int, settings: Record) -> Lanes:
    diffusivity = minimum(minimum(cell.diffusion_limit, beyond.diffusion_limit), settings.level_smoothing)
    flow = diffusivity * cell.side_length[direction] / cell.cell_spacing[direction]
    return where(minimum(cell.sea_levels, beyond.sea_levels) > 0, flow * single(cell.sea_level - beyond.sea_level), 0.0)


@kernel
def smooth_level(cell: Strip, settings: Record) -> None:
    """A checkerboard of sea level drives no current on this grid, so without diffusion rivers would build one up."""
    cell.level_flow[EAST] = _smoothing(cell, cell.east, EAST, settings)
    cell.level_flow[NORTH] = _smoothing(cell, cell.north, NORTH, settings)


@inline
def _total_flow(cell: Strip, other_corner: Strip, direction: int) -> Lanes:
    transport = cell.predicted_transport[direction] + other_corner.predicted_transport[direction]
    return double(0.5 * cell.side_length[direction] * transport + cell.level_flow[direction])


@kernel
def find_inflow(cell: Strip, dt: float) -> Lanes:
    zonal = _total_flow(cell.west, cell.west.south, EAST) - _total_flow(cell, cell.south, EAST)
    meridional = _total_flow(cell.south, cell.south.west, NORTH) - _total_flow(cell, cell.west, NORTH)
    return single(dt * ((zonal + meridional) / cell.cell_area + cell.water_into_sea * (1 / WATER_DENSITY)))
