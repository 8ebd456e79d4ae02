import netCDF4
import numpy as np
import pytest

from esm.errors import InputError
from esm.forcing.audit import audit
from esm.forcing.specification import ForcingSpec, Source
from esm.forcing.user_files import read_timeline
from tests.forcing.helpers import cell, date, forcing, gaussian_grid, shared, write_csv, write_netcdf, write_ozone


def read(tmp_path, content, agent="ch4", **keys):
    file = tmp_path / "series.csv"
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_timeline(agent, Source(file=file, **keys))


@pytest.mark.parametrize(
    "content",
    [
        "year,ch4\n2000,1778.5\n2001,1780\n",
        "\ufeffYear,CH\u2084 (ppb)\r\n2000,1778.5\r\n2001,1780\r\n,\r\n",
        "year\tch4\r\n2000\t1778.5\r\n2001\t1780".encode("utf-16"),
        "sep=;\nYear;CH4 [\xb5mol/mol]\n2000;1,7785\n2001;1,78\n".encode("cp1252"),
        "year;methane\n2000;1.778,5\n2001;1.780\n",
        '"year","ch4_ppb"\n"2000","1,778.5"\n"2001","1,780"\n',
        "Methane, by year,,\n,,\n,year,ch4\n,2001,1780\n,,\n,2000,1778.5\nSource: our own,,\n",
        "# a comment\n# year   ch4 (ppb)\n  2000   1778.5\n  2001   1780\n",
        "year,co2,ch4\n,ppm,ppm\n2000.0,370,1.7785\n2001.0,371,1.78E+00\n",
        "date,ch4\n2000-12-31 00:00:00,1778.5\n2001-12-31 00:00:00,1780\n",
        "Jahr;CH4 concentration (ppb)\n2000;1778,5\n2001;1780\n",
        "Année;Concentration (ppb)\n2000;1778,5\n2001;1780\n",
        "time,value\r1/7/2000,1778.5\r1/7/2001,1780\r",
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, content):
    series = read(tmp_path, content)
    assert series.times.tolist() == [2000.5, 2001.5]
    assert series.values == pytest.approx([1778.5, 1780])


@pytest.mark.parametrize(
    "stamps",
    [
        "2000-01 2000-02",
        "200001 200002",
        "01.01.2000 01.02.2000",
        "1/15/2000 2/15/2000",
        "Jan-2000 Feb-2000",
        "31-Jan-2000 29-Feb-2000",
        "2000.0 2000.083",
        "2000.042 2000.125",
    ],
)
def test_months_are_centred_however_they_are_written(tmp_path, stamps):
    series = read(tmp_path, "date,ch4\n" + "".join(f"{stamp},1800\n" for stamp in stamps.split()))
    assert series.times == pytest.approx([2000 + 1 / 24, 2000 + 3 / 24], abs=1e-9)


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("", "found no table"),
        ("2000,1778\n2001,1780\n", "found no table"),
        ("year,co2\n2000,370\n", r"csv:1: no column for ch4"),
        ("year,CO emissions\n2000,370\n", r"csv:1: no column for ch4"),
        ("year,ch4,CH4\n2000,1,2\n", r"csv:1: several columns"),
        ("year,ch4 (Tg)\n2000,1\n", r"csv:1: 'Tg' is not a unit"),
        ("year,ch4\n2000,1778\n2001,17B0\n", r"csv:3: '17B0' is not a number"),
        ("year,ch4\n2000,1778,5\n", r"csv:2: .*more cells"),
        ('year,ch4\n2000,"1,778"\n', r"csv:2: .*decimals or thousands"),
        ("year,ch4\n2000,1778\n2000,1780\n", r"csv:3: .*line 2 too"),
        ("date,ch4\n01/02/2000,1\n03/04/2000,2\n", r"csv:2: .*day or its month first"),
        ("date,ch4\nJan-50,1\nFeb-50,2\n2000-01,2\n", r"csv:\d: .*not a year or a date"),
        ("date,ch4\n41654,1\n41685,2\n41713,3\n", r"csv:2: .*count days"),
        (b"PK\x03\x04", "workbook"),
        (b"\x89HDF\r\n\x1a\n", "cannot be read as NetCDF"),
    ],
)
def test_a_table_that_cannot_be_trusted_is_refused_at_its_line(tmp_path, content, complaint):
    with pytest.raises(InputError, match=complaint):
        read(tmp_path, content)


