"""The forcing audit: what planning checks before any model time is spent."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import cftime
import numpy as np

from esm.errors import InputError
from esm.forcing.agents import AGENTS, EMISSIONS, GASES
from esm.forcing.amounts import Amount
from esm.forcing.coverage import check_coverage, years_of
from esm.forcing.examination import band_maps, course_faults, examine
from esm.forcing.faults import Fault
from esm.forcing.specification import ForcingSpec, Kind, Source
from esm.forcing.table_files import has_one_series
from esm.forcing.timeline import Timeline
from esm.forcing.user_files import is_netcdf

_MOST_LISTED = 8


@dataclass(frozen=True)
class Finding:
    agent: str
    kind: Kind
    message: str


def check_forcing(
    spec: ForcingSpec, start: cftime.datetime, end: cftime.datetime, parent: ForcingSpec | None = None
) -> None:
    """Refuse a run whose forcing does not cover it or is faulty. See `audit` for `parent`."""
    findings = audit(spec, start, end, parent)
    if findings:
        lines = [finding.message for finding in findings[:_MOST_LISTED]]
        if len(findings) > _MOST_LISTED:
            lines.append(f"and {len(findings) - _MOST_LISTED} more")
        agent = findings[0].agent
        kinds = ", ".join(dict.fromkeys(finding.kind for finding in findings if finding.agent == agent))
        file = spec.source(agent).file
        line = f"{agent}: {{{f'file: {file.name}, ' if file else ''}accept: [{kinds}]}}"
        raise InputError(
            "\n  ".join(["The forcing audit found:", *lines])
            + f"\nCorrect the forcing or, if that is intended, add `accept` to its keys, as in `{line}`."
        )


def _check_shared_tables(spec: ForcingSpec) -> None:
    """A table's only column serves any one agent, but not several gases at once."""
    for file, count in Counter(spec.source(gas).file for gas in GASES).items():
        if file and count > 1 and file.is_file() and not is_netcdf(file) and has_one_series(file):
            raise InputError(f"{file}: has one series, for {count} gases. Give it to one gas, as `co2: {file.name}`.")


def audit(
    spec: ForcingSpec, start: cftime.datetime, end: cftime.datetime, parent: ForcingSpec | None = None
) -> list[Finding]:
    """The faults that touch a run and are not accepted. A file that cannot be used at all raises InputError.

    `parent` is the forcing of a run that this one continues at the same date; the splice is then checked too.
    """
    _check_shared_tables(spec)
    check_coverage(spec, start, end)
    run = years_of(start, end)
    findings = []
    for agent in spec.agents:
        source = spec.source(agent)
        if agent == "stratospheric_water" and not (spec.stratospheric_water or Source()).has_origin:
            continue
        first, last = run if source.year is None else (source.year, source.year)
        found = [*_faults(agent, source, first, last), *_unphysical(agent, source, *run)]
        if parent is not None:
            found += _splice_faults(agent, parent.source(agent), source, run[0])
        where = f" ({source.file.name})" if source.file else ""
        for fault in dict.fromkeys(found):
            touches = fault.years is None or (fault.years[0] <= last and fault.years[1] >= first)
            if touches and fault.kind not in source.accept:
                findings.append(Finding(agent, fault.kind, f"{agent}{where}: {fault.kind}: {fault.text}."))
    return findings


def _faults(agent: str, source: Source, first: int, last: int) -> tuple[Fault, ...]:
    if source.value is not None or source.background:
        return ()
    if source.file is None:
        # A held year of a verified series has no course to be wrong.
        return () if source.year is not None else examine(agent, source)[1]
    series, found = examine(agent, source)
    earliest, latest = series.years
    if not (agent == "ozone" and series.is_one_year_of_months and source.year is None) and (
        first < earliest or last > latest
    ):
        covers = f"the whole years {earliest}-{latest}" if earliest <= latest else "no whole year"
        needed = f"{first}" if first == last else f"{first}-{last}"
        raise InputError(
            f"{source.file}: the {agent} forcing covers {covers}, but the run needs {needed}. "
            "Extend the file, change the run's years, or hold one of the file's years with `year:`."
        )
    return found


def _unphysical(agent: str, source: Source, first: int, last: int) -> Iterator[Fault]:
    """Scale and growth can take a sound series out of range."""
    if agent in ("ozone", "land_use") or (source.scale is None and source.growth is None):
        return
    series = examine(agent, source)[0] if agent in EMISSIONS and source.file else None
    amount, (low, high) = Amount(agent, source, series), AGENTS[agent].limits
    for year in (first, last):
        try:
            value = float(amount.at(year + 0.5).max())
        except OverflowError:
            value = float("inf")
        if not low <= value <= high:
            yield Fault("units", f"scaled, it is {value:.6g} in {year}, outside {AGENTS[agent].describe_limits()}")
            return


def _splice_faults(agent: str, before: Source, after: Source, year: int) -> list[Fault]:
    """Where a file takes over from the parent's series, or hands over. A held or scaled forcing steps by design."""
    sources = (before, after)
    follows = all(part.year is None and (part.file or part.scenario) and part.growth is None for part in sources)
    if not follows or before.file == after.file or before.scale != after.scale:
        return []
    past, future = (_annual_course(agent, part) for part in sources)
    if past is None or future is None:
        return []
    times = np.concatenate([past.times[past.times < year], future.times[future.times > year]])
    values = np.concatenate([past.values[past.times < year], future.values[future.times > year]])
    first = int(np.searchsorted(times, year))
    if 0 < first < times.size and np.isclose(values[first - 1], values[first], rtol=2e-5, atol=0.0):
        values[first - 1] = values[first]  # a value that is carried over may have been rounded
    at_the_splice = {"jump": (year - 1,), "plateau": (year, year + 1)}
    return [
        fault._replace(text=f"{fault.text} (at the branch from the parent)")
        for fault in course_faults(agent, Timeline(times, values))
        if fault.years is not None and fault.years[0] in at_the_splice[fault.kind]
    ]


def _annual_course(agent: str, source: Source) -> Timeline | None:
    """None for maps of cropland, which do not compare with an index."""
    if agent == "land_use" and band_maps(agent, source):
        return None
    return examine(agent, source)[0].annual()
