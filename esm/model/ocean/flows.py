"""The water that passes the sides, tops and bottoms of the cells in a step, with what the eddies add."""

import numpy as np

from esm.model.constants import WATER_DENSITY
from esm.model.grids.gaussian import Array
from esm.model.grids.ocean import CENTRES, EDGES, OCEAN_LEVELS, SPACING, THICKNESS, OceanGrid
from esm.model.grids.sea_cells import EAST, NORTH
from esm.model.kernels import Record, Strip, double, kernel, maximum, minimum, single, spread, sqrt, where
from esm.model.ocean.parameters import Eddies
from esm.model.ocean.seawater import AT_EDGES, density_slopes

ROOT_SPACING = np.sqrt(SPACING)
NEAR_SURFACE = np.exp(-CENTRES / 150.0)  # where eddies that cannot follow neutral surfaces mix along levels instead
EDDY_PROFILE = np.exp(-EDGES / 1200.0)  # how the thickness diffusivity falls with depth
LEAST_STRATIFICATION = 1e-6  # between two levels, as salinity
SEASONAL_DEPTH, LEAST_DIFFUSIVITY = 250.0, 1000.0  # m; and m2 s-1, which stands in for the currents' limit


def diffusion_limit(grid: OceanGrid, dt: float) -> Array:
    return np.square(np.minimum(grid.width, grid.height)) / (12 * dt)


def most_haste(grid: OceanGrid, settings: Eddies, dt: float) -> Array:
    """[row, level]: how many steps' change a passive tracer can take at once, and the eddies' mixing stay stable."""
    diffusivity = max(settings.isoneutral_diffusivity, settings.thickness_diffusivity, LEAST_DIFFUSIVITY)
    vertical = THICKNESS**2 / (8 * dt * diffusivity * settings.steepest_slope**2)
    haste: Array = np.maximum(np.minimum(vertical, 0.5 * diffusion_limit(grid, dt) / diffusivity), 1.0)
    return np.where(EDGES[:-1] < SEASONAL_DEPTH, 1.0, haste)


@kernel
def find_thermal_ratio(cell: Strip, heat: Strip, salt: Strip) -> None:
    for k in range(1, OCEAN_LEVELS):
        t, s = single(heat.amount[k]) - 0.5 * heat.downward[k], single(salt.amount[k]) - 0.5 * salt.downward[k]
        thermal, haline = density_slopes(t, s, AT_EDGES, k)
        cell.thermal_ratio[k] = thermal / haline


@kernel
def find_side_flow(
    cell: Strip,
    neighbours: tuple[Strip, Strip],
    heat: tuple[Strip, Strip],
    salt: tuple[Strip, Strip],
    direction: int,
    settings: Record,
    dt: float,
) -> None:
    """`neighbours` are the cell beyond the side and the side's other corner; the tracers are in the two cells.

    A neutral surface sinks by n = -across / down levels from this cell to the next. With a = 1 / sqrt(1 + (n / most)^2)
    and b = a n, a tracer's gradient along it is a * across + b * down, and the eddies' streamfunction goes with a b.
    Diffusion is then the gradient of a sum of squares, so that it can only lower a tracer's variance.
    """
    beyond, other_corner = neighbours
    levels, length, spacing = (
        minimum(cell.sea_levels, beyond.sea_levels),
        cell.side_length[direction],
        cell.cell_spacing[direction],
    )
    limit, aspect = minimum(cell.diffusion_limit, beyond.diffusion_limit), length / spacing
    isoneutral, thickness = (
        minimum(limit, settings.isoneutral_diffusivity),
        minimum(limit, settings.thickness_diffusivity),
    )
    horizontal = aspect * minimum(limit, settings.horizontal_diffusivity)
    stable = (
        sqrt(8 * dt * maximum(isoneutral, thickness)) / spacing
    )  # 1 / n beyond which vertical fluxes outrun the step
    steepest = 1.0 / (settings.steepest_slope * spacing)
    root, overturning, isoneutral = 0.5 * sqrt(aspect * isoneutral), aspect * thickness, aspect * isoneutral
    smoothing = cell.level_flow[direction] / single(minimum(cell.sea_depth, beyond.sea_depth))
    current, other_current = cell.current[direction], other_corner.current[direction]
    heat_across, salt_across = heat[0].across[direction], salt[0].across[direction]
    above, faded_above = spread(0.0), spread(1.0)
    for k in range(OCEAN_LEVELS):
        edge, lower = k + 1, min(k + 1, OCEAN_LEVELS - 1)
        ratio = 0.5 * (cell.thermal_ratio[edge] + beyond.thermal_ratio[edge])
        across = ratio * (heat_across[k] + heat_across[lower]) + salt_across[k] + salt_across[lower]
        down = (
            ratio * (heat[0].downward[edge] + heat[1].downward[edge]) + salt[0].downward[edge] + salt[1].downward[edge]
        )
        down = maximum(down, LEAST_STRATIFICATION)
        steepness = across * maximum(stable, steepest * SPACING[edge])
        norm = where(levels > edge, 1.0 / sqrt(down * down + steepness * steepness), 0.0)
        a, b = down * norm, -across * norm
        cell.level_weight[direction][edge] = root * ROOT_SPACING[edge] * a
        cell.slope_weight[direction][edge] = root * ROOT_SPACING[edge] * b
        vigour = settings.deep_share + (1 - settings.deep_share) * EDDY_PROFILE[edge]
        below, faded = -overturning * (vigour * SPACING[edge]) * a * b, 1.0 - a * a
        resolved = 0.5 * length * (current[k] + other_current[k]) + smoothing
        cell.side_flow[direction][k] = where(levels > k, THICKNESS[k] * resolved + (below - above), 0.0)
        mixing = horizontal + isoneutral * (0.5 * NEAR_SURFACE[k]) * (faded_above + faded)
        cell.side_mixing[direction][k] = THICKNESS[k] * mixing
        above, faded_above = below, faded


@kernel
def find_top_flow(cell: Strip, dt: float) -> None:
    """Continuity. Moves the sea level."""
    area, levels = cell.cell_area, cell.sea_levels
    surface = where(levels > 0, cell.water_into_sea * area * (1 / WATER_DENSITY), 0.0)
    cell.top_flow[0] = gathered = surface
    for k in range(OCEAN_LEVELS):
        gathered += double(cell.west.side_flow[EAST][k]) - double(cell.side_flow[EAST][k])
        gathered += double(cell.south.side_flow[NORTH][k]) - double(cell.side_flow[NORTH][k])
        cell.top_flow[k + 1] = gathered
    swelling, per_area = gathered / cell.sea_depth, single(1.0 / area)
    cell.sinking[0] = single(surface) * per_area
    for k in range(1, OCEAN_LEVELS + 1):
        cell.top_flow[k] = flow = where(levels > k, cell.top_flow[k] - EDGES[k] * swelling, 0.0)
        cell.sinking[k] = single(flow) * per_area
    cell.stretching = dt * swelling / area
    cell.sea_level += dt * gathered / area
