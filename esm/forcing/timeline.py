"""Values along time. Time is in years with twelve equal months, so it means the same in every calendar."""

import math
import re
from bisect import bisect_right
from dataclasses import dataclass, field

import cftime
import numpy as np

from esm.errors import InputError
from esm.regrid import Array

FIELDS_A_MONTH = 6  # each serves five days, and the last the rest of the month


def time_of(year: int, month: int, part_of_month: float = 0.5) -> float:
    return year + (month - 1 + part_of_month) / 12.0


def noon_of(date: cftime.datetime) -> float:
    return time_of(date.year, date.month, (date.day - 0.5) / date.daysinmonth)


def field_time(date: cftime.datetime) -> float:
    """The time at which this day takes its maps."""
    period = min((date.day - 1) // 5, FIELDS_A_MONTH - 1)
    return time_of(date.year, date.month, (period + 0.5) / FIELDS_A_MONTH)


def bracket(times: list[float], time: float) -> tuple[int, int, float]:
    """The samples on either side of `time`, and the later one's weight. Beyond the ends, the end holds."""
    after = bisect_right(times, time)
    if after in (0, len(times)):
        end = max(after - 1, 0)
        return end, end, 0.0
    return after - 1, after, (time - times[after - 1]) / (times[after] - times[after - 1])


def in_season(cycle: Array, time: float) -> Array:
    """Interpolate a cycle whose first axis divides the year evenly."""
    # The rounding gives every year the same bits.
    position = round(time % 1.0, 8) * len(cycle) - 0.5
    before = math.floor(position)
    earlier, later = cycle[before % len(cycle)], cycle[(before + 1) % len(cycle)]
    between: Array = earlier + (position - before) * (later - earlier)
    return between


@dataclass
class Timeline:
    """Samples at ascending times, each at the middle of the period that it stands for."""

    times: Array
    values: Array  # time first
    _times: list[float] = field(init=False, repr=False)

    def __post_init__(self) -> None:
        self._times = self.times.tolist()

    @property
    def step(self) -> float:
        """The usual time between samples."""
        steps = np.sort(np.diff(self.times))
        return float(steps[(steps.size - 1) // 2]) if steps.size else 1.0

    @property
    def years(self) -> tuple[int, int]:
        """The first and the last year that it covers whole."""
        half = 0.5 * min(self.step, 1.0) + 0.02  # a week's allowance for months of unequal length
        return math.ceil(self.times[0] - half), math.floor(self.times[-1] + half) - 1

    @property
    def is_one_year_of_months(self) -> bool:
        return self.times.size == 12 and bool(np.allclose(self.times - self.times[0] // 1, (np.arange(12) + 0.5) / 12))

    def at(self, time: float) -> Array:
        before, after, weight = bracket(self._times, time)
        value: Array = self.values[before] + weight * (self.values[after] - self.values[before])
        return value

    def mean_of(self, year: int) -> Array:
        first, stop = np.searchsorted(self.times, [year, year + 1])
        mean: Array = self.values[first:stop].mean(axis=0) if stop > first else self.at(year + 0.5)
        return mean

    def annual(self) -> "Timeline":
        """Means of the years that have all their samples."""
        if self.step > 0.9:
            return self
        years, first, counts = np.unique(np.floor(self.times), return_index=True, return_counts=True)
        means = np.add.reduceat(self.values, first, axis=0) / counts.reshape(-1, *[1] * (self.values.ndim - 1))
        whole = counts >= 0.96 / self.step
        return Timeline(years[whole] + 0.5, means[whole])


def centred_times(dates: list[tuple[int, int, int]]) -> Array:
    """Times for (year, month, day) stamps: one stamp a year stands for its year, and one a month for its month."""
    distinct = set(dates)
    once_a_year = len({year for year, _, _ in distinct}) == len(distinct)
    if once_a_year:
        return np.array([year + 0.5 for year, _, _ in dates])
    if len({date[:2] for date in distinct}) >= 0.9 * len(distinct):  # a few months twice are an overlap, not days
        return np.array([time_of(year, month) for year, month, _ in dates])
    return np.array([time_of(year, month, (day - 0.5) / 31.0) for year, month, day in dates])


def centred_years(years: Array) -> Array:
    """The same for decimal years: 1850 is the year 1850, and 1850.083 in a monthly series is its February."""
    if (years == np.floor(years)).all():
        return years + 0.5
    if abs(12.0 * Timeline(np.unique(years), years).step - 1.0) < 0.15:
        return (np.floor(12.0 * years + 0.2) + 0.5) / 12.0
    return years


def check_calendar_years(place: str, units: str) -> None:
    """Refuses units that show that plain numbers count something else."""
    if re.search(
        r"\b(b\.?p|bce?|before|ago|[km](a|yr))\b|^(months?|days?|hours?|seconds?)($| since| as)", units.lower()
    ):
        raise InputError(f"{place}: its time is in {units!r}. Give calendar years or dates, as the model counts them.")
