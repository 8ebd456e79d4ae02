"""Writes one segment's CMIP files from the samples of a running model."""

import re
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path

import cftime
import numpy as np

from esm.calendar import parse_date
from esm.cmip.axes import level_edges, sample_shape
from esm.cmip.grids import cell_areas
from esm.cmip.metadata import member_attributes
from esm.cmip.recipes import Cookbook, Recipe, Unavailable
from esm.cmip.reduction import DAY, Array, Reducer, period_edges, to_date, to_seconds
from esm.cmip.source import MONTH_TO_DATE, Channel, Grid, Offer, Places
from esm.cmip.specification import OutputSpec
from esm.cmip.stream import Member, Stream
from esm.cmip.tables import load_tables
from esm.errors import InputError, RunError

_LEAST_FRACTION = 1e-6  # a cell with less land or sea than this has none: 1 - x is rarely exactly 0 in float32


class Needs:
    """What a specification asks of a model. Opens no output."""

    def __init__(self, spec: OutputSpec, offers: Iterable[Offer]) -> None:
        self.tables = load_tables(spec.mip_era, spec.tables)
        cookbook = Cookbook(self.tables, offers)
        self.recipes: list[Recipe] = []
        for variable in dict.fromkeys(map(self.tables.variable, spec.variables)):
            try:
                self.recipes.append(cookbook.recipe(variable))
            except Unavailable as reason:
                raise InputError(f"{variable.name} cannot be written: {reason}.") from None
        unmasked = [recipe for recipe in self.recipes if not (recipe.offer.on_ocean_grid or recipe.offer.on_ice_grid)]
        masked = any({r.area, r.offer.area} != {"all"} or r.offer.field == "grid:sea" for r in unmasked)
        self.land_fraction = cookbook.land_fraction() if masked else None
        channels = (channel for recipe in self.recipes for channel, _ in _sources(recipe))
        self.channels = tuple(dict.fromkeys(channels))
        fixed = (recipe.offer.field for recipe in (*self.recipes, self.land_fraction) if recipe and recipe.offer.fixed)
        self.fixed_fields = tuple(name for name in dict.fromkeys(fixed) if not name.startswith("grid:"))


def channels_for(spec: OutputSpec, offers: Iterable[Offer]) -> tuple[Channel, ...]:
    return Needs(spec, offers).channels


def _sources(recipe: Recipe) -> list[tuple[Channel, Recipe | None]]:
    """The channels of a variable, each with the recipe that gives its shape; a weight is a plain map."""
    term = recipe.surface_pressure
    listed = ((recipe.channel, recipe), (recipe.weight, None), (term and term.channel, term))
    return [(channel, owner) for channel, owner in listed if channel]


@dataclass
class _Inlet:
    shape: tuple[int, ...]
    reached: int
    reducers: dict[tuple[str, str], Reducer] = field(default_factory=dict)


class _MonthlySums:
    """The plain monthly means of a stack in one array, so that most days cost one addition and not one a channel."""

    def __init__(self, places: Places, inlets: Mapping[Channel, _Inlet], shape: tuple[int, ...]) -> None:
        self.places = places
        self.others: list[tuple[Channel, int | slice]] = []
        self._members: list[tuple[_Inlet, Reducer, int | slice]] = []
        for channel, place in places:
            reducer = inlets[channel].reducers.get(("mon", "mean"))
            if channel.hours == 24 and reducer and reducer.is_plain_mean and len(inlets[channel].reducers) == 1:
                self._members.append((inlets[channel], reducer, place))
            else:
                self.others.append((channel, place))
        rows = [row for _, _, place in self._members for row in np.atleast_1d(np.arange(shape[0])[place])]
        self._rows = slice(min(rows, default=0), max(rows, default=-1) + 1)
        self._total = np.zeros(shape)
        self.reached: int | None = None  # until when the sums are held here

    def adopt(self, now: int) -> None:
        held = all(reducer.sum_in(self._total[place]) for _, reducer, place in self._members)
        self.reached = now if held else None

    def add_day(self, stack: Array, end: int) -> None:
        self._total[self._rows] += stack[self._rows]
        self.reached = end
        for inlet, _, _ in self._members:
            inlet.reached = end


