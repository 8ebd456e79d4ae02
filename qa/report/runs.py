"""What the report says about a run directory: progress, cost, budgets and QA findings."""

import json
import os
from collections import Counter
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from esm.campaign.metrics import human_time
from esm.campaign.plan import Plan
from esm.campaign.records import Record
from esm.campaign.status import status
from esm.campaign.store import RunDirectory
from qa.checks.display import verdict
from qa.evaluation.tables import Rows
from qa.findings import Finding, waive

_METRICS = {
    "sypd": "Simulated years a day (SYPD)",
    "asypd": "With queueing (ASYPD)",
    "chsy": "Core hours a year (CHSY)",
    "parallelisation": "Cores",
    "coupling_cost": "Coupling cost",
    "output_cost": "Output cost",
    "memory_bloat": "Memory bloat",
    "data_intensity": "GB a core hour",
    "jpsy": "Joules a year (JPSY)",
}


def year_of_text(date: str) -> float:
    year, month, day = map(int, date.split("-"))
    return year + (month - 1 + (day - 1) / 31) / 12


@dataclass(frozen=True)
class Run:
    name: str
    directory: RunDirectory
    plan: Plan
    status: dict[str, Any]
    records: dict[tuple[str, str], list[Record]]

    @classmethod
    def read(cls, folder: Path, name: str) -> "Run":
        directory = RunDirectory.open(folder)
        plan = directory.plan()
        return cls(
            name, directory, plan, status(directory), {each.key: directory.records(each.key) for each in plan.members()}
        )

    def _records_of(self, experiment: str) -> list[Record]:
        return [record for (name, _), records in self.records.items() if name == experiment for record in records]

    @property
    def headline(self) -> str:
        states = Counter(segment["state"] for segment in self.status["segments"])
        years = sum(record.years for records in self.records.values() for record in records)
        if states["done"] == states.total():
            state = "Finished"
        else:
            state = "Running" if self.status["controller"] else "Failed" if states["failed"] else "Not running"
        length = f"{round(years, 2):,.10g} model year{'s' * (years != 1)}"
        return f"{state}: {states['done']:,} of {states.total():,} segments, {length}."

    @property
    def messages(self) -> list[str]:
        """Failures, and how far spin-ups are from equilibrium."""
        texts = [member[key] for key in ("failure", "convergence") for member in self.status["members"] if member[key]]
        texts += ["The code changed during this run; `esm status` lists the versions."] * self.status["code_changed"]
        return [self.directory.anonymised(text) for text in texts]

    def progress(self) -> Rows:
        rows = [["Experiment", "From", "Start", "End", "Members", "Segments done", "Computing left"]]
        segments = Counter((segment["experiment"], segment["state"] == "done") for segment in self.status["segments"])
        for name, (experiment, *_) in self.plan.by_name().items():
            members = [member for member in self.status["members"] if member["experiment"] == name]
            states = ", ".join(
                f"{count} {state}" for state, count in Counter(each["state"] for each in members).items()
            )
            left = sum(member["seconds_left"] or 0 for member in members) / len(experiment.members[0].crew)
            done = segments[name, True]
            start, end = experiment.start.isoformat().partition("T")[0], members[-1]["end"]
            parent = experiment.parent.name if experiment.parent else ""
            rows.append(
                [
                    name,
                    parent,
                    start,
                    end,
                    states,
                    f"{done} of {done + segments[name, False]}",
                    human_time(left) if left else "",
                ]
            )
        return rows

    def cpmip(self) -> Rows:
        measured = [each for each in self.status["experiments"] if each["cpmip"]]
        rows = [[each["name"], *(_metric(key, each["cpmip"][key]) for key in _METRICS)] for each in measured]
        return [["Experiment", *_METRICS.values()], *rows] if rows else []

    def budgets(self) -> Rows:
        """The entry farthest from zero among each experiment's segments."""
        worst: dict[str, dict[str, float]] = {}
        for experiment in self.plan.by_name():
            for name, value in (entry for record in self._records_of(experiment) for entry in record.budgets.items()):
                known = worst.setdefault(name, {})
                known[experiment] = max(value, known.get(experiment, 0.0), key=abs)
        columns = [name for name in self.plan.by_name() if any(name in row for row in worst.values())]
        rows = [
            [name, *(f"{row[each]:.2g}" if each in row else "-" for each in columns)] for name, row in worst.items()
        ]
        return [["Budget entry", *columns], *rows] if rows else []

    def findings(self) -> tuple[str, list[Finding]]:
        """A sentence, and the findings of the last full check."""
        try:
            file = self.directory.qa / "findings.json"
            stored = json.loads(file.read_bytes())
            started = float(stored.get("started") or file.stat().st_mtime)
            findings = [Finding(**{key: each[key] for key in Finding.__annotations__}) for each in stored["findings"]]
        except FileNotFoundError:
            return "The full check has not run yet. A segment is committed only if it passes the quick one.", []
        except (OSError, ValueError, KeyError, TypeError):
            return "qa/findings.json cannot be read. Make this report with --check.", []
        sentence = verdict(stored.get("files", 0), findings)
        if stored.get("errors"):
            stale = self._has_changed(started, stored.get("files", 0), findings)
        else:
            stale = not self.status["qa_passed"]
        return sentence + " The run has changed since." * stale, findings

    def _has_changed(self, since: float, files: int, findings: list[Finding]) -> bool:
        """A failed check leaves no stamp, so its time, its count of files and its waivers have to tell."""
        if any(record.timing.finished > since for records in self.records.values() for record in records):
            return True
        waivers = [waiver for each in self.plan.experiments.values() for waiver in each.keys.output.waivers]
        # The waivers saw paths that start at the run; the stored ones start at qa/.
        bare = (replace(each, file=os.path.normpath(Path("qa", each.file)), waived=None) for each in findings)
        rewaived = [bool(each.waived) for each in waive(bare, waivers)] != [bool(each.waived) for each in findings]
        return rewaived or files != len(set(self.files()))

    def files(self) -> list[Path]:
        return [
            path for records in self.records.values() for each in records for path in self.directory.output_paths(each)
        ]


def _metric(key: str, value: float | None) -> str:
    if value is None:
        return "-"
    return f"{value:.1%}" if key.endswith("_cost") else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
