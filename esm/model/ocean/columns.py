"""What happens within a column of water: heating, vertical mixing, and its weight."""

import math

import numpy as np

from esm.model.constants import GRAVITY, SEA_WATER_DENSITY, SECONDS_PER_YEAR, VOLUMETRIC_HEAT
from esm.model.grids.gaussian import Array
from esm.model.grids.ocean import CENTRES, EDGES, OCEAN_LEVELS, SPACING, THICKNESS
from esm.model.grids.sea_cells import EAST, NORTH
from esm.model.kernels import (
    Lanes,
    Profile,
    Record,
    Strip,
    double,
    inline,
    kernel,
    maximum,
    minimum,
    profile,
    single,
    spread,
    where,
)
from esm.model.ocean.seawater import AT_CENTRES, AT_EDGES, density_anomaly, density_slopes

EDGE_COUNT = OCEAN_LEVELS + 1
BUOYANCY = GRAVITY / SEA_WATER_DENSITY  # for each kg m-3
PER_THICKNESS, PER_SPACING = 1 / THICKNESS, 1 / SPACING
ABYSSAL_SHARE = 0.5 + 0.5 * np.tanh((EDGES - 2300.0) / 700.0)  # of the deep diffusivity
BACKGROUND_VISCOSITY, MIXED_LAYER_VISCOSITY, CONVECTIVE_DIFFUSIVITY = 1e-4, 0.02, 10.0  # m2 s-1
THOROUGH = 1000.0  # the factor by which full mixing shrinks a difference
DEEPEST_SUNLIGHT = int(np.searchsorted(EDGES, 250.0))  # the level that takes what is left


@inline
def stretch(cell: Strip) -> Lanes:
    """All levels of a column share the change of its depth (the z* coordinate of Adcroft and Campin 2004)."""
    return 1.0 + cell.sea_level / cell.sea_depth


@kernel
def take_heat(cell: Strip, heat: Strip, settings: Record, dt: float) -> None:
    levels, scale = cell.sea_levels, (dt / VOLUMETRIC_HEAT) / stretch(cell)
    light, from_below = settings.penetrating_share * cell.sunlight_into_sea, -cell.bottom_heat
    above = where(levels > 0, cell.heat_into_sea, from_below)
    for k in range(OCEAN_LEVELS):
        light *= math.exp(-THICKNESS[k] / settings.penetration_depth) if k < DEEPEST_SUNLIGHT else 0.0
        below = double(where(levels > k + 1, light, from_below))
        heat.amount[k] += (above - below) * scale * PER_THICKNESS[k]
        above = below


@kernel
def find_stratification(heat: Strip, salt: Strip, jump: Profile) -> None:
    """`jump` is a level's density less that of the level above, both at the pressure between them."""
    t_above, s_above = single(heat.amount[0]), single(salt.amount[0])
    for k in range(1, OCEAN_LEVELS):
        t, s = single(heat.amount[k]), single(salt.amount[k])
        thermal, haline = density_slopes(0.5 * (t + t_above), 0.5 * (s + s_above), AT_EDGES, k)
        jump[k] = thermal * (t - t_above) + haline * (s - s_above)
        t_above, s_above = t, s


@kernel
def entrain(cell: Strip, settings: Record, jump: Profile, exchange: Profile, dt: float) -> None:
    """The wind's work and a share of convection's pay to mix level after level (Kraus and Turner 1967).

    `exchange` is the depth of water (m) whose swap through a level's top mixes in as much as is paid for.
    """
    energy, excess, mixing = settings.wind_efficiency * dt * cell.sea_stirring, spread(0.0), spread(1.0)
    for k in range(1, OCEAN_LEVELS):
        excess = excess * (EDGES[k - 1] / EDGES[k]) + jump[k]  # over the mean density of all above
        cost = (0.5 * BUOYANCY * EDGES[k] * THICKNESS[k]) * excess
        energy *= settings.decay_depth / (settings.decay_depth + THICKNESS[k - 1])
        ratio = where(cost < energy, THOROUGH, minimum(energy / (cost - energy + 1e-12), THOROUGH))
        exchange[k] = mixing * ratio * (EDGES[k] * THICKNESS[k] / EDGES[k + 1])
        mixing = where(cost < energy, mixing, 0.0)
        energy = maximum(energy - where(cost > 0.0, cost, settings.convective_efficiency * cost), 0.0)


