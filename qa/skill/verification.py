"""The skill of one variable: of a prediction system by lead, and of a reanalysis."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from qa.evaluation.catalogue import Simulation
from qa.evaluation.grids import weighted_mean
from qa.files import Array
from qa.skill import scores
from qa.skill.monthly import AREA, MESH, Monthly, simulated
from qa.skill.scores import FEWEST_STARTS, Moments, Significance

LEAD_YEARS = {"1": (1, 1), "2-5": (2, 5), "6-9": (6, 9)}
PERSISTENCE, UNINITIALISED = "persistence", "uninitialised"
NINO_BOX = AREA * np.outer(abs(MESH.latitude) < 5, abs(MESH.longitude - 215) < 25).ravel()


def lead_months(start: int, years: tuple[int, int]) -> range:
    """Lead year 1 is the first whole calendar year."""
    january = start + -start % 12
    return range(january + 12 * (years[0] - 1), january + 12 * years[1])


@dataclass
class Start:
    month: int
    mean: Monthly
    years: dict[str, Array]  # by lead years, as [member, cell]

    @classmethod
    def read(cls, members: Sequence[Simulation], variable: str) -> "Start":
        runs = [simulated([member], variable) for member in members]
        first = min(min(run.months) for run in runs)
        shared = [month for month in runs[0].months if all(month in run.months for run in runs)]
        means = {month: np.mean([run.read(month) for run in runs], axis=0) for month in shared}
        years = {name: _stacked(runs, lead_months(first, span)) for name, span in LEAD_YEARS.items()}
        whole = {name: values for name, values in years.items() if values is not None}
        return cls(first, Monthly("", means.keys(), means.__getitem__), whole)


def _stacked(members: Sequence[Monthly], months: range) -> Array | None:
    means = [member.mean(months) for member in members]
    return np.array(means) if means and all(mean is not None for mean in means) else None


class Score(NamedTuple):
    """Of one forecast against the truth."""

    cases: int
    moments: Moments
    nino: float  # the correlation of the Niño 3.4 index

    @property
    def correlation(self) -> float:
        """Over space and time together, which is the paper's global figure."""
        return float(self.moments.pooled(AREA).correlation)

    @property
    def square_skill(self) -> float:
        return float(self.moments.pooled(AREA).square_skill)

    @property
    def local_correlation(self) -> float:
        return float(weighted_mean(self.moments.correlation, AREA))


def score_of(forecast: Array, observed: Array) -> Score:
    """From anomalies, as [case, cell]."""
    box = NINO_BOX * np.isfinite(forecast + observed).all(axis=0)
    index = Moments.of(*(weighted_mean(each, box, -1)[:, None] for each in (forecast, observed)))
    return Score(len(observed), Moments.of(forecast, observed), float(index.correlation[0]))


