"""The plan set against the records: how far each member has come, and what it can do next."""

from dataclasses import dataclass
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any

import cftime

from esm.calendar import Duration, format_date, parse_date, short_date
from esm.campaign.convergence import Verdict, judge
from esm.campaign.plan import Branch, Experiment, Member, Plan
from esm.campaign.records import RETRIED, Attempt, Record
from esm.campaign.store import RunDirectory
from esm.settings import hash_of


@dataclass(frozen=True)
class Position:
    member: Member
    latest: Record | None
    date: cftime.datetime  # up to which its work is committed
    verdict: Verdict | None  # of `until`

    @property
    def finished(self) -> bool:
        return self.date >= self.member.experiment.end or bool(self.verdict and self.verdict.converged)

    @property
    def unconverged(self) -> bool:
        return self.finished and self.verdict is not None and not self.verdict.converged

    @property
    def stops_children(self) -> bool:
        until = self.member.experiment.keys.until
        return self.unconverged and self.member.continued and not (until and until.allow_unconverged)

    def convergence_text(self) -> str | None:
        if self.verdict is None or not self.finished:
            return None
        if self.verdict.converged:
            return f"{self.member} converged in {short_date(self.date)}: {self.verdict.figures}."
        text = f"{self.member} reached its cap in {short_date(self.date)} unconverged: {self.verdict.figures}."
        if self.stops_children:
            text += "\nIts children wait. Lengthen it, loosen the limits, or set `allow_unconverged: true` in `until`."
        return text


@cache
def code_version(experiment: Experiment) -> dict[str, str]:
    return {"esm-campaign": version("esm-campaign"), **experiment.driver.code()}


def pace(experiment: Experiment, record: Record) -> float:
    """The seconds that a year of the whole model takes, judging by this segment."""
    alone = experiment.driver.setup.is_ocean_only(parse_date(record.start, experiment.calendar))
    return record.timing.seconds / record.years / (experiment.estimate.ocean_only_share if alone else 1.0)


class Ledger:
    """Positions are read once and then remembered, until `refresh`."""

    def __init__(self, run: RunDirectory, plan: Plan) -> None:
        self.run = run
        self.plan = plan
        self._positions: dict[Member, Position] = {}

    def position(self, member: Member) -> Position:
        if member not in self._positions:
            self._positions[member] = self._position(member, self.run.latest(member.key))
        return self._positions[member]

    def refresh(self, member: Member) -> Position:
        """Follow the chain forwards, which costs the same however long it is."""
        known = self.position(member)
        latest, date = known.latest, format_date(known.date)
        while self.run.folder("segments", member.key, date).exists():
            latest = self.run.record(member.key, date)
            date = latest.end
        if latest is not known.latest:
            self._positions[member] = self._position(member, latest)
        return self._positions[member]

    def _position(self, member: Member, latest: Record | None) -> Position:
        experiment = member.experiment
        if latest is None:
            return Position(member, None, experiment.start, None)
        date = parse_date(latest.end, latest.settings["model.calendar"])
        if date.calendar != experiment.calendar:
            return Position(member, latest, experiment.start, None)  # `check_changes` refuses this
        until = experiment.keys.until
        on_anniversary = (date.month, date.day) == (experiment.end.month, experiment.end.day)
        if until is None or not on_anniversary or date < max(member.branch_dates, default=date):
            return Position(member, latest, date, None)
        window_start = date.year - Duration.parse(until.window).months // 12
        starts = self.run.starts(member.key)
        anniversaries = [start for start in starts if start[-5:] == latest.end[-5:] and int(start[:-6]) <= window_start]
        recent = starts[starts.index(anniversaries[-1]) :] if anniversaries else starts[-1:]
        verdict = judge(until, [self.run.record(member.key, start) for start in reversed(recent)])
        return Position(member, latest, date, verdict)

    def branch_date(self, branch: Branch) -> cftime.datetime | None:
        """None as long as the parent's `until` has not ended it."""
        if branch.date is not None:
            return branch.date
        parent = self.position(branch.member)
        return parent.date if parent.finished else None

    def can_start(self, member: Member) -> bool:
        return self.position(member).latest is not None or all(map(self.has_reached, member.needs))

    def has_reached(self, branch: Branch) -> bool:
        parent = self.position(branch.member)
        if branch.date is None:
            return parent.finished and not parent.stops_children
        return bool(parent.date >= branch.date)

    def disunity(self, member: Member) -> str | None:
        """What to do if its crew has not come equally far, as after a rewind that was cut short."""
        dates = {self.position(each).date for each in member.crew}
        if len(dates) == 1:
            return None
        name, date = member.experiment.name, format_date(min(dates))
        rewind = self.run.rewind_command(name, date)
        return f"the members of {name} run together, but some have lost their segments from {date} on. Run: {rewind}"

    def settings(self, member: Member) -> dict[str, Any]:
        """All that the member's finished segments depend on."""
        settings = dict(member.experiment.settings)
        if member.parent:
            date = self.branch_date(member.parent)
            settings["from"] = f"{member.parent.member} at {format_date(date) if date else 'an end not yet reached'}"
        elif isinstance(member.origin, Path):
            settings["initial"] = f"sha256:{self.plan.files.digests[member.origin]}"
        else:
            settings["initial"] = member.origin
        if member.perturbation:
            settings["perturb"] = member.perturbation.kelvin
        return settings

    def fingerprint(self, member: Member) -> str:
        waivers = [waiver.model_dump() for waiver in member.experiment.keys.output.waivers]
        observed = [digest for name, digest in member.experiment.inputs.items() if name.startswith("assimilate")]
        return hash_of([self.settings(member.leader), code_version(member.experiment), waivers, *observed])

    def attempts(self, member: Member) -> list[Attempt]:
        """The tries at its next segment."""
        return self.run.attempts(member.leader.key, format_date(self.position(member).date))

    def given_up(self, member: Member, session: str) -> Attempt | None:
        """The failure that holds the member until the next `esm run`, if there is one."""
        attempts = self.attempts(member)
        if not attempts:
            return None
        last = attempts[-1]
        if last.ending in ("blow-up", "qa") and last.fingerprint == self.fingerprint(member):
            return last
        return last if last.session == session and (last.ending not in RETRIED or last.final) else None

    def speeds(self) -> dict[Experiment, float]:
        """Measured seconds a model year: the slowest member's last segment, or that of a like experiment."""

        def kind(experiment: Experiment) -> tuple[object, ...]:
            driver = experiment.driver
            return (
                type(driver),
                driver.source().source_id,
                driver.resolution,
                driver.cores,
                len(experiment.members[0].crew),
            )

        own: dict[Experiment, float] = {}
        for member in self.plan.members():
            latest = self.position(member).latest
            if latest and latest.provenance.cores == member.experiment.driver.cores:
                own[member.experiment] = max(own.get(member.experiment, 0.0), pace(member.experiment, latest))
        alike = {kind(experiment): speed for experiment, speed in own.items()}
        borrowed = {each: alike[kind(each)] for each in self.plan.experiments.values() if kind(each) in alike}
        return borrowed | own
