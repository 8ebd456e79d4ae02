"""The headline quantities: which experiment each is taken from, its accepted range, and what others have found."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import inf
from typing import Literal

from qa.evaluation.diagnostics.sensitivity import DOUBLINGS
from qa.evaluation.ensembles import CONTROLS, HISTORICAL, Ensemble
from qa.evaluation.results import Quantity

Kind = Literal["control", "present", "present sea", "own"]


@dataclass(frozen=True)
class Target:
    key: str
    label: str
    low: float
    high: float
    reference: str
    kind: Kind
    needs: str

    @property
    def requirement(self) -> str:
        """For when no experiment has it."""
        where = {"control": " from a control run", "present sea": " from a run with a free sea"}
        return self.needs + where.get(self.kind, "")

    @property
    def accepted(self) -> str:
        if self.low == -inf or self.high == inf:
            return f"under {self.high:g}" if self.low == -inf else f"over {self.low:g}"
        return f"within {self.high:g} of 0" if self.low == -self.high else f"{self.low:g}-{self.high:g}"


_ICE, _NSIDC = "SImon.siconc", "(NSIDC, 1980-2010)"
TARGETS = (
    Target("tas", "Control temperature", 286.3, 287.3, "286.7-286.9 (pre-industrial)", "control", "Amon.tas"),
    Target("toa_imbalance", "Control imbalance", -0.2, 0.2, "0.03 (IPSL-CM5A2)", "control", "Amon.rsdt, rsut and rlut"),
    Target("tas_drift", "Control drift", -0.1, 0.1, "0.01 (IPSL-CM6A-LR)", "control", "5 years of Amon.tas"),
    Target(
        "tos_rmse", "SST error, annual mean, RMS", -inf, 2.0, "0.98, 1.4 (IPSL-CM6A, -CM5A)", "present sea", "Omon.tos"
    ),
    Target("pr", "Precipitation", 2.6, 3.2, "2.7 (GPCP)", "present", "Amon.pr"),
    Target("pr_correlation", "Its pattern correlation", 0.7, inf, "", "present", "Amon.pr and gpcp-precipitation"),
    Target("amoc", "Atlantic overturning at 26.5 N", 12, 22, "17 (RAPID)", "present sea", "Omon.msftmz"),
    Target("arctic_ice_extent_march", "Arctic ice extent, March", 12, 19, f"15.5 {_NSIDC}", "present sea", _ICE),
    Target("arctic_ice_extent_september", "Arctic ice extent, September", 4, 10, f"6.5 {_NSIDC}", "present sea", _ICE),
    Target(
        "antarctic_ice_extent_september",
        "Antarctic ice extent, September",
        12,
        23,
        f"18.5 {_NSIDC}",
        "present sea",
        _ICE,
    ),
    Target("ecs", "ECS", 2.5, 4.5, "4.5 (IPSL-CM6A-LR)", "own", "10 years of abrupt-4xCO2, and the control"),
    Target("tcr", "TCR", 1.3, 2.4, "2.45 (IPSL-CM6A-LR)", "own", "80 years of 1pctCO2, and the control"),
    Target("warming", "Warming", 0.45, 0.9, "0.63 (observed)", "present", "historical, 1851-2010"),
    Target("nino34_std", "Niño 3.4 standard deviation", 0.4, inf, "0.87 (ERSST v5)", "control", "5 years of Omon.tos"),
)


@dataclass(frozen=True)
class Outcome:
    run: str
    target: Target
    ensemble: Ensemble | None
    quantity: Quantity | None
    applies: bool  # the run has a climate that the target is meant for

    @property
    def within(self) -> bool | None:
        return bool(self.target.low <= self.quantity.value <= self.target.high) if self.quantity else None


def _is_observed_climate(ensemble: Ensemble) -> bool:
    """Of today's Earth, from pre-industrial times until now."""
    past = ensemble.experiment_id in ("midHolocene", "lig127k", "lgm")
    return not (past or ensemble.is_projection) and ensemble.is_todays_earth


def preference(ensemble: Ensemble, kind: Kind) -> int | None:
    """How well an experiment serves for a kind of quantity, from 0 down; None if it does not."""
    name = ensemble.experiment_id
    if kind == "own":
        return -abs(DOUBLINGS.get(name, 2) - 2)
    if not _is_observed_climate(ensemble):
        return None
    if kind == "control" and (ensemble.follows_history or name.startswith("hist")):
        return None
    if name.startswith(("amip", "piClim")):
        return -3 if kind == "present" and name == "amip" else None
    if name == "pdControl":
        return None if kind == "control" else -1
    return 0 if name in HISTORICAL else -2 if name in CONTROLS else -4


def outcomes(found: Mapping[Ensemble, Mapping[str, Quantity]], ensembles: Sequence[Ensemble]) -> Iterator[Outcome]:
    """For the ensembles of one run or model."""
    observed = any(map(_is_observed_climate, ensembles))
    for target in TARGETS:
        having = [each for each in ensembles if target.key in found[each]]
        ranks = {each: rank for each in having if (rank := preference(each, target.kind)) is not None}
        best = max(ranks, key=ranks.__getitem__, default=None)
        quantity = found[best][target.key] if best else None
        yield Outcome(ensembles[0].run, target, best, quantity, applies=observed or target.kind == "own")
