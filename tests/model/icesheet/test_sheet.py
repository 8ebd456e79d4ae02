"""The ice sheet against exact solutions."""

import numpy as np
import pytest
from scipy.special import erf

from esm.model.icesheet import heat
from esm.model.icesheet.component import IceSheet
from esm.model.icesheet.flow import WEIGHT, flow
from esm.model.icesheet.geometry import load_geometry
from esm.model.icesheet.sheet import advance_sheet, cold_sheet
from esm.model.icesheet.surface import mass_balance

YEAR = 365 * 86400


def test_a_dome_spreads_as_halfar_found():
    """Test B of Bueler et al. (2005)."""
    softness, spacing, height, radius = 1e-16, 40e3, 3600.0, 750e3
    distance = np.hypot(*np.meshgrid(*[spacing * np.arange(-30, 31)] * 2))
    start = (7 / 4) ** 3 * radius**4 / (18 * 0.4 * softness * WEIGHT**3 * height**7)

    def halfar(time):
        shape = np.maximum(1 - ((start / time) ** (1 / 18) * distance / radius) ** (4 / 3), 0) ** (3 / 7)
        return height * (start / time) ** (1 / 9) * shape

    flat = np.zeros_like(distance)
    found = flow(halfar(start), flat, flat + softness, flat, flat + spacing**2, spacing, 25000.0).thickness
    exact = halfar(start + 25000.0)
    assert found.sum() == pytest.approx(halfar(start).sum(), rel=1e-12)
    assert found.max() == pytest.approx(exact.max(), rel=0.005)
    assert abs(found - exact).sum() < 0.01 * exact.sum()


def test_ice_on_a_rough_bed_keeps_its_volume_and_never_goes_negative():
    random = np.random.default_rng(1)
    bed, thickness = (
        random.uniform(0, 2000, (20, 20)),
        random.uniform(0, 900, (20, 20)) * (random.random((20, 20)) > 0.5),
    )
    area = random.uniform(3.8e8, 4.2e8, (20, 20))
    after = flow(thickness, bed, 0 * bed + 1e-16, 0 * bed + 10.0, area, 20e3, 50.0).thickness
    assert after.min() >= 0 < abs(after - thickness).mean()
    assert (after * area).sum() == pytest.approx((thickness * area).sum(), rel=1e-12)


def test_a_divide_settles_to_robins_temperatures():
    thickness, accumulation, surface, geothermal = np.array([2500.0]), 0.1, np.array([-35.0]), 0.04 * YEAR
    temperature = np.full((heat.ICE_LEVELS, 1), -35.0)
    for _ in range(1500):  # each as long as a century, through scaling
        temperature = _century(temperature, thickness, accumulation, surface, geothermal)
    scale = np.sqrt(2 * heat.CONDUCTIVITY / heat.HEAT_CAPACITY * thickness / accumulation)
    rise = np.sqrt(np.pi) / 2 * scale * geothermal / heat.CONDUCTIVITY
    exact = surface + rise * (erf(thickness / scale) - erf(heat.HEIGHT * thickness / scale))
    np.testing.assert_allclose(temperature, exact, atol=0.3)
    np.testing.assert_allclose(heat.steady_temperature(surface, thickness, np.array([0.1]), 0.04), exact, atol=0.3)


def _century(temperature, thickness, accumulation, surface, geothermal):
    """A column a tenth as thick, under ten times the flow and the heat, changes a hundred times as fast."""
    return heat.step_temperature(
        temperature, thickness / 10, 10 * accumulation * heat.HEIGHT, 0.0, surface, 10 * geothermal
    )[0]


def test_heat_that_a_thawed_base_cannot_pass_melts_it():
    thickness = np.array([1000.0])
    temperate = heat.melting_point(thickness)
    _, melted = heat.step_temperature(temperate, thickness, 0 * temperate, 0.0, np.zeros(1), np.array([0.1 * YEAR]))
    assert melted[0] == pytest.approx(0.1 * YEAR / (917 * 3.34e5), rel=0.05)


def test_all_snow_stays_in_the_cold_and_degree_days_melt_ice_in_the_warmth():
    celsius, fall = np.array([-40.0, 25.0]) * np.ones((12, 1)), np.array([300 / YEAR, 0.0]) * np.ones((12, 1))
    np.testing.assert_allclose(mass_balance(celsius, fall, IceSheet()), [300, -8 * 25 * 365], rtol=1e-3)


def test_greenland_has_its_volume_and_the_bed_rises_where_it_melts():
    geometry, settings = load_geometry("shipped"), IceSheet()
    assert (geometry.thickness * geometry.area).sum() == pytest.approx(2.99e15, rel=0.05)  # BedMachine v3
    state, climate = cold_sheet(geometry, settings), np.zeros((2, 12, *geometry.bed.shape))
    climate[0] = 25.0
    for _ in range(5):
        state = advance_sheet(state, geometry, settings, climate, 0 * geometry.bed)
    summit = np.unravel_index(geometry.thickness.argmax(), geometry.bed.shape)
    lost = (geometry.thickness - state["sheet_thickness"])[summit]
    assert 50 < lost < 150
    assert 0 < (state["sheet_bed"] - geometry.bed)[summit] < 5 / 3000 * 917 / 3300 * 2 * lost
