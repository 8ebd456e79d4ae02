"""Whether a forcing reaches over the years of a run, and which inputs it reads."""

import cftime

from esm.errors import InputError
from esm.forcing.agents import AGENTS, LAST_HISTORICAL_YEAR, LAST_SCENARIO_YEAR
from esm.forcing.specification import ORBIT_EPOCH, ORBIT_REACH, ForcingSpec, Source

OBSERVED_SEA_SURFACE_YEARS = (1979, 2013)


def input_names(spec: ForcingSpec) -> tuple[str, ...]:
    """The manifest's inputs that `Forcing` and `SeaSurface` read for this spec."""
    names = ("forcing-series", "orbit", "ozone", "plumes", "sea-surface", "surface")
    return (*names, "sea-surface-anomalies") if spec.sea_surface == "observed" else names


def years_of(start: cftime.datetime, end: cftime.datetime) -> tuple[int, int]:
    """The first and the last year that a run touches; `end` is exclusive."""
    ends_at_new_year = (end.month, end.day, end.hour, end.minute) == (1, 1, 0, 0)
    return start.year, end.year - ends_at_new_year


def shipped_years(agent: str, source: Source) -> tuple[int, int]:
    last = LAST_HISTORICAL_YEAR if source.scenario in (None, "historical") else LAST_SCENARIO_YEAR
    return AGENTS[agent].first_year, last


def check_coverage(spec: ForcingSpec, start: cftime.datetime, end: cftime.datetime) -> None:
    """Refuse a run that leaves the shipped series. The audit does the same for the user's files."""
    first, last = years_of(start, end)
    run = f"The run covers {first}-{last}"
    if spec.sea_surface == "observed":
        earliest, latest = OBSERVED_SEA_SURFACE_YEARS
        if first < earliest or last > latest:
            raise InputError(
                f"{run}, but the observed sea surface covers {earliest}-{latest}. "
                "Keep within those years, or set `forcing: {sea_surface: climatology}`."
            )
    for agent in spec.agents:
        source = spec.source(agent)
        if source.file is not None or source.value is not None or source.background:
            continue
        earliest, latest = shipped_years(agent, source)
        covers = f"the {source.scenario or 'historical'} forcing ({agent}) covers {earliest}-{latest}"
        if source.year is not None and not earliest <= source.year <= latest:
            remedy = (
                "name a scenario as well" if latest < source.year <= LAST_SCENARIO_YEAR else "give a value or a file"
            )
            raise InputError(
                f"The forcing is fixed at {source.year}, but {covers}. Take one of those years, or {remedy}."
            )
        if source.year is None and first < earliest:
            raise InputError(f"{run}, but {covers}. Start in {earliest} or later, or fix the forcing at a year.")
        if source.year is None and last > latest:
            remedy = (
                "go on with a scenario (a branch such as ssp245, or `forcing: {scenario: ssp245}`)"
                if latest == LAST_HISTORICAL_YEAR
                else f"go on in a branch with `forcing: {{year: {latest}}}`"
            )
            raise InputError(f"{run}, but {covers}. End the run with {latest}, or {remedy}.")
    for model_year in (first, last):
        year = spec.effective_orbit.year_for(model_year)
        if year is not None and abs(year - ORBIT_EPOCH) > ORBIT_REACH:
            raise InputError(
                f"{run}, which takes the orbit to the year {year}; it is known within a million years of "
                f"{ORBIT_EPOCH}. Shorten the run, or fix the orbit."
            )
