"""Relief files of any layout are read alike, and bad ones are refused with their cause."""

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
    ],
)
def test_text_layouts(tmp_path, heading, line, encoding):
    text = heading + "".join(line.format(*row) for row in reversed(ROWS))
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
