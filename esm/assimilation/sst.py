"""Gridded sea-surface temperature, as ERSST, HadISST and OISST lay it out: monthly means on the ocean's grid."""

import re
from collections.abc import Collection
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np

from esm import inputs
from esm.assimilation.months import numbered
from esm.assimilation.settings import SHIPPED_INPUTS, Sst
from esm.errors import InputError
from esm.forcing.agents import simplified
from esm.forcing.coverage import OBSERVED_SEA_SURFACE_YEARS
from esm.forcing.netcdf_files import Field, opened
from esm.geography.cells import Edges
from esm.model.constants import MELTING_POINT
from esm.regrid import Array, Regridder, edges_between, overlaps

FREEZING = -1.8  # C
_NAMES = ("sst", "tos", "analysed_sst", "sea_surface_temperature", "ssta", "anom", "sst_anomaly", "anomaly")
_ICE_NAMES = ("ice", "icec", "sic", "sea_ice_fraction")
_ICE_MARK = -1000.0  # HadISST's
_ICE_COVER = 0.15
_USUAL_ICE = 0.02  # anomalies do not show the ice, so they are dropped wherever it is usual
_LEAST_COVERED = 0.1  # share of a cell
_LEAST_RECORDS = 0.75  # four weeks in five make a whole month


class Month(NamedTuple):
    """NaN where there are no data. Under ice the sea is at freezing, which a climatology must count."""

    values: Array  # C, or anomalies in K
    icy: Array  # share of the sea


class Series(Protocol):
    @property
    def months(self) -> Collection[int]: ...

    @property
    def holds_anomalies(self) -> bool: ...

    @property
    def partial_months(self) -> Collection[int]: ...

    def month(self, month: int) -> Month: ...


def sst_series(settings: Sst, edges: Edges, whole_values: bool) -> Series:
    return Shipped(edges, whole_values) if settings.is_shipped else Files(settings, edges)


def _usual(name: str, edges: Edges) -> Array:
    source = inputs.arrays(SHIPPED_INPUTS[0])
    regrid = Regridder(source["latitude_edges"], source["longitude_edges"], *edges)
    return regrid.weighted(source[name], source["sea_fraction"])


def _usually_icy(edges: Edges) -> Array:
    return (_usual("ice_fraction", edges) > _USUAL_ICE).astype(float)


class Shipped:
    months = range(12 * OBSERVED_SEA_SURFACE_YEARS[0], 12 * OBSERVED_SEA_SURFACE_YEARS[1] + 12)
    partial_months = ()

    def __init__(self, edges: Edges, whole_values: bool) -> None:
        self._edges, self.holds_anomalies = edges, not whole_values

    @cached_property
    def _fields(self) -> tuple[Array, Array, Array]:
        source = inputs.arrays(SHIPPED_INPUTS[1])
        regrid = Regridder(source["latitude_edges"], source["longitude_edges"], *self._edges, sloped=True)
        base = (_usual("temperature", self._edges) - MELTING_POINT) * (not self.holds_anomalies)
        return regrid(source["anomaly"]), base, _usually_icy(self._edges)

    def month(self, month: int) -> Month:
        anomalies, base, icy = self._fields
        return Month(anomalies[month - self.months.start] + base[month % 12], icy[month % 12])


class _File(NamedTuple):
    path: Path
    variable: str
    offset: float  # to Celsius
    product: tuple[object, ...]  # files that share it are parts of one data set


