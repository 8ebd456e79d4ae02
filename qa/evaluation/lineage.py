"""Where a simulation branched from its parent, as its files state it."""

from dataclasses import dataclass

import cftime

from qa.evaluation.catalogue import Simulation
from qa.evaluation.results import UnavailableError
from qa.timeline import calendar_name, date_of, stated_time


@dataclass(frozen=True)
class Branch:
    experiment_id: str
    member: str
    year: float | None  # in the parent's calendar


def year_of(date: cftime.datetime) -> float:
    return float(date.year + (date.month - 1 + (date.day - 1) / 31) / 12)


def branch_of(simulation: Simulation) -> Branch | None:
    try:
        stated = simulation.main.attributes
    except UnavailableError:
        return None
    parent, member = (str(stated.get(key, "")).strip() for key in ("parent_experiment_id", "parent_variant_label"))
    if parent in ("", "no parent"):
        return None
    try:
        calendar = calendar_name(stated["calendar"] or "standard")
        units = str(stated["parent_time_units"]).partition("(")[0].strip()
        time = stated_time(str(stated["branch_time_in_parent"]), units, calendar)
        return Branch(parent, member, year_of(date_of(time, calendar)))
    except (KeyError, ValueError):
        return Branch(parent, member, None)
