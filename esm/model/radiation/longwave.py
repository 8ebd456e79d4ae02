"""Thermal radiation: absorption and emission, with one stream each way.

Each stream keeps apart the part of it that runs within cloud, so that overlap is exact between neighbouring layers.
"""

from esm.model.constants import STEFAN_BOLTZMANN
from esm.model.kernels import (
    Columns,
    Lanes,
    Profile,
    Record,
    Value,
    any_lane,
    clip,
    fill,
    inline,
    kernel,
    profile,
    spread,
)
from esm.model.radiation.bands import Array
from esm.model.radiation.cloud_optics import ICE, LIQUID, longwave_depth
from esm.model.radiation.component import SURFACE, TOP
from esm.model.radiation.gas_optics import absorbers, gas_depth
from esm.model.radiation.tables import PLANCK_DEGREE, PLANCK_MIDDLE, PLANCK_RANGE
from esm.model.radiation.temperature import absorber_temperature
from esm.model.radiation.two_stream import CLOUD_SATURATION, emission

# By layer: a measure of opacity, and the emission upwards and downwards.
Emitter = tuple[Profile, Profile, Profile]
UP, DOWN = 1, 2
# A flux, the part of it that runs within cloud, and the flux if there were no clouds.
Stream = tuple[Lanes, Lanes, Lanes]


@inline
def _band_share(polynomial: Array, temperature: Lanes) -> Lanes:
    x = clip((temperature - PLANCK_MIDDLE) * (1 / PLANCK_RANGE), -1.0, 1.0)
    share = spread(polynomial[0])
    for power in range(1, PLANCK_DEGREE + 1):
        share = share * x + polynomial[power]
    return share


@inline
def _planck(polynomial: Array, temperature: Lanes) -> Lanes:
    return STEFAN_BOLTZMANN * temperature**4 * _band_share(polynomial, temperature)


@inline
def _emit_from_clouds(column: Columns, lines: Array, middle: Profile, edge: Profile, cloud: Emitter) -> None:
    """The cloud's emissivity, and its emission per area of the whole layer."""
    emissivity, upward, downward = cloud
    for k in range(len(middle)):
        fraction = column.radiative_cloud[k]
        if any_lane(fraction > 0.0):
            depth = longwave_depth(lines, LIQUID, column.droplet_path[k], column.droplet_radius)
            depth += longwave_depth(lines, ICE, column.crystal_path[k], column.crystal_radius[k])
            _, from_middle, from_edge = emission(depth, CLOUD_SATURATION)
            emissivity[k] = from_middle + from_edge
            upward[k] = fraction * (from_middle * middle[k] + from_edge * edge[k])
            downward[k] = fraction * (from_middle * middle[k] + from_edge * edge[k + 1])
        else:
            emissivity[k], upward[k], downward[k] = 0.0, 0.0, 0.0


@inline
def _cross(column: Columns, k: int, stream: Stream, gas: Emitter, cloud: Emitter, way: int) -> Stream:
    whole, cloudy, clear = stream
    transmittance, source = gas[0][k], gas[way][k]
    if way == UP:
        cloudy = column.cloud_above_cloud[k] * cloudy + column.cloud_above_clear[k] * (whole - cloudy)
    else:
        cloudy = column.cloud_below_cloud[k] * cloudy + column.cloud_below_clear[k] * (whole - cloudy)
    gain = cloud[way][k] - cloud[0][k] * cloudy
    return (
        (whole + gain) * transmittance + source,
        (cloudy + gain) * transmittance + column.radiative_cloud[k] * source,
        clear * transmittance + source,
    )


@inline
def _leaving_ground(column: Columns, gas: Emitter, cloud: Emitter, emitted: Lanes, albedo: Lanes) -> Stream:
    down = spread(0.0), spread(0.0), spread(0.0)
    if any_lane(albedo > 0.0):
        for k in range(len(column.pressure)):
            down = _cross(column, k, down, gas, cloud, DOWN)
    return emitted + albedo * down[0], spread(0.0), emitted + albedo * down[2]


@inline
def _sweep(column: Columns, weight: float, gas: Emitter, cloud: Emitter, up: Stream, window: Profile) -> None:
    """Adds a term's fluxes, and the gases' transmittance from the surface to `window`.

    Each layer waits for the one before it, so the two streams share a loop.
    """
    levels = len(column.pressure)
    down, passed = (spread(0.0), spread(0.0), spread(0.0)), spread(weight)
    column.longwave_up[levels] += weight * up[0]
    for from_top in range(levels):
        k = levels - 1 - from_top
        down, up = _cross(column, from_top, down, gas, cloud, DOWN), _cross(column, k, up, gas, cloud, UP)
        passed *= gas[0][k]
        column.longwave_down[from_top + 1] += weight * down[0]
        column.longwave_up[k] += weight * up[0]
        window[k] += passed
    column.longwave_clear[SURFACE] += weight * down[2]
    column.longwave_clear[TOP] += weight * up[2]


@kernel
def transfer_longwave(column: Columns, tables: Record, sky: Record, scheme: int, emissivity: Value) -> None:
    levels = len(column.pressure)
    middle, edge, window = profile(levels), profile(len(column.half_pressure)), profile(levels)
    gas = profile(levels), profile(levels), profile(levels)
    cloud = profile(levels), profile(levels), profile(levels)
    for result in (column.longwave_up, column.longwave_down, column.longwave_from_surface):
        fill(result, 0.0)
    fill(column.longwave_clear, 0.0)
    column.longwave_window, column.longwave_from_surface[levels] = 0.0, 1.0

    for band in range(tables.longwave_first_band[scheme], tables.longwave_first_band[scheme + 1]):
        polynomial = tables.longwave_planck[band]
        for k in range(levels):
            top, base = column.emitting_edge_temperature[k], column.emitting_edge_temperature[k + 1]
            warmed = absorber_temperature(column.emitting_temperature[k], top, base, tables.longwave_lean[band])
            middle[k] = _planck(polynomial, warmed)
        for k in range(levels + 1):
            edge[k] = _planck(polynomial, column.emitting_edge_temperature[k])
        ground = emissivity * _planck(polynomial, column.radiating_temperature)
        _emit_from_clouds(column, tables.longwave_cloud[band], middle, edge, cloud)
        fill(window, 0.0)

        for term in range(tables.longwave_first_term[band], tables.longwave_first_term[band + 1]):
            present = absorbers(sky.longwave_absorption, term)
            volcanic, saturation = tables.longwave_volcanic[band], tables.longwave_saturation[term]
            for k in range(levels):
                depth = gas_depth(column, k, sky.longwave_absorption, term, present)
                gas[0][k] = depth + volcanic * column.volcanic_depth[k]
            for k in range(levels):
                gas[0][k], from_middle, from_edge = emission(gas[0][k], saturation)
                gas[1][k] = from_middle * middle[k] + from_edge * edge[k]
                gas[2][k] = from_middle * middle[k] + from_edge * edge[k + 1]
            up = _leaving_ground(column, gas, cloud, ground, spread(1.0) - emissivity)
            _sweep(column, tables.longwave_weight[term], gas, cloud, up, window)

        # This only spreads the surface's changes between full calculations, so that random overlap will do.
        share = _band_share(polynomial, column.radiating_temperature)
        column.longwave_window += share * window[0]
        for k in range(levels - 1, -1, -1):
            share *= 1.0 - column.radiative_cloud[k] * cloud[0][k]
            column.longwave_from_surface[k] += share * window[k]
