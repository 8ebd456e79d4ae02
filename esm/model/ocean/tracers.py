"""Transport of a tracer: monotonic third-order advection, and lateral mixing.

The upwind part of a flux is in float64, and the small rest in float32. Each flux leaves one cell and enters another, so
amounts are conserved to float64 rounding, and a uniform tracer stays uniform.
"""

import numpy as np

from esm.model.grids.gaussian import Array
from esm.model.grids.ocean import OCEAN_LEVELS, SPACING, THICKNESS
from esm.model.grids.sea_cells import EAST, NORTH
from esm.model.kernels import Lanes, Strip, double, inline, kernel, maximum, minimum, single, spread, where
from esm.model.ocean.columns import PER_SPACING, PER_THICKNESS, stretch

# From a level's centre to its bottom, and to its top, in units of the step to the centre beyond and to the one behind.
DOWN_WEIGHTS = np.array([THICKNESS / (3 * SPACING[1:]), THICKNESS / (6 * SPACING[:-1])])
UP_WEIGHTS = np.array([THICKNESS / (3 * SPACING[:-1]), THICKNESS / (6 * SPACING[1:])])


@kernel
def find_differences(cell: Strip, tracer: Strip) -> None:
    """Zero through the ground."""
    levels = cell.sea_levels
    east_levels, north_levels = minimum(levels, cell.east.sea_levels), minimum(levels, cell.north.sea_levels)
    above = tracer.amount[0]
    for k in range(OCEAN_LEVELS):
        own = tracer.amount[k]
        tracer.across[EAST][k] = where(east_levels > k, single(tracer.east.amount[k] - own), 0.0)
        tracer.across[NORTH][k] = where(north_levels > k, single(tracer.north.amount[k] - own), 0.0)
        tracer.downward[k] = where(levels > k, single(own - above), 0.0)
        above = own


@inline
def limited(estimate: Lanes, ahead: Lanes, behind: Lanes) -> Lanes:
    """The step from the upwind cell's value to the face's, which makes no new extreme (Koren 1993)."""
    least, most = minimum(minimum(ahead, behind), estimate), maximum(maximum(ahead, behind), estimate)
    return maximum(least, 0.0) + minimum(most, 0.0)


@kernel
def find_side_flux(cell: Strip, behind: Strip, tracer: Strip, beyond: Strip, direction: int, dt: float) -> None:
    """`behind` and `beyond` are the tracer in the cells on either side of this one."""
    flows, mixing, across = cell.side_flow[direction], cell.side_mixing[direction], tracer.across[direction]
    level_weight, slope_weight = cell.level_weight[direction], cell.slope_weight[direction]
    courant_scale, above = single(dt / cell.cell_area), spread(0.0)
    for k in range(OCEAN_LEVELS):
        edge, ahead = k + 1, across[k]
        neutral = level_weight[edge] * (ahead + across[min(edge, OCEAN_LEVELS - 1)])
        neutral += slope_weight[edge] * (tracer.downward[edge] + beyond.downward[edge])
        tracer.slanting_flux[direction][edge] = -slope_weight[edge] * neutral
        below = level_weight[edge] * neutral
        flow = flows[k]
        upstream = where(flow > 0.0, behind.across[direction][k], beyond.across[direction][k])
        step = limited((1 / 3) * ahead + (1 / 6) * upstream, ahead, upstream)
        rest = abs(flow) * (1.0 - abs(flow) * (courant_scale * PER_THICKNESS[k])) * step
        rest -= mixing[k] * ahead + above + below
        wide = double(flow)
        tracer.side_flux[direction][k] = wide * where(wide > 0.0, tracer.amount[k], beyond.amount[k]) + double(rest)
        above = below


@kernel
def apply_fluxes(cell: Strip, tracer: Strip, haste: Array, dt: float) -> None:
    """Adds the vertical fluxes, and steps the tracer. The water that crosses the surface carries none of it.

    `haste` is a factor on each level's change, which leaves an equilibrium as it is (Bryan 1984).
    """
    west, south, downward = tracer.west, tracer.south, tracer.downward
    per_stretch = 1.0 / stretch(cell)
    scale, dilution = dt * per_stretch / cell.cell_area, cell.stretching * per_stretch
    area = single(cell.cell_area)
    above = northward = double(spread(0.0))
    for k in range(OCEAN_LEVELS):
        edge, lower = k + 1, min(k + 1, OCEAN_LEVELS - 1)
        sinking, ahead = cell.sinking[edge], downward[edge]
        sinks = sinking > 0.0
        upstream = where(sinks, downward[k], downward[lower + 1])
        estimate = where(sinks, DOWN_WEIGHTS[0, k], UP_WEIGHTS[0, lower]) * ahead
        estimate += where(sinks, DOWN_WEIGHTS[1, k], UP_WEIGHTS[1, lower]) * upstream
        rest = (
            area * abs(sinking) * (1.0 - abs(sinking) * (dt * PER_SPACING[edge])) * limited(estimate, ahead, upstream)
        )
        rest += tracer.slanting_flux[EAST][edge] + west.slanting_flux[EAST][edge]
        rest += tracer.slanting_flux[NORTH][edge] + south.slanting_flux[NORTH][edge]
        flow, own, north_flux = cell.top_flow[edge], tracer.amount[k], tracer.side_flux[NORTH][k]
        below = flow * where(flow > 0.0, own, tracer.amount[lower]) + double(rest)
        gain = west.side_flux[EAST][k] - tracer.side_flux[EAST][k] + south.side_flux[NORTH][k] - north_flux
        tracer.amount[k] = own + haste[k] * ((gain + above - below) * (scale * PER_THICKNESS[k]) - own * dilution)
        above, northward = below, northward + north_flux
    tracer.northward_total = northward
