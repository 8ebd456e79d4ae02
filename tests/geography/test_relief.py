"""Relief files of any layout are read alike, and bad ones are refused with their cause."""

import re

import numpy as np
import pytest
import xarray

from esm.errors import InputError
from esm.geography.relief import read_layers
from esm.geography.settings import Geography

LATITUDE, LONGITUDE = np.arange(-85.0, 90, 10), np.arange(0.0, 360, 10)
HEIGHT = np.random.default_rng(0).uniform(-5000, 2000, (18, 36)).round(1)
MAP = xarray.DataArray(HEIGHT, {"lat": LATITUDE, "lon": LONGITUDE}, name="z")
ROWS = [(east, north, HEIGHT[j, i]) for j, north in enumerate(LATITUDE) for i, east in enumerate(LONGITUDE)]


def read(path, **keys):
    return read_layers(Geography(relief=path, **keys)).relief.values


def with_units(field, **attributes):
    return field.assign_attrs(attributes)


def on_cells(**coordinates):
    return xarray.Dataset({"z": (("y", "x"), HEIGHT)} | coordinates)


EAST, NORTH = np.meshgrid(LONGITUDE, LATITUDE)
LAYOUTS = {
    "north first": MAP[::-1],
    "from 180 west": MAP.assign_coords(lon=(LONGITUDE + 180) % 360 - 180).sortby("lon"),
    "repeated edge": xarray.concat([MAP, MAP[:, :1].assign_coords(lon=[360.0])], "lon"),
    "transposed": MAP.T,
    "other names": MAP.rename(lat="row", lon="column").rename("paleo"),
    "one time": MAP.expand_dims(time=[0.0]),
    "kilometres": with_units(MAP / 1000, units="km"),
    "downwards": with_units(-MAP, positive="down"),
    "a list of points": MAP.stack(point=("lat", "lon")).reset_index("point"),
    "a name that holds lat": MAP.rename("plate_topo"),
    "westwards": MAP.assign_coords(lon=("lon", -LONGITUDE, {"units": "degrees_west"})),
    "numeric edges": MAP.assign_coords(lat=("lat", LATITUDE, {"edges": [-90.0, 90.0]})),
    "cell numbers beside degrees": on_cells(lat=("y", LATITUDE), lon=("x", LONGITUDE), y=range(18), x=range(36)),
    "transposed maps of degrees": on_cells(lat=(("x", "y"), NORTH.T), lon=(("x", "y"), EAST.T)),
    "maps of degrees at one time": on_cells(XLAT=(("t", "y", "x"), NORTH[None]), XLONG=(("t", "y", "x"), EAST[None])),
    "columns of degrees": on_cells(lat=(("y", "one"), LATITUDE[:, None]), lon=(("x", "one"), LONGITUDE[:, None])),
    "degrees on axes of their own": on_cells(lat=LATITUDE, lon=LONGITUDE),
    "equal areas": MAP.assign_coords(lat=np.degrees(np.arcsin(np.linspace(-1, 1, 37)[1::2]))),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_netcdf_layouts(tmp_path, layout):
    LAYOUTS[layout].to_netcdf(tmp_path / "relief.nc")
    np.testing.assert_allclose(read(tmp_path / "relief.nc"), HEIGHT)


@pytest.mark.parametrize(
    ("heading", "line", "encoding"),
    [
        ("", "{0} {1} {2}\n", "utf-8"),
        ("# A comment\nlon,lat,height\n", "{0},{1},{2}\r\n", "utf-8-sig"),
        ("Latitude\tLongitude\tHöhe (m)\n", "{1}\t{0}\t{2}\n", "utf-16"),
        ("lat,lon,z,plate\n", "{1},{0},{2},North America\n", "utf-8"),
        ("lon;lat;z\n", "{0};{1};{2}\n", "cp1252"),
        ("lon,lat,bedrock,elevation\n", "{0},{1},-7,{2}\n", "utf-8"),
        ("id,lon,lat,paleo\n", "7,{0},{1},{2}\n", "utf-8"),
        (",lon,lat,z\n", "{3},{0},{1},{2}\n", "utf-8"),
        ('"lon" "lat" "z"\n', '"{3}" {0} {1} {2}\n', "utf-8"),
        ("2018-08-01\n", "{0},\t{1},\t{2}\n", "utf-8"),
    ],
)
def test_text_layouts(tmp_path, heading, line, encoding):
    text = heading + "".join(line.format(*row, number) for number, row in enumerate(reversed(ROWS)))
    (tmp_path / "relief.txt").write_bytes((text.replace(".", ",") if ";" in line else text).encode(encoding))
    np.testing.assert_allclose(read(tmp_path / "relief.txt"), HEIGHT)


FAULTS = {
    "does not cover the globe": MAP[4:14, :20],
    "with a gap": MAP.drop_sel(lon=[100.0, 110, 120]),
    "has holes: 36 of 648": MAP.where(MAP.lat != 5),
    "has holes": MAP.where(MAP.lat != 5, -9999),
    "scale: 1000": MAP / 1000,
    "scale: 0.3048": MAP / 0.3048,
    "scale: -1": -MAP + 1000,
    "as if depths were positive": (-0.4 * MAP).rename("depth"),
    "Add the heights of the land": MAP.clip(max=0),
    "needs the sea floor": MAP.clip(0),
    "Add the depths": abs(MAP) / 3 + 1,
    "several maps": MAP.expand_dims(time=[0.0, 1, 2]),
    "Name one with `variable`": xarray.Dataset({"one": MAP, "other": MAP}),
}


@pytest.mark.parametrize("cause", FAULTS)
def test_refusals(tmp_path, cause):
    FAULTS[cause].to_netcdf(tmp_path / "relief.nc")
    with pytest.raises(InputError, match=rf"relief\.nc.*{cause}"):
        read(tmp_path / "relief.nc")


def test_a_bad_line_of_text_is_named(tmp_path):
    lines = ["{} {} {}".format(*row) for row in ROWS]
    lines[41] = "50 -75 deep"
    (tmp_path / "relief.xyz").write_text("\n".join(lines))
    with pytest.raises(InputError, match=r"relief\.xyz:42: '50 -75 deep'"):
        read(tmp_path / "relief.xyz")


@pytest.mark.parametrize(
    "stored",
    [
        with_units(-MAP / 1000, positive="down"),
        with_units(-MAP / 0.3048, positive="down"),
        with_units(-MAP / 1000, units="km").rename("depth"),
        (-MAP / 1000).rename("depth"),
    ],
)
def test_the_scale_that_a_refusal_advises_is_right(tmp_path, stored):
    stored.to_netcdf(tmp_path / "relief.nc")
    with pytest.raises(InputError) as refusal:
        read(tmp_path / "relief.nc")
    advised = float(re.search(r"`scale: (\S+)`", str(refusal.value))[1])
    np.testing.assert_allclose(read(tmp_path / "relief.nc", scale=advised), HEIGHT)


def test_values_packed_over_the_whole_range_have_no_holes(tmp_path):
    packing = {"scale_factor": np.ptp(HEIGHT) / 65534, "add_offset": (HEIGHT.max() + HEIGHT.min()) / 2}
    numbers = ((MAP - packing["add_offset"]) / packing["scale_factor"]).round().astype("i2")
    with_units(numbers, **packing).to_netcdf(tmp_path / "relief.nc")
    np.testing.assert_allclose(read(tmp_path / "relief.nc"), HEIGHT, atol=0.06)


@pytest.mark.parametrize(
    ("full", "part", "units", "share"),
    [
        (1.0000001, 0.05, "1", 0.05),
        (100.00001, 5, "%", 0.05),
        (100, 5, "", 0.05),
        (0.4, 0.05, "km", 1),
        (900, 5, "", 1),
    ],
)
def test_ice_as_a_share_a_percentage_or_a_thickness(tmp_path, full, part, units, share):
    ice = with_units(xarray.full_like(MAP, part).where(MAP.lat < 70, full), units=units)
    xarray.Dataset({"z": MAP, "ice": ice}).to_netcdf(tmp_path / "relief.nc")
    assert read_layers(Geography(relief=tmp_path / "relief.nc")).ice.values[[0, -1], 0] == pytest.approx([share, 1])


def test_further_columns_of_text_give_the_ice_and_the_age(tmp_path):
    lines = [f"{east},{north},{height},{int(north > 70)},4000" for east, north, height in ROWS]
    (tmp_path / "relief.csv").write_text("\n".join(["lon,lat,z,ice_mask,age (ka)", *lines]))
    layers = read_layers(Geography(relief=tmp_path / "relief.csv"))
    np.testing.assert_array_equal(layers.ice.values[:, 0], LATITUDE > 70)
    np.testing.assert_allclose(layers.heat.values, 0.510 / np.sqrt(4))