class Writer:
    """Call `write_fixed` once, `add` for every sample of every channel, then `close`.

    The samples of a channel follow each other without a gap from `start` to `end`. NaN means missing.
    """

    def __init__(
        self,
        spec: OutputSpec,
        offers: Iterable[Offer],
        grid: Grid,
        directory: Path,
        start: cftime.datetime,
        end: cftime.datetime,
        carried: Mapping[str, Array] | None = None,
    ) -> None:
        self._needs = needs = Needs(spec, offers)
        self.channels, self.fixed_fields = needs.channels, needs.fixed_fields
        run_start = parse_date(spec.start, spec.calendar)
        self._grid, self._calendar, self._members = grid, spec.calendar, {}
        for own in dict.fromkeys(grid.of(recipe.offer) for recipe in (*needs.recipes, needs.land_fraction) if recipe):
            attributes = member_attributes(spec, needs.tables, own, own is grid.ocean)
            self._members[own] = Member(
                needs.tables, own, directory, run_start, spec.deflate, attributes, {}, spec.pausing
            )
        self._segment = (to_seconds(start), to_seconds(end))
        self._is_first = self._segment[0] == to_seconds(run_start)
        self._awaits_fixed = bool(needs.fixed_fields) or any(recipe.period == "fx" for recipe in needs.recipes)
        self._dates: tuple[object, object] = (None, None)
        self._span = (0, 0)
        self._inlets: dict[Channel, _Inlet] = {}
        self._sums: _MonthlySums | None = None
        self._streams = []
        edges = {period: period_edges(period, start, end) for period in {r.period for r in needs.recipes} - {"fx"}}
        for recipe in needs.recipes:
            reducers, own = [], grid.of(recipe.offer)
            for channel, owner in _sources(recipe):
                shape = sample_shape(owner, own) if owner else (own.latitude.size, own.longitude.size)
                inlet = self._inlets.setdefault(channel, _Inlet(shape, self._segment[0]))
                period, reduction = recipe.period, (owner or recipe).reduction
                if (period, reduction) not in inlet.reducers:
                    gappy = bool(channel.pressures or (owner and owner.offer.period and not owner.offer.fixed_gaps))
                    key = _carry_key(channel, period, reduction)
                    reducer = Reducer(
                        key,
                        reduction,
                        edges[period],
                        self._segment,
                        shape or (1,),
                        carried or {},
                        gappy,
                        channel.hours >= MONTH_TO_DATE,
                    )
                    inlet.reducers[period, reduction] = reducer
                reducers.append(inlet.reducers[period, reduction])
            if reducers:
                self._streams.append(Stream(recipe, self._members[own], reducers))

    def write_fixed(self, values: Mapping[str, Array]) -> None:
        """`values` holds the `fixed_fields`. Their files are written with a member's first segment only."""
        if absent := [name for name in self.fixed_fields if name not in values]:
            raise RunError(f"The model did not give the fixed fields {', '.join(absent)}.")
        self._awaits_fixed = False
        fields = dict(values)
        if recipe := self._needs.land_fraction:
            land = self._checked(recipe, fields[recipe.offer.field]).astype(np.float64) * recipe.scale / 100
            land = np.where(land > _LEAST_FRACTION, np.where(land < 1 - _LEAST_FRACTION, land, 1), 0)
            fields["grid:sea"] = 1 - land
            self._members[self._grid].fractions.update(land=land, sea=1 - land)
        for recipe in self._needs.recipes:
            if recipe.period != "fx" or not self._is_first:
                continue
            name, grid = recipe.offer.field, self._grid.of(recipe.offer)
            if name == "grid:area":
                fields[name] = cell_areas(grid)
            elif name == "grid:soil":
                thickness = np.diff(level_edges(recipe, grid))
                fields[name] = np.broadcast_to(thickness[:, None, None], sample_shape(recipe, grid))
            stream = Stream(recipe, self._members[grid])
            stream.append(self._checked(recipe, fields[name]))
            self._streams.append(stream)

    def _checked(self, recipe: Recipe, values: Array) -> Array:
        return _shaped(recipe.offer.field, values, sample_shape(recipe, self._grid.of(recipe.offer)))

    def add(self, channel: Channel, start: cftime.datetime, end: cftime.datetime, values: Array) -> None:
        if self._awaits_fixed:
            self.write_fixed({})
        if start is not self._dates[0] or end is not self._dates[1]:
            self._dates, self._span = (start, end), (to_seconds(start), to_seconds(end))
        first, last = self._span
        inlet = self._inlets[channel]
        if not inlet.reached == first < last <= self._segment[1]:
            raise RunError(
                f"A sample of {channel.field} covers {start} to {end}, but the next one must start at "
                f"{self._date(inlet.reached)} and end by {self._date(self._segment[1])}."
            )
        if type(values) is not np.ndarray or values.shape != inlet.shape or not inlet.shape:
            values = _shaped(channel.field, values, inlet.shape)
        inlet.reached = last
        for reducer in inlet.reducers.values():
            reducer.add(first, last, values)

    def add_stack(self, places: Places, end: cftime.datetime, stack: Array) -> None:
        """Like `add` for every channel whose period ends at `end`, with `stack[place]` as its sample, but faster.

        Give the same `places` every time. The stack may stop after the last sample that is due.
        """
        now, hour = to_seconds(end), end.hour
        if hour == 0 and (self._sums is None or self._sums.places is not places):
            self._sums = _MonthlySums(places, self._inlets, stack.shape)
        sums = self._sums if hour == 0 else None
        # A month's first day opens its sums, and its last day closes them.
        inside_month = sums is not None and sums.reached == now - DAY and end.day > 2 and now <= self._segment[1]
        starts: dict[int, cftime.datetime] = {}
        for channel, place in sums.others if sums and inside_month else places:
            if hour % channel.hours == 0:
                if channel.hours not in starts:
                    starts[channel.hours] = end - timedelta(hours=channel.hours)
                self.add(channel, starts[channel.hours], end, stack[place])
        if sums and inside_month:
            sums.add_day(stack, now)
        elif sums:
            sums.adopt(now)

    def unfinished(self) -> dict[str, Array]:
        """The state of the periods that reach past the segment, which the next segment takes as `carried`."""
        end = self._segment[1]
        carried: dict[str, Array] = {}
        for channel, inlet in self._inlets.items():
            if inlet.reached != end:
                raise RunError(
                    f"The samples of {channel.field} stop at {self._date(inlet.reached)}, "
                    f"but the segment ends at {self._date(end)}."
                )
            for reducer in inlet.reducers.values():
                carried |= reducer.unfinished(end)
        return carried

    def close(self) -> dict[str, Array]:
        """Completes the files, and returns `unfinished()`."""
        if self._awaits_fixed:
            self.write_fixed({})
        carried = self.unfinished()
        for stream in self._streams:
            stream.close()
        return carried

    def _date(self, seconds: int) -> cftime.datetime:
        return to_date(seconds, self._calendar)


def _shaped(name: str, values: Array, shape: tuple[int, ...]) -> Array:
    """A plain array of at least one dimension, with NaN where a masked array is masked."""
    if np.shape(values) != shape:
        raise RunError(f"The model's {name} has the shape {np.shape(values)}, where its grid implies {shape}.")
    if np.ma.isMaskedArray(values):
        values = np.ma.filled(values.astype(np.float64), np.nan)
    return np.atleast_1d(np.asarray(values))


def _carry_key(channel: Channel, period: str, reduction: str) -> str:
    """Part of the restart format, and fit to be the name of a NetCDF variable."""
    levels = f"_p{zlib.crc32(np.array(channel.pressures, dtype='<f8').tobytes()):08x}" if channel.pressures else ""
    field_name = re.sub(r"\W", "_", channel.field)
    return f"{field_name}_{channel.hours}h_{channel.statistic}{levels}_{period}_{reduction}"
