"""The mean seasonal cycles that anomalies are taken from: the free ensemble's, and that of the observed profiles."""

import hashlib
import os
from collections.abc import Callable, Sequence
from pathlib import Path

import gsw
import netCDF4
import numpy as np

from esm import inputs
from esm.assimilation.months import numbered
from esm.errors import InputError, RunError
from esm.forcing.netcdf_files import Field, opened
from esm.geography.sea import CLIMATOLOGY_INPUT
from esm.model.constants import MELTING_POINT
from esm.model.grids.ocean import CENTRES
from esm.regrid import Array

Arrays = dict[str, Array]
_METRES = {"m": 1.0, "metres": 1.0, "meters": 1.0}
_PLAUSIBLE = ((-5.0, 45.0), (1.0, 48.0))  # of an analysis' temperature and salinity


def remembered(folder: Path | None, key: object, compute: Callable[[], Arrays]) -> Arrays:
    """Computed once for all segments. `key` says what it depends on."""
    if folder is None:
        return compute()
    path = folder / f"climatology-{hashlib.sha256(repr(key).encode()).hexdigest()[:20]}.npz"
    try:
        with np.load(path) as stored:
            return dict(stored)
    except Exception:  # absent or damaged, in whichever way
        arrays, partial = compute(), path.with_suffix(f".{os.getpid()}.npz")
        folder.mkdir(parents=True, exist_ok=True)
        np.savez(partial, allow_pickle=False, **arrays)
        partial.replace(path)
        return arrays


class MonthlyMeans:
    """Means by calendar month, over the values that are there."""

    def __init__(self) -> None:
        self._sums: Array | None = None
        self._counts = np.zeros(0)

    def add(self, month: int, values: Array) -> None:
        if self._sums is None:
            self._sums, self._counts = np.zeros((2, 12, *values.shape))
        self._sums[month % 12] += np.nan_to_num(values)
        self._counts[month % 12] += np.isfinite(values)

    def means(self, least_share: float = 0.0) -> Array:
        """NaN where a cell has under this share of the records that its month's best cell has."""
        assert self._sums is not None
        most = self._counts.max(axis=tuple(range(1, self._counts.ndim)), keepdims=True)
        return self._sums / np.where(self._counts >= np.maximum(least_share * most, 1), self._counts, np.nan)


def of_ensemble(name: str, files: Sequence[Path], period: range) -> Array:
    """Of one of the model's own monthly variables, as [month, level, latitude, longitude]."""
    cycle = MonthlyMeans()
    for path in files:
        if not path.is_file():
            raise RunError(f"{path}: is missing, and the reanalysis needs it. `esm verify` gives the remedy.")
        with opened(path) as dataset:
            field = Field(path, dataset, name, ("level", "latitude", "longitude"))
            for record, (year, month, _) in enumerate(field.last_days()):
                if numbered(year, month) in period:
                    cycle.add(month - 1, field.read(record, record + 1, "level", "latitude", "longitude")[0])
    return cycle.means()


def _on_levels(depth: Array, values: Array) -> Array:
    """From [depth, ...]; NaN below the data."""
    upper = np.clip(np.searchsorted(depth, CENTRES) - 1, 0, depth.size - 2)
    share = np.maximum((CENTRES - depth[upper]) / np.diff(depth)[upper], 0.0)
    share = np.where(share <= 1, share, np.nan)[:, None, None]
    levels: Array = (1 - share) * values[upper] + share * values[upper + 1]
    return levels


def shipped_hydrography() -> Arrays:
    """An annual mean. Its `values` are [month, potential temperature or salinity, level, latitude, longitude]."""
    source = inputs.arrays(CLIMATOLOGY_INPUT)
    potential = gsw.pt_from_CT(gsw.SR_from_SP(source["salinity"]), source["temperature"])
    values = np.array([[_on_levels(source["depth"], each) for each in (potential, source["salinity"])]])
    centres = {axis: np.convolve(source[f"{axis}_edges"], [0.5, 0.5], "valid") for axis in ("latitude", "longitude")}
    return centres | {"values": values}


def analysis_fields(path: Path, dataset: netCDF4.Dataset) -> list[Field]:
    try:
        fields = [
            Field(path, dataset, name, ("level", "latitude", "longitude")) for name in ("temperature", "salinity")
        ]
    except IndexError:
        raise InputError(f"{path}: lacks `temperature` or `salinity`. Give EN4's *.analysis.* files.") from None
    for field in fields:
        field.require("level", "latitude", "longitude")
    return fields


def analysis(fields: Sequence[Field], record: int) -> list[Array]:
    """Temperature in Celsius and salinity, each as [depth, latitude, longitude]."""
    maps = [field.unpacked(record, "level", "latitude", "longitude") for field in fields]
    maps[0] -= np.where(maps[0] > 200, MELTING_POINT, 0.0)
    for field, values, (least, most) in zip(fields, maps, _PLAUSIBLE, strict=True):
        values[(values < least) | (values > most)] = np.nan
        if np.isnan(values).all():
            raise InputError(f"{field.place} has no value that the sea could have. Check its units and scale_factor.")
    return maps


def analysed_hydrography(files: Sequence[Path], period: range) -> Arrays:
    """From EN4's objective analyses, whose temperature is potential."""
    cycle, grids = MonthlyMeans(), {}
    for path in files:
        with opened(path) as dataset:
            fields = analysis_fields(path, dataset)
            depth, *axes = fields[0].coordinate("level", _METRES), *map(fields[0].coordinate, ("latitude", "longitude"))
            grids[b"".join(axis.tobytes() for axis in axes)] = axes
            if len(grids) > 1:
                raise InputError(f"{path}: has another grid than {files[0]}. Give files of one version.")
            for record, (year, month, _) in enumerate(fields[0].last_days()):
                if numbered(year, month) in period:
                    cycle.add(month - 1, np.array([_on_levels(depth, each) for each in analysis(fields, record)]))
    return {"latitude": axes[0], "longitude": axes[1], "values": cycle.means()}


def at_places(hydrography: Arrays, month: int, latitude: Array, longitude: Array) -> Array:
    """Bilinear, as [place, kind, level]."""
    from scipy.interpolate import RegularGridInterpolator

    rows, (east, columns) = hydrography["latitude"], np.unique(hydrography["longitude"] % 360, return_index=True)
    values = hydrography["values"][month % len(hydrography["values"])][..., [columns[-1], *columns, columns[0]]]
    ring = np.concatenate(([east[-1] - 360], east, [east[0] + 360]))
    interpolate = RegularGridInterpolator((rows, ring), values.transpose(2, 3, 0, 1))
    return np.asarray(interpolate((latitude.clip(rows.min(), rows.max()), longitude)))
