"""Which diagnostics there are, and running them on every experiment."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from math import isfinite
from pathlib import Path
from typing import Any, NamedTuple

from esm.errors import InputError
from qa.evaluation.catalogue import CacheChoice
from qa.evaluation.diagnostics import (
    aerosols,
    blocking,
    budgets,
    carbon,
    fields,
    ice_sheet,
    indices,
    ocean,
    sea_ice,
    sensitivity,
    variability,
    vegetation,
    warming,
)
from qa.evaluation.ensembles import HISTORICAL, Choice, Ensemble
from qa.evaluation.results import Item, Missing, Quantity, attempt
from qa.evaluation.selection import chosen, find_ensembles, named_paths, parse_choice
from qa.evaluation.targets import Outcome, outcomes


class Diagnostic(NamedTuple):
    section: str
    name: str
    compute: Callable[[Ensemble], Iterator[Item]]
    applies: Callable[[Ensemble], bool] | None = None  # by default to all


def _observable(ensemble: Ensemble) -> bool:
    """Projections are spared the comparisons with today, unless there is nothing else."""
    return not ensemble.is_projection or all(each.is_projection for each in ensemble.relatives)


def _historical(ensemble: Ensemble) -> bool:
    return ensemble.experiment_id in HISTORICAL


def _having(variables: Sequence[str]) -> Callable[[Ensemble], bool]:
    """A model without such a part is not told what it lacks."""
    return lambda ensemble: any(map(ensemble.has, variables))


_PLANTS, _CARBON, _AEROSOLS, _ICE_SHEET = (
    _having(part.VARIABLES) for part in (vegetation, carbon, aerosols, ice_sheet)
)
SECTIONS = {
    "budgets": "Budgets and drifts",
    "fields": "Fields against observations",
    "indices": "Reichler-Kim indices",
    "ocean": "Overturning and transports",
    "ice": "Sea ice",
    "variability": "Variability",
    "sensitivity": "Climate sensitivity",
    "warming": "Historical and future warming",
    "vegetation": "Vegetation",
    "carbon": "Carbon cycle",
    "aerosols": "Aerosols and chemistry",
    "greenland": "Greenland ice sheet",
}
DIAGNOSTICS = (
    Diagnostic("budgets", "Air temperature", budgets.temperature),
    Diagnostic("budgets", "Top-of-atmosphere imbalance", budgets.imbalance),
    Diagnostic("budgets", "Energy budget", budgets.energy),
    Diagnostic("budgets", "Ocean heat gain", budgets.ocean_heat),
    Diagnostic("budgets", "Cloud cover", budgets.clouds),
    Diagnostic("budgets", "Water budget", budgets.water),
    Diagnostic("budgets", "Trends", budgets.drifts),
    Diagnostic("fields", "Maps", fields.maps, _observable),
    Diagnostic("indices", "Reichler-Kim indices", indices.reichler_kim, _observable),
    Diagnostic("ocean", "Atlantic overturning", ocean.amoc),
    Diagnostic("ocean", "Overturning sections", ocean.streamfunctions, _observable),
    Diagnostic("ocean", "Straits", ocean.straits),
    Diagnostic("ocean", "Heat transport", ocean.heat_transport, _observable),
    Diagnostic("ice", "Ice extent and area", sea_ice.cover),
    Diagnostic("ice", "Ice volume", sea_ice.volume),
    Diagnostic("variability", "Niño 3.4", variability.el_nino, _observable),
    Diagnostic("variability", "NAO", variability.north_atlantic_oscillation, _observable),
    Diagnostic("variability", "AMV", variability.atlantic_multidecadal_variability, _observable),
    Diagnostic("variability", "Blocking", blocking.blocking, _observable),
    Diagnostic(
        "sensitivity", "Gregory regression", sensitivity.gregory, lambda e: e.experiment_id in sensitivity.DOUBLINGS
    ),
    Diagnostic("sensitivity", "TCR", sensitivity.transient_response, lambda e: e.experiment_id == "1pctCO2"),
    Diagnostic("warming", "Historical warming", warming.historical_warming, _historical),
    Diagnostic("warming", "Recent trend", warming.recent_trend, _historical),
    Diagnostic("warming", "Warming through time", warming.historical_curves, _historical),
    Diagnostic("warming", "Future warming", warming.scenario_warming, lambda e: e.is_scenario),
    Diagnostic("vegetation", "Totals on land", vegetation.totals, _PLANTS),
    Diagnostic("vegetation", "Land cover", vegetation.cover, _PLANTS),
    Diagnostic("vegetation", "Maps of production", vegetation.production, _PLANTS),
    Diagnostic("carbon", "Means", carbon.means, _CARBON),
    Diagnostic("carbon", "Trends of the stocks", carbon.drifts, _having(("cLand", "intdic"))),
    Diagnostic("carbon", "History", carbon.history, lambda e: _historical(e) and _CARBON(e)),
    Diagnostic("carbon", "Carbon budget", carbon.budget, _having(("co2mass",))),
    Diagnostic("carbon", "Maps of the sea", carbon.sea_maps, _CARBON),
    Diagnostic("aerosols", "Optical depth", aerosols.depths, _AEROSOLS),
    Diagnostic("aerosols", "Lifetime of sulphate", aerosols.sulphate, _AEROSOLS),
    Diagnostic("aerosols", "Methane", aerosols.methane, _AEROSOLS),
    Diagnostic("greenland", "Mass", ice_sheet.mass, _ICE_SHEET),
    Diagnostic("greenland", "Gains and losses", ice_sheet.fluxes, _ICE_SHEET),
    Diagnostic("greenland", "Maps of the ice sheet", ice_sheet.maps, _ICE_SHEET),
)


@dataclass(frozen=True)
class Evaluation:
    items: dict[Ensemble, dict[str, list[Item]]]  # by section
    sections: tuple[str, ...]

    def quantities(self, ensemble: Ensemble, section: str | None = None) -> dict[str, Quantity]:
        sections = self.items[ensemble]
        items = (item for name in sections if section in (None, name) for item in sections[name])
        return {item.key: item for item in items if isinstance(item, Quantity)}

    def missing(self, ensemble: Ensemble, section: str) -> list[Missing]:
        return [item for item in self.items[ensemble].get(section, ()) if isinstance(item, Missing)]

    def by_run(self) -> dict[str, list[Ensemble]]:
        runs: dict[str, list[Ensemble]] = {}
        for ensemble in self.items:
            runs.setdefault(ensemble.run, []).append(ensemble)
        return runs

    def label(self, ensemble: Ensemble) -> str:
        return f"{ensemble.run}: {ensemble.name}" if len(self.by_run()) > 1 else ensemble.name

    def targets(self) -> list[Outcome]:
        found = {ensemble: self.quantities(ensemble) for ensemble in self.items}
        every = [outcome for ensembles in self.by_run().values() for outcome in outcomes(found, ensembles)]
        return [outcome for outcome in every if outcome.quantity or len(self.sections) == len(SECTIONS)]

    def as_json(self) -> dict[str, Any]:
        experiments = [
            {
                "run": ensemble.run,
                "experiment": ensemble.name,
                "experiment_id": ensemble.experiment_id,
                "source_id": ensemble.members[0].source_id,
                "members": [member.member for member in ensemble.members],
                "quantities": {key: _quantity_json(each) for key, each in self.quantities(ensemble).items()},
                "missing": [asdict(each) for section in self.sections for each in self.missing(ensemble, section)],
            }
            for ensemble in self.items
        ]
        return {"targets": [_target_json(outcome) for outcome in self.targets()], "experiments": experiments}


def _finite(numbers: Sequence[float]) -> list[float | None]:
    return [float(number) if isfinite(number) else None for number in numbers]


def _quantity_json(quantity: Quantity) -> dict[str, Any]:
    fields = asdict(quantity) | {
        "value": float(quantity.value),
        "interval": quantity.interval and _finite(quantity.interval),
    }
    return {key: value for key, value in fields.items() if key != "key"}


def _target_json(outcome: Outcome) -> dict[str, Any]:
    target, measured = outcome.target, _quantity_json(outcome.quantity) if outcome.quantity else {}
    return {
        "run": outcome.run,
        "key": target.key,
        "label": target.label,
        **{key: measured.get(key) for key in ("value", "units", "interval", "period")},
        "experiment": outcome.ensemble and outcome.ensemble.name,
        "accepted": _finite((target.low, target.high)),
        "within": outcome.within,
        "reference": target.reference,
        "applies": outcome.applies,
        "needs": target.requirement if outcome.applies and not outcome.quantity else None,
    }


def diagnose(ensembles: Sequence[Ensemble], only: Sequence[str] = (), insist: Sequence[Ensemble] = ()) -> Evaluation:
    """Those in `insist` are compared with today even if they are projections."""
    if unknown := [section for section in only if section not in SECTIONS]:
        raise InputError(f"There is no section {unknown[0]}. There are: {', '.join(SECTIONS)}.")
    sections = tuple(section for section in SECTIONS if section in only or not only)
    items: dict[Ensemble, dict[str, list[Item]]] = {ensemble: {} for ensemble in ensembles}
    for ensemble in ensembles:
        for section, name, compute, applies in DIAGNOSTICS:
            wanted = applies is None or applies(ensemble) or (applies is _observable and ensemble in insist)
            if wanted and section in sections:
                items[ensemble].setdefault(section, []).extend(attempt(name, partial(compute, ensemble)))
    return Evaluation(items, sections)


def evaluation_of(
    paths: Sequence[Path], choice: Choice, experiment: str | None, only: Sequence[str], cache: CacheChoice
) -> Evaluation:
    ensembles = find_ensembles(paths, choice, cache)
    if not ensembles:
        raise InputError(
            f"{', '.join(map(str, paths))}: nothing to evaluate yet. It takes monthly CMIP files, such as Amon.tas."
        )
    picked = chosen(ensembles, experiment) if experiment else []
    return diagnose(picked or ensembles, only, picked)


def evaluate(
    paths: Sequence[str | Path] | str | Path,
    *,
    years: str | None = None,
    last: int | None = None,
    experiment: str | None = None,
    only: Sequence[str] = (),
    cache: str | Path | bool = True,
) -> dict[str, Any]:
    """What `esm-qa evaluate --json` prints."""
    return evaluation_of(named_paths(paths), parse_choice(years, last), experiment, only, cache).as_json()
