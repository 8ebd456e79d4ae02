"""Verifying every prediction system and reanalysis among some files."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from math import isfinite
from pathlib import Path
from statistics import multimode
from typing import Any

from esm.errors import InputError
from qa.evaluation.catalogue import CacheChoice, Simulation
from qa.evaluation.ensembles import Choice, Ensemble
from qa.evaluation.grids import weighted_mean
from qa.evaluation.results import UnavailableError
from qa.evaluation.selection import find_ensembles, named_paths
from qa.files import find_files
from qa.skill import monthly, systems
from qa.skill.monthly import AREA, Monthly
from qa.skill.scores import DRAWS, FEWEST_STARTS, Significance
from qa.skill.systems import REANALYSIS, System
from qa.skill.verification import LEAD_YEARS, LeadYears, Score, Start, Verification, reanalysis_scores

VARIABLES = ("tos", "tas", "pr", "psl", "sos", "siconc")
OWN_REANALYSIS = "reanalysis"


@dataclass
class PredictionSkill:
    ensemble: Ensemble  # its first start
    name: str
    variable: str
    members: int
    verification: Verification
    years: list[LeadYears]
    months: dict[int, dict[str, Score]]


@dataclass
class ReanalysisSkill:
    ensemble: Ensemble
    variable: str
    truth: str
    scores: dict[str, Score]
    free: dict[str, Score]


@dataclass
class Skill:
    """`files` are the observations. With `potential`, predictions are held against their own reanalysis."""

    files: Sequence[Path] = ()
    potential: bool = False
    draws: int = DRAWS
    predictions: list[PredictionSkill] = field(default_factory=list)
    reanalyses: list[ReanalysisSkill] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _observed: dict[str, Monthly] = field(default_factory=dict)

    def measure(self, ensembles: Sequence[Ensemble], variables: Sequence[str] = ()) -> "Skill":
        """By default of the sea's temperature, or of the air's where there is no other."""
        subjects: list[System | Ensemble] = [each for each in ensembles if each.experiment_id == REANALYSIS]
        for subject in subjects + systems.find_systems(ensembles):
            first = subject.starts[0] if isinstance(subject, System) else subject
            for variable in variables or [first.first_of("tos", "tas")]:
                try:
                    if not first.has(variable):
                        raise UnavailableError(f"It has no monthly {variable}.")
                    if isinstance(subject, System):
                        self._verify_system(subject, variable)
                    elif not self.potential:
                        self._verify_reanalysis(subject, variable)
                except UnavailableError as error:
                    self.notes.append(f"{subject.name}, {variable}: {error}")
        return self

    def _observations(self, variable: str) -> Monthly | None:
        if variable not in self._observed and self.files:
            self._observed[variable] = monthly.observed(variable, self.files)
        elif variable not in self._observed and variable in ("tos", "tas"):
            self._observed[variable] = monthly.sea_temperature("the observed sea-surface temperature of 1979-2013")
        return self._observed.get(variable)

    def _truths(self, ensemble: Ensemble, variable: str) -> Iterator[Monthly]:
        if not self.potential and (observed := self._observations(variable)):
            yield observed
        if not self.files and (analysis := systems.reanalysis_of(ensemble, variable)):
            yield _mean_of(analysis, variable, f"its own reanalysis, {analysis.name} (potential skill)")

    def _verify_system(self, system: System, variable: str) -> None:
        members = system.members(variable)
        if len(members) < len(system.starts):
            left = len(system.starts) - len(members)
            self.notes.append(f"{system.name}, {variable}: starts with too few members are left out: {left}.")
        starts = self._whole_starts(members, variable, system.name)

        def covers(truth: Monthly) -> bool:
            reached = sum(any(month in truth.months for month in start.mean.months) for start in starts)
            return reached >= min(FEWEST_STARTS, len(starts))

        if (truth := next(filter(covers, self._truths(system.starts[0], variable)), None)) is None:
            raise UnavailableError("No observations or reanalysis cover its starts. Name some with --observations.")
        free = systems.uninitialised(system.starts[0], variable, len(members[0]))
        verification = Verification(starts, truth, [monthly.simulated(pieces, variable) for pieces in free])
        years = [found for name in LEAD_YEARS if (found := verification.lead_years(name, self.draws))]
        leads = range(1, 1 + max(len(start.mean.months) for start in starts))
        months = {lead: scores for lead in leads if (scores := verification.lead_month(lead))}
        self.predictions.append(
            PredictionSkill(system.starts[0], system.name, variable, len(members[0]), verification, years, months)
        )
        if absent := [name for name in LEAD_YEARS if all(name != each.name for each in years)]:
            what = f"Lead years {', '.join(absent)}" if months else "Scores"
            self.notes.append(
                f"{system.name}, {variable}: {what} need {FEWEST_STARTS} starts that reach them and are observed, with "
                "two or more in each calendar month."
            )
        if not free:
            self.notes.append(f"{system.name}, {variable}: there is no historical ensemble to compare it with.")

    def _whole_starts(self, members: list[list[Simulation]], variable: str, name: str) -> list[Start]:
        """In order. One that has lost its first files would be scored at the wrong leads."""
        starts = [Start.read(each, variable) for each in members]
        # Some systems begin the start s1960 in January 1961, so the other starts set the rule.
        delays = [
            start.month // 12 - (systems.named_year(each[0]) or start.month // 12)
            for start, each in zip(starts, members, strict=True)
        ]
        usual, whole = min(multimode(delays)), []
        for start, delay, each in zip(starts, delays, members, strict=True):
            if delay <= usual and start.month in start.mean.months:
                whole.append(start)
            else:
                lack = f"the start of {each[0].member} is left out, as a member lacks its first months."
                self.notes.append(f"{name}, {variable}: {lack}")
        if not whole:
            raise UnavailableError("No start is whole. Fetch the missing files.")
        return sorted(whole, key=lambda start: start.month)

    def _verify_reanalysis(self, ensemble: Ensemble, variable: str) -> None:
        if (truth := self._observations(variable)) is None:
            raise UnavailableError("It needs observations. Name some with --observations.")
        analysis = _mean_of(ensemble, variable, ensemble.name)
        if not (found := reanalysis_scores(analysis, truth)):
            raise UnavailableError(f"It needs more than a year that {truth.name} covers.")
        members = systems.uninitialised(ensemble, variable, len(ensemble.members))
        free = monthly.ensemble_mean("", (monthly.simulated(pieces, variable) for pieces in members))
        self.reanalyses.append(
            ReanalysisSkill(ensemble, variable, truth.name, found, reanalysis_scores(free, truth, analysis))
        )

    def as_json(self) -> dict[str, Any]:
        reanalyses = [
            {"run": each.ensemble.run, "experiment": each.ensemble.name, "variable": each.variable}
            | {"observations": each.truth, "members": len(each.ensemble.members)}
            | {
                name: _json(score) | {"uninitialised": _json(each.free.get(name))}
                for name, score in each.scores.items()
            }
            for each in self.reanalyses
        ]
        predictions = [
            {"run": each.ensemble.run, "experiment": each.name, "variable": each.variable}
            | {"observations": each.verification.truth.name, "members": each.members}
            | {"starts": len(each.verification.starts), "lead_years": list(map(_years_json, each.years))}
            | {"lead_months": [_month_json(lead, found) for lead, found in each.months.items()]}
            for each in self.predictions
        ]
        return {"predictions": predictions, "reanalyses": reanalyses, "notes": self.notes}


def _mean_of(ensemble: Ensemble, variable: str, name: str) -> Monthly:
    having = (member for member in ensemble.members if variable in member.datasets)
    return monthly.ensemble_mean(name, (monthly.simulated([member], variable) for member in having))


def _number(value: float) -> float | None:
    return value if isfinite(value) else None


def _json(score: Score | None) -> dict[str, Any]:
    if score is None:
        return {}
    figures = {"acc": score.correlation, "local_acc": score.local_correlation, "msss": score.square_skill}
    return {"cases": score.cases} | {
        key: _number(value) for key, value in (figures | {"nino34_acc": score.nino}).items()
    }


def significant_share(significance: Significance, score: Any) -> float:
    """Of the area that has a score: where it is positive, and field significant."""
    return float(weighted_mean(0 * score + (significance.of_field & (score > 0)), AREA))


def _years_json(years: LeadYears) -> dict[str, Any]:
    def tested(significance: Significance, score: Any, interval: tuple[float, float]) -> dict[str, Any]:
        share, threshold = significant_share(significance, score), significance.threshold
        return {
            "interval": list(map(_number, interval)),
            "significant_share": _number(share),
            "p_fdr": _number(threshold),
        }

    references = {
        kind: _json(each.score)
        | {"gain": _number(each.global_gain)}
        | tested(each.significance, each.gain, each.interval)
        for kind, each in years.references.items()
    }
    own = tested(years.significance, years.score.moments.correlation, years.interval)
    return {"years": years.name, "block": years.block} | _json(years.score) | own | references


def _month_json(lead: int, found: dict[str, Score]) -> dict[str, Any]:
    return {"month": lead} | _json(found[""]) | {kind: _json(score) for kind, score in found.items() if kind}


def skill_of(
    paths: Sequence[Path],
    variables: Sequence[str],
    observations: Sequence[str | Path],
    experiment: str | None,
    draws: int,
    cache: CacheChoice,
) -> Skill:
    if unknown := [variable for variable in variables if variable not in VARIABLES]:
        raise InputError(f"--variable {unknown[0]}: choose from {', '.join(VARIABLES)}.")
    potential = [str(each) for each in observations] == [OWN_REANALYSIS]
    remedy = "Name monthly observations, or write `reanalysis`."
    files = [] if potential else find_files([Path(each) for each in observations], remedy)
    if files and len(set(variables)) > 1:
        raise InputError("The observations are of one variable. Name that one with --variable.")
    if draws < 20:
        raise InputError(f"--draws {draws}: give 20 or more.")
    ensembles = find_ensembles(paths, Choice(), cache)
    subjects = [each for each in ensembles if systems.is_prediction(each) or each.experiment_id == REANALYSIS]
    named = [each for each in subjects if experiment in (None, each.members[0].experiment)]
    if not named:
        known = ", ".join(dict.fromkeys(each.members[0].experiment for each in subjects))
        raise InputError(
            f"There is no prediction or reanalysis {experiment}. There are: {known}."
            if known
            else f"{paths[0]}: nothing to verify. It takes monthly files of dcppA-assim, or of members such as "
            "s1960-r1i1p1f1."
        )
    return Skill(files, potential, draws).measure(named, list(dict.fromkeys(variables)))


def verify_skill(
    paths: Sequence[str | Path] | str | Path,
    *,
    variables: Sequence[str] = (),
    observations: Sequence[str | Path] | str | Path = (),
    experiment: str | None = None,
    draws: int = DRAWS,
    cache: str | Path | bool = True,
) -> dict[str, Any]:
    """What `esm-qa skill --json` prints."""
    given = [observations] if isinstance(observations, str | Path) else observations
    wanted = [variables] if isinstance(variables, str) else variables
    return skill_of(named_paths(paths), wanted, given, experiment, draws, cache).as_json()
