"""Curves that overlay every member of every experiment, as far as each has come."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial

import numpy as np

from qa.evaluation.catalogue import Simulation
from qa.evaluation.diagnostics import budgets, carbon, ice_sheet, ocean, sea_ice
from qa.evaluation.diagnostics.totals import total
from qa.evaluation.ensembles import Ensemble
from qa.evaluation.results import Curves, Line, UnavailableError
from qa.evaluation.series import Series
from qa.report.runs import Run, year_of_text
from qa.timeline import DAY

_SHORT = 60  # months; up to here they are drawn one by one
_MOST_RECORDED = 24


def _total(terms: budgets.Terms) -> Callable[[Simulation], Series]:
    return partial(budgets.summed, terms)


# key: title, units, series, and whether it needs today's basins
_CURVES: dict[str, tuple[str, str, Callable[[Simulation], Series], bool]] = {
    "tas": ("Air temperature", "K", _total(budgets.TEMPERATURE), False),
    "toa_imbalance": ("Top-of-atmosphere imbalance", "W m-2", _total(budgets.TOP), False),
    "pr": ("Precipitation", "mm/day", _total({"pr": DAY}), False),
    "tos": ("Sea-surface temperature", "degC", _total({"tos": 1}), False),
    "thetaoga": ("Mean ocean temperature", "degC", _total({"thetaoga": 1}), False),
    "sos": ("Sea-surface salinity", "g/kg", _total({"sos": 1}), False),
    "zostoga": ("Thermosteric sea level", "m", _total({"zostoga": 1}), False),
    "amoc": ("Atlantic overturning at 26.5 N", "Sv", ocean.atlantic_overturning, True),
    "drake": ("Drake Passage transport", "Sv", partial(ocean.strait_flow, "drake"), True),
    "arctic_ice": ("Arctic ice extent", "million km2", lambda member: sea_ice.ice_cover(member).column(0), False),
    "antarctic_ice": ("Antarctic ice extent", "million km2", lambda member: sea_ice.ice_cover(member).column(1), False),
    "arctic_volume": ("Arctic ice volume", "thousand km3", lambda member: sea_ice.ice_volume(member).column(0), False),
    "co2": ("CO2", "ppm", carbon.co2, False),
    "land_carbon": ("Carbon on land", "PgC", partial(total, "cLand", 1e-12), False),
    "ocean_carbon": ("Carbon in the sea", "PgC", partial(total, "intdic", 1e-12), False),
    "od550aer": ("Aerosol optical depth", "at 550 nm", _total({"od550aer": 1}), False),
    "ice_sheet": ("Greenland's ice", "million km3", ice_sheet.volume, False),
}


def monitored(labels: Mapping[Ensemble, str]) -> tuple[list[Curves], list[str]]:
    """The curves, and why some that had their variables could not be drawn."""
    curves, notes = [], []
    for key, (title, units, series_of, todays) in _CURVES.items():
        found = []
        for ensemble, label in labels.items():
            for member in ensemble.members if ensemble.is_todays_earth or not todays else ():
                try:
                    found.append((label, series_of(member)))
                except UnavailableError as error:
                    if not str(error).startswith("It needs"):
                        notes.append(f"{label} {member.member}: {error}")
        if any(np.ptp(series.time) * 12 > _SHORT for _, series in found if series.year.size):
            found = [(label, series.annual()) for label, series in found]
        lines = tuple(Line(label, each.time, each.values) for label, each in found if np.isfinite(each.values).any())
        if lines:
            means = "monthly" if any(series.month.any() for _, series in found) else "annual"
            curves.append(Curves(key, f"{title}, {means}", "Year", units, lines))
    return curves, list(dict.fromkeys(notes))


def recorded(runs: Sequence[Run], label_of: Callable[[str, str], str]) -> Iterator[Curves]:
    """The global means in the segments' records, for runs that write no monthly CMIP files."""
    lines: dict[str, list[Line]] = {}
    for run in runs:
        for (experiment, _), records in run.records.items():
            for name in dict.fromkeys(name for record in records for name in record.global_means):
                having = [record for record in records if name in record.global_means]
                time = np.array([(year_of_text(record.start) + year_of_text(record.end)) / 2 for record in having])
                values = np.array([record.global_means[name] for record in having])
                lines.setdefault(name, []).append(Line(label_of(run.name, experiment), time, values))
    for name in list(lines)[:_MOST_RECORDED]:
        yield Curves(f"recorded_{name}", f"{name}, by segment", "Year", "as the driver records it", tuple(lines[name]))
