"""Global totals of maps that are given for each square metre of land, of sea or of the whole cell."""

import re

import numpy as np

from qa.evaluation.catalogue import Simulation
from qa.evaluation.datasets import Dataset
from qa.evaluation.ensembles import Span
from qa.evaluation.results import Panel, UnavailableError
from qa.evaluation.series import Series
from qa.files import Array
from qa.timeline import DAY

YEAR = 365 * DAY
ICE_DENSITY = 917.0  # kg m-3


def global_total(dataset: Dataset, values: Array) -> Array:
    """A number stays itself."""
    if dataset.layout.grid is None:
        return values
    share = np.ones(())
    if re.search(r"where land(?! over)", dataset.attributes["cell_methods"]):
        if (land := dataset.fixed("sftlf")) is None:
            raise UnavailableError("It needs fx.sftlf.")
        share = land / 100
    return np.asarray(np.nan_to_num(values) @ (dataset.area * share))


def total(name: str, factor: float, member: Simulation) -> Series:
    series = member[name].series(global_total)
    return series.holding(factor * series.values)


def yearly_total(name: str, factor: float, member: Simulation) -> Series:
    """Of a flux for each second, over a year of the files' calendar."""
    return total(name, factor * (360 * DAY if member[name].attributes["calendar"] == "360_day" else YEAR), member)


def mean_map(span: Span, *names: str) -> tuple[Array, Array, Array]:
    """Latitudes, longitudes and the sum of the variables' time means, as a `Panel` takes them."""
    grid = span.dataset(names[0]).grid
    return grid.mesh.latitude, grid.mesh.longitude, grid.mapped(np.sum([span.mean(name) for name in names], axis=0))


def amount(span: Span, title: str, name: str, factor: float, units: str) -> Panel:
    latitude, longitude, values = mean_map(span, name)
    return Panel(title, latitude, longitude, factor * values, units, "water")
