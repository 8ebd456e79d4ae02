"""Temperature and salinity profiles, from Argo's and EN4's files, on the ocean's levels."""

from pathlib import Path
from typing import Any, NamedTuple

import cftime
import gsw
import numpy as np
from numpy.typing import NDArray

from esm.assimilation.months import month_of
from esm.errors import InputError
from esm.forcing.netcdf_files import opened
from esm.model.grids.ocean import CENTRES, THICKNESS
from esm.regrid import Array

_GOOD = ("1", "2")  # Argo's reference table 2, which EN4 follows
_PLAUSIBLE = ((-2.5, 40.0), (2.0, 42.0))  # of temperature and salinity
_WIDEST_GAP = np.maximum(2 * THICKNESS, 50.0)  # m, between the two samples around a level

Mask = NDArray[np.bool_]


class Casts(NamedTuple):
    month: NDArray[np.int64]
    latitude: Array
    longitude: Array
    values: Array  # [cast, potential temperature in C or salinity, level]; NaN where there is none
    identity: NDArray[np.str_]  # the day and place, which a cast keeps in another collection

    def other_than(self, identities: set[str]) -> "Casts":
        """Without these, and without casts that hold nothing."""
        new = np.array([each not in identities for each in self.identity.tolist()], bool)
        kept = new & np.isfinite(self.values).any(axis=(1, 2))
        return Casts._make(each[kept] for each in self)


def _numbers(dataset: Any, name: str) -> Array:
    variable = dataset[name]
    variable.set_auto_maskandscale(False)
    values = np.asarray(variable[...], float)
    return np.where(values == getattr(variable, "_FillValue", 99999.0), np.nan, values)


def _flags(dataset: Any, name: str) -> NDArray[np.str_]:
    variable = dataset[name]
    variable.set_auto_maskandscale(False)
    variable.set_auto_chartostring(False)
    raw = np.asarray(variable[...])
    # Widening the bytes reads them as Latin-1, a hundred times as fast as decoding each.
    return raw.view(np.uint8).astype(np.uint32).view("U1") if raw.dtype == "S1" else raw.astype(str)


def _checked(dataset: Any, name: str) -> Array:
    values = _numbers(dataset, name)
    return np.where(np.isin(_flags(dataset, f"{name}_QC"), _GOOD), values, np.nan)


def _not_rejected(dataset: Any, name: str) -> Mask | bool:
    return name not in dataset.variables or ~np.isin(_flags(dataset, name), ("3", "4", "9"))


def _is_en4(path: Path, dataset: Any) -> bool:
    names = dataset.variables.keys()
    en4 = "DEPH_CORRECTED" in names
    own = ("POTM_CORRECTED", "POTM_CORRECTED_QC") if en4 else ("DATA_MODE", "PRES", "PRES_QC", "TEMP", "TEMP_QC")
    if absent := [name for name in ("JULD", "LATITUDE", "LONGITUDE", *own) if name not in names]:
        raise InputError(
            f"{path}: is not a file of Argo or EN4 profiles, as it lacks {', '.join(absent)}. "
            "Give Argo's *_prof.nc or EN4's *.profiles.* files."
        )
    return en4


def _dates(path: Path, dataset: Any) -> NDArray[np.int64]:
    """The month and the day of each cast; -1 where its time or its place is bad."""
    days, latitude, longitude = (_numbers(dataset, name) for name in ("JULD", "LATITUDE", "LONGITUDE"))
    usable = (np.abs(days) < 1e5) & (np.abs(latitude) <= 90) & (np.abs(longitude) <= 360)
    usable &= _not_rejected(dataset, "JULD_QC") & _not_rejected(dataset, "POSITION_QC")
    units = str(getattr(dataset["JULD"], "units", "days since 1950-01-01")).removesuffix(" utc")
    try:
        dates = cftime.num2date(days[usable], units, "standard")
    except ValueError as error:
        raise InputError(f"{path}: cannot read the times in {units!r} ({error}). Fetch the file again.") from None
    found = np.full((2, days.size), -1)
    found[:, usable] = [month_of(date) for date in dates], [date.day for date in dates]
    return found


