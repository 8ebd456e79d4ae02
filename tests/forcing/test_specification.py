import subprocess
import sys

import pytest
from pydantic import ValidationError

from esm import inputs
from esm.errors import InputError
from esm.forcing.audit import check_forcing
from esm.forcing.coverage import check_coverage, input_names
from esm.forcing.experiments import EXPERIMENTS, experiment, forcing_for
from esm.forcing.specification import SCENARIOS, ForcingSpec, Source
from tests.forcing.helpers import date, write_csv


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_every_known_experiment_passes_planning_and_survives_storage(name):
    known = experiment(name)
    spec = forcing_for(name, known.start)
    check_forcing(spec, date(known.start), date(known.end))
    assert set(input_names(spec)) <= set(inputs.names())
    for defaults in (True, False):
        assert ForcingSpec.model_validate(spec.model_dump(mode="json", exclude_defaults=defaults)) == spec


@pytest.mark.parametrize("scenario", SCENARIOS[1:])
def test_the_shipped_scenarios_pass_the_audit_to_2500(scenario):
    check_forcing(forcing_for(scenario, 1850), date(1850), date(2501))


def test_no_keys_are_the_preindustrial_control():
    assert ForcingSpec().identity() == forcing_for("piControl", 1850).identity()


@pytest.mark.parametrize(
    ("name", "keys", "years", "complaint"),
    [
        ("historical", {}, (1850, 2016), "covers 1750-2014.*ssp245"),
        ("historical", {}, (1849, 1860), r"\(solar\) covers 1850-2014"),
        ("ssp585", {}, (2015, 2502), "covers 1750-2500"),
        ("amip", {}, (1979, 2015), "sea surface covers 1979-2013"),
        ("piControl", {"co2": {"year": 2050}}, (1, 2), "fixed at 2050.*name a scenario"),
        ("piControl", {"orbit": {"year": 1_001_900, "transient": True}}, (1, 200), "million years"),
    ],
)
def test_a_run_beyond_its_forcing_is_refused(name, keys, years, complaint):
    with pytest.raises(InputError, match=complaint):
        check_coverage(forcing_for(name, years[0], ForcingSpec(**keys)), date(years[0]), date(years[1]))


def test_the_end_is_exclusive_to_the_day():
    spec = forcing_for("historical", 1850)
    check_coverage(spec, date(1850), date(2015))
    with pytest.raises(InputError):
        check_coverage(spec, date(1850), date(2015, 1, 2))


def test_cmip7_historical_runs_through_2021():
    check_coverage(forcing_for("historical", 1850, mip_era="CMIP7"), date(1850), date(2022))
    assert experiment("historical", "CMIP7").end == 2022


def test_keys_override_the_experiment_only_where_they_speak():
    keys = ForcingSpec(gases={"year": "2030"}, co2={"scale": "2"}, aerosol="ssp370", ch4="2 ppm")
    spec = forcing_for("ssp245", 2015, keys)
    assert spec.source("co2") == Source(scenario="ssp245", year=2030, scale=2)
    assert spec.source("aerosol") == Source(scenario="ssp370")
    assert spec.source("ch4") == spec.source("stratospheric_water") == Source(value=2000)
    assert spec.source("solar") == Source(scenario="ssp245")
    assert forcing_for("abrupt-4xCO2", 1850, ForcingSpec(year=2000)).source("co2") == Source(year=2000, scale=4)


@pytest.mark.parametrize(
    ("keys", "complaint"),
    [
        ({"co2": "1850"}, "ambiguous"),
        ({"volcanic": "off"}, "scale: 0"),
        ({"co2": {"value": "0.0004"}}, "outside the range of CO2"),
        ({"co2": "400 kg"}, "not a unit of CO2"),
        ({"co2": {"value": 400, "scenario": "ssp245"}}, "exclude each other"),
        ({"co2": {"scale": "nan"}}, "finite|greater"),
        ({"co2": "background"}, "only solar and volcanic"),
        ({"co2": "ssp254"}, "ssp245"),
        ({"ozone": {"value": 1}}, "is a field"),
        ({"orbit": {"eccentricity": 0.02}}, "all three"),
        ({"orbit": "-2000000"}, "million years"),
    ],
)
def test_bad_keys_are_refused_with_the_cause(keys, complaint):
    with pytest.raises(ValidationError, match=complaint):
        ForcingSpec(**keys)


def test_a_file_counts_by_its_contents_and_must_not_change(tmp_path):
    def identity(name, value):
        return ForcingSpec(co2=str(write_csv(tmp_path / name, {1850: value}))).identity()

    assert identity("a.csv", 280) == identity("b.csv", 280) != identity("c.csv", 281)
    pinned = ForcingSpec(co2="a.csv").with_files_from(tmp_path)
    write_csv(tmp_path / "a.csv", {1850: 300})
    with pytest.raises(InputError, match="has changed"):
        check_forcing(pinned, date(1850), date(1851))


def test_the_audit_of_shipped_forcing_imports_nothing_heavy():
    code = "import sys, esm.forcing.audit; assert not {'netCDF4', 'xarray', 'numba', 'scipy'} & set(sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_any_name_with_an_extension_is_a_file():
    assert ForcingSpec(co2="co2.xlsx").co2.file.name == "co2.xlsx"
    assert ForcingSpec(co2="5.e2 ppm").co2.value == 500
