"""Where each member of an experiment starts, what it is called, and whether it is perturbed."""

import re
from collections.abc import Mapping
from dataclasses import replace

import cftime

from esm.calendar import Duration, short_date
from esm.campaign.dates import date_at
from esm.campaign.plan import Branch, Experiment, Initial, Member, member_label
from esm.campaign.schema import ExperimentKeys, From
from esm.drivers.contract import Perturbation
from esm.errors import InputError, SettingError
from esm.settings import suggestion

DEFAULT_PERTURBATION = 0.01  # K


def branches(name: str, keys: ExperimentKeys, source: From, parent: Experiment) -> list[Branch]:
    """One for each member."""
    if parent.keys.starts:
        message = f"{parent.name} has many starts, so {name} cannot start from it. Lengthen {parent.name} instead."
        raise SettingError(("from",), message)
    dates = [date_at(text, parent.calendar, "from", "at") for text in source.at]
    plain = not (dates or source.every or source.member)
    whole = bool(keys.starts or keys.assimilate) and not (source.every or source.member or len(dates) > 1)
    count = keys.members or (len(parent.members) if plain or whole else max(len(dates), 1))
    if len(dates) > 1 and count > len(dates):
        message = f"{name} has {count} members but {len(dates)} branch dates. Give a date for each member."
        raise SettingError(("members",), message)
    by_date = source.every or len(dates) > 1
    parents = [_chosen(source.member, parent)] if source.member else parent.members[:1] if by_date else parent.members
    every = Duration.parse(source.every) if source.every else None
    result = []
    for index in range(count):
        if every:
            date = every.after(dates[0] if dates else parent.start, index)
        elif dates:
            date = dates[index % len(dates)]
        else:
            date = None if parent.keys.until else parent.end
        if date is not None and not parent.start <= date <= parent.end:
            needed = every.after(dates[0] if dates else parent.start, count - 1) if every else max(dates)
            raise _no_start(name, date, parent) if keys.starts else _outside(name, index, date, needed, parent)
        result.append(Branch(parents[index % len(parents)], date))
    return result


def _chosen(text: str, parent: Experiment) -> Member:
    by_label = {member.label: member for member in parent.members}
    if text.isdecimal() and len(text) < 9 and 1 <= int(text) <= len(parent.members):
        return parent.members[int(text) - 1]
    if text not in by_label:
        raise SettingError(("from", "member"), f"{parent.name} has no member {text}. {suggestion(text, by_label)}")
    return by_label[text]


def _no_start(name: str, date: cftime.datetime, parent: Experiment) -> InputError:
    dates = f"{short_date(parent.start)} to {short_date(parent.end)}"
    return SettingError(
        ("starts",),
        f"{name} would start in {short_date(date)}, but {parent.name} runs from {dates}.\n"
        f"Remove that start, or let {parent.name} cover it.",
    )


def _outside(name: str, index: int, date: cftime.datetime, needed: cftime.datetime, parent: Experiment) -> InputError:
    claim = f"{name} member {index + 1} would branch from {parent.name} in {short_date(date)}, but {parent.name}"
    if date < parent.start:
        first = short_date(parent.start)
        return SettingError(("from", "at"), f"{claim} starts in {first}.\nBranch in {first} or later.")
    other = f"use at most {index} member{'s' * (index > 1)}" if index else f"branch by {short_date(parent.end)}"
    return SettingError(
        ("from", "at"),
        f"{claim} ends in {short_date(parent.end)}.\n"
        f"Lengthen {parent.name} to {Duration.between(parent.start, needed)}, or {other}.",
    )


def add_members(experiment: Experiment, parents: list[Branch], variants: list[str]) -> None:
    keys = experiment.keys
    lineage: list[Branch | None] = [*parents] if parents else [None] * len(variants)
    seen: set[tuple[Branch | Initial, Perturbation | None]] = set()
    for variant, parent in zip(variants, lineage, strict=True):
        member = Member(experiment, variant, parent, parent or keys.initial or "cold", None)
        if keys.assimilate and experiment.members:
            member.branch_dates = experiment.members[0].branch_dates  # a crew's segments are cut alike
        if parent and parent.date is None:
            parent.member.continued = True
        elif parent and parent.date == parent.member.experiment.start:
            member.origin, member.perturbation = parent.member.origin, parent.member.perturbation
        elif parent:
            parent.member.branch_dates.add(parent.date)
        if parent:
            _check_day_of_year(experiment, parent)
        # The first member on a state is left as it is, so that adding members later changes nothing.
        state = (member.origin, member.perturbation)
        if state in seen:
            member.perturbation = Perturbation(DEFAULT_PERTURBATION, member.seed)
            if keys.perturb is not None:
                member.perturbation = replace(member.perturbation, kelvin=keys.perturb)
        seen.add(state)
        experiment.members.append(member)


def _check_day_of_year(experiment: Experiment, parent: Branch) -> None:
    date, start = parent.date or parent.member.experiment.end, experiment.start
    if (date.month, date.day) != (start.month, start.day):
        raise SettingError(
            ("start",),
            f"{experiment.name} starts on {short_date(start)} but branches from {parent.member} on "
            f"{short_date(date)}, another day of the year.\nMake the month and day of the two agree.",
        )


def choose_variants(
    experiment: Experiment,
    parents: list[Branch],
    starts: Mapping[str, cftime.datetime],
    taken: dict[tuple[str, ...], str],
) -> list[str]:
    """Experiments that share an experiment_id would write the same files, so later ones get the next physics index.

    `taken` holds the datasets that earlier experiments write, and who writes them.
    """
    keys, era = experiment.keys, experiment.keys.output.mip_era
    first = keys.variant or (parents[0].member.variant if parents else "r1i1p1f1")
    realization, initialization, physics, forcing = map(int, re.findall(r"\d+", first))
    if keys.assimilate and not keys.variant:
        initialization = int(keys.assimilate.variant[1:])
    dataset, realizations = (
        (era, experiment.source_id, experiment.experiment_id),
        range(experiment.driver.setup.members),
    )
    while True:
        variants = [f"r{realization + index}i{initialization}p{physics}f{forcing}" for index in realizations]
        labels = [member_label(variant, name, date, era) for name, date in starts.items() for variant in variants]
        clash = next((label for label in labels if (*dataset, label) in taken), None)
        if clash is None:
            taken.update({(*dataset, label): experiment.name for label in labels})
            return variants
        if keys.variant:
            raise SettingError(
                ("variant",),
                f"{experiment.name} and {taken[*dataset, clash]} would both write {experiment.experiment_id} "
                f"{clash}. Give one of them another variant.",
            )
        physics += 1
