"""The performance indices of Reichler and Kim (2008), as ECmean 0.2.2 defines them.

An index is the area mean of (model - observed)^2 / variance, where the variance is the observed one from year to year.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from esm.regrid import edges_between
from qa.evaluation import observations
from qa.evaluation.datasets import Dataset
from qa.evaluation.diagnostics.budgets import SURFACE, Terms
from qa.evaluation.ensembles import Ensemble, Span
from qa.evaluation.grids import ONE_DEGREE, combined, linear_weights, weighted_mean
from qa.evaluation.observations import SEASONS
from qa.evaluation.results import Item, Quantity, Reference, Scores, UnavailableError, attempt
from qa.evaluation.series import Series
from qa.evaluation.variables import is_marine
from qa.files import Array

LABELS = {
    "tas": "Air temperature",
    "psl": "Sea-level pressure",
    "pr": "Precipitation",
    "net_sfc": "Net surface heat flux",
    "tauu": "Eastward wind stress",
    "tauv": "Northward wind stress",
    "ta": "Zonal-mean temperature",
    "ua": "Zonal-mean eastward wind",
    "va": "Zonal-mean northward wind",
    "hus": "Zonal-mean humidity",
    "tos": "Sea-surface temperature",
    "sos": "Sea-surface salinity",
    "siconc": "Sea-ice concentration",
}
ZONAL = ("ta", "ua", "va", "hus")
REGIONS = {"Global": (-90, 90), "North Midlat": (30, 90), "Tropical": (-30, 30), "South Midlat": (-90, -30)}
_REGION_NAMES = ("globe", "north", "tropics", "south")
_OVER_SEA = ("net_sfc", "tauu", "tauv", "tos", "sos", "siconc")


def terms_of(name: str) -> Terms:
    return SURFACE if name == "net_sfc" else {name: 1}


def _seasons(cycle: Series, counts: Array | int = 1) -> Array:
    """The mean of each of SEASONS. Months count alike, as in ECmean; yearly files give only the first."""
    chosen = [np.isin(cycle.month, months) | (season == "ALL") for season, months in SEASONS.items()]
    weights = np.broadcast_to(counts, cycle.values.shape)
    return np.array([weighted_mean(cycle.values[months], weights[months], 0) for months in chosen])


def zonal_means(dataset: Dataset, cycle: Series, counts: Array) -> Array:
    """As (season, level, one-degree latitude). Interpolating first leaves out the points next to the ground."""
    if dataset.layout.levels is None:
        raise UnavailableError(f"{dataset.name} has no pressure levels.")
    maps = dataset.grid.mesh.interpolated(
        dataset.grid.mapped(_seasons(cycle, counts)), ONE_DEGREE.latitude, ONE_DEGREE.longitude
    )
    return weighted_mean(maps, np.ones(()), -1)


def seasonal_means(span: Span, name: str) -> Array:
    """By season, a map on the model's mesh or a zonal mean."""
    if name in ZONAL:
        return span.summary(name, zonal_means)
    terms = terms_of(name).items()
    parts = [factor * span.dataset(each).grid.mapped(_seasons(span.cycle(each))) for each, factor in terms]
    if len({part.shape for part in parts}) > 1:
        raise UnavailableError("Its variables are on different grids.")
    return np.asarray(np.sum(parts, axis=0))


def layer_weights(levels: Array) -> Array:
    """ECmean's, for levels that run upwards.

    It closes the column with 0 Pa before the first level and 1000 hPa after the last, so that these two each weigh
    about as much as all others together. The CMIP6 indices were made so, and ours must be to compare with them.
    """
    edges = edges_between(levels)
    edges[0], edges[-1] = 0.0, 1e5
    return np.abs(np.diff(edges))


def errors(span: Span, name: str) -> Array:
    """Normalised and squared, as (season, latitude, longitude) at one degree; a zonal mean has one longitude."""
    observed, dataset = observations.climatology(name), span.dataset(next(iter(terms_of(name))))
    own = seasonal_means(span, name)
    if observed.levels is not None and dataset.layout.levels is not None:
        own = combined(linear_weights(dataset.layout.levels, observed.levels), own, 1)
        error = (own - observed.mean) ** 2 / observed.variance
        return weighted_mean(error, layer_weights(observed.levels)[:, None], 1)[..., None]
    grid, at = dataset.grid, (ONE_DEGREE.latitude, ONE_DEGREE.longitude)
    error = (grid.mesh.interpolated(own, *at) - observed.mean) ** 2 / observed.variance
    percent_land = 100 - 100 * dataset.sea_fraction if is_marine(dataset.name) else dataset.fixed("sftlf")
    if percent_land is not None and name in ("tas", *_OVER_SEA):
        land = grid.mesh.interpolated(grid.mapped(percent_land), *at) >= 50
        error[:, land != (name == "tas")] = np.nan
    if name == "tas":
        error[:, ONE_DEGREE.latitude <= -60] = np.nan
    return np.asarray(error)


def index(error: Array, region: str = "Global") -> float:
    (south, north), latitude = REGIONS[region], ONE_DEGREE.latitude[:, None]
    return float(weighted_mean(error, np.cos(np.radians(latitude)) * ((latitude >= south) & (latitude <= north))))


def reichler_kim(ensemble: Ensemble) -> Iterator[Item]:
    ensemble.require_todays_earth()
    ratios: dict[str, list[float]] = {}
    periods: list[str] = []

    def field(name: str) -> Iterator[Item]:
        span = ensemble.climate(*terms_of(name))
        # The ensemble's mean field would have less weather in it than the single runs of the reference.
        members = (errors(Span(span.years, (member,)), name) for member in span.members)
        found = np.array([[[index(error, region) for region in REGIONS] for error in each] for each in members])
        usual = np.array([[observations.cmip6_index(name, season, region) for region in REGIONS] for season in SEASONS])
        ratios[name] = (found.mean(axis=0) / usual).ravel().tolist()
        periods.append(str(span))
        label = f"{LABELS[name]} against {observations.SOURCES[name]}"
        yield Quantity(f"{name}_index", label, found.mean(axis=0)[0, 0], "", str(span), Reference(usual[0, 0], "CMIP6"))

    for name in LABELS:
        yield from attempt(f"Index of {LABELS[name].lower()}", partial(field, name))
    table = np.array(list(ratios.values()))
    if ratios:
        total = weighted_mean(table, np.ones(()), 0)
        label = "Mean ratio to CMIP6, of the fields above"
        yield Quantity("relative_index", label, float(total[0]), "", periods[0], Reference(1.0, "CMIP6"))
        rows = (*(LABELS[name] for name in ratios), "Mean")
        columns = tuple(f"{season.replace('ALL', 'Year')} {region}" for season in SEASONS for region in _REGION_NAMES)
        yield Scores("indices", f"Indices over those of CMIP6, {periods[0]}", rows, columns, np.vstack((table, total)))
