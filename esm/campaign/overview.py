"""The plan as data, for `esm plan`."""

from dataclasses import asdict
from typing import Any

from esm.calendar import format_date
from esm.campaign.estimate import planned_cost
from esm.campaign.plan import Experiment, Member, Plan
from esm.cmip.metadata import ALTERNATION


def overview(plan: Plan) -> dict[str, Any]:
    segments = []
    for member in plan.members():
        name, start = member.experiment.name, format_date(member.experiment.start)
        date, setup = member.experiment.start, member.experiment.driver.setup
        for next_date in member.ends:
            end, mode = format_date(next_date), {"ocean_only": setup.is_ocean_only(date)} if setup.alternation else {}
            segments.append({"experiment": name, "member": member.label, "start": start, "end": end, **mode})
            start, date = end, next_date
    experiments = [_experiment(starts) for starts in plan.by_name().values()]
    notes = [note for experiment in plan.experiments.values() for note in experiment.coverage.notes]
    notes += [
        f"{each.name} runs {each.attributes[ALTERNATION]}; {each.ocean_only_years(each.start)} of all are ocean-only."
        for each in plan.experiments.values()
        if each.keys.alternate
    ]
    awaited = plan.awaited(plan.files.folder if plan.files.locked else None)
    notes += [f"Before it can run, supply {what}" for what in awaited]
    return {
        "name": plan.name,
        "notes": list(dict.fromkeys(plan.notes + notes)),
        "awaited": awaited,
        "total": _total([each["cost"] for each in experiments]),
        "experiments": experiments,
        "segments": segments,
    }


def _total(costs: list[dict[str, Any]]) -> dict[str, float | None]:
    columns = {key: [cost[key] for cost in costs] for key in costs[0]}
    return {key: None if None in values else sum(values) for key, values in columns.items()}


def _experiment(starts: list[Experiment]) -> dict[str, Any]:
    experiment = starts[0]
    coverage, assimilation = experiment.coverage, experiment.keys.assimilate
    period = assimilation and assimilation.climatology
    return {
        "name": experiment.name,
        "experiment_id": experiment.experiment_id,
        "source_id": experiment.source_id,
        "parent": experiment.parent.name if experiment.parent else None,
        "start": format_date(experiment.start),
        "end": format_date(starts[-1].end),
        "starts": [format_date(each.start) for each in starts if each.start_name],
        "climatology": period and period.model_dump(exclude={"members"}),
        "until": experiment.keys.until is not None,
        "members": [_member(member) for each in starts for member in each.members],
        "cost": _total([asdict(planned_cost(each)) for each in starts]),
        "variables": {"summary": coverage.summary(), "produced": coverage.produced, "missing": coverage.by_reason()},
    }


def _member(member: Member) -> dict[str, Any]:
    parent = member.parent
    return {
        "member": member.label,
        "parent_member": parent.member.label if parent else None,
        "branch_date": format_date(parent.date) if parent and parent.date else None,
        "perturbation": member.perturbation.kelvin if member.perturbation else None,
    }
