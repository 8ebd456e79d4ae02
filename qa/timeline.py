"""A file's time axis in seconds of its calendar, which makes files with different units comparable."""

import re
from dataclasses import dataclass
from functools import lru_cache

import cftime
import numpy as np

from qa.files import Array, CmipFile

DAY = 86_400
# The nominal length of a period, in seconds.
PERIODS = {"1hr": 3600, "3hr": 10_800, "6hr": 21_600, "day": DAY, "mon": 31 * DAY, "yr": 366 * DAY, "dec": 3660 * DAY}

_CALENDARS = {"gregorian": "standard", "365_day": "noleap", "366_day": "all_leap"}
_STEPS = {"day": DAY, "hour": 3600, "minute": 60, "second": 1}
_FARTHEST = 4e12  # s; a little beyond 100,000 years


def calendar_name(name: str) -> str:
    return _CALENDARS.get(name.lower(), name.lower())


def seconds_of(date: cftime.datetime) -> int:
    return int(date.toordinal() * DAY + date.hour * 3600 + date.minute * 60 + date.second)


@lru_cache(maxsize=256)
def parse_units(units: str, calendar: str) -> tuple[int, int]:
    """The origin and the step, in seconds. Raises ValueError."""
    match = re.fullmatch(r"(day|hour|minute|second)s? since \d+-\d+-\d+([ T][\d:.]+ ?(Z|UTC|[+-][\d:]+)?)?", units)
    if match is None:
        raise ValueError(f"{units!r} is not of the form 'days since YYYY-MM-DD'")
    try:
        return seconds_of(cftime.num2date(0, units, calendar)), _STEPS[match[1]]
    except (ValueError, TypeError, OverflowError) as error:
        raise ValueError(f"{units!r} cannot be read in the calendar {calendar!r} ({error})") from None


def to_seconds(values: Array, units: str, calendar: str) -> Array:
    origin, step = parse_units(units, calendar)
    if not (np.abs(values) < _FARTHEST / step).all():
        raise ValueError("some of its values are missing or absurd")
    return np.asarray(origin + np.rint(values * step).astype(np.int64))


def stated_time(number: str, units: str, calendar: str) -> int:
    """Of an attribute, where some centres wrote Fortran's 0.0D0. Raises ValueError."""
    value = float(number.strip().upper().removesuffix("D").replace("D", "E"))
    return int(to_seconds(np.array(value), units, calendar))


@lru_cache(maxsize=4096)
def date_of(seconds: int, calendar: str) -> cftime.datetime:
    days, rest = divmod(int(seconds), DAY)
    date = cftime.datetime.fromordinal(days, calendar=calendar)
    return date.replace(hour=rest // 3600, minute=rest // 60 % 60, second=rest % 60)


def written(seconds: int, calendar: str) -> str:
    date = date_of(seconds, calendar)
    clock = f" {date.hour:02d}:{date.minute:02d}" if seconds % DAY else ""
    return f"{date.year:04d}-{date.month:02d}-{date.day:02d}{clock}"


@lru_cache(maxsize=4096)
def _month_starts(year: int, calendar: str) -> tuple[int, ...]:
    starts = (
        cftime.datetime(year, month, 1, calendar=calendar, has_year_zero=year < 1 or None) for month in range(1, 13)
    )
    return tuple(map(seconds_of, starts))


@dataclass(frozen=True)
class Timeline:
    calendar: str
    period: str  # a key of PERIODS, or "" for a frequency with no fixed one
    times: Array
    bounds: Array | None  # as the file has them
    instants: bool

    @classmethod
    def of(cls, file: CmipFile) -> "Timeline":
        """Raises ValueError."""
        assert file.time
        units, calendar = file.text("units", file.time), calendar_name(file.text("calendar", file.time) or "standard")
        times, bounds = to_seconds(file.values(file.time), units, calendar), file.bounds(file.time)
        if times.size == 0:
            raise ValueError("it has no records")
        if bounds is not None and bounds.shape != (times.size, 2):
            raise ValueError(f"its bounds have the shape {bounds.shape}")
        frequency, methods = file.text("frequency"), file.text("cell_methods", file.name)
        period = frequency.removesuffix("Pt")
        climatology = "over years" in methods or "mean within days" in methods
        return cls(
            calendar,
            period if period in PERIODS and not climatology else "",
            times,
            None if bounds is None else to_seconds(bounds, units, calendar),
            frequency.endswith("Pt") or "time: point" in methods,
        )

    def periods(self) -> Array:
        """The start and end of the calendar period that each record should stand for."""
        # An instant closes its period.
        times = self.times - self.instants
        if self.period in ("mon", "yr"):
            first, last = (date_of(time, self.calendar).year for time in (times.min(), times.max()))
            starts = np.array([_month_starts(year, self.calendar) for year in range(first, last + 2)])
            edges = starts.ravel() if self.period == "mon" else starts[:, 0]
            index = np.searchsorted(edges, times, side="right")
            return np.stack((edges[index - 1], edges[index]), axis=1)
        if self.period in ("", "dec"):
            return np.stack((self.times, self.times), axis=1) if self.bounds is None else self.bounds
        step = PERIODS[self.period]
        ends = self.times if self.instants else self.times // step * step + step
        return np.stack((ends - step, ends), axis=1)
