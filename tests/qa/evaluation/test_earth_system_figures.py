"""The carbon cycle's and the aerosols' figures, on files whose answers are known."""

import netCDF4
import numpy as np
import pytest

from qa.evaluation import observations
from qa.evaluation.diagnostics import ice_sheet
from qa.evaluation.diagnostics.carbon import compatible_emissions
from qa.evaluation.ensembles import Choice
from qa.evaluation.selection import find_ensembles
from tests.forcing.helpers import shared
from tests.qa.evaluation.synthetic import Member

GLOBE, YEAR = 5.1006e14, 365 * 86400


def test_totals_count_the_land_or_the_sea_of_each_cell(tmp_path, measure):
    member = Member(tmp_path, "esm-hist", 1860, 155)
    member.write("fx.sftlf", 25.0)
    member.write("Lmon.gpp", 1 / YEAR)
    member.write("Lmon.treeFrac", 10.0)
    member.write("Lmon.nbp", 1e12 / (0.25 * GLOBE * YEAR))
    member.write("Omon.fgco2", 2e12 / (0.75 * GLOBE * YEAR))
    member.write("Amon.co2mass", (243.5 + member.age[:, 0, 0]) * 2.124e12 * 44.009 / 12.011)
    found = measure("vegetation", "carbon")
    expected = {
        "gpp": 127.5,
        "treeFrac": 51.0,
        "co2_2014": 397.5,
        "ocean_sink_1990s": 2,
        "ocean_uptake": 290,
        "land_uptake": 145,
    }
    assert {key: found[key] for key in expected} == pytest.approx(expected, rel=1e-3)
    (ensemble,) = find_ensembles([tmp_path], Choice(), False)
    np.testing.assert_allclose(compatible_emissions(ensemble.members[0]).values, 2.124 + 2 + 1, rtol=1e-3)


def test_a_year_of_360_days_holds_less(tmp_path, measure):
    member = Member(tmp_path, years=2)
    member.write("fx.sftlf", 25.0)
    for path in member.write("Lmon.gpp", 1 / YEAR):
        with netCDF4.Dataset(path, "a") as file:
            time = file["time"]
            edges = 360 * (time[0] // 365) + 30 * np.arange(len(time) + 1)
            time.calendar, time[:], file[time.bounds][:] = "360_day", edges[1:] - 15, np.c_[edges[:-1], edges[1:]]
    assert measure("vegetation")["gpp"] == pytest.approx(127.5 * 360 / 365, rel=1e-3)


def test_a_balance_is_held_against_mars_where_both_have_ice(monkeypatch):
    monkeypatch.setenv("ESM_INPUTDATA", str(shared("ice_sheet").parent))
    mar = ice_sheet._nearest(*observations.greenland_balance())
    mean, pattern = ice_sheet._against_mar(np.nan_to_num(2 * mar + 50, nan=9999), mar, "")
    assert (mean.value, pattern.value) == pytest.approx((2 * mean.reference.value + 50, 1))
    assert 100 < mean.reference.value < 300  # some 400 Gt a year on 1.7 million km2


def test_a_lifetime_is_the_burden_over_its_removal_and_a_model_without_a_part_is_not_asked_for_it(tmp_path, measure):
    member = Member(tmp_path)
    for name, value in (("Emon.loadso4", 4e-6), ("AERmon.wetso4", 0.9e-6 / 86400), ("AERmon.dryso4", 0.1e-6 / 86400)):
        member.write(name, value)
    assert measure("aerosols")["sulphate_lifetime"] == pytest.approx(4)
    assert measure("vegetation", "carbon", "greenland") == {"missing": {}}