def test_a_file_is_followed_held_and_scaled(tmp_path):
    file = write_csv(tmp_path / "co2.csv", {2000: 370, 2001: 380})
    assert forcing(co2=str(file)).at(date(2001)).co2 == pytest.approx(375e-6, rel=1e-4)
    assert forcing(co2={"file": file, "year": 2001, "scale": 2}).at(date(5)).co2 == pytest.approx(760e-6)


def test_cmip6_gases_count_from_year_zero_and_have_sectors(tmp_path):
    days = [365.2425 * (year + 0.5) for year in (2013, 2014)]
    time = (days, {"units": "days since 0-1-1", "calendar": "gregorian"})
    name, values = "mole_fraction_of_carbon_dioxide_in_air", [[395.7, 398, 393], [397.5, 399, 395]]
    file = write_netcdf(tmp_path / "co2.nc", name, values, "1.e-6", time=time, sector=[0, 1, 2])
    series = read_timeline("co2", Source(file=file))
    assert (series.times.tolist(), series.values) == ([2013.5, 2014.5], pytest.approx([395.7, 397.5]))


def test_a_gas_by_latitude_is_averaged_by_area(tmp_path):
    file = write_netcdf(tmp_path / "n2o.nc", "n2o", [[0.4], [0.3], [0.4]], "ppm", lat=[60, 0, -60], year=[2000])
    assert read_timeline("n2o", Source(file=file)).values == pytest.approx([350])


@pytest.mark.parametrize(("west", "east"), [(0, 360), (-180, 170), (20, 60), (-20, 40), (-120, 120)])
def test_only_a_map_that_goes_round_the_globe_gives_its_mean(tmp_path, west, east):
    longitudes = np.arange(west, east + 1, 10)
    values = np.full((1, 2, longitudes.size), 0.3)
    file = write_netcdf(tmp_path / "n2o.nc", "n2o", values, "ppm", year=[2000], lat=[-45, 45], lon=longitudes)
    if east - west >= 350:
        assert read_timeline("n2o", Source(file=file)).values == pytest.approx([300])
    else:
        with pytest.raises(InputError, match="span the globe"):
            read_timeline("n2o", Source(file=file))


def test_extinction_is_integrated_at_550_nm(tmp_path):
    extinction = np.full((1, 2, 4, 2), [1e-6, 5e-6])
    extinction[:, :, 0] = np.nan
    axes = {"height": ([10, 12, 14, 16], {"units": "km"}), "wavelength": ([1.02e-6, 5.5e-7], {"units": "m"})}
    file = write_netcdf(tmp_path / "ext.nc", "ext", extinction, "m-1", year=[1992], lat=[-45, 45], **axes)
    assert read_timeline("volcanic", Source(file=file)).values == pytest.approx([0.03])


def test_each_plume_can_have_its_own_strength(tmp_path):
    only_east_asia = np.eye(9)[2][:, None]
    maps = write_netcdf(tmp_path / "sp.nc", "year_weight", only_east_asia, "1", plume_number=range(9), years=[2005])
    table = tmp_path / "sp.csv"
    table.write_text("year," + ",".join(f"plume {n}" for n in range(1, 10)) + "\n2005,0,0,1,0,0,0,0,0,0\n")
    one, other = (
        forcing(aerosol=str(file)).at(date(2005)).fields.aerosol_optical_depth.sum(0) for file in (maps, table)
    )
    np.testing.assert_array_equal(one, other)
    assert one[cell(gaussian_grid(8), 30, 114)] > 0.1 > 1e-4 > one[cell(gaussian_grid(8), 40, -80)]


