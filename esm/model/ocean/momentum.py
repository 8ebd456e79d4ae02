"""The momentum equation at the corners. Rotation and vertical friction are implicit, which allows steps of hours."""

import numpy as np

from esm.model.constants import EARTH_RADIUS, GRAVITY, ROTATION_RATE, SEA_WATER_DENSITY
from esm.model.grids.gaussian import Array
from esm.model.grids.ocean import EDGES, OCEAN_LEVELS, SPACING, THICKNESS, OceanGrid
from esm.model.grids.sea_cells import EAST, NORTH
from esm.model.kernels import Lanes, Profile, Record, Strip, inline, kernel, maximum, profile, single, spread, where
from esm.model.ocean.parameters import Friction

IMPLICITNESS = 0.6  # of the Coriolis force; a little over a half damps inertial waves, which the step cannot follow
# m s-1, of internal waves. Another world's polar sea may be nearly closed, and lie under a thick lid of fresh water.
TODAYS_POLAR_WAVE, ANY_POLAR_WAVE = 3.5, 10.0
VISCOUS_BELT = np.radians(18.0)  # the meridional viscosity is small within about this of the equator
TIDAL_DEPTH = 600.0  # m; tides double the bottom drag at this depth, and raise it further on the shelves
SAFE_COURANT, BRAKING = 0.2, 4.0  # cells in a step; and the share of momentum lost in a step for each cell beyond
ZONAL, NORTHERN, SOUTHERN = range(3)


def inertia(grid: OceanGrid, dt: float, fastest_wave: float) -> Array:
    """Where cells are narrower than a wave's path in a step, more inertia slows the wave (Bryan 1984).

    Steady flow does not feel it.
    """
    return np.maximum((fastest_wave * dt / grid.corner_width) ** 2, 1.0)


def friction_rates(grid: OceanGrid, settings: Friction, mass: Array, dt: float) -> Array:
    """Viscosity is large along a row, for Munk's boundary layer, and small across the equator, for the undercurrent."""
    dx, dy = grid.corner_width, grid.corner_height
    beta = 2 * ROTATION_RATE * np.cos(grid.corner_latitude) / EARTH_RADIUS
    zonal = np.maximum(beta * (settings.boundary_width * dx) ** 3, settings.viscous_speed * dx)
    belt = np.exp(-((np.radians(grid.latitude[:, None]) / VISCOUS_BELT) ** 4))
    meridional = belt * settings.equatorial_viscosity + (1 - belt) * settings.viscous_speed * grid.height
    through_cell = meridional * grid.width / grid.height
    rates = np.array([zonal / dx**2, np.roll(through_cell, -1, axis=0) / (dx * dy), through_cell / (dx * dy)])
    stable: Array = np.minimum(rates, 0.1 * mass / dt)
    return stable


@inline
def gradient_weights(corner: Strip) -> tuple[Lanes, Lanes, Lanes]:
    """For the eastward differences south and north of a corner, and for the northward ones.

    They make the gradient the adjoint of the divergence, so that pressure does no spurious work.
    """
    per_height = 0.5 / corner.cell_spacing[NORTH]
    per_area = per_height / corner.side_length[NORTH]
    return per_area * corner.side_length[EAST], per_area * corner.north.side_length[EAST], per_height


@inline
def gradient(weights: tuple[Lanes, Lanes, Lanes], sw: Lanes, se: Lanes, nw: Lanes, ne: Lanes) -> tuple[Lanes, Lanes]:
    return weights[0] * (se - sw) + weights[1] * (ne - nw), weights[2] * ((nw - sw) + (ne - se))


@kernel
def find_forces(corner: Strip, eastward: Profile, northward: Profile, dt: float) -> None:
    """Momentum plus a step of the explicit forces: pressure, lateral advection and friction, and part of rotation."""
    east, west, north, south, far = corner.east, corner.west, corner.north, corner.south, corner.north.east
    weights, levels, mass = gradient_weights(corner), corner.corner_levels, corner.inertia
    tilt = gradient(weights, corner.sea_level, east.sea_level, north.sea_level, far.sea_level)
    tilt_x, tilt_y = GRAVITY * single(tilt[0]), GRAVITY * single(tilt[1])
    rates, turning = corner.friction_rates, (1 - IMPLICITNESS) * corner.coriolis
    zonal, northern, southern = rates[ZONAL], rates[NORTHERN], rates[SOUTHERN]
    per_width = 0.5 / corner.side_length[NORTH]
    for k in range(OCEAN_LEVELS):
        u, v = corner.current[EAST][k], corner.current[NORTH][k]
        near_pressure, far_pressure = corner.baroclinic_pressure[k], far.baroclinic_pressure[k]
        slope = gradient(
            weights, near_pressure, east.baroclinic_pressure[k], north.baroclinic_pressure[k], far_pressure
        )
        along, across = u * per_width, v * weights[2]
        pulls = zonal - along, zonal + along, northern - across, southern + across
        force_x = turning * v - slope[0] - tilt_x + _drawn(u, east, west, north, south, pulls, EAST, k)
        force_y = -turning * u - slope[1] - tilt_y + _drawn(v, east, west, north, south, pulls, NORTH, k)
        eastward[k] = where(levels > k, THICKNESS[k] * (mass * u + dt * force_x), 0.0)
        northward[k] = where(levels > k, THICKNESS[k] * (mass * v + dt * force_y), 0.0)


