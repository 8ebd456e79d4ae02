"""Dates and durations in the model calendars. A date is a `cftime.datetime` at midnight; an end is exclusive."""

import re
from dataclasses import dataclass
from datetime import timedelta
from typing import Literal, get_args

import cftime

from esm.errors import InputError

Calendar = Literal["noleap", "360_day", "proleptic_gregorian"]
CALENDARS: tuple[Calendar, ...] = get_args(Calendar)
LAST_YEAR = 99_999

_DATE = re.compile(r"(\d{1,6})(?:([-/])(\d{1,2})(?:\2(\d{1,2})(?:[T ]0?0:00(?::00)?Z?)?)?)?", re.ASCII)
_DURATION = re.compile(
    r"p?\s*(?:(\d{1,9})\s*(?:y|yrs?|years?)[\s,]*)?(?:(\d{1,9})\s*(?:m|mo|mon|months?)[\s,]*)?"
    r"(?:(\d{1,9})\s*(?:d|days?))?",
    re.ASCII,
)


def days_in_month(year: int, month: int, calendar: str) -> int:
    return int(make_date(year, month, 1, calendar).daysinmonth)


def days_in_year(calendar: str) -> float:
    """The mean length of a year."""
    return {"noleap": 365.0, "360_day": 360.0, "proleptic_gregorian": 365.2425}[calendar]


def make_date(year: int, month: int, day: int, calendar: str) -> cftime.datetime:
    return cftime.datetime(year, month, day, calendar=calendar, has_year_zero=True)


def parse_date(text: str, calendar: str) -> cftime.datetime:
    """Read `1850`, `1850-03` or `1850-03-15`. The last date is the exclusive end of the last year."""
    match = _DATE.fullmatch(text.strip())
    if match is None:
        raise InputError(f"{text!r} is not a date. Write it as 1850, 1850-03 or 1850-03-15.")
    year, month, day = int(match[1]), int(match[3] or 1), int(match[4] or 1)
    if not (1, 1, 1) <= (year, month, day) <= (LAST_YEAR + 1, 1, 1):
        raise InputError(f"{text} is out of range. Use a year from 1 to {LAST_YEAR}.")
    if not 1 <= month <= 12:
        raise InputError(f"{text} does not exist: there is no month {month}. Write the year, the month, then the day.")
    last = days_in_month(year, month, calendar)
    if not 1 <= day <= last:
        raise InputError(f"{text} does not exist in the {calendar} calendar. Use a day from 1 to {last} in that month.")
    return make_date(year, month, day, calendar)


def format_date(date: cftime.datetime) -> str:
    return f"{date.year:04d}-{date.month:02d}-{date.day:02d}"


def short_date(date: cftime.datetime) -> str:
    """The date as people write it: `1850` for New Year's Day."""
    return format_date(date).removesuffix("-01-01")


def years_between(start: cftime.datetime, end: cftime.datetime) -> float:
    days: int = (end - start).days
    return days / days_in_year(start.calendar)


@dataclass(frozen=True)
class Duration:
    """Calendar months, then days. A year is twelve months."""

    months: int = 0
    days: int = 0

    @classmethod
    def parse(cls, text: str) -> "Duration":
        """Read `10y`, `6m`, `5d`, `1y6m`, `10 years` or `P10Y`."""
        match = _DURATION.fullmatch(" ".join(text.lower().split()))
        if match is None or not any(match.groups()):
            if text.strip().isdecimal():
                raise InputError(
                    f"{text} has no unit. Write {text}y for years, {text}m for months or {text}d for days."
                )
            raise InputError(f"{text!r} is not a duration. Write whole years, months or days, as 10y, 6m or 5d.")
        years, months, days = (int(group or 0) for group in match.groups())
        duration = cls(12 * years + months, days)
        if not 0 < duration.approximate_years <= LAST_YEAR + 1:
            raise InputError(f"{text} is out of range. Use a duration from 1d to {LAST_YEAR}y.")
        return duration

    @classmethod
    def between(cls, start: cftime.datetime, end: cftime.datetime) -> "Duration":
        """The duration that leads from `start` to `end`: whole months where that is exact, else days."""
        if start.day == end.day:
            return cls(months=12 * (end.year - start.year) + end.month - start.month)
        return cls(days=(end - start).days)

    @property
    def approximate_years(self) -> float:
        return self.months / 12 + self.days / 365.25

    @property
    def is_whole_years(self) -> bool:
        return not (self.days or self.months % 12)

    def after(self, date: cftime.datetime, times: int = 1) -> cftime.datetime:
        """`date` plus `times` this duration. A day that the month lacks becomes the month's last day.

        Counting every step from one date keeps a series that starts on the 31st from creeping to the 28th.
        """
        if self.months:
            year, month = divmod(12 * date.year + date.month - 1 + times * self.months, 12)
            day = min(date.day, days_in_month(year, month + 1, date.calendar))
            date = make_date(year, month + 1, day, date.calendar)
        return date + timedelta(days=times * self.days) if self.days else date

    def __str__(self) -> str:
        years, months = divmod(self.months, 12)
        parts = ((years, "y"), (months, "m"), (self.days, "d"))
        return "".join(f"{count}{unit}" for count, unit in parts if count) or "0d"


def spelled_duration(text: str) -> str:
    """`10 years` as `10y`. It raises ValueError, as pydantic asks of a validator."""
    try:
        return str(Duration.parse(text))
    except InputError as error:
        raise ValueError(str(error)) from None