def test_an_ozone_file_gives_the_ozone_that_it_holds(tmp_path):
    file = write_ozone(tmp_path / "o3.nc", 1999, 2002, factor=1.657, units="kg kg-1")
    own, usual = forcing(ozone=str(file)), forcing(ozone="historical")
    for day in (date(1999, 3, 1), date(2000, 10, 20), date(2002, 12, 1)):
        np.testing.assert_allclose(own.at(day).fields.ozone[:3], usual.at(day).fields.ozone[:3], rtol=0.1)
    held = forcing(ozone={"file": file, "year": 2000})
    np.testing.assert_allclose(held.at(date(7, 10, 20)).fields.ozone, own.at(date(2000, 10, 20)).fields.ozone)


def test_twelve_months_of_ozone_serve_any_year(tmp_path):
    spec = ForcingSpec(ozone=str(write_ozone(tmp_path / "o3.nc", 2000, 2000)))
    assert audit(spec, date(1), date(500)) == []
    np.testing.assert_allclose(forcing(spec).at(date(1)).fields.ozone, forcing(spec).at(date(400)).fields.ozone)


def test_luh2_crops_are_summed_and_clear_the_forest(tmp_path):
    time = ([1150, 1151], {"units": "years since 850-01-01 0:0:0"})
    axes = {"time": time, "lat": [45, -45], "lon": [-90, 90]}
    file = write_netcdf(tmp_path / "states.nc", "c3ann", np.zeros((2, 2, 2)), "1", **axes)
    with netCDF4.Dataset(file, "a") as dataset:
        for name in ("c4ann", "c3per", "c4per", "c3nfx"):
            dataset.createVariable(name, "f4", tuple(axes))[:] = [[0, 0], [0.1, 0]]
    change = forcing(rows=32, land_use=str(file)).at(date(2000, 7, 1)).fields.forest_change
    assert change[cell(gaussian_grid(), -4, -65)] < -0.3 < 0.2 < change[cell(gaussian_grid(), 50, 15)]


@pytest.mark.parametrize(
    ("agent", "name", "years"),
    [
        ("solar", "forcing/total_solar_irradiance_CMIP6_49r1.nc", (1850, 2300)),
        ("volcanic", "forcing/volcanic_sAOD_monthly_1750-2019.csv", (1750, 2020)),
        ("gases", "forcing/concentrations_CMIP6.nc", (1750, 2015)),
        ("land_use", "land/hyde_cropland_pasture_1deg.nc", (1700, 1991)),
    ],
)
def test_published_files_are_read_and_pass_the_audit(agent, name, years):
    keys = dict.fromkeys(("co2", "ch4", "n2o") if agent == "gases" else (agent,), str(shared(name)))
    assert audit(ForcingSpec(**keys), *map(date, years)) == []
    own, usual = (forcing(**given).at(date(1984, 7, 1)) for given in (keys, dict.fromkeys(keys, "historical")))
    assert own[:6] == pytest.approx(usual[:6], rel=2e-5, abs=0)
    assert own.volcanic_optical_depth == pytest.approx(usual.volcanic_optical_depth, rel=0.3)


def test_year_and_month_may_stand_in_columns_of_their_own(tmp_path):
    series = read(tmp_path, "Year,Month,decimal date,average\n2000,1,2000.042,1800\n2000,February,2000.125,1801\n")
    assert series.times == pytest.approx([2000 + 1 / 24, 2000 + 3 / 24], abs=1e-9)


