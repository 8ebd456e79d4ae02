"""Sea-ice extent, area and volume."""

from collections.abc import Iterator

import numpy as np

from qa.evaluation import observations
from qa.evaluation.catalogue import Simulation
from qa.evaluation.datasets import Dataset
from qa.evaluation.diagnostics.totals import ICE_DENSITY
from qa.evaluation.ensembles import Ensemble, Span
from qa.evaluation.observations import MONTH_NAMES
from qa.evaluation.results import Curves, Item, Line, Maps, Missing, Panel, Quantity, Reference, UnavailableError, View
from qa.evaluation.series import Series
from qa.files import Array

OBSERVED_YEARS = (1980, 2010)
EDGE = 15.0  # % of ice, above which a cell counts towards the extent
VOLUME = ("sivol", "simass")
POLES: dict[View, str] = {"north": "Arctic", "south": "Antarctic"}
_SEASONS = {"north": (3, 9), "south": (9, 2)}  # the months of most and of least ice
_OBSERVED_EXTENT = {("north", 3): 15.45, ("north", 9): 6.45, ("south", 9): 18.5, ("south", 2): 3.06}


def _hemispheres(dataset: Dataset, values: Array) -> Array:
    northern = dataset.grid.latitude > 0
    return np.asarray(np.nan_to_num(values) @ (dataset.area * np.array([northern, ~northern])).T / 1e12)


def extent_and_area(dataset: Dataset, percent: Array) -> Array:
    """In million km2: the extent in the north and the south, then the area in both."""
    return np.hstack((_hemispheres(dataset, 1.0 * (percent > EDGE)), _hemispheres(dataset, percent / 100)))


def volumes(dataset: Dataset, values: Array) -> Array:
    """In thousand km3."""
    return _hemispheres(dataset, values / (ICE_DENSITY if dataset.name == "simass" else 1))


def ice_cover(member: Simulation) -> Series:
    return member["siconc"].series(extent_and_area).monthly()


def ice_volume(member: Simulation) -> Series:
    return member.first_of(*VOLUME).series(volumes)


def _by_month(members: list[Series]) -> Array:
    """The ensemble's mean of each calendar month."""
    return np.array(
        [np.concatenate([each.values[each.month == month] for each in members]).mean(0) for month in range(1, 13)]
    )


def cover(ensemble: Ensemble) -> Iterator[Item]:
    span = ensemble.climate("siconc", observed=OBSERVED_YEARS)
    span.annual(ice_cover)  # refuses years with gaps
    cycle, months = _by_month(span.each(ice_cover)), np.arange(1, 13)
    for side, (hemisphere, pole) in enumerate(POLES.items()):
        for column, measure in ((side, "extent"), (2 + side, "area")):
            for month in _SEASONS[hemisphere]:
                name, known = MONTH_NAMES[month - 1], measure == "extent" and ensemble.is_todays_earth
                observed = Reference(_OBSERVED_EXTENT[hemisphere, month], "NSIDC, 1980-2010") if known else None
                key, label = f"{pole}_ice_{measure}_{name}".lower(), f"{pole} ice {measure}, {name}"
                yield Quantity(key, label, cycle[month - 1, column], "million km2", str(span), observed)
        lines = [Line("Extent", months, cycle[:, side]), Line("Area", months, cycle[:, 2 + side])]
        try:
            ensemble.require_todays_earth()
            seen = observations.ice_extent(hemisphere).within(range(OBSERVED_YEARS[0], OBSERVED_YEARS[1] + 1))
            lines.append(Line("Extent, NSIDC 1980-2010", months, _by_month([seen]), "observed"))
        except UnavailableError as error:
            yield Missing(f"Observed {pole} ice", str(error))
        yield Curves(f"ice_cycle_{hemisphere}", f"{pole} sea ice, {span}", "", "million km2", tuple(lines), "months")
    yield from _maps(span)


def _maps(span: Span) -> Iterator[Item]:
    grid, cycle = span.dataset("siconc").grid, span.cycle("siconc")
    at = (grid.mesh.latitude, grid.mesh.longitude)
    for hemisphere, pole in POLES.items():
        panels = tuple(
            Panel(MONTH_NAMES[month - 1], *at, grid.mapped(cycle.values[month - 1]), "%", "ice", (0, 100))
            for month in _SEASONS[hemisphere]
        )
        yield Maps(f"ice_{hemisphere}", f"{pole} ice concentration, {span}", panels, hemisphere)


def volume(ensemble: Ensemble) -> Iterator[Item]:
    span = ensemble.climate(ensemble.first_of(*VOLUME), observed=OBSERVED_YEARS)
    for pole, mean in zip(POLES.values(), span.annual(ice_volume).values.mean(axis=0), strict=True):
        yield Quantity(f"{pole.lower()}_ice_volume", f"{pole} ice volume", mean, "thousand km3", str(span))
