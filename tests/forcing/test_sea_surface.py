import csv

import netCDF4
import numpy as np
import pytest

from esm.errors import InputError
from esm.forcing.experiments import forcing_for
from esm.forcing.sea_surface import FREEZING_POINT, SeaSurface, daily_values
from esm.forcing.specification import ForcingSpec
from esm.geography.maps import todays_surface
from esm.regrid import Regridder, area_shares, edges_between
from tests.forcing.helpers import CALENDARS, date, days_of, gaussian_grid, shared

GRID = gaussian_grid(32)
OBSERVED = ForcingSpec(sea_surface="observed")


@pytest.mark.parametrize("calendar", CALENDARS)
def test_the_days_keep_the_monthly_means_and_stay_physical(calendar):
    sea, days = SeaSurface(ForcingSpec(), *GRID), days_of(2000, calendar)
    daily, months = np.array([sea.at(day) for day in days]), np.array([day.month for day in days])
    for month in range(12):
        np.testing.assert_allclose(
            daily[months == month + 1].mean(0), np.array(sea.monthly_means())[:, month], atol=1e-9
        )
    assert daily[:, 0].min() >= FREEZING_POINT
    assert 0 <= daily[:, 1].min() <= daily[:, 1].max() <= 1
    steps = np.abs(np.diff(daily, axis=0, append=daily[:1])).max(axis=(0, 2, 3))
    assert (steps < [0.4, 0.15]).all()


def test_any_months_give_bounded_days_with_the_exact_mean():
    means = np.clip(np.random.default_rng(3).uniform(-0.5, 1.5, (5, 2000)), 0, 1)
    days = daily_values(means, 28, 0.0, 1.0)
    np.testing.assert_allclose(days.mean(axis=0), means[2], atol=1e-12)
    assert 0 <= days.min() <= days.max() <= 1


def test_an_observed_day_is_the_same_however_it_is_reached():
    running = SeaSurface(OBSERVED, *GRID)
    reached = [running.at(day) for day in days_of(2013)][-1]
    np.testing.assert_array_equal(reached, SeaSurface(OBSERVED, *GRID).at(date(2013, 12, 31)))
    with pytest.raises(InputError, match="1979-2013"):
        running.at(date(2014))


def test_nino_34_follows_the_observed_index():
    rows = [line.split() for line in shared("obs_series/ersst5.nino.mth.91-20.ascii").read_text().splitlines()]
    index = {(int(row[0]), int(row[1])): float(row[8]) for row in rows if row and row[0].isdigit()}
    months = [month for month in index if 1979 <= month[0] <= 2013]
    sea = SeaSurface(OBSERVED, [-5, 5], [190, 240])
    error = np.array([sea.at(date(*month, 15)).temperature.item() - 273.15 - index[month] for month in months])
    assert np.sqrt(np.mean(error**2)) < 0.3


def test_july_2012_matches_ersst():
    with netCDF4.Dataset(shared("obs_sst/ersstv5_2010-2020.nc")) as dataset:
        edges = edges_between(dataset["lat"][::-1]), edges_between(dataset["lon"][:])
        observed = Regridder(*edges, *GRID).weighted(dataset["sst"][30, ::-1].filled(0), ~dataset["sst"][30, ::-1].mask)
    error = SeaSurface(OBSERVED, *GRID).at(date(2012, 7, 16)).temperature - 273.15 - observed
    weights = area_shares(*GRID) * (todays_surface(*GRID).land_fraction < 0.1)
    assert abs(np.average(error, weights=weights)) < 0.15
    assert np.sqrt(np.average(error**2, weights=weights)) < 0.6


@pytest.mark.parametrize(("side", "month", "name"), [("northern", 3, "March"), ("southern", 9, "September")])
def test_the_winter_ice_has_about_the_observed_extent(side, month, name):
    with shared(f"obs_series/nsidc_{side}_hemisphere_extent.csv").open() as stream:
        observed = [
            float(row["Extent"]) for row in csv.DictReader(stream) if row["Month"] == name and row["Year"] < "2009"
        ]
    grid = gaussian_grid(96)
    ice = SeaSurface(ForcingSpec(), *grid).monthly_means().ice_fraction[month - 1]
    area = (ice > 0.15) * area_shares(*grid) * (1 - todays_surface(*grid).land_fraction) * 510.1e6
    assert area[slice(48, None) if side == "northern" else slice(48)].sum() == pytest.approx(np.mean(observed), rel=0.2)


def test_amip_p4k_warms_the_open_sea_by_four_kelvin_and_leaves_the_ice():
    amip, warm = (SeaSurface(forcing_for(name, 1979), *GRID) for name in ("amip", "amip-p4K"))
    january = days_of(1990)[:31]
    before, after = (np.mean([sea.at(day) for day in january], axis=0) for sea in (amip, warm))
    np.testing.assert_array_equal(after[1], before[1])
    warming = after[0] - before[0]
    np.testing.assert_allclose(warming[before[1] == 0], 4)
    assert warming[before[1] > 0.95].max() < 0.2