@pytest.mark.parametrize("calendar", ["standard", "noleap", "360_day"])
def test_a_daily_series_covers_its_years_without_gaps(tmp_path, calendar):
    days = np.arange((date(2003, calendar=calendar) - date(2000, calendar=calendar)).days) + 0.5
    time = (days, {"units": "days since 2000-01-01", "calendar": calendar})
    file = write_netcdf(tmp_path / "sun.nc", "tsi", 1361 + 0.5 * np.sin(days / 4.3), "W m^-2", time=time)
    assert audit(ForcingSpec(solar=str(file)), date(2000), date(2003)) == []
    applied = forcing(solar=str(file)).at(date(2000, 1, 10)).solar_irradiance
    assert applied == pytest.approx(1361 + 0.5 * np.sin(9.5 / 4.3), abs=1e-3)


@pytest.mark.parametrize(
    ("agent", "content", "words"),
    [
        ("co2_emissions", "year,fossil\n2000,36\n2001,36\n", "may weigh carbon or CO2"),
        ("co2_emissions", "year,co2_emissions_GtCO2\n2000,36\n2001,36\n", "'GtCO2' is not a unit"),
        ("so2_emissions", "year,so2_TgS\n2000,36\n2001,36\n", "'TgS' is not a unit"),
        ("so2_emissions", "year,so2 (kg cm-2 s-1)\n2000,1e-15\n2001,1e-15\n", "is not a unit"),
        ("bc_emissions", "year,bc (kg cm-2 s-1)\n2000,1e-15\n2001,1e-15\n", "is not a unit"),
        ("co_emissions", "Jahr;CO (Tg/yr)\n2000;980\n2001;1.050\n", ":3: beside 980, '1.050' may be"),
        ("co2", "time (yr BP),co2\n21000,190\n20999,190\n", "its time is in 'yr BP'"),
        ("co2", "time (months),co2\n1,280\n2,280\n", "its time is in 'months'"),
        ("so2_emissions", "year so2 nox\n1851 50 120\n1852    120\n", ":3: this row lacks a cell"),
    ],
)
def test_a_table_that_would_be_misread_is_refused(tmp_path, agent, content, words):
    with pytest.raises(InputError, match=words):
        read(tmp_path, content, agent)


@pytest.mark.parametrize(
    "content",
    ["year,fossil (Gt CO2/yr) total\n2000,44.009\n", "year,unit,fossil\n2000,Gt CO2/yr,44.009\n"],
)
def test_units_are_found_beside_the_title(tmp_path, content):
    assert read(tmp_path, content, "co2_emissions").values == pytest.approx([12.011])


def test_one_column_does_not_serve_all_gases(tmp_path):
    file = write_csv(tmp_path / "gases.csv", dict.fromkeys(range(1849, 1853), 285), "concentration")
    with pytest.raises(InputError, match="has one series, for 5 gases"):
        audit(ForcingSpec(gases=Source(file=file)), date(1850), date(1851))


@pytest.mark.parametrize(
    ("gas", "element", "factor"),
    [("so2", "sulfur", 2.0), ("nox", "nitrogen", 3.28), ("nox", "nitrogen_dioxide", 1), ("co", "carbon", 2.33)],
)
def test_netcdf_says_what_is_weighed_and_which_region_is_the_globe(tmp_path, gas, element, factor):
    with netCDF4.Dataset(tmp_path / "a.nc", "w") as file:
        file.createDimension("year", 2)
        file.createDimension("region", 3)
        file.createVariable("year", "i4", ("year",))[:] = [2000, 2001]
        file.createVariable("region", str, ("region",))[:] = np.array(["NH", "SH", "World"], object)
        stored = file.createVariable(gas, "f4", ("year", "region"))
        stored.setncatts({"units": "Tg yr-1", "standard_name": f"emission_expressed_as_{element}"})
        stored[:] = [30, 20, 50]
    source = Source(file=tmp_path / "a.nc")
    assert read_timeline(f"{gas}_emissions", source).values == pytest.approx([50 * factor] * 2, rel=2e-3)
    with netCDF4.Dataset(source.file, "a") as file:
        file["year"].units = "years before 1950"
    with pytest.raises(InputError, match="its time is in"):
        read_timeline(f"{gas}_emissions", source)
