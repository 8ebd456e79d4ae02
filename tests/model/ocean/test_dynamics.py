"""The ocean's currents against known answers."""

import gsw
import numpy as np
import pytest

from esm.geography.cells import around_corners, at_corners
from esm.model.grids.ocean import CENTRES, EDGES, THICKNESS
from tests.model.seas import (
    DAY,
    DENSITY,
    GRAVITY,
    NO_EDDIES,
    RADIUS,
    ROTATION,
    UNMIXED,
    band,
    eastward,
    make_sea,
    run_ocean,
)

DEPTHS = CENTRES[:, None, None]
INVISCID = {f"ocean_friction.{name}": 0.0 for name in ("viscous_speed", "equatorial_viscosity", "bottom_drag")}


def test_a_wind_driven_gyre_is_munks():
    grid, wet_columns, layer = band(20, 40, 10, 192, 3600), 40, 1.6
    levels = np.where(np.arange(192) < wet_columns, 20, 0)
    sea = make_sea(grid, levels, {**UNMIXED, **INVISCID, "ocean_friction.boundary_width": layer})
    phase = np.pi * (grid.latitude_edges[1:, None] - 20) / 20
    sea.sheet.put("sea_stress", eastward(-0.05 * np.cos(phase)))
    run_ocean(sea, 40)

    # A psi'''' - beta psi' = -curl / rho, with no flow through or along the walls.
    dx, beta = grid.corner_width[4, 0], 2 * ROTATION * np.cos(np.radians(30)) / RADIUS
    sverdrup, width = -0.05 * np.pi / (np.radians(20) * RADIUS) / (DENSITY * beta), wet_columns * dx
    roots = np.exp(2j * np.pi * np.arange(3) / 3) / (layer * dx)

    def modes(x, derivative):
        shifted = np.subtract.outer(x, np.where(roots.real > 0, width, 0))
        return roots**derivative * np.exp(roots * shifted)

    ends = np.array([0, width])
    conditions = np.block([[modes(ends, 0), np.ones((2, 1))], [modes(ends, 1), np.zeros((2, 1))]])
    amplitudes = np.linalg.solve(conditions, -sverdrup * np.array([0, width, 1, 1]))[:3]
    expected = sverdrup + (modes(dx * np.arange(1, wet_columns), 1) @ amplitudes).real
    northward = THICKNESS @ sea.sheet.own("current")[1, :, 4, : wet_columns - 1]
    np.testing.assert_allclose(northward[18:32], sverdrup, rtol=0.04)
    np.testing.assert_allclose(northward, expected, atol=0.07 * expected.max())
    assert northward.argmax() == expected.argmax() == 1


@pytest.mark.parametrize("south", [30, -60])
def test_the_ekman_transport_is_stress_over_rotation(south):
    grid = band(south, south + 30, 10)
    sea = make_sea(grid, parameters=UNMIXED)
    sea.sheet.put("sea_stress", eastward(0.1))
    sea.sheet.put("sea_stirring", 1e-6)
    run_ocean(sea, 12)
    northward = sea.sheet.own("current")[1, :, 2:7, 0]
    transport = THICKNESS[:9] @ (northward[:9] - northward[12])
    expected = -0.1 / (DENSITY * 2 * ROTATION * np.sin(grid.corner_latitude[2:7, 0]))
    np.testing.assert_allclose(transport, expected, rtol=0.01)


def test_an_equatorial_kelvin_wave_runs_east_at_the_speed_of_its_mode():
    grid, depth, per_metre = band(-15, 15, 24, 96), EDGES[-1], 6e-4
    haline = gsw.rho_first_derivatives(gsw.SR_from_SP(35), 10, 2500)[0] * gsw.SR_from_SP(1)
    speed = np.sqrt(GRAVITY / DENSITY * haline * per_metre) * depth / np.pi

    def wave(latitude, longitude):
        y = np.radians(latitude)[:, None] * RADIUS
        return np.exp(-ROTATION / RADIUS * y**2 / speed) * np.cos(3 * np.radians(longitude))

    lift = -2.0 * np.sin(np.pi * DEPTHS / depth) * wave(grid.latitude, grid.longitude)
    salinity = 35 + per_metre * (DEPTHS - depth / 2 + lift)
    sea = make_sea(grid, 20, {**UNMIXED, **NO_EDDIES, **INVISCID}, salinity=salinity)
    current = (
        2.0
        * speed
        * np.pi
        / depth
        * np.cos(np.pi * DEPTHS / depth)
        * wave(grid.latitude_edges[1:], grid.longitude_edges[1:])
    )
    current[:, -1] = 0.0
    sea.sheet.put("current", np.stack([current, 0 * current]))
    harmonics = []
    for _ in range(9):
        run_ocean(sea, 5)
        harmonics.append(np.fft.rfft(sea.ocean.tracer("ocean_salinity")[15, 12])[3])
    phases = np.unwrap(np.angle(harmonics))
    assert -np.polyfit(5 * DAY * np.arange(9), phases, 1)[0] * RADIUS / 3 == pytest.approx(speed, rel=0.04)
    assert 0.6 < abs(harmonics[-1] / harmonics[0]) < 1


def rough_world(seed):
    """Sea at both poles, islands, and every depth."""
    grid, random = band(-90, 90, 30), np.random.default_rng(seed)
    levels = np.where(random.random(grid.shape) < 0.1, 0, random.integers(4, 21, grid.shape))
    return grid, around_corners(at_corners(levels)), random


def test_a_stratified_ocean_at_rest_over_rough_ground_stays_at_rest():
    grid, levels, _ = rough_world(1)
    temperature, salinity = 2 + 22 * np.exp(-DEPTHS / 600), 34.9 - 0.8 * np.exp(-DEPTHS / 300)
    sea = make_sea(grid, levels, UNMIXED, temperature, salinity)
    run_ocean(sea, 30)
    assert not sea.sheet.own("current").any()
    assert not sea.sheet.own("sea_level").any()
    assert (sea.ocean.tracer("ocean_temperature") == temperature).all()


def test_rain_on_one_spot_spreads_within_a_day():
    grid, levels, _ = rough_world(2)
    sea = make_sea(grid, np.maximum(levels, 10), UNMIXED)
    rain = np.zeros(grid.shape)
    rain[15, 4] = 1e-4
    sea.sheet.put("water_into_sea", rain)
    run_ocean(sea, 1)
    sea.sheet.put("water_into_sea", 0.0)
    area, first = np.broadcast_to(grid.area, grid.shape), sea.sheet.own("sea_level").copy()
    volume = 1e-7 * DAY * area[15, 4]
    assert (first * area).sum() == pytest.approx(volume, rel=1e-12)
    assert first.max() < 0.1 * volume / area[15, 4]


@pytest.mark.parametrize("like_today", [True, False])
def test_only_another_worlds_polar_sea_holds_the_waves_under_a_thick_fresh_lid(like_today):
    """Twenty units of salinity over 300 m carry waves of 6 m/s, as a closed Cretaceous Arctic comes to."""
    grid = band(69, 90, 7, longitudes=96)
    ripples = 1e-3 * np.random.default_rng(0).normal(size=(len(CENTRES), *grid.shape))
    sea = make_sea(grid, salinity=np.where(DEPTHS < 300, 15.0, 35.0) + ripples, like_today=like_today)
    finished = all(sea.ocean.step() for _ in range(90))
    assert (finished and np.abs(sea.collect("current")).max() < 0.05) != like_today
