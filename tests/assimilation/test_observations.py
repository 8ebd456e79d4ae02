import gsw
import netCDF4
import numpy as np
import pytest

from esm.assimilation.observations import Observations
from esm.assimilation.profiles import read_casts
from esm.assimilation.settings import Assimilation
from esm.errors import InputError
from esm.model.grids.ocean import CENTRES, ocean_grid
from tests.assimilation.files import warm_pool, write_argo, write_en4, write_sst
from tests.forcing.helpers import shared

GRID = ocean_grid("T21")
JULY = 12 * 2005 + 6
DEPTH = np.arange(2.0, 2000, 10)
ALWAYS = range(30000)


def observations(**keys):
    return Observations(Assimilation.model_validate({"method": "full-field"} | keys), GRID)


def at(field, latitude, longitude):
    return field[np.abs(GRID.latitude - latitude).argmin(), np.abs(GRID.longitude - longitude).argmin()]


@pytest.mark.parametrize("layout", ["ersst", "hadisst", "oisst"])
@pytest.mark.parametrize("offset", [0.0, 273.15])
def test_every_layout_gives_the_same_map(tmp_path, layout, offset):
    def field(date, north, east):
        return np.where((abs(north - 20) < 10) & (east % 360 < 30), np.nan, warm_pool(north, east) + offset + date[1])

    path = write_sst(tmp_path / "sst.nc", layout, [(2005, 6, 1), (2005, 7, 1)], field)
    found = observations(sst=str(path)).month(JULY).sst
    assert np.nanmax(abs(found - 7 - warm_pool(GRID.latitude[:, None], GRID.longitude))) < 0.35
    assert np.isnan(at(found, 20, 15))
    assert np.isfinite(found).mean() > 0.95


def test_nothing_is_observed_under_ice(tmp_path):
    def field(date, north, east):
        return np.where(north > 70, -1000.0, np.where(north < -65, -1.8, warm_pool(north, east)))

    found = observations(sst=str(write_sst(tmp_path / "sst.nc", "hadisst", [(2005, 7, 16)], field))).month(JULY).sst
    assert np.isnan(found[(GRID.latitude > 70) | (GRID.latitude < -65)]).all()
    assert np.isfinite(found[abs(GRID.latitude) < 60]).all()


def test_days_are_averaged_and_a_month_takes_none_of_the_next(tmp_path):
    dates = [(2005, 6, 30), (2005, 7, 1), (2005, 7, 31), (2005, 8, 1)]
    files = [
        str(write_sst(tmp_path / f"{n}.nc", "oisst", [date], lambda _, north, east, n=n: 0 * north + 10 + 2**n))
        for n, date in enumerate(dates)
    ]
    np.testing.assert_allclose(observations(sst=files).month(JULY).sst, 13.0)


def test_values_and_anomalies_give_the_same_anomalies(tmp_path):
    dates = [(year, month, 1) for year in range(2002, 2007) for month in range(1, 13)]
    keys = {"method": "anomaly", "climatology": "2002-2006"}
    values = write_sst(tmp_path / "a.nc", "ersst", dates, lambda date, *place: warm_pool(*place) + date[0] - 2004)
    anomalies = write_sst(
        tmp_path / "b.nc", "ersst", dates, lambda date, north, _: 0 * north + date[0] - 2003.5, "anom"
    )
    own_base = observations(sst=str(anomalies), method="anomaly", climatology="2005")
    assert at(own_base.month(JULY).sst, 10, 200) == pytest.approx(1.5)
    for path in (values, anomalies):
        assert at(observations(sst=str(path), **keys).month(JULY).sst, 10, 200) == pytest.approx(1.0, abs=1e-5)
    with pytest.raises(InputError, match="needs temperatures, and the files hold anomalies"):
        observations(sst=str(anomalies)).check(range(JULY, JULY + 1))
    with pytest.raises(InputError, match=r"b\.nc holds anomalies, and .*a\.nc temperatures"):
        observations(sst=[str(values), str(anomalies)])


def test_files_that_are_no_sea_temperature_are_refused(tmp_path):
    fahrenheit = write_sst(tmp_path / "f.nc", "ersst", [(2005, 7, 1)], lambda _, *place: 32 + 1.8 * warm_pool(*place))
    casts = write_argo(tmp_path / "argo.nc", [(2005, 7, 1)], [(0, 0)], DEPTH, 0 * DEPTH, 0 * DEPTH)
    (tmp_path / "page.nc").write_text("<html>Not found</html>")
    for keys, cause in (
        ({"sst": str(fahrenheit)}, "no sea temperature in K or Celsius"),
        ({"sst": str(casts)}, "profiles go under `profiles:`"),
        ({"profiles": str(fahrenheit)}, "not a file of Argo or EN4 profiles"),
        ({"sst": str(tmp_path / "page.nc")}, "cannot be read as NetCDF"),
    ):
        with pytest.raises(InputError, match=cause):
            observations(**keys)


