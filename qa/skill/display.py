"""Skill as tables and as figures."""

from collections.abc import Iterator
from math import isfinite
from typing import Literal

import numpy as np

from qa.evaluation.ensembles import Ensemble
from qa.evaluation.grids import weighted_mean
from qa.evaluation.results import Curves, Line, Maps, Panel
from qa.evaluation.tables import Rows, aligned
from qa.evaluation.variables import difference_units
from qa.files import Array
from qa.skill.monthly import AREA, MESH
from qa.skill.run import PredictionSkill, ReanalysisSkill, Skill, significant_share
from qa.skill.scores import LEVEL, Significance
from qa.skill.verification import NINO_BOX, PERSISTENCE, UNINITIALISED, LeadYears, Score

_REFERENCES = (PERSISTENCE, UNINITIALISED)
_SHOWN_MONTHS = (1, 2, 3, 4, 6, 9, 12, 18, 24)
LEGEND = (
    "ACC is the anomaly correlation over space and time together, and MSSS the mean-square skill against climatology; "
    "brackets hold 90 % of the bootstrap. On maps, dots are field significant, and strokes not even locally."
)


def _number(value: float) -> str:
    return f"{value:.2f}" if isfinite(value) else "-"


def _cells(score: Score | None) -> list[str]:
    if score is None:
        return ["-"] * 4
    return [_number(each) for each in (score.correlation, score.local_correlation, score.square_skill, score.nino)]


def _beside(own: Score, reference: Score | None, gain: float | None = None) -> str:
    """A reference's ACC. If it has fewer cases it says so, with the prediction's ACC on those where that is known."""
    if reference is None or reference.cases == own.cases:
        return _cells(reference)[0]
    paired = "" if gain is None else f", against {_number(reference.correlation + gain)}"
    return f"{_number(reference.correlation)} (of {reference.cases}{paired})"


def _prediction_rows(skill: PredictionSkill) -> Rows:
    rows = [["Lead", "Starts", "ACC", "Mean local ACC", "MSSS", "Niño 3.4 ACC", "Persistence ACC", "Uninitialised ACC"]]
    for years in skill.years:
        cells = _cells(years.score)
        cells[0] += f" ({_number(years.interval[0])} to {_number(years.interval[1])})"
        compared = map(years.references.get, _REFERENCES)
        others = [_beside(years.score, each.score, each.global_gain) if each else "-" for each in compared]
        rows.append([f"Year {years.name}", str(years.score.cases), *cells, *others])
    for lead, found in skill.months.items():
        if lead in _SHOWN_MONTHS or lead == max(skill.months):
            others = [_beside(found[""], found.get(kind)) for kind in _REFERENCES]
            rows.append([f"Month {lead}", str(found[""].cases), *_cells(found[""]), *others])
    return rows if len(rows) > 1 else []


def _reanalysis_rows(skill: ReanalysisSkill) -> Rows:
    rows = [["Means", "Cases", "ACC", "Mean local ACC", "MSSS", "Niño 3.4 ACC", "Uninitialised ACC"]]
    for name, score in skill.scores.items():
        rows.append([name.capitalize(), str(score.cases), *_cells(score), _beside(score, skill.free.get(name))])
    return rows


def _panel(
    title: str,
    values: Array,
    significance: Significance | None,
    colours: Literal["correlation", "signed"] = "correlation",
) -> Panel:
    marks, shape = None, MESH.area.shape
    if significance:
        marks = np.where(significance.of_field, 1, np.where(significance.p > LEVEL, -1, 0)).reshape(shape)
        title += f"; {significant_share(significance, values):.0%} positive and field significant"
    return Panel(title, MESH.latitude, MESH.longitude, values.reshape(shape), "", colours, (-1.0, 1.0), marks)


def _maps(skill: PredictionSkill, years: LeadYears) -> Maps:
    moments = years.score.moments
    panels = [
        _panel("ACC", moments.correlation, years.significance),
        _panel("MSSS", moments.square_skill, years.skill_significance, "signed"),
        *(
            _panel(f"ACC less {kind}", each.gain, each.significance, "signed")
            for kind, each in years.references.items()
        ),
    ]
    return Maps(f"{skill.variable}-years-{years.name}", f"{skill.variable}, lead year {years.name}", tuple(panels))


