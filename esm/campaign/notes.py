"""Remarks on a plan that is valid, but may not be what its author meant."""

from collections.abc import Iterator
from typing import Any

from esm.calendar import short_date
from esm.campaign import dates
from esm.campaign.plan import Branch, Experiment
from esm.forcing.agents import AGENTS
from esm.forcing.specification import ForcingSpec


def replaced_scales(name: str, standard: dict[str, Any], changed: dict[str, Any], own: ForcingSpec | None) -> list[str]:
    """A shared scale can take away what defines an experiment, such as its fourfold CO2."""
    return [
        f"{name}: a scale of {changed[agent].get('scale')} on {agent} takes the place of its own {usual:g}."
        for agent in AGENTS
        if agent in changed and not (own and getattr(own, agent))
        if (usual := standard.get(agent, {}).get("scale")) not in (None, changed[agent].get("scale"))
    ]


def about(experiment: Experiment) -> list[str]:
    branch = experiment.members[0].parent
    return [*_idle_keys(experiment), *(_breaks(experiment, branch) if branch else ())]


def _idle_keys(experiment: Experiment) -> Iterator[str]:
    name, keys, forcing = experiment.name, experiment.keys, experiment.driver.setup.forcing
    if keys.perturb is not None and not any(member.perturbation for member in experiment.members):
        yield f"{name}: `perturb` has no effect, since no two members share a state."
    elif keys.perturb is not None and not experiment.driver.takes_perturbation_size():
        yield f"{name}: `perturb` has no effect, since no template uses {{{{ perturbation }}}}."
    if keys.parent and (surplus := keys.parent.at[len(experiment.members) :]):
        yield f"{name}: no member branches at {', '.join(surplus)}. Remove `members` to get one for each date."
    if keys.alternate and forcing.changes_with_time:
        yield f"{name}: its forcing changes with time, which ocean-only years do not feel."
    for agent in forcing.agents:
        if (source := forcing.source(agent)).since is not None and source.growth is None:
            yield f"{name}: `since` has no effect on {agent}, which has no `growth`."


def _breaks(experiment: Experiment, branch: Branch) -> Iterator[str]:
    """Where a child does not take up the course of its parent."""
    name, start, parent = experiment.name, experiment.start, branch.member.experiment
    if branch.date is None:
        return
    if all(dates.has_fixed_dates(each.experiment_id) for each in (experiment, parent)) and not branch.joins(start):
        yield (
            f"{name} starts in {short_date(start)} from the state of {parent.name} in {short_date(branch.date)}, so "
            "the two do not join. An `end` is exclusive: to run through 2014, write `end: 2015`."
        )
    before, after = parent.driver.setup.forcing, experiment.driver.setup.forcing
    counted = {
        agent: (old.since, new.since)
        for agent in after.agents
        if (new := after.source(agent)).growth and (old := before.source(agent)).growth == new.growth
    }
    if before.orbit and after.orbit and before.orbit.year == after.orbit.year:
        counted["orbit"] = before.orbit.since, after.orbit.since
    for agent, (old_since, new_since) in counted.items():
        if old_since is not None and new_since == start.year and (years := branch.date.year - old_since) > 0:
            yield (
                f"{name}: {agent} begins its course anew, which {parent.name} has followed for {years} years. "
                f"To go on with it, give it `since: {start.year - years}`."
            )
