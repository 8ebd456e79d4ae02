"""Turbulent mixing, implicit in time, and coupled to the surface as in Richtmyer and Morton's two sweeps.

The sweep down tells the surface how the lowest layer will answer its fluxes. The sweep up takes those fluxes.
"""

from esm.model.atmosphere.convection import static_temperature
from esm.model.constants import AIR_HEAT_CAPACITY, DRY_AIR_GAS_CONSTANT, GRAVITY, VIRTUAL_FACTOR, VON_KARMAN
from esm.model.declarations import Parameters, parameter
from esm.model.grids.levels import LEVELS, LOWEST
from esm.model.kernels import (
    Columns,
    Lanes,
    Profile,
    Record,
    clip,
    inline,
    kernel,
    maximum,
    minimum,
    power,
    profile,
    spread,
    sqrt,
    where,
)

HEAT, WATER, EASTWARD, NORTHWARD = range(4)
SCALARS, MOMENTUM = range(2)
DEEPEST = LEVELS - 5  # the highest layer that the boundary layer can reach


class BoundaryLayer(Parameters):
    mixing_length: float = parameter(
        30.0, "m", between=(20.0, 500.0), doc="Mixing length far from the ground (Blackadar 1962)."
    )
    critical_richardson: float = parameter(
        0.4, "1", between=(0.1, 2.0), doc="Bulk Richardson number at the top of the layer (Troen and Mahrt 1986)."
    )
    gust_speed: float = parameter(
        3.5, "m s-1", between=(0.5, 8.0), doc="Unresolved wind, added in quadrature for the surface exchange."
    )


@inline
def virtual_temperature(column: Columns, k: int) -> Lanes:
    return static_temperature(column, k) + VIRTUAL_FACTOR * column.total_water[k] * column.air_temperature[k]


@kernel
def find_depth(column: Columns, settings: Record) -> Lanes:
    """Set the boundary layer's depth, and return its turbulent velocity, from the last step's surface fluxes."""
    friction, buoyancy = column.friction_velocity, maximum(column.buoyancy_flux, 0.0)
    velocity = power(friction**3 + 300.0 * buoyancy + 1e-6, 1 / 3)  # 0.3 w*^3 for a depth of 1 km
    gravity = GRAVITY / column.air_temperature[LOWEST]
    parcel = virtual_temperature(column, LOWEST) + minimum(8.5 * buoyancy / (gravity * velocity), 3.0)
    depth, mixed, last = column.height[LOWEST], spread(1.0), spread(0.0)
    for k in range(LOWEST - 1, DEEPEST - 1, -1):
        shear = (column.eastward_wind[k] - column.eastward_wind[LOWEST]) ** 2
        shear += (column.northward_wind[k] - column.northward_wind[LOWEST]) ** 2 + 100.0 * friction**2 + 0.1
        rise = column.height[k] - column.height[LOWEST]
        richardson = gravity * (virtual_temperature(column, k) - parcel) * rise / shear
        share = clip((settings.critical_richardson - last) / maximum(richardson - last, 1e-6), 0.0, 1.0)
        depth += mixed * share * (column.height[k] - column.height[k + 1])
        mixed, last = where(share < 1.0, 0.0, mixed), maximum(richardson, 0.0)
    column.boundary_layer_depth = depth
    return velocity


@kernel
def find_conductances(column: Columns, settings: Record, scalars: Profile, momentum: Profile, dt: float) -> None:
    """The air exchanged through the top of each layer in a step (kg m-2).

    The diffusivity is the larger of a local one (Louis et al. 1982) and a profile that spans the boundary layer.
    """
    velocity = find_depth(column, settings)
    scalars[0] = momentum[0] = scalars[LEVELS] = momentum[LEVELS] = spread(0.0)
    for k in range(1, LEVELS):
        height, per_metre = column.half_height[k], 1.0 / (column.height[k - 1] - column.height[k])
        jump = (column.eastward_wind[k - 1] - column.eastward_wind[k]) ** 2
        jump += (column.northward_wind[k - 1] - column.northward_wind[k]) ** 2 + 1.0
        stability = virtual_temperature(column, k - 1) - virtual_temperature(column, k)
        richardson = GRAVITY * stability / (column.air_temperature[k] * jump * per_metre)
        root = sqrt(1.0 + where(richardson > 0.0, 5.0, -16.0) * richardson)
        length = settings.mixing_length * height / (height + settings.mixing_length / VON_KARMAN)
        neutral = length * length * sqrt(jump) * per_metre
        local_momentum = neutral * root / where(richardson > 0.0, root + 10.0 * richardson, 1.0)
        local_scalars = neutral * where(richardson > 0.0, 1.0 / (1.0 + 15.0 * richardson * root), root)
        spanning = VON_KARMAN * velocity * height * maximum(1.0 - height / column.boundary_layer_depth, 0.0) ** 2
        scale = (column.pressure[k] - column.pressure[k - 1]) * per_metre * per_metre * (dt / GRAVITY)
        scalars[k] = scale * maximum(spanning, local_scalars)
        momentum[k] = scale * maximum(spanning, local_momentum)


