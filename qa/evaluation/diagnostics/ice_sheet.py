"""The Greenland ice sheet: its mass, what it gains and loses, and where."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from qa.evaluation import observations
from qa.evaluation.diagnostics.totals import ICE_DENSITY, YEAR, total, yearly_total
from qa.evaluation.ensembles import Ensemble, Span
from qa.evaluation.results import (
    Curves,
    Item,
    Line,
    Maps,
    Missing,
    Panel,
    Quantity,
    Reference,
    UnavailableError,
    attempt,
)
from qa.files import Array

VARIABLES = ("lim", "lithk")
SEA_AREA = 3.618e14  # m2
_MAR = "MAR, 1961-1990"
_FLUXES = {
    "tendacabf": ("Surface mass balance", Reference(410, "RACMO2, 1961-1990")),
    "tendlicalvf": ("Calving", Reference(-450, "Mouginot et al. 2019, 1972-2000")),
}
_LATITUDE, _LONGITUDE = np.arange(58.0, 85.0, 0.15), np.arange(280.0, 355.0, 0.4)

volume = partial(total, "lim", 1e-15 / ICE_DENSITY)  # million km3


def mass(ensemble: Ensemble) -> Iterator[Item]:
    span = ensemble.whole("lim")
    series, today = span.annual(volume), Reference(2.99, "BedMachine v3")
    first, last = series.values[[0, -1]]
    yield Quantity("ice_sheet_volume", "Volume", last, "million km3", str(span.years[-1]), today)
    if len(span.years) > 1:
        yield Quantity("ice_sheet_change", "Change of volume", 100 * (last / first - 1), "%", str(span))
        rise = 1e15 * ICE_DENSITY * (first - last) / SEA_AREA
        yield Quantity("ice_sheet_sea_level", "The same, as a rise of the sea", rise, "mm", str(span))
        yield Curves(
            "ice_sheet", "Greenland's ice", "Year", "million km3", (Line(ensemble.name, series.time, series.values),)
        )


def fluxes(ensemble: Ensemble) -> Iterator[Item]:
    def flux(name: str, label: str, observed: Reference) -> Iterator[Item]:
        span = ensemble.climate(name)
        mean = span.annual(partial(yearly_total, name, 1e-12)).values.mean()
        yield Quantity(name, label, mean, "Gt/year", str(span), observed)

    for name, row in _FLUXES.items():
        yield from attempt(row[0], partial(flux, name, *row))


def _nearest(latitudes: Array, longitudes: Array, values: Array) -> Array:
    """From a polar grid's nearest cell."""
    from scipy.spatial import KDTree

    def places(latitude: Array, longitude: Array) -> Array:
        east = np.radians(longitude)
        return np.stack(((90 - latitude) * np.sin(east), (90 - latitude) * np.cos(east)), axis=-1)

    wanted = places(*np.meshgrid(_LATITUDE, _LONGITUDE, indexing="ij"))
    distance, nearest = KDTree(places(latitudes.ravel(), longitudes.ravel())).query(wanted)
    return np.where(distance < 0.4, values.ravel()[nearest], np.nan)


def _mapped(span: Span, name: str) -> Array:
    if (grid := span.dataset(name).layout.grid) is None:
        raise UnavailableError(f"The files of {name} do not give their cells' latitudes and longitudes.")
    return _nearest(grid.latitude, grid.longitude, span.mean(name))


def _balance_panel(title: str, balance: Array) -> Panel:
    return Panel(title, _LATITUDE, _LONGITUDE, 1e-3 * balance, "m of water/year", "signed water", (-1, 1))


def _against_mar(ours: Array, theirs: Array, period: str) -> Iterator[Item]:
    """Where both have ice, since the total of so steep a field depends on the outline."""
    both = np.isfinite(ours + theirs)
    area = np.broadcast_to(np.cos(np.radians(_LATITUDE))[:, None], both.shape)[both]
    own, mar = (float(np.average(each[both], weights=area)) for each in (ours, theirs))
    covariance = np.cov(ours[both], theirs[both], aweights=area)
    yield Quantity("acabf", "Mean balance where MAR has ice too", own, "mm/year", period, Reference(mar, _MAR))
    pattern = covariance[0, 1] / np.sqrt(covariance.diagonal().prod())
    yield Quantity("acabf_correlation", "Its correlation with MAR's", pattern, "", period)


def maps(ensemble: Ensemble) -> Iterator[Item]:
    span = ensemble.climate("lithk", "acabf")
    balance = YEAR * _mapped(span, "acabf")
    panels = [
        Panel("Thickness", _LATITUDE, _LONGITUDE, 1e-3 * _mapped(span, "lithk"), "km", "water"),
        _balance_panel("Surface mass balance", balance),
    ]
    try:
        mar = _nearest(*observations.greenland_balance())
    except UnavailableError as error:
        yield Missing("The balance against MAR's", str(error))
    else:
        panels.append(_balance_panel(_MAR, mar))
        yield from _against_mar(balance, mar, str(span))
    yield Maps("ice_sheet_maps", f"Greenland, {span}", tuple(panels), "greenland")
