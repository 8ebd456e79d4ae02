import netCDF4
import numpy as np
import pytest

from esm import inputs
from esm.errors import InputError
from esm.forcing.amounts import shipped_timeline
from esm.forcing.experiments import forcing_for
from esm.forcing.mesh import DOBSON_PER_PASCAL
from esm.forcing.series import Forcing
from esm.forcing.specification import ForcingSpec
from esm.geography.maps import todays_surface
from esm.regrid import area_shares
from tests.forcing.helpers import CALENDARS, LAYERS, cell, date, days_of, forcing, gaussian_grid, shared, shipped

GRID = gaussian_grid(32)
SHARES = area_shares(*GRID)


@pytest.fixture(scope="module")
def history():
    return forcing(rows=32, scenario="ssp245")


def annual(source, year, field):
    return np.mean([getattr(source.at(date(year, month, 15)).fields, field) for month in range(1, 13)], axis=0)


def assert_same(one, other):
    assert one[:-1] == other[:-1]
    for name, field in vars(one.fields).items():
        np.testing.assert_array_equal(field, getattr(other.fields, name))


def test_the_control_has_the_cmip6_values_of_1850_in_every_year():
    control = forcing()
    state = control.at(date(1, 7, 2))
    assert state[:7] == pytest.approx((284.317e-6, 808.25e-9, 273.02e-9, 32.11e-12, 0, 1360.747, 0.0107), 1e-3, 1e-18)
    assert not state.fields.aerosol_optical_depth.any()
    assert (state.fields.droplet_factor == 1).all()
    assert_same(state, control.at(date(99999, 7, 2)))


def test_2014_and_2100_have_the_published_gases(history):
    published = (397.55e-6, 1831.47e-9, 326.99e-9, 809.19e-12, 520.58e-12)
    assert history.at(date(2014, 7, 1))[:5] == pytest.approx(published, rel=1e-3, abs=0)
    assert forcing(scenario="ssp585").at(date(2100, 7, 1)).co2 == pytest.approx(1135.2e-6, rel=1e-4)


def test_idealised_experiments_change_co2_alone():
    control = forcing().at(date(1920))
    ramp = forcing(forcing_for("1pctCO2", 1850)).at(date(1920))
    assert ramp.co2 / control.co2 == pytest.approx(1.01**70, rel=1e-4)
    assert_same(ramp._replace(co2=control.co2), control)
    assert_same(forcing(forcing_for("abrupt-4xCO2", 1850)).at(date(1920)), control._replace(co2=4 * control.co2))


@pytest.mark.parametrize(
    ("name", "changed"),
    [
        ("hist-GHG", {"co2", "ch4", "n2o", "cfc11", "cfc12", "stratospheric_water"}),
        ("hist-nat", {"solar_irradiance", "volcanic_optical_depth"}),
        ("hist-aer", {"aerosol_optical_depth", "droplet_factor"}),
        ("piClim-lu", {"land_albedo_change", "forest_change"}),
    ],
)
def test_single_forcing_experiments_change_only_their_own(name, changed):
    def flat(state):
        values = {**state._asdict(), **vars(state.fields)}
        return {key: value for key, value in values.items() if not key.endswith(("fields", "ing_albedo", "asymmetry"))}

    control, run = (flat(forcing(spec).at(date(1992, 6))) for spec in (None, forcing_for(name, 1850)))
    assert {key for key in control if not np.array_equal(control[key], run[key])} == changed


@pytest.mark.parametrize("calendar", CALENDARS)
def test_the_forcing_of_a_day_does_not_depend_on_the_days_before(calendar):
    running = forcing(scenario="historical")
    states = [running.at(day) for day in days_of(1992, calendar)]
    assert len({id(state.fields) for state in states}) == 72
    assert_same(forcing(scenario="historical").at(days_of(1992, calendar)[58]), states[58])


def test_a_scenario_takes_over_from_history_without_a_step():
    before = forcing(scenario="historical")
    last, first = before.at(date(2014, 12, 31)), forcing(scenario="ssp585").at(date(2015))
    assert first[:6] == pytest.approx(last[:6], rel=5e-5, abs=0)
    with pytest.raises(InputError, match="not 2015"):
        before.at(date(2015))


def test_the_sun_matches_the_cmip6_irradiance():
    with netCDF4.Dataset(shared("forcing/total_solar_irradiance_CMIP6_49r1.nc")) as dataset:
        np.testing.assert_allclose(list(shipped("solar", 1850, 2299).values()), dataset["tsi"][:], atol=0.02)


def test_pinatubo_comes_after_its_eruption_and_the_future_has_the_background(history):
    def depth(*day):
        return history.at(date(*day)).volcanic_optical_depth

    assert depth(1991, 5, 15) < 0.01
    assert 0.10 < depth(1992, 2, 1) < 0.14
    assert depth(2030) == pytest.approx(np.mean(list(shipped("volcanic", 1850, 2014).values())), rel=1e-3)


