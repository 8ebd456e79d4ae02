"""Observation files in the layouts of their distributors, with made-up values."""

import cftime
import netCDF4
import numpy as np

FILL = 99999.0


def warm_pool(latitude, longitude):
    """In C; it tells north from south, and east from west."""
    north, east = np.radians(latitude), np.radians(longitude)
    return 12 + 14 * np.cos(north) ** 2 + 2 * np.sin(north) + 2 * np.cos(north) * np.sin(east)


def write_sst(path, layout, dates, field=lambda date, north, east: warm_pool(north, east), name="sst", **attributes):
    """`field` gives NaN over land. A HadISST file marks ice where it gives -1000."""
    latitude, longitude = {
        "ersst": (np.arange(88.0, -89, -2), np.arange(0.0, 360, 2)),
        "hadisst": (np.arange(89.5, -90, -1), np.arange(-179.5, 180)),
        "oisst": (np.arange(-89.5, 90), np.arange(0.5, 360)),
    }[layout]
    axes = ("time", "zlev", "lat", "lon") if layout == "oisst" else ("time", "latitude", "longitude")
    maps = np.array([field(date, latitude[:, None], longitude) + 0 * longitude for date in dates])
    with netCDF4.Dataset(path, "w") as file:
        units = "days since 1800-01-01 00:00:00"
        times = cftime.date2num([cftime.datetime(*date) for date in dates], units)
        for axis, values in zip(axes, (times, *[[0.0]] * (layout == "oisst"), latitude, longitude), strict=True):
            file.createDimension(axis, len(values))
            file.createVariable(axis, "f8", (axis,))[:] = values
        file["time"].units = units
        if layout == "oisst":
            stored = file.createVariable(name, "i2", axes, fill_value=-999)
            offset = 273.15 * (np.nanmax(maps) > 200)
            stored.setncatts({"scale_factor": 0.01, "add_offset": offset, "valid_range": [-3.0, 45.0]})
            stored.set_auto_maskandscale(False)
            stored[:, 0] = np.where(np.isnan(maps), -999, np.round(100 * np.nan_to_num(maps - offset)))
        else:
            stored = file.createVariable(name, "f4", axes, fill_value=-1e30)
            stored[:] = np.ma.masked_invalid(maps)
        stored.setncatts(attributes)
    return path


def _write_casts(path, dates, places, variables):
    with netCDF4.Dataset(path, "w", format="NETCDF3_CLASSIC") as file:
        days = cftime.date2num([cftime.datetime(*date) for date in dates], "days since 1950-01-01")
        whole = {"JULD": days, "LATITUDE": np.array(places)[:, 0], "LONGITUDE": np.array(places)[:, 1]} | variables
        file.createDimension("N_PROF", len(dates))
        file.createDimension("N_LEVELS", max(np.shape(each)[1] for each in whole.values() if np.ndim(each) == 2))
        for name, values in whole.items():
            values, axes = np.asarray(values), ("N_PROF", "N_LEVELS")[: np.ndim(values)]
            if values.dtype.kind == "U":
                file.createVariable(name, "S1", axes)[:] = values.astype("S1")
            else:
                file.createVariable(name, "f8", axes, fill_value=FILL)[:] = np.ma.masked_invalid(values.astype(float))
        file["JULD"].units = "days since 1950-01-01 00:00:00 utc"
    return path


def _with_flags(count, samples):
    variables = {}
    for name, values in samples.items():
        variables[name] = np.broadcast_to(values, (count, np.shape(values)[-1]))
        variables[f"{name}_QC"] = np.full(variables[name].shape, "1")
    return variables


def write_argo(path, dates, places, pressure, temperature, salinity, **changes):
    variables = _with_flags(len(dates), {"PRES": pressure, "TEMP": temperature, "PSAL": salinity})
    each = {"DATA_MODE": np.full(len(dates), "R"), "JULD_QC": np.full(len(dates), "1")}
    return _write_casts(path, dates, places, variables | each | {"POSITION_QC": each["JULD_QC"]} | changes)


def write_en4(path, dates, places, depth, temperature, salinity, **changes):
    samples = {"DEPH_CORRECTED": depth, "POTM_CORRECTED": temperature, "PSAL_CORRECTED": salinity}
    return _write_casts(path, dates, places, _with_flags(len(dates), samples) | changes)
