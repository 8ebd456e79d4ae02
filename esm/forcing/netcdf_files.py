"""Forcing from NetCDF files, laid out as input4MIPs has them or more simply."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import cftime
import netCDF4
import numpy as np

from esm.errors import InputError
from esm.forcing.agents import AGENTS, EMISSIONS, PLUME_COUNT, simplified
from esm.forcing.specification import Source
from esm.forcing.table_files import stated_factor
from esm.forcing.timeline import Timeline, centred_times, centred_years, check_calendar_years
from esm.forcing.user_files import is_netcdf, verified_file
from esm.netcdf import open_whole
from esm.regrid import Array, edges_between, latitude_edges_of

_AXES = {
    "time": ("time", "t", "year", "years", "month"),
    "latitude": ("lat", "latitude"),
    "longitude": ("lon", "longitude"),
    "level": ("plev", "lev", "level", "pressure", "pres", "height", "altitude", "alt", "depth"),
    "wavelength": ("wavelength",),
    "sector": ("sector", "region"),
    "plume": ("plumenumber", "plume"),
}
_PASCALS = {"pa": 1.0, "hpa": 100.0, "mb": 100.0, "mbar": 100.0, "millibar": 100.0, "millibars": 100.0}
_METRES = {"m": 1.0, "km": 1e3, "nm": 1e-9, "um": 1e-6}
_BLOCK = 12  # records read at a time, which bounds the memory


@contextmanager
def opened(file: Path) -> Iterator[netCDF4.Dataset]:
    try:
        with open_whole(file) as dataset:
            yield dataset
    except (OSError, RuntimeError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"{file}: cannot be read as NetCDF ({cause}). Fetch or write it again.") from None


def _numbers(values: Any) -> Array:
    numbers: Array = np.ma.filled(np.ma.asarray(values, dtype=float), np.nan)
    return np.where(np.abs(numbers) < 1e19, numbers, np.nan)  # fill values that the file does not declare


class Field:
    """One variable of an open file, with its axes known by their roles."""

    def __init__(self, file: Path, dataset: netCDF4.Dataset, name: str, allowed: tuple[str, ...]) -> None:
        self.place, self.dataset, self.variable = f"{file}: {name}", dataset, dataset[name]
        self.units: str | None = str(getattr(self.variable, "units", "")) or None
        weighed = re.search("expressed_as_(carbon|sulfur|nitrogen)(?!_(di|mon)ox)", self._standard_name)
        if self.units and weighed:
            symbol = weighed[1][0].upper()
            self.units = re.sub(rf"^\s*([PTGk]g|[GMk]t)\b(?! ?{symbol})", rf"\1 {symbol}", self.units)
        self.axes: dict[str, str] = {}
        for dimension, size in zip(self.variable.dimensions, self.variable.shape, strict=True):
            role = next((role for role, names in _AXES.items() if simplified(dimension) in names), None)
            if role is None and " since " in str(getattr(dataset.variables.get(dimension), "units", "")):
                role = "time"
            if role is not None and role in ("time", *allowed) and role not in self.axes:
                self.axes[role] = dimension
            elif size != 1:
                axes = ", ".join(("time", *allowed))
                raise InputError(f"{self.place} has the axis {dimension!r}; it may have {axes}. Select or average it.")
        self.require("time")
        self.records: int = len(dataset.dimensions[self.axes["time"]])

    @property
    def _standard_name(self) -> str:
        return str(getattr(self.variable, "standard_name", ""))

    def whole_globe(self) -> int | None:
        """The sector that is labelled as the globe."""
        labels = self.dataset.variables.get(self.axes.get("sector", ""))
        if labels is None or np.dtype(labels.dtype).kind in "fiu":
            return None
        texts = netCDF4.chartostring(labels[:]) if np.ndim(labels[:]) == 2 else labels[:]
        return next((n for n, text in enumerate(texts) if simplified(str(text)) in ("global", "globe", "world")), None)

    def require(self, *roles: str) -> None:
        for role in roles:
            if role not in self.axes:
                raise InputError(f"{self.place} needs an axis of {role}, named `{_AXES[role][0]}`.")

    def coordinate(self, role: str, factors: dict[str, float] | None = None) -> Array:
        variable = self.dataset.variables.get(self.axes[role])
        if variable is not None and np.dtype(variable.dtype).kind not in "fiu":
            raise InputError(f"{self.place}: the axis {variable.name!r} holds text. Store numbers, with their units.")
        if variable is None or not np.isfinite(values := _numbers(variable[:])).all():
            raise InputError(f"{self.place}: the axis {self.axes[role]!r} lacks coordinate values. Add them.")
        if factors is None:
            return values
        units = str(getattr(variable, "units", ""))
        if simplified(units) not in factors:
            raise InputError(f"{self.place}: {variable.name} has the units {units!r}; use one of {', '.join(factors)}.")
        return values * factors[simplified(units)]

    def read(self, first: int, stop: int, *roles: str) -> Array:
        """Records with the axes (time, *roles); an axis that the file lacks has length one."""
        index = [
            slice(first, stop) if name == self.axes["time"] else slice(None) if name in self.axes.values() else 0
            for name in self.variable.dimensions
        ]
        kept = [name for name in self.variable.dimensions if name in self.axes.values()]
        wanted = ("time", *roles)
        values = _numbers(self.variable[tuple(index)])
        values = values.transpose([kept.index(self.axes[role]) for role in wanted if role in self.axes])
        absent = tuple(position for position, role in enumerate(wanted) if role not in self.axes)
        return np.ascontiguousarray(np.expand_dims(values, absent))

    def unpacked(self, record: int, *roles: str) -> Array:
        """One record, whatever its valid range: observations often state that in other units than they store."""
        variable = self.variable
        variable.set_auto_maskandscale(False)
        raw = self.read(record, record + 1, *roles)[0]
        marks = [mark for name in ("_FillValue", "missing_value") for mark in np.ravel(getattr(variable, name, []))]
        scale, offset = float(getattr(variable, "scale_factor", 1)), float(getattr(variable, "add_offset", 0))
        return np.where(np.isin(raw, np.array(marks, float)), np.nan, raw * scale + offset)

    def blocks(self, *roles: str) -> Iterator[Array]:
        step = _BLOCK if "longitude" in self.axes or "level" in self.axes else max(self.records, 1)
        return (self.read(first, first + step, *roles) for first in range(0, self.records, step))

    def _time_bounds(self) -> Array | None:
        bounds = self.dataset.variables.get(getattr(self.dataset[self.axes["time"]], "bounds", None) or "")
        return _numbers(bounds[:]).T if bounds is not None and bounds.shape == (self.records, 2) else None

    def last_days(self) -> list[tuple[int, int, int]]:
        """The year, month and day in which each record ends. It may cover a month at most."""
        values, axis = self.coordinate("time"), self.dataset[self.axes["time"]]
        units = str(getattr(axis, "units", ""))
        if counted := re.match(r"\s*months? since\s+(\d+)(?:-(\d+))?", units):
            months = 12 * int(counted[1]) + int(counted[2] or 1) - 1 + np.floor(values + 1e-3).astype(int)
            return [(month // 12, month % 12 + 1, 15) for month in months.tolist()]
        if " since " not in units or not values.size:
            raise InputError(f"{self.place}: has no dates. Its time needs units such as `days since 1800-01-01`.")
        bounds = self._time_bounds()
        if bounds is not None and ((bounds[0] <= values) & (values <= bounds[1]) & (bounds[0] < bounds[1])).all():
            first, last = self._dates(bounds[:, 0], axis)
            if (last - first).days > 35:
                raise InputError(f"{self.place}: a record covers {(last - first).days} days. Give monthly means.")
            values = bounds[1] - 0.01 * (bounds[1] - bounds[0])
        return [(date.year, date.month, date.day) for date in self._dates(values, axis)]

    def times(self) -> Array:
        values, axis = self.coordinate("time"), self.dataset[self.axes["time"]]
        units = str(getattr(axis, "units", ""))
        if (bounds := self._time_bounds()) is not None:
            lower, upper = bounds
            # Some files stamp a mean at the end of its period.
            values = 0.5 * (lower + upper) if (values == upper).all() else values
        if not values.size:
            raise InputError(f"{self.place} has no records.")
        if counted := re.match(r"\s*(month|year)s? since\s+(\d+)(?:-(\d+))?", units):
            origin = int(counted[2]) + (int(counted[3] or 1) - 1) / 12.0
            times = centred_years(origin + values / (12.0 if counted[1] == "month" else 1.0))
        elif " since " in units:
            times = centred_times([(date.year, date.month, date.day) for date in self._dates(values, axis)])
        elif values.tolist() == list(range(1, 13)):
            times = (values - 0.5) / 12.0
        else:
            check_calendar_years(self.place, units)
            times = centred_years(values)
        if (backwards := np.flatnonzero(np.diff(times) <= 0)).size:
            record = backwards[0] + 1
            raise InputError(
                f"{self.place}: time repeats or goes back at record {record + 1}, in {int(times[record])}. "
                "Remove the overlap where the files were joined."
            )
        return times

    def _dates(self, values: Array, axis: Any) -> Any:
        calendar = str(getattr(axis, "calendar", "standard")).lower()
        from_year_zero = re.search(r"since\s+0+-", axis.units) is not None
        if from_year_zero and calendar in ("standard", "gregorian"):
            calendar = "proleptic_gregorian"  # CMIP6's gases count from a year that the standard calendar lacks
        try:
            return cftime.num2date(values, axis.units, calendar, has_year_zero=True if from_year_zero else None)
        except (ValueError, OverflowError) as error:
            raise InputError(f"{self.place}: cannot read the times in {axis.units!r} ({error}).") from None

    def latitudes(self) -> tuple[Any, Array]:
        """The order that sorts the rows from the south, and their edges."""
        if "latitude" not in self.axes or self.coordinate("latitude").size == 1:
            return np.zeros(1, int), np.array([-90.0, 90.0])
        centres = self.coordinate("latitude")
        ordered = np.unique(centres)
        outer = edges_between(ordered)[[0, -1]] if ordered.size == centres.size else np.zeros(2)
        if outer[0] > -75.0 or outer[1] < 75.0 or np.abs(centres).max() > 90.001:
            raise InputError(f"{self.place}: the latitudes must be distinct, in degrees, and span the globe.")
        return np.argsort(centres), latitude_edges_of(ordered)

    def longitudes(self) -> tuple[Any, Array]:
        """The order that sorts the distinct columns from Greenwich, and their edges."""
        centres, order = np.unique(self.coordinate("longitude") % 360.0, return_index=True)
        steps = np.diff(centres)  # a region across Greenwich has one wide step
        if not steps.size or abs(np.ptp(edges_between(centres)) - 360.0) > 1.0 or steps.max() > 5 * np.median(steps):
            raise InputError(f"{self.place}: the longitudes must be in degrees and span the globe.")
        return order, edges_between(centres)

    def check_zonal_mean(self) -> None:
        """A mean along the rows stands for the globe only if they go round it, or are such a mean already."""
        name = self.axes.get("longitude", "")
        if name in self.dataset.variables and len(self.dataset.dimensions[name]) > 1:
            self.longitudes()


def variable_name(agent: str, source: Source, dataset: netCDF4.Dataset) -> str:
    bounds = {getattr(variable, "bounds", None) for variable in dataset.variables.values()}
    names = [name for name, variable in dataset.variables.items() if variable.ndim and name not in dataset.dimensions]
    names = [name for name in names if name not in bounds and not name.endswith(("_bnds", "_bounds"))]
    if source.variable in names:
        return str(source.variable)
    for alias in AGENTS[agent].aliases if source.variable is None else ():
        for name in names:
            if alias in (simplified(name), simplified(str(getattr(dataset[name], "standard_name", "")))):
                return name
    raise InputError(
        f"{source.file}: no variable for {source.variable or agent} among: {', '.join(names)}. "
        "Name one with `variable:`."
    )


def _column_extinction(field: Field, values: Array) -> Array:
    """(time, latitude, longitude, level, wavelength) extinction to optical depth; missing levels are troposphere."""
    wavelength = 0
    if "wavelength" in field.axes:
        distance = np.abs(field.coordinate("wavelength", _METRES) - 550e-9)
        if distance.min() > 30e-9:
            raise InputError(f"{field.place} has no wavelength near 550 nm.")
        wavelength = int(distance.argmin())
    if "level" not in field.axes:
        return values[..., 0, wavelength]
    per_metre = {"m1": 1.0, "1m": 1.0, "km1": 1e-3, "1km": 1e-3}.get(simplified(field.units or ""))
    if per_metre is None:
        raise InputError(f"{field.place} has the units {field.units!r}; extinction by height is in m-1 or km-1.")
    depths = values[..., wavelength] * per_metre * np.abs(np.diff(edges_between(field.coordinate("level", _METRES))))
    return np.where(np.isnan(depths).all(axis=-1), np.nan, np.nansum(depths, axis=-1))


def read_series(agent: str, source: Source) -> Timeline:
    """The global mean. Of input4MIPs' sectors, the first is the globe, but those of emissions add up."""
    file = verified_file(agent, source)
    extra = {"volcanic": ("level", "wavelength"), "aerosol": ("plume",)}.get(agent, ("sector",))
    with opened(file) as dataset:
        field = Field(file, dataset, variable_name(agent, source, dataset), ("latitude", "longitude", *extra))
        field.check_zonal_mean()
        times, (order, edges) = field.times(), field.latitudes()
        shares = 0.5 * np.diff(np.sin(np.radians(edges)))
        means = []
        for block in field.blocks("latitude", "longitude", *extra):
            if agent == "volcanic":
                block = _column_extinction(field, block)
            elif (globe := field.whole_globe()) is not None:
                block = block[..., globe]
            elif agent in EMISSIONS:
                block = block.sum(axis=-1)
            elif "plume" not in field.axes:
                block = block[..., 0]
            means.append(np.einsum("j,tj...->t...", shares, block.mean(axis=2)[:, order]))
        values = np.concatenate(means)
        if "plume" in field.axes and values.shape[1] != PLUME_COUNT:
            raise InputError(f"{field.place} has {values.shape[1]} plumes, not {PLUME_COUNT}.")
        if "level" not in field.axes:
            values *= stated_factor(agent, source, field.units and field.units.strip(), field.place)
    return without_missing(field.place, times, values)


