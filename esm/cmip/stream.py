"""One variable of one segment: from reduced records in the model's terms to its CMIP files."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from math import prod
from pathlib import Path

import cftime
import numpy as np

from esm.calendar import make_date
from esm.cmip import metadata, naming
from esm.cmip.axes import Coordinate, axis_attributes, record_shape, spatial_axes
from esm.cmip.interpolation import to_pressure
from esm.cmip.netcdf import Field, Layout, RecordFile
from esm.cmip.recipes import Recipe
from esm.cmip.reduction import DAY, Array, Reducer, to_date, to_seconds
from esm.cmip.source import Grid
from esm.cmip.tables import Tables

FILE_BYTES = 2**29  # a segment's records go to several files beyond this, which bounds the size of a chunk


@dataclass(frozen=True)
class Member:
    """What the streams of one writer share."""

    tables: Tables
    grid: Grid
    directory: Path
    start: cftime.datetime  # of the whole run
    deflate: int
    attributes: metadata.Attributes
    fractions: dict[str, Array]  # of each cell that is land, and sea; empty if the model does not say
    pausing: tuple[str, ...] = ()


class Stream:
    def __init__(self, recipe: Recipe, member: Member, sources: Sequence[Reducer] = ()) -> None:
        """`sources` give the variable itself, then its weight if it has one, then its surface pressure."""
        self.recipe, self._member = recipe, member
        self._file: RecordFile | None = None
        self._finished: list[RecordFile] = []
        self._queues: list[deque[Array]] = [deque() for _ in sources]
        # A source that was not carried from the last segment misses the first period.
        edges = min((source.finished_edges for source in sources), key=len, default=())
        self._skips = [len(source.finished_edges) - len(edges) for source in sources]
        self._files = self._plan_files(edges)
        for index, source in enumerate(sources):
            source.listeners.append(partial(self._receive, index))

    def _receive(self, index: int, record: Array) -> None:
        if self._skips[index]:
            self._skips[index] -= 1
            return
        if len(self._queues) == 1:
            self.append(record)
            return
        self._queues[index].append(record.copy())
        if all(self._queues):
            self.append(*(queue.popleft() for queue in self._queues))

    def append(self, values: Array, *others: Array) -> None:
        recipe = self.recipe
        if recipe.weight:
            values = values / np.where(others[0] > 0, others[0], np.nan).astype(np.float64)
        if recipe.pressures and (term := recipe.surface_pressure):
            sigma, sloping = self._member.grid.sigma, recipe.offer.variable in ("ta", "zg")
            assert sigma is not None
            values = to_pressure(values, others[-1].astype(np.float64) * term.scale, sigma, recipe.pressures, sloping)
        records = [self._finalise(recipe, values)]
        if recipe.formula_term:
            records.append(self._finalise(recipe.formula_term, others[-1]))
        if self._file is None:
            self._file = next(self._files)
        self._file.append(*records)
        if self._file.complete:
            self._finished.append(self._file)
            self._file = None

    def close(self) -> None:
        for file in self._finished:
            file.close()
        self._finished.clear()

    def _finalise(self, recipe: Recipe, values: Array) -> Array:
        offer = recipe.offer
        if recipe.labels:
            values = values[[offer.labels.index(label) for label in recipe.labels]]
        if offer.pressures and recipe.pressures:
            values = values.take([offer.pressures.index(level) for level in recipe.pressures], int(bool(recipe.labels)))
        elif recipe.formula_term:
            values = np.flip(values, int(bool(recipe.labels)))
        if (recipe.scale, recipe.offset) != (1, 0):
            values = values.astype(np.float64) * recipe.scale + recipe.offset
        fractions = self._member.fractions
        if recipe.area != offer.area and offer.area in fractions:
            values = np.where(fractions[offer.area] > 0, values * fractions[offer.area], 0)
        if offer.horizontal == "map" and recipe.area in fractions:
            inside = fractions[recipe.area] > 0
            if recipe.area != offer.area:
                values = values / np.where(inside, fractions[recipe.area], 1)
            values = np.where(inside, values, np.nan)
        if recipe.zonal_mean:
            present = (~np.isnan(values)).sum(axis=-1)
            values = np.nansum(values, axis=-1, dtype=np.float64) / np.where(present, present, np.nan)
        fill = metadata.INTEGER_FILL_VALUE if recipe.variable.integer else metadata.FILL_VALUE
        gaps = np.isnan(values)
        return np.where(gaps, fill, values) if gaps.any() else values

    def _plan_files(self, edges: Sequence[int]) -> Iterator[RecordFile]:
        if self.recipe.period == "fx":
            yield self._new_file(np.array([], dtype=np.int64))
        most = max(1, FILE_BYTES // (4 * prod(record_shape(self.recipe, self._member.grid))))
        for first in range(0, len(edges) - 1, most):
            yield self._new_file(np.array(edges[first : first + most + 1], dtype=np.int64))

    def _new_file(self, edges: Array) -> RecordFile:
        recipe, member = self.recipe, self._member
        variable = recipe.variable
        attributes = metadata.file_attributes(recipe, member.tables, member.attributes)
        attributes |= {metadata.PAUSES: "in ocean-only years"} if variable.name in member.pausing else {}
        axes = spatial_axes(recipe, member.tables, member.grid)
        coordinates, time_range = self._time_axis(edges) if edges.size else ([], "")
        dimensions = ("time",) * bool(edges.size) + tuple(axes.dimensions)
        described = metadata.variable_attributes(variable, axes.auxiliary)
        fill = described["missing_value"]
        fields = [Field(variable.out_name, dimensions, record_shape(recipe, member.grid), fill.dtype, described, fill)]
        if recipe.formula_term:
            described = {"standard_name": "surface_air_pressure", "long_name": "Surface Air Pressure", "units": "Pa"}
            surface = tuple(name for name in dimensions if name in ("time", "lat", "lon"))
            shape = record_shape(recipe.formula_term, member.grid)
            fields.append(Field("ps", surface, shape, metadata.FILL_VALUE.dtype, described, metadata.FILL_VALUE))
        folder = member.directory / naming.dataset_folder(attributes) / naming.UNPUBLISHED_VERSION
        layout = Layout(attributes, coordinates + axes.coordinates, fields, max(0, edges.size - 1), member.deflate)
        return RecordFile(folder / naming.file_name(attributes, time_range), layout)

    def _time_axis(self, edges: Array) -> tuple[list[Coordinate], str]:
        """The coordinates, and the range of dates for the file's name."""
        variable, start = self.recipe.variable, self._member.start
        entry = next(axis for axis in map(self._member.tables.axis, variable.dimensions) if axis.get("axis") == "T")
        origin = to_seconds(make_date(metadata.time_origin(start), 1, 1, start.calendar))
        attributes = axis_attributes(entry) | {"units": metadata.time_units(start), "calendar": start.calendar}
        times, bounds = edges[1:], []
        if self.recipe.reduction != "point":
            times = (edges[1:] + edges[:-1]) // 2
            climatology = entry.get("climatology") == "yes"
            link, name = ("climatology", "climatology_bnds") if climatology else ("bounds", "time_bnds")
            attributes[link] = name
            bounds = [Coordinate(name, ("time", "bnds"), (np.stack((edges[:-1], edges[1:]), axis=1) - origin) / DAY)]
        ends = (naming.time_label(to_date(time, start.calendar), variable.frequency) for time in times[[0, -1]])
        return [Coordinate("time", ("time",), (times - origin) / DAY, attributes), *bounds], "-".join(ends)
