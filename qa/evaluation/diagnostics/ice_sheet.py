"""The Greenland ice sheet: its mass, what it gains and loses, and where."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from qa.evaluation.diagnostics.totals import ICE_DENSITY, YEAR, total
from qa.evaluation.ensembles import Ensemble, Span
from qa.evaluation.results import Curves, Item, Line, Maps, Panel, Quantity, Reference, UnavailableError, attempt
from qa.files import Array

VARIABLES = ("lim", "lithk")
SEA_AREA = 3.618e14  # m2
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
        mean = span.annual(partial(total, name, 1e-12 * YEAR)).values.mean()
        yield Quantity(name, label, mean, "Gt/year", str(span), observed)

    for name, row in _FLUXES.items():
        yield from attempt(row[0], partial(flux, name, *row))


def _mapped(span: Span, name: str) -> Array:
    """From the polar grid's nearest cell."""
    from scipy.spatial import KDTree

    grid = span.dataset(name).layout.grid
    if grid is None:
        raise UnavailableError(f"The files of {name} do not give their cells' latitudes and longitudes.")

    def places(latitude: Array, longitude: Array) -> Array:
        east = np.radians(longitude)
        return np.stack(((90 - latitude) * np.sin(east), (90 - latitude) * np.cos(east)), axis=-1)

    wanted = places(*np.meshgrid(_LATITUDE, _LONGITUDE, indexing="ij"))
    distance, nearest = KDTree(places(grid.latitude, grid.longitude)).query(wanted)
    return np.where(distance < 0.4, span.mean(name)[nearest], np.nan)


def maps(ensemble: Ensemble) -> Iterator[Item]:
    span, at = ensemble.climate("lithk", "acabf"), (_LATITUDE, _LONGITUDE)
    panels = (
        Panel("Thickness", *at, 1e-3 * _mapped(span, "lithk"), "km", "water"),
        Panel(
            "Surface mass balance",
            *at,
            1e-3 * YEAR * _mapped(span, "acabf"),
            "m of water/year",
            "signed water",
            (-1, 1),
        ),
    )
    yield Maps("ice_sheet_maps", f"Greenland, {span}", panels, "greenland")
