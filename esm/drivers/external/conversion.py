"""From an external model's native NetCDF files to CMIP files, one record at a time."""

import re
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import cftime
import netCDF4
import numpy as np
from numpy.typing import NDArray

from esm.calendar import Duration
from esm.cmip.grids import cell_areas, rectilinear
from esm.cmip.source import Grid
from esm.cmip.writer import Writer
from esm.drivers.contract import Segment
from esm.drivers.external.options import NativeFile, NativeVariable, imbalance_terms
from esm.drivers.external.restarts import MEANS_FILE
from esm.errors import RunError
from esm.netcdf import open_whole

Array = NDArray[np.float64]
_STEPS = {"day": Duration(days=1), "month": Duration(months=1)}
_AXES = {"latitude": ("lat", "degrees_north", "degree_north"), "longitude": ("lon", "degrees_east", "degree_east")}


def _counting_order(path: Path) -> list[str]:
    """So that out_2.nc comes before out_10.nc."""
    return [part.zfill(30) if part.isdecimal() else part for part in re.split(r"(\d+)", str(path))]


class _Reader:
    """The files of one entry under `output`, turned south to north and eastwards from 0."""

    def __init__(self, entry: NativeFile, pattern: str, folder: Path, stack: ExitStack) -> None:
        self.entry, self.pattern = entry, pattern
        paths = sorted(folder.glob(pattern), key=_counting_order)
        if not paths:
            raise RunError(f"the model wrote no output file {pattern}.")
        try:
            self.datasets = [stack.enter_context(open_whole(path)) for path in paths]
        except OSError as error:
            raise RunError(f"the model's {pattern} cannot be read as NetCDF ({error.strerror}).") from None
        rows, columns = self._axis("latitude", entry.latitude), self._axis("longitude", entry.longitude)
        self.map_dimensions = (rows.dimensions[0], columns.dimensions[0])
        latitude = np.asarray(rows[:], dtype=np.float64)
        self.rows = np.argsort(latitude)
        longitude, self.columns = np.unique(np.asarray(columns[:], dtype=np.float64) % 360, return_index=True)
        if longitude.size > 2 and np.diff(longitude).max() > 10 * np.median(np.diff(longitude)):
            raise RunError(f"the grid of {pattern} is regional and crosses 0 degrees east, which cannot be written.")
        self.grid = rectilinear(latitude[self.rows], longitude)

    def _variable(self, dataset: netCDF4.Dataset, name: str) -> Any:
        if name not in dataset.variables:
            raise RunError(f"the model's {self.pattern} has no variable {name}. It has {', '.join(dataset.variables)}.")
        return dataset.variables[name]

    def _axis(self, kind: str, name: str | None) -> Any:
        words = {kind, *_AXES[kind]}
        candidates = [
            variable
            for variable in self.datasets[0].variables.values()
            if words & {variable.name, *(str(getattr(variable, key, "")) for key in ("units", "standard_name"))}
        ]
        candidates = [self._variable(self.datasets[0], name)] if name else candidates
        if len(candidates) != 1 or candidates[0].ndim != 1:
            raise RunError(f"{self.pattern} has no single, one-dimensional {kind}. Name it with `{kind}:`.")
        return candidates[0]

    def _layout(self, variable: Any, native: NativeVariable) -> tuple[str | None, list[str]]:
        """The time dimension, which comes first, and the dimensions of a record in the writer's order."""
        others = [name for name in variable.dimensions if name not in (*self.map_dimensions, *native.select)]
        time = others.pop(0) if others and self.entry.period != "fixed" else None
        levels = [name for name in others if variable.shape[variable.dimensions.index(name)] > 1]
        needed = {*self.map_dimensions, *native.select}
        if len(levels) > bool(native.pressures) or not needed <= set(variable.dimensions):
            raise RunError(
                f"{variable.name} in {self.pattern} has the dimensions {', '.join(variable.dimensions)}. It needs "
                f"time, {' and '.join(self.map_dimensions)}; give an index for each other one under `select`."
            )
        for name, index in native.select.items():
            if not -(size := variable.shape[variable.dimensions.index(name)]) <= index < size:
                place = f"{variable.name} in {self.pattern}"
                raise RunError(f"{place} has {size} along {name}, so `select` cannot take {index}. It counts from 0.")
        return time, [*(levels or others[:1] if native.pressures else []), *self.map_dimensions]

    def _records(self, name: str, native: NativeVariable) -> list[tuple[Any, dict[str, int], list[str]]]:
        records = []
        for dataset in self.datasets:
            variable = self._variable(dataset, name)
            time, kept = self._layout(variable, native)
            count = variable.shape[variable.dimensions.index(time)] if time else 1
            records += [(variable, {**native.select, time or "": index}, kept) for index in range(count)]
        return records[self.entry.skip :]

    def values(self, native: NativeVariable, count: int) -> Iterator[Array]:
        terms = [self._records(name, native) for name in native.name]
        for name, records in zip(native.name, terms, strict=True):
            if len(records) != count:
                raise RunError(
                    f"the model's {self.pattern} has {len(records)} records of {name}, but `period: "
                    f"{self.entry.period}` needs {count} in this segment. Check the model's output interval, or `skip`."
                )
        for parts in zip(*terms, strict=True):
            yield np.sum([self._read(*part) for part in parts], axis=0) * native.scale + native.offset

    def _read(self, variable: Any, indices: dict[str, int], kept: list[str]) -> Array:
        where = tuple(slice(None) if name in kept else indices.get(name, 0) for name in variable.dimensions)
        values = np.ma.filled(np.ma.asarray(variable[where], dtype=np.float64), np.nan)
        stored = [name for name in variable.dimensions if name in kept]
        ordered: Array = values.transpose([stored.index(name) for name in kept])[..., self.rows, :][..., self.columns]
        return ordered


