"""The time axis of a file, and how the files of a dataset follow each other."""

import re
from dataclasses import dataclass

import numpy as np

from esm.cmip.naming import time_label
from esm.cmip.tables import Tables
from qa.files import TIME_RANGE, Array, CmipFile
from qa.findings import Log
from qa.timeline import DAY, PERIODS, Timeline, date_of, written

_PERIOD_WORDS = {"mon": "month", "yr": "year", "day": "day"}


@dataclass(frozen=True)
class Span:
    """The stretch of time that a file or a dataset covers, in seconds."""

    calendar: str
    start: int
    end: int
    step: int  # the length of a period, or 0 if records need not follow each other
    slack: int  # by how much an edge may be off through rounding or a centre's convention

    @property
    def monthly(self) -> bool:
        return self.step == PERIODS["mon"]

    def date(self, seconds: int) -> str:
        return written(seconds, self.calendar)


def check_time(file: CmipFile, tables: Tables | None, log: Log) -> tuple[Timeline, Span] | None:
    if file.time is None:
        if file.text("frequency") not in ("fx", ""):
            log.add("time.axis", f"{file.name} has no time coordinate as its first dimension.")
        elif TIME_RANGE.search(file.path.stem):
            log.add("time.name", "The name has dates, but the field is fixed.")
        return None
    try:
        line = Timeline.of(file)
    except ValueError as error:
        log.add("time.axis", f"The time axis is unusable: {error}.")
        return None
    if not file.text("calendar", file.time):
        log.add("time.calendar", "The time axis names no calendar.")
    periods, step = line.periods(), PERIODS.get(line.period, 0)
    # Instants of a month or year may be taken at either end of it, or in the middle.
    loose = line.instants and step > DAY
    slack = step if loose else min(step // 20, 900) + 1
    span = Span(line.calendar, int(periods[:, 0].min()), int(periods[:, 1].max()), step, slack)
    if (backwards := np.flatnonzero(np.diff(line.times) <= 0)).size:
        index = backwards[0]
        earlier, later = line.times[index : index + 2]
        log.add(
            "time.overlap" if periods[index, 1] == periods[index + 1, 1] else "time.order",
            f"Time does not increase: {span.date(later)} follows {span.date(earlier)}.",
        )
    elif step:
        _check_joins(periods[:-1, 1], periods[1:, 0], span, log, "")
    if not line.instants:
        _check_bounds(line, periods, span, log)
    _check_name(file, line, periods, log)
    if tables and step and (years := tables.permitted_years(file.text("experiment_id"))):
        first, last = (
            date_of(time, line.calendar).year for time in (periods[:, 1].min() - 1 + line.instants, periods[:, 0].max())
        )
        if first < years[0] or last > years[1]:
            log.add(
                "time.experiment",
                f"The file covers {first} to {last}, but {file.text('experiment_id')} lies within "
                f"{years[0]} to {years[1]}.",
            )
    _check_hindcast_years(file, span, log)
    return line, span


def _check_joins(ends: Array, starts: Array, span: Span, log: Log, after: str) -> None:
    for index in np.flatnonzero(starts - ends > span.slack)[:1]:
        log.add("time.gap", f"Nothing covers {span.date(ends[index])} to {span.date(starts[index])}{after}.")
    for index in np.flatnonzero(ends - starts > span.slack)[:1]:
        log.add("time.overlap", f"Time goes back from {span.date(ends[index])} to {span.date(starts[index])}{after}.")


def _check_bounds(line: Timeline, periods: Array, span: Span, log: Log) -> None:
    bounds = line.bounds
    if bounds is None:
        log.add("time.bounds", "The values are statistics over time, but the time axis has no bounds.")
        return
    for index in np.flatnonzero((np.abs(bounds - periods) > span.slack).any(axis=1))[:1]:
        start, end = map(span.date, bounds[index])
        word = _PERIOD_WORDS.get(line.period, f"{line.period} period")
        log.add(
            "time.bounds", f"The bounds {start} to {end} do not cover the {word} of {span.date(line.times[index])}."
        )
    for index in np.flatnonzero((line.times < bounds[:, 0]) | (line.times > bounds[:, 1]))[:1]:
        log.add("time.bounds", f"The time {span.date(line.times[index])} lies outside its bounds.")


def _check_name(file: CmipFile, line: Timeline, periods: Array, log: Log) -> None:
    frequency, named = file.text("frequency"), TIME_RANGE.search(file.path.stem)
    if not line.period:
        return

    def label(seconds: int) -> str:
        # Sub-daily times in floating point may be a second short.
        return time_label(date_of((seconds + 30) // 60 * 60, line.calendar), frequency)

    first, last = label(line.times[0]), label(line.times[-1])
    if named and (named[1], named[2] or named[1]) == (first, last):
        if not named[2]:
            log.warn("name.file", f"The name has one date, where CMIP wants the range {first}-{last}.")
        return
    by_bounds = (
        named and named[1] == label(periods[0, 0]) and named[2] in (label(periods[-1, 1]), label(periods[-1, 0]))
    )
    tolerated = bool(by_bounds) and PERIODS[line.period] < DAY and not line.instants
    stated = f"says {named[0][1:]}" if named else "has no dates"
    log.add("time.name", f"The name {stated}, but the time axis runs {first}-{last}.", error=not tolerated)


def _check_hindcast_years(file: CmipFile, span: Span, log: Log) -> None:
    start = file.text("sub_experiment_id")
    if start[:1] == "s" and start[1:].isdigit() and file.text("experiment_id").startswith("dcpp"):
        first = date_of(span.start + span.step // 2, span.calendar).year
        if not int(start[1:5]) <= first <= int(start[1:5]) + 31:
            log.add("time.experiment", f"The file starts in {first}, which is not in the forecast {start}.")


def is_declared_pause(previous: Span, span: Span, alternation: str) -> bool:
    """Whether just one ocean-only stretch of the attribute `alternation` lies between the two."""
    numbers = [int(number) for number in re.findall(r"\d+", alternation)]
    if len(numbers) != 3 or previous.calendar != span.calendar:
        return False
    (coupled, alone, first), slack = numbers, span.slack
    ended, began = (date_of(time + slack, span.calendar) for time in (previous.end, span.start))
    on_time = (ended.year - first) % max(coupled + alone, 1) == coupled and began.year - ended.year == alone
    return bool(on_time and ended.month == began.month == 1)


def check_succession(previous: Span, span: Span, previous_name: str, log: Log) -> bool:
    """Whether this file carries straight on from the previous one."""
    if previous.calendar != span.calendar:
        log.add(
            "time.calendar", f"The calendar changes from {previous.calendar} in {previous_name} to {span.calendar}."
        )
        return False
    if span.step:
        _check_joins(np.array([previous.end]), np.array([span.start]), span, log, f", after {previous_name}")
    return abs(span.start - previous.end) <= span.slack