class Cases(NamedTuple):
    """Anomalies of the starts that can be verified at one lead."""

    months: Array
    observed: Array  # [start, cell]
    forecasts: list[Array]  # [start, member, cell]

    @classmethod
    def gather(cls, starts: Sequence[Start], *sources: Callable[[Start], Array | None]) -> "Cases | None":
        """The first source is the truth. None if too few starts have all of them."""
        rows = [(start.month, [source(start) for source in sources]) for start in starts]
        rows = [(month, row) for month, row in rows if all(each is not None for each in row)]
        # A start that is alone in its calendar month has no drift to be measured against.
        rows = [(month, row) for month, row in rows if sum((month - other) % 12 == 0 for other, _ in rows) > 1]
        if len(rows) < FEWEST_STARTS:
            return None
        months = np.array([month for month, _ in rows])
        truth, *forecasts = (
            scores.without_drift(np.array(column, float), months % 12)
            for column in zip(*(row for _, row in rows), strict=True)
        )
        forecasts = [each.reshape(len(rows), -1, AREA.size) for each in forecasts]
        gaps = ~np.isfinite(truth.sum(axis=0) + sum(each.sum(axis=(0, 1)) for each in forecasts))
        return None if gaps.all() else cls(months, np.where(gaps, np.nan, truth), forecasts)

    def score(self, which: int = 0) -> Score:
        return score_of(self.forecasts[which].mean(axis=1), self.observed)

    @property
    def block(self) -> int:
        """Five years of starts, or half of all if that is fewer."""
        return max(1, min(int((self.months < self.months[0] + 12 * scores.BLOCK_YEARS).sum()), len(self.months) // 2))

    def drawn(self, draws: int) -> list[Moments]:
        """Each forecast on the same draws of the starts."""
        random = np.random.default_rng(0)
        picks, present = scores.block_draws(len(self.months), self.block, draws, random), np.isfinite(self.observed[0])
        # In units of the truth's spread, which float32 can hold whatever the variable.
        scale = float(self.observed[:, present].std()) or 1.0
        truth, *forecasts = (
            (each[..., present] / scale).astype(np.float32) for each in (self.observed, *self.forecasts)
        )
        found = []
        for members in forecasts:
            moments = np.full((3, draws, AREA.size), np.nan, np.float32)
            moments[..., present] = scores.bootstrap(members, truth, picks, random)
            found.append(Moments(*moments))
        return found


class Comparison(NamedTuple):
    """With a reference forecast, over the starts that both have."""

    score: Score  # the reference's
    gain: Array  # in correlation
    global_gain: float
    interval: tuple[float, float]  # of the global gain, at 90 %
    significance: Significance


@dataclass
class LeadYears:
    name: str
    score: Score
    block: int
    interval: tuple[float, float]  # of the global correlation, at 90 %
    significance: Significance
    skill_significance: Significance
    references: dict[str, Comparison] = field(default_factory=dict)


def _interval(drawn: Array) -> tuple[float, float]:
    finite = drawn[np.isfinite(drawn)]
    low, high = np.percentile(finite, [5, 95]) if finite.size else (np.nan, np.nan)
    return float(low), float(high)


@dataclass
class Verification:
    starts: list[Start]
    truth: Monthly
    free: list[Monthly]

    def lead_years(self, name: str, draws: int) -> LeadYears | None:
        span = LEAD_YEARS[name]
        sources = (lambda start: self.truth.mean(lead_months(start.month, span)), lambda start: start.years.get(name))
        references: dict[str, Callable[[Start], Array | None]] = {
            PERSISTENCE: lambda start: self.truth.mean(range(start.month - 12 * (span[1] - span[0] + 1), start.month)),
            UNINITIALISED: lambda start: _stacked(self.free, lead_months(start.month, span)),
        }
        if (cases := Cases.gather(self.starts, *sources)) is None:
            return None
        score, (drawn,) = cases.score(), cases.drawn(draws)
        result = LeadYears(
            name,
            score,
            cases.block,
            _interval(drawn.pooled(AREA).correlation),
            Significance.of(score.moments.correlation, drawn.correlation),
            Significance.of(score.moments.square_skill, drawn.square_skill),
        )
        for kind, reference in references.items():
            if both := Cases.gather(self.starts, *sources, reference):
                result.references[kind] = _compared(both, draws)
        return result

    def lead_month(self, lead: int) -> dict[str, Score]:
        """Of the prediction, under the name "", and of its references. The start's own month is lead 1."""

        def month(start: Start) -> list[int]:
            return [start.month + lead - 1]

        forecasts: dict[str, Callable[[Start], Array | None]] = {
            "": lambda start: start.mean.mean(month(start)),
            PERSISTENCE: lambda start: self.truth.mean([start.month - 1]),
            UNINITIALISED: lambda start: _stacked(self.free, range(month(start)[0], month(start)[0] + 1)),
        }
        starts = [start for start in self.starts if month(start)[0] in start.mean.months]
        found = {
            kind: Cases.gather(starts, lambda start: self.truth.mean(month(start)), forecast)
            for kind, forecast in forecasts.items()
        }
        return {kind: cases.score() for kind, cases in found.items() if cases and found[""]}


def _compared(cases: Cases, draws: int) -> Comparison:
    ours, theirs, drawn = cases.score(0), cases.score(1), cases.drawn(draws)
    gain = ours.moments.correlation - theirs.moments.correlation
    interval = _interval(drawn[0].pooled(AREA).correlation - drawn[1].pooled(AREA).correlation)
    significance = Significance.of(gain, drawn[0].correlation - drawn[1].correlation)
    return Comparison(theirs, gain, ours.correlation - theirs.correlation, interval, significance)


def reanalysis_scores(analysis: Monthly, truth: Monthly, within: Monthly | None = None) -> dict[str, Score]:
    """Of "monthly" anomalies and of "annual" means, over the months that `within` has too."""
    months = sorted(month for month in analysis.months if month in truth.months and month in (within or truth).months)
    years = [
        range(month, month + 12) for month in months if month % 12 == 0 and {*range(month, month + 12)} <= {*months}
    ]
    repeated = [range(month, month + 1) for month in months if sum((month - other) % 12 == 0 for other in months) > 1]
    found = {}
    for name, periods in (("monthly", repeated), ("annual", years)):
        if len(periods) >= FEWEST_STARTS:
            seasons = np.array([period.start % 12 for period in periods])
            pair = (
                scores.without_drift(np.array([each.mean(p) for p in periods]), seasons) for each in (analysis, truth)
            )
            found[name] = score_of(*pair)
    return found