class Files:
    """Daily and weekly records are averaged. Of several data sets, the first that has a month gives it."""

    def __init__(self, settings: Sst, edges: Edges) -> None:
        self._settings, self._edges = settings, edges
        self._records: dict[int, dict[int, tuple[_File, int]]] = {}  # by month and day
        kinds: dict[bool, Path] = {}
        for path in settings.files:
            with opened(path) as dataset:
                field = _field(path, dataset, _variable_name(path, dataset, settings.variable))
                dates, (offset, anomalies) = field.last_days(), self._scale(field)
                grid = (tuple(field.coordinate(role)[[0, -1]]) for role in ("latitude", "longitude"))
                file = _File(path, field.variable.name, offset, (field.variable.name, *grid))
                self._weights(field)
            kinds.setdefault(anomalies, path)
            for record, (year, month, day) in enumerate(dates):
                days = self._records.setdefault(numbered(year, month), {})
                if all(other.product == file.product for other, _ in days.values()):
                    days.setdefault(day, (file, record))
        if len(kinds) > 1:
            raise InputError(
                f"{kinds[True]} holds anomalies, and {kinds[False]} temperatures. Give files of one kind, or choose "
                "with `variable:`."
            )
        self.holds_anomalies, self.months = True in kinds, self._records.keys()

    @property
    def partial_months(self) -> Collection[int]:
        """Those with far fewer daily or weekly records than the fullest month of their data set."""
        sizes = {month: (next(iter(days.values()))[0].product, len(days)) for month, days in self._records.items()}
        fullest = dict(sorted(sizes.values(), key=lambda pair: pair[1]))
        return {month for month, (product, size) in sizes.items() if size < _LEAST_RECORDS * fullest[product]}

    def _scale(self, field: Field) -> tuple[float, bool]:
        """The offset to Celsius, and whether they are anomalies: by the values, since labels are often wrong."""
        samples = (_unpacked(field, record) for record in range(field.records))
        values = next((each for each in samples if (each > -100).any()), None)
        if values is None:
            raise InputError(f"{field.place} has only missing values. Fetch the file again.")
        low, high = np.percentile(values[values > -100], [10, 90])
        offset = -MELTING_POINT if low > 200 else 0.0
        if not -6 < low + offset <= high + offset < 42:
            raise InputError(
                f"{field.place} lies mostly from {low:.4g} to {high:.4g}, which is no sea temperature in K or Celsius. "
                "Check its units and its scale_factor."
            )
        label = f"{field.variable.name} {getattr(field.variable, 'long_name', '')}".lower()
        has_warm_seas = (values[np.abs(field.coordinate("latitude")) < 35] > -100).any()
        looks_so = high < 10 if "anom" in label or "ssta" in label else high < 5 and has_warm_seas
        return offset, bool(looks_so) if self._settings.anomalies is None else self._settings.anomalies

    def _weights(self, field: Field) -> tuple[Array, Array]:
        """The share of each of the ocean's rows, and of its columns, that each of the file's covers."""
        latitude, longitude = field.coordinate("latitude"), np.unwrap(field.coordinate("longitude"), period=360)
        distinct = all(axis.size > 1 and np.unique(axis).size == axis.size for axis in (latitude, longitude))
        if not distinct or np.abs(latitude).max() > 90.001:
            raise InputError(f"{field.place}: its latitudes and longitudes must be distinct, and in degrees.")
        sines, own = np.sin(np.radians(edges_between(np.sort(latitude)).clip(-90, 90))), self._edges
        own_sines = np.sin(np.radians(own.latitude))
        rows = overlaps(sines, own_sines) / np.diff(own_sines)[:, None]
        ring = edges_between(np.sort(longitude))
        ring = np.minimum(ring, ring[0] + 360) - 360 * np.floor(ring[0] / 360)  # a repeated column has no width
        columns = (overlaps(ring, own.longitude) + overlaps(ring - 360, own.longitude)) / np.diff(own.longitude)[
            :, None
        ]
        return rows[:, latitude.argsort().argsort()], columns[:, longitude.argsort().argsort()]

    def _record(self, file: _File, record: int) -> Array:
        """The covered share of each cell, that share times the temperature, and the share under ice."""
        with opened(file.path) as dataset:
            field = _field(file.path, dataset, file.variable)
            values, (rows, columns) = _unpacked(field, record), self._weights(field)
            icy = values == _ICE_MARK
            for name in (name for name in _ICE_NAMES if name in dataset.variables):
                if dataset[name].dimensions == field.variable.dimensions:
                    cover = np.nan_to_num(_unpacked(_field(file.path, dataset, name), record))
                    icy |= cover > _ICE_COVER * (100 if cover.max() > 1.5 else 1)
        if self.holds_anomalies:
            known = np.abs(values) < 20
        else:
            values = np.where(values == _ICE_MARK, FREEZING, values + file.offset)
            known = (values > -5) & (values < 50)
            icy |= values < FREEZING + 0.1
        layers = np.array([known, np.where(known, values, 0.0), icy & known])
        shares: Array = np.einsum("nik,lk->nil", np.einsum("ij,njk->nik", rows, layers), columns)
        return shares

    @cached_property
    def _usually_icy(self) -> Array:
        return _usually_icy(self._edges)

    def month(self, month: int) -> Month:
        records = [self._record(*place) for _, place in sorted(self._records[month].items())]
        covered, total, icy = np.mean(records, axis=0)
        covered = np.where(covered >= _LEAST_COVERED, covered, np.nan)
        usual = self._usually_icy[month % 12] if self.holds_anomalies else 0.0
        return Month(total / covered, np.maximum(icy / covered, usual))


def open_water(month: Month) -> Array:
    return np.where(month.icy > _ICE_COVER, np.nan, month.values)


def _may_be_temperature(variable: Any) -> bool:
    units, standard_name = simplified(str(getattr(variable, "units", ""))), str(getattr(variable, "standard_name", ""))
    in_degrees = re.fullmatch(r"(deg(rees?)?)?(k|kelvins?|c|celsius|centigrade)?", units)
    return bool(in_degrees) and (not standard_name or "temperature" in standard_name)


def _variable_name(path: Path, dataset: Any, chosen: str | None) -> str:
    maps = {name.lower(): name for name, variable in dataset.variables.items() if variable.ndim >= 3}
    lone = [name for name in maps if len(maps) == 1 and _may_be_temperature(dataset[maps[name]])]
    for name in [chosen.lower()] if chosen else (*_NAMES, *lone):
        if name in maps:
            return str(maps[name])
    raise InputError(
        f"{path}: has no {chosen or 'sea-surface temperature'} by time, latitude and longitude, but "
        f"{', '.join(maps.values()) or 'no such map at all'}. Name one with `variable:`; profiles go under `profiles:`."
    )


def _field(path: Path, dataset: Any, name: str) -> Field:
    field = Field(path, dataset, name, ("latitude", "longitude"))
    field.require("latitude", "longitude")
    return field


def _unpacked(field: Field, record: int) -> Array:
    return field.unpacked(record, "latitude", "longitude")
