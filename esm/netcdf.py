"""Opening NetCDF files that others wrote."""

import errno
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

_ENTRY_BYTES = 12  # the least that a header spends on an attribute or a variable, beside its name and values


def open_whole(path: Path) -> netCDF4.Dataset:
    """Raises OSError for a classic file that was cut short, where the library would read zeros beyond the end."""
    dataset = netCDF4.Dataset(path)
    if dataset.data_model.startswith("NETCDF3"):
        variables = dataset.variables.values()
        needed = _attribute_bytes(dataset) + sum(
            _ENTRY_BYTES + len(each.name) + _attribute_bytes(each) + int(each.size) * each.dtype.itemsize
            for each in variables
        )
        if (size := path.stat().st_size) < needed:
            dataset.close()
            raise OSError(errno.EIO, f"it has {size:,} bytes, and its variables need {needed:,}")
    return dataset


def _attribute_bytes(owner: Any) -> int:
    return sum(
        _ENTRY_BYTES + len(name) + (len(value) if isinstance(value, str | bytes) else np.asarray(value).nbytes)
        for name, value in owner.__dict__.items()
    )
