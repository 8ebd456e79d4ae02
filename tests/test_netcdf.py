"""The library reads zeros beyond the end of a classic file, so every reader of users' files must notice the cut."""

import os

import netCDF4
import numpy as np
import pytest

from esm.errors import InputError
from esm.forcing.netcdf_files import opened
from esm.geography.map_files import read_map
from esm.netcdf import open_whole


@pytest.fixture(params=["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"])
def classic(request, tmp_path):
    with netCDF4.Dataset(tmp_path / "map.nc", "w", format=request.param) as file:
        file.history = "Überarbeitet. " * 300
        for name, values in {"time": [0], "lat": np.arange(-85, 90, 10), "lon": np.arange(5, 360, 10)}.items():
            file.createDimension(name, None if name == "time" else len(values))
            file.createVariable(name, "f4", (name,))[:] = values
        file.createVariable("z", "f8", ("time", "lat", "lon"), fill_value=-1.0)[:] = np.ones((1, 18, 36))
    return tmp_path / "map.nc"


def test_a_whole_file_opens(classic):
    with open_whole(classic) as file:
        assert file["z"][:].sum() == 18 * 36


def test_a_cut_smaller_than_the_header_is_refused(classic):
    os.truncate(classic, classic.stat().st_size - 1000)
    with pytest.raises(InputError, match=r"bytes, and its variables need .* Fetch or write it again"), opened(classic):
        pass
    with pytest.raises(InputError, match="bytes, and its variables need"):
        read_map(classic, ["z"])