def test_the_shipped_anomalies_hold_the_el_nino_of_1997():
    shipped = observations(method="anomaly", climatology="1980-2010")
    assert 2.5 < at(shipped.month(12 * 1997 + 11).sst, 0, 245) < 5
    assert at(shipped.month(12 * 1988 + 11).sst, 0, 215) < -1.2
    assert np.isnan(shipped.month(12 * 2014).sst).all()


def test_real_ersst_holds_the_el_nino_of_2015():
    ersst = observations(sst=str(shared("obs_sst/ersstv5_2010-2020.nc")), method="anomaly", climatology="2010-2019")
    assert 2.2 < at(ersst.month(12 * 2015 + 10).sst, 0, 230) < 3.6
    assert np.isnan(at(ersst.month(12 * 2015 + 2).sst, 85, 180))


def test_argo_temperature_becomes_potential_and_pressure_depth(tmp_path):
    temperature, salinity = 20 - DEPTH / 120, 34 + DEPTH / 2000
    path = write_argo(tmp_path / "a.nc", [(2005, 7, 3)], [(-30, -20)], DEPTH, temperature, salinity)
    casts, level = read_casts(path, ALWAYS), 13
    pressure = gsw.p_from_z(-CENTRES[level], -30)
    expected = gsw.pt0_from_t(gsw.SA_from_SP(34 + pressure / 2000, pressure, -20, -30), 20 - pressure / 120, pressure)
    assert casts.values[0, :, level] == pytest.approx((expected, 34 + pressure / 2000), abs=1e-3)
    assert 20 - pressure / 120 - expected > 0.1
    assert (casts.month[0], casts.longitude[0]) == (JULY, 340)
    assert np.isnan(casts.values[0, :, CENTRES > 2000]).all()


def test_argo_flags_and_adjusted_values_are_obeyed(tmp_path):
    shape = (4, DEPTH.size)
    flags = np.full(shape, "1")
    flags[0, DEPTH > 500] = "4"
    adjusted = {
        f"{name}_ADJUSTED": np.broadcast_to(v, shape) for name, v in (("PRES", DEPTH), ("TEMP", 9), ("PSAL", 36))
    }
    adjusted |= {f"{name}_QC": np.full(shape, "1") for name in adjusted}
    adjusted["PSAL_ADJUSTED_QC"][2] = "4"
    each = {"DATA_MODE": np.array(list("RDAR")), "POSITION_QC": np.array(list("1114")), "PSAL_QC": flags}
    raw = DEPTH, np.full_like(DEPTH, 10), np.full_like(DEPTH, 35)
    casts = read_casts(
        write_argo(tmp_path / "a.nc", [(2005, 7, 3)] * 4, [(0, 200)] * 4, *raw, **adjusted, **each), ALWAYS
    )
    np.testing.assert_allclose(casts.values[:, 1, [2, 13]], [[35, np.nan], [36, 36], [np.nan, np.nan]])
    np.testing.assert_allclose(casts.values[:, 0, 2], [10, 9, 9], atol=0.01)


def test_en4_casts_of_a_cell_are_merged_and_keep_their_representativity_error(tmp_path):
    places, temperature = [(0.3, 200.2), (0.4, 200.9), (0.3, 200.5), (40, -30)], np.array([[10.0], [12], [30], [8]])
    rejected = {"PROFILE_POTM_QC": np.array(list("1141")), "PROFILE_PSAL_QC": np.array(list("1141"))}
    casts = [(2005, 7, 9)] * 4, places, DEPTH, temperature + 0 * DEPTH, 35 + 0 * DEPTH
    found = observations(sst="none", profiles=str(write_en4(tmp_path / "e.nc", *casts, **rejected))).month(JULY)
    np.testing.assert_allclose(found.profiles[:, 0, 10], [11, 8])
    assert 0.5 < found.variance[0, 0, 10] / found.variance[1, 0, 10] < 1
    assert np.isnan(found.sst).all()


def test_a_real_float_is_near_the_climatology():
    path = shared("obs_argo/4901079_prof.nc")
    with netCDF4.Dataset(path) as file:
        assert 0.8 * len(file.dimensions["N_PROF"]) < len(read_casts(path, ALWAYS).month)
    floats = observations(sst="none", profiles=str(path), method="anomaly", climatology="1980-2010")
    anomalies = np.concatenate([floats.month(month).profiles for month in sorted(floats.months)[:12]])
    assert (np.nanmean(abs(anomalies[..., 14]), axis=0) < (0.6, 0.12)).all()