def _by_lead(skill: PredictionSkill, measure: str, title: str) -> Iterator[Curves]:
    lines = []
    for kind in ("", *_REFERENCES):
        points = [(lead, getattr(found[kind], measure)) for lead, found in skill.months.items() if kind in found]
        if points and np.isfinite(np.array(points)[:, 1]).any():
            lines.append(Line((kind or "prediction").capitalize(), *np.array(points).T))
    if lines:
        yield Curves(f"{skill.variable}-{measure}", f"{skill.variable}: {title}", "Lead month", title, tuple(lines))


def _plumes(skill: PredictionSkill, key: str, title: str, area: Array) -> Iterator[Curves]:
    """Each start's mean beside the truth. The predictions' and the truth's own seasonal cycles are taken out."""
    truth, starts = skill.verification.truth, skill.verification.starts
    months = sorted({month for start in starts for month in start.mean.months if month in truth.months})
    if len(months) < 24:
        return
    area = area * np.isfinite(truth.mean(months) + starts[0].mean.read(starts[0].month))
    ours = [np.array([(m, weighted_mean(each.mean.read(m), area)) for m in each.mean.months]).T for each in starts]
    theirs = np.array([(month, weighted_mean(truth.read(month), area)) for month in months]).T

    def anomaly(series: Array, of: Array) -> tuple[Array, Array]:
        usual = np.array([weighted_mean(of[1], of[0] % 12 == month) for month in range(12)])
        return (series[0] + 0.5) / 12, series[1] - usual[series[0].astype(int) % 12]

    if area.any():
        together = np.concatenate(ours, axis=1)
        lines = [Line("Predictions", *anomaly(each, together)) for each in ours]
        lines.append(Line("Observed", *anomaly(theirs, theirs), "observed"))
        units = difference_units(skill.variable)
        yield Curves(
            f"{skill.variable}-{key}", f"{skill.variable}: {title}, less its seasons", "Year", units, tuple(lines)
        )


def _prediction_figures(skill: PredictionSkill) -> Iterator[Curves | Maps]:
    yield from _by_lead(skill, "correlation", "ACC")
    yield from _by_lead(skill, "square_skill", "MSSS")
    yield from _by_lead(skill, "nino", "ACC of Niño 3.4")
    yield from _plumes(skill, "global", "global mean", AREA)
    yield from _plumes(skill, "nino34", "Niño 3.4", NINO_BOX)
    yield from (_maps(skill, years) for years in skill.years)


def _reanalysis_figures(skill: ReanalysisSkill) -> Iterator[Curves | Maps]:
    panels = [_panel(f"ACC of {name} means", score.moments.correlation, None) for name, score in skill.scores.items()]
    yield Maps(f"{skill.variable}-reanalysis", f"{skill.variable} of the reanalysis", tuple(panels))


def parts(skill: Skill) -> Iterator[tuple[str, str, Ensemble, Rows, Iterator[Curves | Maps]]]:
    """For each subject: its name, a heading, its ensemble, its table and its figures."""
    for analysis in skill.reanalyses:
        name = analysis.ensemble.name
        heading = f"{name}: {analysis.variable} of {len(analysis.ensemble.members)} members, against {analysis.truth}"
        yield name, heading, analysis.ensemble, _reanalysis_rows(analysis), _reanalysis_figures(analysis)
    for each in skill.predictions:
        size = f"{len(each.verification.starts)} x {each.members} (starts x members)"
        heading = f"{each.name}: {each.variable} of {size}, against {each.verification.truth.name}"
        yield each.name, heading, each.ensemble, _prediction_rows(each), _prediction_figures(each)


def as_text(skill: Skill) -> str:
    tables = [f"== {heading}\n{aligned(rows)}" for _, heading, _, rows, _ in parts(skill) if rows]
    notes = "\n".join(f"Not computed: {note}" for note in skill.notes)
    return "\n\n".join([*tables, *[LEGEND.partition(" On maps")[0]] * bool(tables), *[notes] * bool(notes)])