def convert(
    entries: tuple[NativeFile, ...], folder: Path, segment: Segment, restart: Path, fill: Callable[[str], str]
) -> dict[str, float]:
    """Write the segment's CMIP files, and return the global mean of each mapped surface field."""
    with ExitStack() as stack:
        readers = [_Reader(entry, fill(entry.file), folder, stack) for entry in entries]
        grid = _common_grid(readers)
        offers = [entry.offer(name) for entry in entries for name in entry.variables]
        output = segment.directory / "output"
        writer = Writer(segment.output, offers, grid, output, segment.start, segment.end, _carried(segment))
        mapped = [(reader, name, native) for reader in readers for name, native in reader.entry.variables.items()]
        writer.write_fixed(
            {
                reader.entry.offer(name).field: next(reader.values(native, 1))
                for reader, name, native in mapped
                if reader.entry.period == "fixed"
            }
        )
        means = {
            name: _write_series(reader, name, native, writer, segment)
            for reader, name, native in mapped
            if reader.entry.period != "fixed"
        }
        if carried := writer.close():
            np.savez(restart / MEANS_FILE, allow_pickle=False, **carried)
    downward = {name: means.get(name, 0.0) * (1 if native.positive == "down" else -1) for _, name, native in mapped}
    if terms := imbalance_terms(means):
        means["toa_imbalance"] = sum(downward[name] for name in terms)
    return {name: mean for name, mean in means.items() if np.isfinite(mean)}


def _common_grid(readers: list[_Reader]) -> Grid:
    grid = readers[0].grid
    for reader in readers[1:]:
        pairs = ((grid.latitude, reader.grid.latitude), (grid.longitude, reader.grid.longitude))
        if not all(ours.shape == theirs.shape and np.allclose(ours, theirs) for ours, theirs in pairs):
            raise RunError(f"{readers[0].pattern} and {reader.pattern} are on different grids. Map only one grid.")
    return grid


def _carried(segment: Segment) -> dict[str, Array]:
    if not (segment.continues and segment.restart and (segment.restart / MEANS_FILE).exists()):
        return {}
    with np.load(segment.restart / MEANS_FILE) as archive:
        return dict(archive)


def _write_series(reader: _Reader, name: str, native: NativeVariable, writer: Writer, segment: Segment) -> float:
    step = _STEPS[reader.entry.period]
    edges: list[cftime.datetime] = [segment.start]
    while edges[-1] < segment.end:
        edges.append(step.after(segment.start, len(edges)))
    channels = [channel for channel in writer.channels if channel.field == reader.entry.offer(name).field]
    areas = cell_areas(reader.grid)
    total = weight = 0.0
    for index, values in enumerate(reader.values(native, len(edges) - 1)):
        start, end = edges[index], edges[index + 1]
        for channel in channels:
            writer.add(channel, start, end, values)
        if values.ndim == 2:
            present = np.isfinite(values)
            total += float((values * areas)[present].sum()) * (end - start).days
            weight += float(areas[present].sum()) * (end - start).days
    return total / weight if weight else float("nan")