def test_the_volcanic_months_follow_the_ar6_record():
    times, depths = np.loadtxt(shared("forcing/volcanic_sAOD_monthly_1750-2019.csv"), delimiter=",", skiprows=1).T
    during = (times > 1850) & (times < 2015)
    ours = shipped_timeline("volcanic", None)
    assert np.corrcoef(np.interp(times[during], ours.times, ours.values), depths[during])[0, 1] > 0.93


@pytest.mark.parametrize("layers", [LAYERS, [0, 1e5], np.linspace(0, 1e5, 61)])
def test_any_layers_hold_the_whole_ozone_column(layers):
    maps = inputs.arrays("ozone")
    today = (maps["preindustrial"] + maps["tropospheric_gain"] + maps["stratospheric_loss"]).mean(axis=0)
    column = np.trapezoid(today, maps["pressure"], axis=0) @ area_shares(maps["latitude_edges"], [0, 360])[:, 0]
    ozone = annual(Forcing(ForcingSpec(year=2010), *gaussian_grid(4), layers), 1, "ozone")
    assert np.diff(layers) @ ozone @ area_shares(*gaussian_grid(4)).sum(axis=1) == pytest.approx(column, rel=0.003)
    assert column * DOBSON_PER_PASCAL == pytest.approx(285, abs=15)


def test_the_ozone_hole_opens_and_heals(history):
    def october(year):
        return np.diff(LAYERS) @ history.at(date(year, 10, 15)).fields.ozone[:, 1] * DOBSON_PER_PASCAL

    assert october(2005) < 220 < 270 < min(october(1850), october(2150))
    assert annual(history, 1850, "ozone")[-3, 24] / annual(history, 2010, "ozone")[-3, 24] == pytest.approx(
        0.6, abs=0.1
    )


def test_the_plumes_of_2005_have_the_published_mean_and_sit_low_over_their_sources(history):
    depth = annual(history, 2005, "aerosol_optical_depth")
    column = depth.sum(axis=0)
    assert (column * SHARES).sum() == pytest.approx(0.028, rel=0.05)  # Stevens et al. 2017
    assert np.unravel_index(column.argmax(), column.shape) == pytest.approx(cell(GRID, 30, 114), abs=1)
    assert depth[:4].sum() < 1e-3 * depth.sum()
    albedo = annual(history, 2005, "aerosol_single_scattering_albedo")
    assert (albedo[cell(GRID, 50, 20)], albedo[cell(GRID, -10, -60)]) == pytest.approx((0.93, 0.87), abs=0.005)
    droplets = annual(history, 2005, "droplet_factor")
    assert 1.2 < droplets.max() < 1.5
    assert droplets[cell(GRID, -60, 200)] == pytest.approx(1, abs=1e-3)


def test_mountains_rise_out_of_the_plumes(history):
    high = Forcing(ForcingSpec(scenario="ssp245"), *GRID, LAYERS, todays_surface(*GRID).height)
    flat, real = (source.at(date(2005)).fields.aerosol_optical_depth.sum(axis=0) for source in (history, high))
    assert real[cell(GRID, 33, 88)] < 0.1 * flat[cell(GRID, 33, 88)]
    assert real[cell(GRID, 30, 150)] == pytest.approx(flat[cell(GRID, 30, 150)])


@pytest.mark.parametrize("year", [1850, 2000, 2300])
def test_land_use_keeps_the_forest_in_bounds_and_brightens_as_it_clears(year):
    fields = forcing(rows=32, scenario="ssp370").at(date(year, 7, 1)).fields
    forest = todays_surface(*GRID).forest_fraction + fields.forest_change
    assert -1e-9 <= forest.min() <= forest.max() <= 1.01
    europe = fields.land_albedo_change[cell(GRID, 50, 15)]
    assert {1850: -0.03 < europe < -0.005, 2000: abs(europe) < 1e-4, 2300: europe > 0.003}[year]


def test_cropland_grows_roughly_as_in_hyde():
    with netCDF4.Dataset(shared("land/hyde_cropland_pasture_1deg.nc")) as dataset:
        years, areas = dataset["year"][1:], dataset["cropland"][1:].sum(axis=2) @ np.cos(np.radians(dataset["lat"][:]))
    ours = np.array([shipped("land_use", year, year)[year] for year in years])
    np.testing.assert_allclose(ours / ours[-1], areas / areas[-1], atol=0.12)


def test_stratospheric_water_follows_methane_unless_told_otherwise():
    def water(**keys):
        return forcing(**keys).at(date(1)).fields.stratospheric_water

    assert not water()[5:].any()
    assert 0.2e-6 < water()[0].mean() < 2 * 808e-9
    np.testing.assert_allclose(water(ch4={"scale": 2}), 2 * water())
    np.testing.assert_allclose(water(ch4={"scale": 2}, stratospheric_water={"year": 1850}), water())
    assert not water(stratospheric_water={"scale": 0}).any()


def test_layer_edges_in_sigma_or_upside_down_are_refused():
    for layers in (LAYERS / 1e5, LAYERS[::-1]):
        with pytest.raises(ValueError, match="Pa"):
            Forcing(ForcingSpec(), *GRID, layers)
