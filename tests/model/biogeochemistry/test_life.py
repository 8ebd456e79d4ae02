"""The sea's life in a still, stratified ocean."""

import numpy as np
import pytest

from esm.calendar import make_date
from esm.geography.maps import todays_maps
from esm.geography.sea import SeaGeography
from esm.model.biogeochemistry.component import CARBON_PER_NITROGEN
from esm.model.coupler.components import parameter_groups
from esm.model.coupler.sea import Sea
from esm.model.coupler.sea_budgets import cell_volumes
from esm.model.grids.decomposition import Bands
from esm.model.grids.ocean import CENTRES, OceanGrid

GRID = OceanGrid(np.linspace(-90.0, 90.0, 9), 32, 28800)
LEVELS = np.random.default_rng(0).integers(0, 21, GRID.shape)
DATE, DEEP = make_date(1850, 6, 2, "noleap"), LEVELS > 12
ORGANIC = ("phytoplankton", "zooplankton", "detritus")


def living_sea(days, sunlight=200.0, friction=0.01, co2=284.0, parameters=(), **tracers):
    groups = parameter_groups("T21", dict(parameters))
    sea = Sea(Bands(GRID), SeaGeography(LEVELS, np.arange(LEVELS.size), 0 * LEVELS), groups, alive=todays_maps())
    sea.ocean.put_tracer("ocean_temperature", (3 + 12 * np.exp(-CENTRES / 500))[:, None, None])
    sea.ocean.put_tracer("ocean_salinity", 34.7)
    first = sea.state()
    first |= sea.life.cold_state(first, 284.0)
    first |= {name: value * sea.wet for name, value in tracers.items()}
    sea.load(first)
    sea.life.sheet.put("air_co2", co2)
    sea.sheet.put("sunlight_into_sea", sunlight * (LEVELS > 0))
    sea.sheet.put("air_stirring", friction**3)
    sea.life.begin_day(DATE, co2)
    for _ in range(3 * days):
        sea.life.step(DATE)
    return sea, first, sea.state()


def inventory(amount):
    return (amount * cell_volumes(GRID, LEVELS, np.zeros(GRID.shape))).sum()


def test_a_bloom_keeps_nitrogen_carbon_and_alkalinity_and_sends_them_down():
    _, before, after = living_sea(120, parameters={"plankton.gas_transfer": 0.05}, friction=0.0, nitrate=20.0, iron=1.5)
    totals = [
        [
            inventory(state["nitrate"] + sum(state[name] for name in ORGANIC)),
            inventory(state["dissolved_carbon"] + CARBON_PER_NITROGEN * sum(state[name] for name in ORGANIC)),
            inventory(state["alkalinity"] + state["nitrate"]),
        ]
        for state in (before, after)
    ]
    np.testing.assert_allclose(*totals, rtol=1e-9)
    assert after["nitrate"][0][DEEP].max() < 2
    assert after["nitrate"][9][DEEP].min() > 20
    assert (after["oxygen"] - before["oxygen"])[9][DEEP].max() < 0
    assert (after["alkalinity"] + after["nitrate"] - before["alkalinity"] - before["nitrate"])[0][DEEP].max() < -1
    assert min(after[name].min() for name in (*ORGANIC, "nitrate", "iron")) >= 0


@pytest.mark.parametrize("lack", [{"iron": 0.0}, {"nitrate": 0.0}, {"sunlight": 0.0}], ids=lambda lack: min(lack))
def test_each_of_iron_nitrate_and_light_limits_growth(lack):
    plenty = {"nitrate": 20.0, "iron": 1.5, "parameters": {"plankton.dust_iron": 0.0}}
    rich, poor = (
        living_sea(20, **keys)[0].life.sheet.collect("sea_totals")[0][DEEP] for keys in (plenty, plenty | lack)
    )
    assert poor.max() < 0.05 * rich.min()


def test_the_top_water_takes_up_co2_until_it_is_as_rich_as_the_air_by_the_revelle_factor():
    sea, before, after = living_sea(400, sunlight=0.0, friction=0.015, co2=312.4)
    assert abs(sea.life.sheet.collect("excess_co2")[DEEP]).max() < 0.1
    gain = after["dissolved_carbon"][0][DEEP] / before["dissolved_carbon"][0][DEEP] - 1
    assert 8.5 < 0.1 / gain.mean() < 12.5  # Sabine et al. (2004)
