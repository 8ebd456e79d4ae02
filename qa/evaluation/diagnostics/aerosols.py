"""Aerosol optical depth, the life of sulphate, and methane."""

from collections.abc import Iterator
from functools import partial

from qa.evaluation.diagnostics.totals import amount
from qa.evaluation.ensembles import Ensemble
from qa.evaluation.results import Item, Maps, Quantity, Reference, attempt
from qa.timeline import DAY

VARIABLES = ("od550aer", "loadso4")
_AEROCOM = "AeroCom models, 2000"  # Kinne et al. 2006; Textor et al. 2006
_DEPTHS = {
    "od550aer": ("All aerosol", 0.127),
    "od550so4": ("Sulphate", 0.034),
    "od550dust": ("Dust", 0.032),
    "od550ss": ("Sea salt", 0.030),
}


def depths(ensemble: Ensemble) -> Iterator[Item]:
    def depth(name: str, label: str, usual: float) -> Iterator[Item]:
        span = ensemble.climate(name)
        yield Quantity(
            name, f"{label}: optical depth", span.global_mean({name: 1}), "", str(span), Reference(usual, _AEROCOM)
        )

    for name, row in _DEPTHS.items():
        yield from attempt(row[0], partial(depth, name, *row))
    if names := [name for name in _DEPTHS if ensemble.has(name)]:
        span = ensemble.climate(*names)
        panels = tuple(amount(span, _DEPTHS[name][0], name, 1, "optical depth at 550 nm") for name in names)
        yield Maps("aerosols", f"Aerosols, {span}", panels)


def sulphate(ensemble: Ensemble) -> Iterator[Item]:
    span = ensemble.climate("loadso4", "wetso4", "dryso4")
    lifetime = span.global_mean({"loadso4": 1}) / span.global_mean({"wetso4": DAY, "dryso4": DAY})
    yield Quantity("sulphate_lifetime", "Lifetime of sulphate", lifetime, "days", str(span), Reference(4.1, _AEROCOM))


def methane(ensemble: Ensemble) -> Iterator[Item]:
    span = ensemble.climate("ch4global")
    yield Quantity("ch4", "Methane", span.global_mean({"ch4global": 1}), "ppb", str(span))
