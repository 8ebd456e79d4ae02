"""The names that templates can use."""

import re
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import cftime

from esm.calendar import Duration
from esm.drivers.contract import Driver, Segment
from esm.drivers.external.templates import Date

FORCING_NAMES = frozenset({"co2", "ch4", "n2o", "cfc11", "cfc12", "solar", "volcanic"})


def build_context(driver: Driver, build: Path) -> dict[str, Any]:
    parameters: dict[str, Any] = {}
    for name, value in sorted(driver.parameters().items(), reverse=True):
        *groups, last = name.split(".")
        level = parameters
        for group in groups:
            level = level.setdefault(group, {})
        level.setdefault(last, value)
    return {
        "python": sys.executable,
        "executable": str(driver.setup.options.executable or ""),
        "build": str(build),
        "configuration": driver.configuration or "",
        "resolution": driver.resolution or "",
        "calendar": driver.setup.calendar,
        "ranks": driver.setup.ranks,
        "ocean_ranks": driver.ocean_ranks,
        "parameters": parameters,
    }


def _span(driver: Driver, start: cftime.datetime, end: cftime.datetime) -> dict[str, Any]:
    days, elapsed = (end - start).days, (start - driver.setup.start).days
    months = Duration.between(start, end).months
    return {
        "experiment": driver.setup.experiment,
        "experiment_id": driver.setup.experiment_id,
        "start": Date(start.year, start.month, start.day),
        "end": Date(end.year, end.month, end.day),
        "seconds": 86400 * days,
        "days": days,
        "months": months,
        "years": months // 12,
        "elapsed_days": elapsed,
        "elapsed_seconds": 86400 * elapsed,
    }


def _member(label: str, seed: int, kelvin: float, restart: bool, continues: bool) -> dict[str, Any]:
    return {
        "member": label,
        "realization": int(re.findall(r"\d+", label)[0]),
        "seed": seed,
        "perturbation": kelvin,
        "restart": restart,
        "continues": continues,
    }


def trial_context(driver: Driver) -> dict[str, Any]:
    """Like a segment's, for trying the templates while planning."""
    span = _span(driver, driver.setup.start, Duration(months=12).after(driver.setup.start))
    member = _member("r1i1p1f1", 1, 0.01, restart=True, continues=True)
    return build_context(driver, Path()) | span | member | dict.fromkeys(sorted(FORCING_NAMES), 1.0)


def segment_context(driver: Driver, segment: Segment, agents: Iterable[str]) -> dict[str, Any]:
    kelvin = segment.perturbation.kelvin if segment.perturbation else 0.0
    return (
        build_context(driver, segment.build_directory)
        | _span(driver, segment.start, segment.end)
        | _member(segment.member, segment.seed, kelvin, segment.restart is not None, segment.continues)
        | {agent: _mean_forcing(driver, agent, segment) for agent in agents}
    )


def _mean_forcing(driver: Driver, agent: str, segment: Segment) -> float:
    from esm.forcing.amounts import Amount
    from esm.forcing.timeline import noon_of

    amount = Amount(agent, driver.setup.forcing.source(agent))
    days: int = (segment.end - segment.start).days
    mean = sum(float(amount.at(noon_of(Duration(days=day).after(segment.start)))) for day in range(days)) / days
    return mean * driver.setup.forcing.solar_factor if agent == "solar" else mean
