"""The report's section on reanalyses and predictions."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from pydantic import ValidationError

from esm.assimilation.messages import CYCLES_FILE, Cycle, Cycles
from qa.evaluation.ensembles import Ensemble
from qa.evaluation.results import Curves, Line
from qa.report.pictures import Studio
from qa.report.runs import Run, year_of_text
from qa.skill.display import LEGEND, parts
from qa.skill.run import Skill

_KINDS = {"sst": ("Sea-surface temperature", "K"), "temperature": ("Profiles", "K"), "salinity": ("Profiles", "g/kg")}
_MEASURES = {"bias": "Bias", "rmse": "RMSE", "spread": "Spread", "total_error": "Total error"}


def cycles_of(run: Run, experiment: str) -> list[Cycle]:
    """`esm verify` reports a file that cannot be read."""
    cycles = []
    for record in run.records[run.plan.experiments[experiment].members[0].key]:
        try:
            cycles += Cycles.model_validate_json((run.directory.folder_of(record) / CYCLES_FILE).read_bytes()).cycles
        except (OSError, ValidationError):
            continue
    return cycles


def _innovations(cycles: Sequence[Cycle]) -> Iterator[Curves]:
    for kind, (title, units) in _KINDS.items():
        if having := [cycle for cycle in cycles if kind in cycle.innovations]:
            time = np.array([year_of_text(f"{cycle.month}-15") for cycle in having])
            lines = tuple(
                Line(label, time, np.array([getattr(cycle.innovations[kind], measure) for cycle in having]))
                for measure, label in _MEASURES.items()
            )
            yield Curves(f"cycles-{kind}", f"{title}: forecast less observations", "Year", units, lines)


def prediction_section(runs: Sequence[Run], ensembles: Sequence[Ensemble], studio: Studio) -> dict[str, Any] | None:
    entries = []
    reanalyses = [(run, name) for run in runs for name, each in run.plan.experiments.items() if each.keys.assimilate]
    for run, name in reanalyses:
        if cycles := cycles_of(run, name):
            bare = [cycle.month for cycle in cycles if not cycle.innovations]
            heading = f"{name}: {len(cycles)} monthly cycles"
            heading += f", {len(bare)} of them without observations, from {bare[0]} on" if bare else ""
            figures = [studio.curves(each, f"{name}-{each.key}") for each in _innovations(cycles)]
            entries.append({"heading": heading, "rows": [], "figures": figures})
    skill = Skill().measure(ensembles)
    for name, heading, ensemble, rows, items in parts(skill):
        entries.append(
            {"heading": heading, "rows": rows, "figures": [studio.draw(each, name, ensemble) for each in items]}
        )
    return {"entries": entries, "notes": skill.notes, "legend": LEGEND} if entries or skill.notes else None