def test_a_lone_map_of_something_else_is_no_sea_temperature(tmp_path):
    def lone(name, **attributes):
        return str(write_sst(tmp_path / f"{name}.nc", "ersst", [(2005, 7, 1)], name=name, **attributes))

    for path in (lone("sos", units="psu"), lone("sic", units="1"), lone("h", standard_name="sea_ice_thickness")):
        with pytest.raises(InputError, match="has no sea-surface temperature"):
            observations(sst=path)
    assert observations(sst=lone("t_an", units="degrees_Celsius")).months == {JULY}


def test_a_cold_region_is_not_taken_for_anomalies(tmp_path):
    path = write_sst(tmp_path / "a.nc", "ersst", [(2005, 7, 1)], lambda _, north, __: np.where(north < -55, 2, np.nan))
    southern = observations(sst=str(path))
    assert southern.check(range(JULY, JULY + 1)) == []
    assert at(southern.month(JULY).sst, -62, 200) == pytest.approx(2)


def test_gaps_in_the_climatology_and_in_a_month_are_noted(tmp_path):
    (note,) = observations(method="anomaly", climatology="1950-2010").check(range(JULY, JULY + 12))
    assert "lack 1950-01 to 1978-12 of the climatology" in note
    assert observations(method="anomaly", climatology="1980-2010").check(range(JULY, JULY + 12)) == []
    weeks = [*((2005, 5, day) for day in range(1, 32, 7)), *((2005, 6, day) for day in range(5, 31, 7)), (2005, 7, 3)]
    weekly = observations(sst=str(write_sst(tmp_path / "a.nc", "ersst", weeks)))
    assert weekly.check(range(JULY - 2, JULY + 1)) == ["The sea-surface temperatures lack many days of 2005-07."]


def test_a_cast_in_two_collections_counts_once(tmp_path):
    first = write_en4(tmp_path / "a.nc", [(2005, 7, 3)], [(0, -160)], DEPTH, 10 + 0 * DEPTH, 35 + 0 * DEPTH)
    casts = [(2005, 7, 3), (2005, 7, 13)], [(0, 200)] * 2, DEPTH, np.array([[20], [12]]) + 0 * DEPTH, 35 + 0 * DEPTH
    both = observations(sst="none", profiles=[str(first), str(write_en4(tmp_path / "b.nc", *casts))])
    np.testing.assert_allclose(both.month(JULY).profiles[:, 0, 5], [11])


def write_analysis(path, temperature, offset):
    """EN4 states the valid range in Celsius, also in files that store kelvins."""
    axes = {"time": [195], "depth": [5, 50, 500, 5350], "lat": np.arange(-83, 90, 4), "lon": np.arange(1, 361, 4)}
    with netCDF4.Dataset(path, "w") as file:
        for name, values in axes.items():
            file.createDimension(name, len(values))
            file.createVariable(name, "f4", (name,))[:] = values
        file["time"].units, file["depth"].units = "days since 2005-01-01", "metres"
        for name, value, added in (("temperature", temperature, offset), ("salinity", 35, 0)):
            stored = file.createVariable(name, "f4", tuple(axes), fill_value=-32768)
            stored.setncatts({"valid_min": np.float32(-5), "valid_max": np.float32(45), "add_offset": float(added)})
            stored[:] = value
    return str(path)


@pytest.mark.parametrize(("temperature", "offset"), [(283.15, 273.15), (283.15, 0), (10, 0)])
def test_profiles_lose_the_climatology_of_en4s_analyses(tmp_path, temperature, offset):
    casts = write_en4(tmp_path / "e.nc", [(2005, 7, 3)], [(0, 200)], DEPTH, 11 + 0 * DEPTH, 35.1 + 0 * DEPTH)

    def against(analysis):
        keys = {"method": "anomaly", "climatology": {"start": "2005-07", "end": "2005-08"}}
        return observations(sst="none", profiles={"files": str(casts), "climatology": analysis}, **keys)

    found = against(write_analysis(tmp_path / "a.nc", temperature, offset))
    assert found.check(range(JULY, JULY + 1)) == []
    np.testing.assert_allclose(found.month(JULY).profiles[0, :, 8], [1, 0.1], atol=1e-4)
    with pytest.raises(InputError, match="temperature has no value that the sea could have"):
        against(write_analysis(tmp_path / "b.nc", 1000, offset)).check(range(JULY, JULY + 1))
