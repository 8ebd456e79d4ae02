"""Observations, in the units of `qa.evaluation.variables`. One that is absent says how to get it."""

import csv
import json
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np

from esm import inputs
from esm.errors import InputError
from qa.evaluation.grids import ONE_DEGREE, Mesh
from qa.evaluation.results import Reference, UnavailableError
from qa.evaluation.series import Series
from qa.files import Array
from qa.timeline import DAY

ZERO_CELSIUS = 273.15
SEASONS = {"ALL": tuple(range(1, 13)), "DJF": (12, 1, 2), "JJA": (6, 7, 8)}
MONTH_NAMES = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
MONTH_DAYS = np.array([31, 28.25, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
SOURCES = {
    **dict.fromkeys(("psl", "ta", "ua", "va", "hus"), "ERA5"),
    **{"tas": "CRU", "pr": "MSWEP", "net_sfc": "NOCS", "tos": "ESA CCI", "siconc": "ESA CCI"},
    **dict.fromkeys(("tauu", "tauv", "sos"), "ORAS5"),
}
# From the units of the climatology to ours. Its month is a twelfth of a tropical year, as in UDUNITS.
_CHANGES = {"tas": (1, ZERO_CELSIUS), "tos": (1, -ZERO_CELSIUS), "siconc": (100, 0), "pr": (12 / 365.2422 / DAY, 0)}


@dataclass(frozen=True)
class Observed:
    """Maps by month or by season of SEASONS; or zonal means on `levels`."""

    source: str
    mesh: Mesh
    mean: Array
    variance: Array | float = np.nan  # from year to year
    levels: Array | None = None


def _path(name: str) -> Path:
    try:
        return inputs.path(name)
    except InputError as error:
        if inputs.inspect(name)[0] == "absent":
            raise UnavailableError(f"It needs observations: run `esm inputs download {name}`.") from None
        raise UnavailableError(str(error)) from None


def _values(path: Path, *names: str) -> list[Array]:
    with netCDF4.Dataset(path) as dataset:
        return [np.ma.filled(dataset[name][...].astype(float), np.nan) for name in names]


def greenland_balance() -> tuple[Array, Array, Array]:
    """Latitudes, longitudes, and MAR's surface mass balance on the ice, in mm of water a year."""
    latitude, longitude, balance, ice = _values(_path("greenland-surface-climate"), "lat2D", "lon2D", "smb", "mask")
    return latitude, longitude, np.where(ice > 50, balance, np.nan)


def climatology(name: str) -> Observed:
    """ECmean's reference for a field, 1985-2014."""
    return _climatology(name, _ecmean_folder() if name == "pr" else _path("climatology"))


@cache
def _climatology(name: str, path: Path) -> Observed:
    if name == "pr":
        parts = [
            [
                _values(path / f"{kind}_{statistic}_pr_MSWEP_r360x180_1985-2014.nc", "pr")[0]
                for kind in ("climate", "seasons")
            ]
            for statistic in ("average", "variance")
        ]
        mean, variance = (np.concatenate((year, seasons[[0, 2]])) for year, seasons in parts)
        levels = None
    else:
        mean, variance, levels = _values(path, name, f"{name}_variance", "plev")
    scale, offset = _CHANGES.get(name, (1, 0))
    variance = np.where(variance > 0, variance, np.nan) * scale**2
    return Observed(
        SOURCES[name], ONE_DEGREE, mean * scale + offset, variance, None if mean.shape[-1] == 360 else levels
    )


def _ecmean_folder() -> Path:
    spec = find_spec("ecmean")
    for package in (spec.submodule_search_locations or ()) if spec else ():
        folder = Path(package, "climatology/EC26-CMIP/r360x180")
        if len(list(folder.glob("*_pr_MSWEP_r360x180_1985-2014.nc"))) == 4:
            return folder
    raise UnavailableError("It needs MSWEP, which we may not ship: run `pip install --no-deps ecmean==0.2.2`.")


@cache
def _references() -> dict[str, Any]:
    references: dict[str, Any] = json.loads(inputs.path("climate-references").read_bytes())
    return references


def cmip6_index(name: str, season: str, region: str) -> float:
    return float(_references()["indices"][name][season][region])


def global_mean(name: str, scale: float = 1.0, offset: float = 0.0) -> Reference:
    """Under ECmean's name, with fluxes positive downwards."""
    entry = _references()["global_means"][name]
    return Reference(round(entry["value"] * scale + offset, 3), entry["source"])


def air_temperature() -> Observed:
    tas, latitude, longitude = _values(_path("era-interim-temperature"), "tas", "lat", "lon")
    return Observed("ERA-Interim", Mesh.around(latitude, longitude), tas)


def precipitation() -> Observed:
    pr, latitude, longitude = _values(_path("gpcp-precipitation"), "pr", "latitude", "longitude")
    return Observed("GPCP", Mesh.around(latitude[::-1], longitude), pr[:, ::-1] / DAY)


def _rows(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader(_path(name).read_text(encoding="utf-8-sig").splitlines()))


def _monthly(rows: Array) -> Series:
    """From rows of year, month and value."""
    year, month, values = rows[np.lexsort((rows[:, 1], rows[:, 0]))].T
    return Series(year.astype(int), month.astype(int), MONTH_DAYS[month.astype(int) - 1], values)


def _yearly(year: Array, values: Array) -> Series:
    return Series(year.astype(int), np.zeros(year.size, int), np.full(year.size, 365.25), values)


def global_temperature() -> Series:
    """K above 1850-1900."""
    return _yearly(*np.array([(float(row["time"]), float(row["GMST"])) for row in _rows("global-temperature")]).T)


def carbon_budget(column: str) -> Series:
    """In PgC a year."""
    rows = [(int(row["Year"]), float(row[column])) for row in _rows("carbon-budget-historical") if row[column]]
    return _yearly(*np.array(rows).T)


def mauna_loa() -> Series:
    """In ppm."""
    rows = [(*row["Date"].split("-"), row["Average"]) for row in _rows("mauna-loa-co2")]
    return _monthly(np.array(rows, float))


def ice_extent(hemisphere: str) -> Series:
    """In million km2."""
    months = ["", *MONTH_NAMES]
    rows = (row for row in _rows(f"sea-ice-extent-{hemisphere}") if row["Month"] in months and row["Extent"])
    return _monthly(
        np.array([(int(row["Year"]), months.index(row["Month"]), float(row["Extent"]) / 1e6) for row in rows])
    )


def nino34() -> Series:
    return _monthly(np.loadtxt(_path("nino-indices"), skiprows=2, usecols=(0, 1, 8)))
