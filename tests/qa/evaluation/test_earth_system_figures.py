"""The carbon cycle's and the aerosols' figures, on files whose answers are known."""

import numpy as np
import pytest

from qa.evaluation.diagnostics.carbon import compatible_emissions
from qa.evaluation.ensembles import Choice
from qa.evaluation.selection import find_ensembles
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


def test_a_lifetime_is_the_burden_over_its_removal_and_a_model_without_a_part_is_not_asked_for_it(tmp_path, measure):
    member = Member(tmp_path)
    for name, value in (("Emon.loadso4", 4e-6), ("AERmon.wetso4", 0.9e-6 / 86400), ("AERmon.dryso4", 0.1e-6 / 86400)):
        member.write(name, value)
    assert measure("aerosols")["sulphate_lifetime"] == pytest.approx(4)
    assert measure("vegetation", "carbon", "greenland") == {"missing": {}}
