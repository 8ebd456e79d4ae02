"""When an experiment starts and ends; and for a prediction, its start dates and their names."""

import re
from itertools import count, takewhile

import cftime

from esm.calendar import LAST_YEAR, Duration, days_in_month, make_date, parse_date, short_date
from esm.campaign.schema import MAX_EXPERIMENTS, ExperimentKeys, Starts
from esm.errors import InputError, SettingError
from esm.forcing.experiments import EXPERIMENTS, PREDICTION_LENGTH, PREDICTIONS
from esm.forcing.experiments import experiment as known_experiment


def date_at(text: str, calendar: str, *key: str) -> cftime.datetime:
    try:
        return parse_date(text, calendar)
    except InputError as error:
        raise SettingError(key, f"{'.'.join(key)}: {error}") from None


def has_fixed_dates(experiment_id: str) -> bool:
    return experiment_id in EXPERIMENTS and EXPERIMENTS[experiment_id].fixed_dates


def span(
    name: str, experiment_id: str, keys: ExperimentKeys, branch: cftime.datetime | None, parent_id: str
) -> tuple[cftime.datetime, cftime.datetime]:
    """`branch` is where the first member leaves its parent."""
    calendar = keys.model.calendar
    known = known_experiment(experiment_id, keys.output.mip_era) if experiment_id in EXPERIMENTS else None
    if known is None and not (keys.start and (keys.length or keys.end)):
        raise InputError(f"{experiment_id} has no default dates. Give it `start` and `length`.")
    if keys.start or known is None:
        start = date_at(keys.start or "", calendar, "start")
    elif branch:
        within = known.start <= branch.year < known.end or keys.assimilate is not None
        year = branch.year if known.fixed_dates and has_fixed_dates(parent_id) and within else known.start
        start = make_date(year, branch.month, min(branch.day, days_in_month(year, branch.month, calendar)), calendar)
    else:
        start = make_date(known.start, 1, 1, calendar)
    if keys.length:
        end = Duration.parse(keys.length).after(start)
    elif keys.end or known is None:
        end = date_at(keys.end or "", calendar, "end")
    else:
        end = make_date(known.end, 1, 1, calendar) if known.fixed_dates else Duration(12 * known.years).after(start)
    if end <= start:
        message = f"{name} would start in {short_date(start)} and end in {short_date(end)}."
        raise SettingError(("end" if keys.end else "start",), f"{message} Give a later `end`, or a `length`.")
    if end > make_date(LAST_YEAR + 1, 1, 1, calendar):
        raise SettingError(("length",), f"{name} would run past the year {LAST_YEAR}. Start earlier, or shorten it.")
    return start, end


def prediction_length(name: str, experiment_id: str, keys: ExperimentKeys) -> str | None:
    """None for an experiment that is no prediction."""
    if keys.starts is None and experiment_id in PREDICTIONS:
        raise InputError(f"{name} needs its start dates. Add a line such as `starts: [1990-11, 1991-11]`.")
    return (keys.length or PREDICTION_LENGTH) if keys.starts else None


def start_dates(starts: Starts, calendar: str) -> dict[str, cftime.datetime]:
    """By their names: s1960, as CMIP6 has it, and s196011 for the later ones of a year."""
    dates = [date_at(text, calendar, "starts") for text in starts.dates]
    if starts.first and starts.last:
        first, last = date_at(starts.first, calendar, "starts"), date_at(starts.last, calendar, "starts")
        named = len(re.findall(r"\d+", starts.last))  # a year or a month counts whole

        def is_wanted(date: cftime.datetime) -> bool:
            return (date.year, date.month, date.day)[:named] <= (last.year, last.month, last.day)[:named]

        steps = takewhile(lambda step: step <= MAX_EXPERIMENTS, count())
        dates = list(takewhile(is_wanted, (Duration.parse(starts.every).after(first, step) for step in steps)))
        if not dates:
            raise SettingError(("starts",), f"the last start, {starts.last}, lies before the first. Swap them.")
    if len(dates) > MAX_EXPERIMENTS:
        raise SettingError(("starts",), f"there are more than {MAX_EXPERIMENTS:,} starts. Split the campaign.")
    by_name: dict[str, cftime.datetime] = {}
    previous = None
    for date in sorted(dates):
        if previous and (previous.year, previous.month) == (date.year, date.month):
            both = f"{short_date(previous)} and {short_date(date)}"
            raise SettingError(("starts",), f"CMIP names a start by its month, and {both} share one. Keep one of them.")
        year = f"s{date.year:04d}"
        by_name[f"{year}{date.month:02d}" if year in by_name else year] = previous = date
    return by_name