@inline
def _drawn(
    own: Lanes, east: Strip, west: Strip, north: Strip, south: Strip, pulls: tuple[Lanes, ...], direction: int, k: int
) -> Lanes:
    zonal = pulls[0] * (east.current[direction][k] - own) + pulls[1] * (west.current[direction][k] - own)
    return zonal + pulls[2] * (north.current[direction][k] - own) + pulls[3] * (south.current[direction][k] - own)


@kernel
def predict_current(corner: Strip, settings: Record, dt: float) -> None:
    """One tridiagonal system in u + i v, for stress, vertical friction and advection, and the rest of rotation."""
    eastward, northward = profile(OCEAN_LEVELS), profile(OCEAN_LEVELS)
    find_forces(corner, eastward, northward, dt)
    east, north, far = corner.east, corner.north, corner.north.east
    levels, mass, turning = corner.corner_levels, corner.inertia, (IMPLICITNESS * dt) * corner.coriolis
    push = where(levels > 0, dt / SEA_WATER_DENSITY, 0.0)
    from_above = push * corner.sea_drag
    eastward[0] += push * corner.sea_stress[EAST] + from_above * corner.current[EAST][0]
    northward[0] += push * corner.sea_stress[NORTH] + from_above * corner.current[NORTH][0]

    along, across = profile(OCEAN_LEVELS), profile(OCEAN_LEVELS)  # a level's share of the velocity below
    u = v = real = imaginary = spread(0.0)
    cells_per_speed = dt / corner.side_length[NORTH]
    for k in range(OCEAN_LEVELS):
        edge = k + 1
        sinking = corner.sinking[edge] + east.sinking[edge] + north.sinking[edge] + far.sinking[edge]
        viscosity = corner.vertical_viscosity[edge] + east.vertical_viscosity[edge]
        viscosity += north.vertical_viscosity[edge] + far.vertical_viscosity[edge]
        carried = where(levels > edge, (dt / 8) * sinking, 0.0)
        swapped = where(levels > edge, maximum((0.25 * dt / SPACING[edge]) * viscosity, abs(carried)), 0.0)
        from_below = swapped - carried
        floor = where(levels == edge, settings.bottom_drag * dt * (1 + TIDAL_DEPTH / EDGES[edge]), 0.0)
        # Near a pole, a jet along a coast could cross a cell in one step, which the tracers cannot follow.
        excess = maximum(abs(corner.current[EAST][k]) * cells_per_speed - SAFE_COURANT, 0.0)
        pivot = THICKNESS[k] * mass * (1.0 + BRAKING * excess) + from_above * (1.0 - real) + from_below + floor
        twist = THICKNESS[k] * turning - from_above * imaginary
        scale = 1.0 / (pivot * pivot + twist * twist)
        pivot, twist = pivot * scale, twist * scale
        x, y = eastward[k] + from_above * u, northward[k] + from_above * v
        eastward[k], northward[k] = u, v = x * pivot + y * twist, y * pivot - x * twist
        along[k], across[k] = real, imaginary = from_below * pivot, -from_below * twist
        from_above = swapped + carried

    u = v = total_u = total_v = spread(0.0)
    for k in range(OCEAN_LEVELS - 1, -1, -1):
        u, v = eastward[k] + along[k] * u - across[k] * v, northward[k] + along[k] * v + across[k] * u
        corner.predicted_current[EAST][k], corner.predicted_current[NORTH][k] = u, v
        total_u, total_v = total_u + THICKNESS[k] * u, total_v + THICKNESS[k] * v
    corner.predicted_transport[EAST], corner.predicted_transport[NORTH] = total_u, total_v


@kernel
def adopt_prediction(corner: Strip) -> None:
    """Once no neighbour needs the old current any more."""
    for direction in range(2):
        for k in range(OCEAN_LEVELS):
            corner.current[direction][k] = corner.predicted_current[direction][k]


@kernel
def correct_current(corner: Strip, rise: tuple[Lanes, Lanes, Lanes, Lanes], dt: float) -> None:
    """Add what this step's `rise` of sea level in the four cells around a corner does, at every depth."""
    x, y = gradient(gradient_weights(corner), rise[0], rise[1], rise[2], rise[3])
    levels, mass, turning = corner.corner_levels, corner.inertia, (IMPLICITNESS * dt) * corner.coriolis
    scale = -GRAVITY * dt / (mass * mass + turning * turning)
    u, v = scale * (mass * x + turning * y), scale * (mass * y - turning * x)
    for k in range(OCEAN_LEVELS):
        corner.current[EAST][k] = where(levels > k, corner.current[EAST][k] + u, 0.0)
        corner.current[NORTH][k] = where(levels > k, corner.current[NORTH][k] + v, 0.0)
