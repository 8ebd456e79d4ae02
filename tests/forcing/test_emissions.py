"""Emissions and farmland, shipped and from the user's files."""

import netCDF4
import numpy as np
import pytest

from esm.errors import InputError
from esm.forcing.audit import audit
from esm.forcing.emissions import Emissions
from esm.forcing.experiments import forcing_for
from esm.forcing.land_use import LandUse
from esm.forcing.mesh import Mesh
from esm.forcing.specification import ForcingSpec, Source
from esm.geography.maps import todays_surface
from esm.regrid import area_shares
from tests.forcing.helpers import cell, date, days_of, gaussian_grid, shared, write_csv, write_netcdf

GRID = gaussian_grid()
AREA = 5.1006e14 * area_shares(*GRID)
AXES = {"year": [2000, 2001], "lat": np.arange(-85.0, 90, 10), "lon": np.arange(5.0, 360, 10)}


def emitted(spec, agent, year=2000, calendar="noleap"):
    """In kg, by cell."""
    emissions = Emissions(spec, [agent], Mesh.of(*GRID, [0.0, 1e5]))
    return sum(emissions.at(day)[agent] for day in days_of(year, calendar)) * 86400 * AREA


@pytest.mark.parametrize("calendar", ["noleap", "360_day"])
def test_a_year_emits_the_carbon_of_the_global_carbon_budget_on_industrial_land(calendar):
    fossil = emitted(forcing_for("esm-hist", 1850), "co2_emissions", 2010, calendar)
    assert fossil.sum() == pytest.approx(9.1e12, rel=0.02)
    assert fossil.sum() == pytest.approx(emitted(forcing_for("esm-hist", 1850), "co2_emissions", 2010).sum(), rel=1e-3)
    assert fossil[cell(GRID, 32, 115)] > 5 * fossil[cell(GRID, -25, 130)] > fossil[cell(GRID, -40, 230)] == 0


def test_pollutants_follow_their_leaders_unless_they_are_given():
    sulphur = {name: emitted(forcing_for(name, 1850), "so2_emissions").sum() / 1e9 for name in ("hist-aer", "hist-GHG")}
    assert sulphur == pytest.approx({"hist-aer": 111, "hist-GHG": 4.5}, rel=0.03)  # Hoesly et al. (2018)
    halved = forcing_for("hist-aer", 1850, ForcingSpec(so2_emissions={"scale": 0.5}))
    assert emitted(halved, "so2_emissions").sum() / 1e9 == pytest.approx(sulphur["hist-aer"] / 2)


@pytest.mark.parametrize(
    ("agent", "title", "value", "kilograms"),
    [
        ("co2_emissions", "fossil (GtC/yr)", 10, 1e13),
        ("co2_emissions", "CO2 [Mt CO2/yr]", 36641, 1e13),
        ("co2_emissions", "emissions (PgC/yr)", -2, -2e12),
        ("so2_emissions", "so2 (Tg S yr-1)", 50, 99.9e9),
        ("nox_emissions", "NOx (kt/year)", 1e5, 1e11),
    ],
)
def test_a_table_may_be_in_the_usual_units(tmp_path, agent, title, value, kilograms):
    spec = ForcingSpec(**{agent: {"file": write_csv(tmp_path / "e.csv", {2000: value, 2001: value}, title)}})
    assert audit(spec, date(2000), date(2002)) == []
    assert emitted(spec, agent).sum() == pytest.approx(kilograms, rel=1e-3)


def test_the_sectors_of_a_map_or_a_series_add_up_and_a_map_keeps_its_place(tmp_path):
    flux = np.zeros((2, 3, 18, 36))
    flux[:, 1:, 9, 18] = 1e-9
    axes = {"year": AXES["year"], "sector": [0, 1, 2], "lat": AXES["lat"], "lon": AXES["lon"]}
    spec = ForcingSpec(
        so2_emissions={"file": write_netcdf(tmp_path / "m.nc", "SO2_em_anthro", flux, "kg m-2 s-1", **axes)}
    )
    assert audit(spec, date(2000), date(2002)) == []
    found = emitted(spec, "so2_emissions")
    assert found.sum() == pytest.approx(2e-9 * 365 * 86400 * 1.2304e12, rel=1e-3)
    assert found[16:18, 32:35].sum() == pytest.approx(found.sum())
    series = write_netcdf(
        tmp_path / "s.nc", "so2", np.tile([1, 50, 30], (2, 1)), "Tg/yr", year=[2000, 2001], sector=[0, 1, 2]
    )
    assert emitted(ForcingSpec(so2_emissions={"file": series}), "so2_emissions").sum() == pytest.approx(81e9, rel=1e-3)


def test_a_map_of_co2_is_of_the_gas_unless_it_says_carbon(tmp_path):
    file = write_netcdf(tmp_path / "m.nc", "co2", np.full((2, 18, 36), 1e-9), "kg m-2 s-1", **AXES)
    of_gas = emitted(ForcingSpec(co2_emissions={"file": file}), "co2_emissions").sum()
    with netCDF4.Dataset(file, "a") as dataset:
        dataset["co2"].standard_name = "tendency_of_atmosphere_mass_content_of_carbon_dioxide_expressed_as_carbon"
    assert emitted(ForcingSpec(co2_emissions={"file": file}), "co2_emissions").sum() == pytest.approx(
        3.664 * of_gas, rel=1e-3
    )


@pytest.mark.parametrize(
    ("value", "units", "message"), [(1.0, "Tg/yr", "kg m-2 s-1"), (-1e-12, "kg m-2 s-1", "negative")]
)
def test_a_map_in_other_units_or_below_zero_is_refused(tmp_path, value, units, message):
    file = write_netcdf(tmp_path / "m.nc", "bc", np.full((2, 18, 36), value), units, **AXES)
    with pytest.raises(InputError, match=message):
        audit(ForcingSpec(bc_emissions={"file": file}), date(2000), date(2001))


def test_the_shipped_farmland_and_hydes_agree_in_1990():
    land = AREA * todays_surface(*GRID).land_fraction / 1e12
    sources = Source(scenario="historical"), Source(file=shared("land/hyde_cropland_pasture_1deg.nc"))
    ours, hyde = (
        [(land * kind(1990.5)).sum() for kind in (use.cropland, use.pasture)]
        for use in (LandUse(s, *GRID) for s in sources)
    )
    assert ours == pytest.approx(hyde, rel=0.2)


@pytest.mark.parametrize(
    ("name", "later", "words"),
    [("pasture", 30, "share of a cell"), ("pasture_fraction", np.nan, "no pasture"), ("grazing", 30, "share of")],
)
def test_planning_reads_the_pasture_too(tmp_path, name, later, words):
    file = write_netcdf(tmp_path / "land.nc", "cropland", np.full((2, 18, 36), 0.1), "1", **AXES)
    with netCDF4.Dataset(file, "a") as dataset:
        pasture = dataset.createVariable(name, "f4", dataset["cropland"].dimensions)
        pasture[0], pasture[1] = 0.2, later
    with pytest.raises(InputError, match=words):
        audit(ForcingSpec(land_use={"file": file}), date(2000), date(2001))