@inline
def _gain(exchange: Profile, values: Profile, k: int, above: Lanes) -> Lanes:
    from_above = exchange[k] * (values[max(k - 1, 0)] - values[k] + above)
    return from_above + exchange[k + 1] * (values[min(k + 1, LOWEST)] - values[k])


@kernel
def eliminate(
    column: Columns, exchange: Profile, pair: tuple[Profile, Profile], first: int, coupling: Profile
) -> Lanes:
    """Express each layer's change as change[k] + coupling[k] * (the change below); return 1 / the effective mass.

    The two variables are the mixed ones from `first` on.
    """
    one = other = weight = inverse = spread(0.0)
    for k in range(LEVELS):
        inverse = 1.0 / (column.air_mass[k] + exchange[k] * (1.0 - weight) + exchange[k + 1])
        column.mixing_change[first][k] = one = _gain(exchange, pair[0], k, one) * inverse
        column.mixing_change[first + 1][k] = other = _gain(exchange, pair[1], k, other) * inverse
        coupling[k] = weight = exchange[k + 1] * inverse
    return inverse


@kernel
def sweep_down(column: Columns, settings: Record, dt: float) -> None:
    scalars, momentum, static = profile(len(column.half_height)), profile(len(column.half_height)), profile(LEVELS)
    find_conductances(column, settings, scalars, momentum, dt)
    for k in range(LEVELS):
        static[k] = static_temperature(column, k)
    change, coupling = column.mixing_change, column.mixing_coupling
    column.scalar_response = dt * eliminate(column, scalars, (static, column.total_water), HEAT, coupling[SCALARS])
    winds = column.eastward_wind, column.northward_wind
    column.momentum_response = dt * eliminate(column, momentum, winds, EASTWARD, coupling[MOMENTUM])
    column.lowest_temperature = static[LOWEST] + change[HEAT][LOWEST]
    column.lowest_humidity = column.total_water[LOWEST] + change[WATER][LOWEST]
    column.lowest_height = column.height[LOWEST]
    column.surface_air_density = column.surface_pressure / (DRY_AIR_GAS_CONSTANT * virtual_temperature(column, LOWEST))
    column.surface_wind_speed = sqrt(column.wind_speed[LOWEST] ** 2 + settings.gust_speed**2)
    for k in range(LEVELS + 1):
        column.turbulent_exchange[k] = scalars[k]


@kernel
def substitute(values: Profile, change: Profile, coupling: Profile, from_surface: Lanes) -> None:
    below = change[LOWEST] + from_surface
    values[LOWEST] += below
    for k in range(LOWEST - 1, -1, -1):
        below = change[k] + coupling[k] * below
        values[k] += below


@kernel
def sweep_up(column: Columns) -> None:
    change, coupling, response = column.mixing_change, column.mixing_coupling, column.momentum_response
    drag = column.surface_drag / (1.0 + column.surface_drag * response)
    eastward = drag * (column.eastward_wind[LOWEST] + change[EASTWARD][LOWEST])
    northward = drag * (column.northward_wind[LOWEST] + change[NORTHWARD][LOWEST])
    heat = column.sensible_heat_flux * (1 / AIR_HEAT_CAPACITY)
    substitute(column.air_temperature, change[HEAT], coupling[SCALARS], column.scalar_response * heat)
    substitute(column.total_water, change[WATER], coupling[SCALARS], column.scalar_response * column.evaporation)
    substitute(column.eastward_wind, change[EASTWARD], coupling[MOMENTUM], -response * eastward)
    substitute(column.northward_wind, change[NORTHWARD], coupling[MOMENTUM], -response * northward)
    for k in range(LEVELS):
        column.total_water[k] = maximum(column.total_water[k], 0.0)  # rounding, where dew takes the last of it
    column.eastward_stress += eastward
    column.northward_stress += northward
    volume = 1.0 / column.surface_air_density
    column.friction_velocity = sqrt(column.surface_drag * column.surface_wind_speed * volume)
    column.buoyancy_flux = GRAVITY * volume * (heat / column.lowest_temperature + VIRTUAL_FACTOR * column.evaporation)