@inline
def corner_sum(cell: Strip, direction: int, k: int) -> Lanes:
    northern = cell.current[direction][k] + cell.west.current[direction][k]
    return northern + cell.south.current[direction][k] + cell.south.west.current[direction][k]


@kernel
def add_interior_mixing(cell: Strip, settings: Record, jump: Profile, exchange: Profile, dt: float) -> None:
    """By shear, by internal waves, and by convection below the mixed layer. Also sets the viscosity."""
    levels, u_above, v_above = cell.sea_levels, corner_sum(cell, EAST, 0), corner_sum(cell, NORTH, 0)
    for k in range(1, OCEAN_LEVELS):
        u, v = corner_sum(cell, EAST, k), corner_sum(cell, NORTH, k)
        shear = (u - u_above) ** 2 + (v - v_above) ** 2
        damping = shear / (shear + (5 * 16 * BUOYANCY * SPACING[k]) * maximum(jump[k], 1e-6))  # 1 / (1 + 5 Ri)
        viscosity = settings.shear_viscosity * damping * damping
        waves = settings.upper_diffusivity + ABYSSAL_SHARE[k] * (settings.deep_diffusivity - settings.upper_diffusivity)
        diffusivity = where(jump[k] < 0.0, CONVECTIVE_DIFFUSIVITY, viscosity * damping + waves)
        mixed = minimum(exchange[k] * (SPACING[k] / dt), MIXED_LAYER_VISCOSITY)
        cell.vertical_viscosity[k] = mixed + viscosity + BACKGROUND_VISCOSITY
        exchange[k] = where(levels > k, exchange[k] + diffusivity * (dt * PER_SPACING[k]), 0.0)
        u_above, v_above = u, v


@kernel
def factorise(mixing: Profile, haste: Array, exchange: Profile, coupling: Profile) -> None:
    """For the implicit fluxes F[k] = mixing[k] * (new[k - 1] - new[k]). `exchange` is `mixing` over the pivots."""
    above = spread(0.0)
    for k in range(1, OCEAN_LEVELS):
        softness = (haste[k - 1] * PER_THICKNESS[k - 1]) * (1.0 - above) + haste[k] * PER_THICKNESS[k]
        exchange[k] = mixing[k] / (1.0 + mixing[k] * softness)
        coupling[k] = above = exchange[k] * (haste[k] * PER_THICKNESS[k])


@kernel
def diffuse(tracer: Strip, haste: Array, exchange: Profile, coupling: Profile) -> None:
    """The fluxes need only float32: each leaves one level and enters the next, in float64."""
    flux, above = profile(EDGE_COUNT), spread(0.0)
    for k in range(1, OCEAN_LEVELS):
        jump = single(tracer.amount[k - 1] - tracer.amount[k])
        flux[k] = above = exchange[k] * (jump + above * (haste[k - 1] * PER_THICKNESS[k - 1]))
    below = spread(0.0)
    for k in range(OCEAN_LEVELS - 1, 0, -1):
        above = flux[k] + coupling[k] * below
        tracer.amount[k] += (double(above) - double(below)) * (haste[k] * PER_THICKNESS[k])
        below = above
    tracer.amount[0] -= double(below) * PER_THICKNESS[0]


@kernel
def find_mixing(cell: Strip, heat: Strip, salt: Strip, settings: Record, mixing: Profile, dt: float) -> None:
    """The depth of water that is swapped through each level's top."""
    jump = profile(EDGE_COUNT)
    find_stratification(heat, salt, jump)
    entrain(cell, settings, jump, mixing, dt)
    add_interior_mixing(cell, settings, jump, mixing, dt)


@kernel
def grow_older(age: Strip, dt: float) -> None:
    age.amount[0] = spread(0.0)
    for k in range(1, OCEAN_LEVELS):
        age.amount[k] += dt / SECONDS_PER_YEAR


@kernel
def weigh(cell: Strip, heat: Strip, salt: Strip) -> None:
    """Hydrostatic balance."""
    pressure = spread(0.0)
    above = density_anomaly(single(heat.amount[0]), single(salt.amount[0]), AT_CENTRES, 0)
    for k in range(OCEAN_LEVELS):
        anomaly = density_anomaly(single(heat.amount[k]), single(salt.amount[k]), AT_CENTRES, k)
        pressure += (0.5 * BUOYANCY * (SPACING[k] if k else CENTRES[0])) * (above + anomaly)
        cell.baroclinic_pressure[k], above = pressure, anomaly
