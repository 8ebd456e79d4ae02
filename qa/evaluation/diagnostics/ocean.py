"""Overturning, heat transport and the flow through straits."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from qa.evaluation.catalogue import Simulation
from qa.evaluation.datasets import Dataset
from qa.evaluation.diagnostics.budgets import TOP
from qa.evaluation.ensembles import Ensemble
from qa.evaluation.results import Curves, Item, Line, Maps, Panel, Quantity, Reference, UnavailableError, attempt
from qa.evaluation.series import Series
from qa.evaluation.statistics import mean_with_interval
from qa.files import Array

SVERDRUP = 1.026e9  # kg s-1
PETAWATT = 1e15
RAPID_LATITUDE = 26.5
WIND_DRIVEN_DEPTH = 500.0  # m
OVERTURNING = ("msftmz", "msftyz")  # the second runs along grid rows, which are parallels south of the Arctic
# Observed values as Boucher et al. (2020) cite them from Griffies et al. (2016).
_STRAITS = {
    "drake": ("Drake Passage", 136.7),
    "indonesian": ("Indonesian Throughflow", -15.0),
    "bering": ("Bering Strait", 0.8),
}
_BASINS = {"global": "Global ocean", "atlantic": "Atlantic and Arctic", "indian": "Indian and Pacific"}


def _require_section(dataset: Dataset, levels: bool) -> Array:
    if dataset.layout.latitudes is None or (dataset.layout.levels is not None) != levels:
        raise UnavailableError(f"{dataset.name} does not have the axes of its CMIP table.")
    return dataset.layout.latitudes


def rapid_profile(dataset: Dataset, values: Array) -> Array:
    _require_section(dataset, levels=True)
    layout = dataset.layout
    assert layout.levels is not None
    deep = values[:, layout.place("atlantic"), layout.levels >= WIND_DRIVEN_DEPTH]
    return layout.at_latitude(deep, RAPID_LATITUDE) / SVERDRUP


def atlantic_overturning(member: Simulation) -> Series:
    """The peak of each year's mean profile, in Sv."""
    profiles = member.first_of(*OVERTURNING).series(rapid_profile).annual()
    return profiles.holding(np.fmax.reduce(profiles.values, axis=1, initial=np.nan))


def strait_flow(strait: str, member: Simulation) -> Series:
    flows = member["mfo"].series().column(member["mfo"].layout.place(strait))
    return flows.holding(flows.values / SVERDRUP)


def amoc(ensemble: Ensemble) -> Iterator[Item]:
    ensemble.require_todays_earth()
    span = ensemble.climate(ensemble.first_of(*OVERTURNING))
    mean, interval = mean_with_interval(span.annual(atlantic_overturning).values)
    yield Quantity(
        "amoc", "Atlantic overturning at 26.5 N", mean, "Sv", str(span), Reference(17.0, "RAPID, 2004-2023"), interval
    )


def streamfunctions(ensemble: Ensemble) -> Iterator[Item]:
    name = ensemble.first_of(*OVERTURNING)
    span = ensemble.climate(name)
    layout, latitudes = span.dataset(name).layout, _require_section(span.dataset(name), levels=True)
    assert layout.levels is not None
    flow = span.mean(name) / SVERDRUP
    panels = (
        Panel(_BASINS[basin], layout.levels, latitudes, flow[layout.place(basin)], "Sv", "signed", (-24, 24))
        for basin in ("atlantic", "global")[not ensemble.is_todays_earth :]
    )
    yield Maps("overturning", f"Overturning, {span}", tuple(panels), "depth")


def straits(ensemble: Ensemble) -> Iterator[Item]:
    ensemble.require_todays_earth()
    span = ensemble.climate("mfo")
    flows, layout = span.mean("mfo") / SVERDRUP, span.dataset("mfo").layout

    def flow(strait: str, label: str, observed: float) -> Iterator[Item]:
        reference = Reference(observed, "Griffies et al. 2016")
        yield Quantity(strait, label, float(flows[layout.place(strait)]), "Sv", str(span), reference)

    for strait, (label, observed) in _STRAITS.items():
        yield from attempt(label, partial(flow, strait, label, observed))


def heat_transport(ensemble: Ensemble) -> Iterator[Item]:
    lines: list[Line] = []
    periods: list[str] = []

    def total() -> Iterator[Item]:
        """What the radiation at the top implies, once its global mean is taken away."""
        span = ensemble.climate(*TOP)
        grid = span.dataset("rlut").grid
        gain = np.sum(
            [factor * span.dataset(name).grid.mapped(span.mean(name)) for name, factor in TOP.items()], axis=0
        )
        rows, area = (gain * grid.mesh.area).sum(axis=1), grid.mesh.area.sum(axis=1)
        northward = np.append(0, np.cumsum(rows - area * rows.sum() / area.sum())) / PETAWATT
        lines.append(Line("Air and ocean, from the radiation", grid.mesh.latitude_edges, northward))
        periods.append(str(span))
        yield Quantity("heat_transport_north", "Peak heat transport, north", northward.max(), "PW", str(span))
        yield Quantity("heat_transport_south", "Peak heat transport, south", northward.min(), "PW", str(span))

    def oceanic() -> Iterator[Item]:
        span = ensemble.climate("hfbasin")
        layout, latitudes = span.dataset("hfbasin").layout, _require_section(span.dataset("hfbasin"), levels=False)
        northward = span.mean("hfbasin") / PETAWATT
        periods.append(str(span))
        for basin, label in _BASINS.items():
            if basin == "global" or (
                ensemble.is_todays_earth and any(name.startswith(basin) for name in layout.labels)
            ):
                lines.append(Line(label, latitudes, northward[layout.place(basin)]))
        peak = float(np.fmax.reduce(northward[layout.place("global")]))
        yield Quantity("ocean_heat_transport", "Peak northward ocean heat transport", peak, "PW", str(span))
        ensemble.require_todays_earth()
        atlantic = float(layout.at_latitude(northward[layout.place("atlantic")], RAPID_LATITUDE))
        yield Quantity("atlantic_heat_transport", "Atlantic heat transport at 26.5 N", atlantic, "PW", str(span))

    yield from attempt("Total heat transport", total)
    yield from attempt("Ocean heat transport", oceanic)
    if lines:
        yield Curves("heat_transport", f"Northward heat transport, {periods[0]}", "Latitude", "PW", tuple(lines))