def without_missing(place: str, times: Array, values: Array) -> Timeline:
    whole = np.isfinite(values.reshape(len(values), -1)).all(axis=1)
    if not whole.any():
        raise InputError(f"{place} has missing values in every record.")
    return Timeline(times[whole], values[whole])


class OzoneFile:
    """Ozone by time, pressure and latitude."""

    def __init__(self, source: Source) -> None:
        self._file = verified_file("ozone", source)
        if not is_netcdf(self._file):
            raise InputError(f"{self._file}: ozone is a field, so it needs a NetCDF file (time, plev, lat).")
        with opened(self._file) as dataset:
            self._name = variable_name("ozone", source, dataset)
            field = self._field(dataset)
            field.require("level", "latitude")
            field.check_zonal_mean()
            pressure = field.coordinate("level", _PASCALS)
            self._levels = np.argsort(pressure)
            self.pressure: Array = pressure[self._levels]
            self._rows, self.latitude_edges = field.latitudes()
            self.times = field.times()
            self._factor = stated_factor("ozone", source, field.units, field.place)
        if not (self.pressure[0] <= 10e2 and 500e2 <= self.pressure[-1] <= 1200e2):
            raise InputError(
                f"{field.place}: the levels run from {self.pressure[0]:g} to {self.pressure[-1]:g} Pa, but must reach "
                "from 1000 Pa or less into the lower troposphere. Check the units of the pressure axis."
            )

    def _field(self, dataset: netCDF4.Dataset) -> Field:
        return Field(self._file, dataset, self._name, ("level", "latitude", "longitude"))

    def read(self, first: int, stop: int) -> Array:
        """Zonal means as (time, level, latitude). Levels below the ground take the value above them."""
        with opened(self._file) as dataset:
            values = self._field(dataset).read(first, stop, "level", "latitude", "longitude")
        known = np.isfinite(values).sum(axis=-1)
        zonal = np.where(known > 0, np.nansum(values, axis=-1) / np.maximum(known, 1), np.nan)
        ordered: Array = self._factor * zonal[:, self._levels][:, :, self._rows]
        for level in np.flatnonzero(self.pressure > 500e2):
            ordered[:, level] = np.where(np.isnan(ordered[:, level]), ordered[:, level - 1], ordered[:, level])
        if (unusable := np.flatnonzero(~(ordered >= 0.0).all(axis=(1, 2)))).size:
            raise InputError(
                f"{self._file}: {self._name} has a gap: values are missing or negative in record "
                f"{first + unusable[0] + 1}, in {int(self.times[first + unusable[0]])}. Fill them in."
            )
        return ordered