def months_in(path: Path) -> set[int]:
    with opened(path) as dataset:
        _is_en4(path, dataset)
        return set(_dates(path, dataset)[0].tolist()) - {-1}


def _argo(dataset: Any, name: str) -> Array:
    """The adjusted values where the data mode says that there are some; the raw ones are then never used."""
    absent = np.full(dataset["PRES"].shape, np.nan)
    raw, adjusted = (
        _checked(dataset, each) if {each, f"{each}_QC"} <= dataset.variables.keys() else absent
        for each in (name, f"{name}_ADJUSTED")
    )
    return np.where(np.isin(_flags(dataset, "DATA_MODE"), ("A", "D"))[:, None], adjusted, raw)


def _en4(dataset: Any, name: str) -> Array:
    if not {f"{name}_CORRECTED", f"{name}_CORRECTED_QC"} <= dataset.variables.keys():
        return np.full(dataset["DEPH_CORRECTED"].shape, np.nan)
    accepted = _not_rejected(dataset, f"PROFILE_{name}_QC") & _not_rejected(dataset, "PROFILE_DEPH_QC")
    return np.where(np.reshape(accepted, (-1, 1)), _checked(dataset, f"{name}_CORRECTED"), np.nan)


def _on_levels(depth: Array, values: Array, plausible: tuple[float, float]) -> Array:
    """From [cast, sample]: linear between the two samples around a level, unless they lie far apart."""
    known = np.isfinite(depth) & (values >= plausible[0]) & (values <= plausible[1])
    levels = np.full((len(depth), CENTRES.size), np.nan)
    if depth.shape[1] < 2:
        return levels
    depth = np.where(known, depth, np.nan)
    order, casts = np.argsort(depth, axis=1, kind="stable"), np.arange(len(depth))
    depth, values = (np.take_along_axis(each, order, axis=1) for each in (depth, values))
    for level, centre in enumerate(CENTRES):
        upper = np.clip((depth < centre).sum(axis=1) - 1, 0, depth.shape[1] - 2)
        top, base = depth[casts, upper], depth[casts, upper + 1]
        around = (top <= centre) & (centre <= base) & (base - top <= _WIDEST_GAP[level])
        share = (centre - top) / np.maximum(base - top, 1e-9)
        levels[:, level] = np.where(
            around, (1 - share) * values[casts, upper] + share * values[casts, upper + 1], np.nan
        )
    return levels


def read_casts(path: Path, wanted: range) -> Casts:
    """Those of the wanted months."""
    with opened(path) as dataset:
        months, days = _dates(path, dataset)
        chosen = (months >= wanted.start) & (months < wanted.stop)
        latitude, longitude = (_numbers(dataset, name)[chosen] for name in ("LATITUDE", "LONGITUDE"))
        if en4 := _is_en4(path, dataset):
            depth = _numbers(dataset, "DEPH_CORRECTED")[chosen]
            samples = [_en4(dataset, name)[chosen] for name in ("POTM", "PSAL")]
        else:
            depth = -gsw.z_from_p(np.maximum(_argo(dataset, "PRES")[chosen], 0.0), latitude[:, None])
            samples = [_argo(dataset, name)[chosen] for name in ("TEMP", "PSAL")]
    values = np.stack([_on_levels(depth, *each) for each in zip(samples, _PLAUSIBLE, strict=True)], axis=1)
    if not en4:  # whose temperatures are potential ones already
        absolute = gsw.SR_from_SP(np.nan_to_num(values[:, 1], nan=35.0))
        values[:, 0] = gsw.pt0_from_t(absolute, values[:, 0], gsw.p_from_z(-CENTRES, latitude[:, None]))
    marks = zip(months[chosen], days[chosen], latitude, longitude % 360, strict=True)
    identity = np.array([f"{month} {day} {north:.2f} {east:.2f}" for month, day, north, east in marks], str)
    return Casts(months[chosen], latitude, longitude % 360, values, identity)
