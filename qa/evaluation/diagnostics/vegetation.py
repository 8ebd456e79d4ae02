"""Where the plants are, and what they produce and hold."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from qa.evaluation.diagnostics.totals import YEAR, amount, mean_map, total, yearly_total
from qa.evaluation.ensembles import Ensemble
from qa.evaluation.results import Item, Maps, Panel, Quantity, Reference, attempt

VARIABLES = ("gpp", "treeFrac", "cLand", "cVeg")
_FLUX, _STOCK, _AREA = (1e-12, "PgC/year"), (1e-12, "PgC"), (1e-14, "million km2")
_TOTALS = {
    "gpp": ("Gross production on land", *_FLUX, Reference(123, "Beer et al. 2010, today")),
    "npp": ("Net production on land", *_FLUX, Reference(56, "Ito 2011, today")),
    "cVeg": ("Carbon in plants", *_STOCK, Reference(450, "Erb et al. 2018, today")),
    "cSoil": ("Carbon in the soil", *_STOCK, Reference(1700, "IPCC AR6, without permafrost")),
    "treeFrac": ("Area under trees", *_AREA, Reference(41, "FAO 2020, today")),
    "grassFrac": ("Area under wild grass", *_AREA, None),
    "cropFrac": ("Area under crops", *_AREA, Reference(15, "HYDE, 2000")),
    "pastureFrac": ("Area under pasture", *_AREA, Reference(33, "HYDE, 2000")),
    "baresoilFrac": ("Bare ground", *_AREA, None),
}
_COVERS = {"Trees": ("treeFrac",), "Wild grass": ("grassFrac",), "Farmland": ("cropFrac", "pastureFrac")}
_COVERS["Bare ground"] = ("baresoilFrac",)


def totals(ensemble: Ensemble) -> Iterator[Item]:
    def one(name: str, label: str, factor: float, units: str, observed: Reference | None) -> Iterator[Item]:
        span = ensemble.climate(name)
        mean = span.annual(partial(yearly_total if units.endswith("/year") else total, name, factor)).values.mean()
        yield Quantity(name, label, mean, units, str(span), observed if ensemble.is_todays_earth else None)

    for name, row in _TOTALS.items():
        yield from attempt(row[0], partial(one, name, *row))


def cover(ensemble: Ensemble) -> Iterator[Item]:
    span, panels = ensemble.climate(*(name for names in _COVERS.values() for name in names)), []
    for title, names in _COVERS.items():
        latitude, longitude, of_cell = mean_map(span, *names)
        land = ensemble.land[1] if ensemble.land and ensemble.land[1].shape == of_cell.shape else np.ones(())
        of_land = of_cell / np.where(land > 0.2, land, np.nan)
        panels.append(Panel(title, latitude, longitude, of_land, "% of the land", "water", (0, 100)))
    yield Maps("land_cover", f"Land cover, {span}", tuple(panels))


def production(ensemble: Ensemble) -> Iterator[Item]:
    span = ensemble.climate("gpp", "cVeg")
    panels = amount(span, "Gross production", "gpp", YEAR, "kgC/m2/year"), amount(span, "Plants", "cVeg", 1, "kgC/m2")
    yield Maps("land_production", f"Carbon on land, {span}", panels)
