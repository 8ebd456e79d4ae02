"""The plan: experiments, their members, and the dates that cut each member into segments."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, Literal

import cftime

from esm.calendar import Duration, format_date, years_between
from esm.campaign.defaults import Defaults
from esm.campaign.inputs import InputFiles
from esm.campaign.schema import ExperimentKeys, Publish
from esm.cmip import metadata, planning
from esm.cmip.specification import OutputSpec, Parent
from esm.drivers import geography
from esm.drivers.contract import Driver, Estimate, Perturbation
from esm.settings import hash_of

Initial = Literal["cold", "spun-up"] | Path
YEAR = Duration(months=12)


@dataclass(eq=False)
class Experiment:
    name: str
    keys: ExperimentKeys  # with the campaign's shared keys merged in
    driver: Driver
    settings: dict[str, Any]  # what its finished segments depend on, by dotted key
    inputs: dict[str, str]  # sha256 of the user's files, by name
    parent: "Experiment | None"
    spun_up: Path | None = None  # in the run directory: the shipped state that it or its ancestors start from
    members: list["Member"] = field(default_factory=list)
    start_name: str = ""  # of a prediction, which is one Experiment for each of its starts: s1960
    first_start: "Experiment | None" = None  # of a prediction's later starts
    free_run: list["Branch"] = field(default_factory=list)  # of a reanalysis: what gives its climatology

    @property
    def experiment_id(self) -> str:
        return self.driver.setup.experiment_id

    @property
    def calendar(self) -> str:
        return self.driver.setup.calendar

    @property
    def start(self) -> cftime.datetime:
        return self.driver.setup.start

    @property
    def end(self) -> cftime.datetime:
        """Under `until`, the cap."""
        return self.driver.setup.end

    @property
    def years(self) -> float:
        return years_between(self.start, self.end)

    @property
    def source_id(self) -> str:
        return self.keys.output.source_id or self.driver.source().source_id

    @cached_property
    def segment(self) -> Duration:
        return Duration.parse(self.keys.segment)

    @cached_property
    def ends(self) -> list[cftime.datetime]:
        """Where segments end if no child branches off."""
        ends = self.series(self.segment)
        if self.keys.until and not self.segment.is_whole_years:
            # Convergence is judged on whole years.
            ends = sorted({*ends, *self.series(YEAR)})
        if self.keys.alternate:
            ends = sorted({*ends, *self.keys.alternate.switches(self.start, self.end)})
        return [*ends, self.end]

    def ocean_only_years(self, since: cftime.datetime) -> int:
        years = range(since.year, self.end.year) if self.keys.alternate else ()
        return sum(self.driver.setup.is_ocean_only(self.start.replace(year=year)) for year in years)

    def effort(self, since: cftime.datetime) -> float:
        """Of one member from that date on, in years of the whole model."""
        alone = self.ocean_only_years(since)
        return years_between(since, self.end) - (alone and alone * (1 - self.estimate.ocean_only_share))

    @property
    def attributes(self) -> dict[str, str]:
        """What its files say beyond CMIP's own attributes."""
        world, cycle = self.keys.model.geography, self.keys.alternate
        said = {metadata.GEOGRAPHY: f"not today's: {self.driver.geography_key()}"} if world else {}
        if cycle:
            years = f"{cycle.years[0]} coupled and {cycle.years[1]} ocean-only years"
            said[metadata.ALTERNATION] = f"{years} in turn, from {self.start.year}"
        defaults = self.driver.parameter_defaults()
        changed = [f"{key} = {value}" for key, value in self.driver.parameters().items() if defaults.get(key) != value]
        facts = [f"Named {self.name} in its campaign."] * (self.name != self.experiment_id)
        facts += [f"Parameters: {', '.join(sorted(changed))}."] * bool(changed)
        if facts and "variant_info" not in self.keys.output.attributes:
            said["variant_info"] = " ".join(facts)
        return said

    def geography_folder(self, run: Path) -> Path | None:
        key = self.driver.geography_key()
        return run / "geography" / key if key else None

    def series(self, step: Duration) -> list[cftime.datetime]:
        """The dates `step` apart between the start and the end."""
        dates: list[cftime.datetime] = []
        while (date := step.after(self.start, len(dates) + 1)) < self.end:
            dates.append(date)
        return dates

    @cached_property
    def estimate(self) -> Estimate:
        if self.first_start:
            return self.first_start.estimate
        return self.driver.estimate(self.members[0].output_spec(), min(self.segment.approximate_years, self.years))

    @cached_property
    def coverage(self) -> planning.Coverage:
        if self.first_start:
            return self.first_start.coverage
        offers = self.driver.offers()
        if not (offers or self.keys.output.variables):
            return planning.Coverage(())
        return planning.coverage(self.keys.output, self.experiment_id, offers)


@dataclass(frozen=True)
class Branch:
    member: "Member"
    date: cftime.datetime | None  # None: wherever the parent's `until` ends it

    def joins(self, start: cftime.datetime) -> bool:
        """Whether a child with this start goes on at the same date. As text, since the calendars may differ."""
        return self.date is not None and format_date(self.date) == format_date(start)


def member_label(variant: str, start_name: str, start: cftime.datetime, era: str) -> str:
    """CMIP6 puts a prediction's start before the variant. CMIP7 makes it the initialisation index, with a letter."""
    if not start_name or era == "CMIP6":
        return f"{start_name}-{variant}".removeprefix("-")
    month = f"{start.year:04d}{start.month:02d}"
    return re.sub(r"i(\d+)", lambda index: f"i{month}{' bcde'[min(int(index[1]), 5) - 1].strip()}", variant)


@dataclass(eq=False)
class Member:
    experiment: Experiment
    variant: str
    parent: Branch | None  # its lineage
    origin: Branch | Initial  # its first state: the parent's own origin if it branches at the parent's start
    perturbation: Perturbation | None
    branch_dates: set[cftime.datetime] = field(default_factory=set)  # where children start from it
    continued: bool = False  # children start where `until` ends it

    def __str__(self) -> str:
        return f"{self.experiment.name} {self.label}"

    @cached_property
    def label(self) -> str:
        experiment = self.experiment
        return member_label(self.variant, experiment.start_name, experiment.start, experiment.keys.output.mip_era)

    @property
    def crew(self) -> list["Member"]:
        """Those that run in one program with it, and are committed together. The first holds the lock for all."""
        return self.experiment.members if self.experiment.keys.assimilate else [self]

    @property
    def crew_name(self) -> str:
        return str(self) if len(self.crew) == 1 else f"{self.experiment.name} ({len(self.crew)} members)"

    @property
    def leader(self) -> "Member":
        return self.crew[0]

    @property
    def needs(self) -> list[Branch]:
        """What must have run before it can start."""
        return [each.origin for each in self.crew if isinstance(each.origin, Branch)] + self.experiment.free_run

    @property
    def key(self) -> tuple[str, str]:
        return self.experiment.name, self.label

    @property
    def seed(self) -> int:
        """Positive, and small enough for a Fortran integer."""
        return 1 + int(hash_of([self.experiment.experiment_id, self.label])[:7], 16)

    @cached_property
    def ends(self) -> list[cftime.datetime]:
        """The end of each segment. Read it only once the whole plan is built."""
        return sorted({*self.experiment.ends, *self.branch_dates}) if self.branch_dates else self.experiment.ends

    def ends_after(self, date: cftime.datetime) -> list[cftime.datetime]:
        return self.ends[bisect_right(self.ends, date) :]

    def next_end(self, date: cftime.datetime) -> cftime.datetime:
        return self.ends[bisect_right(self.ends, date)]

    def output_spec(self, branch_date: cftime.datetime | None = None) -> OutputSpec:
        """`branch_date` is needed where the parent ends by `until`."""
        experiment = self.experiment
        start_name = experiment.start_name if experiment.keys.output.mip_era == "CMIP6" else ""
        parent = None
        if self.parent:
            theirs = self.parent.member.experiment
            era = theirs.keys.output.mip_era
            parent = Parent(
                experiment_id=theirs.experiment_id,
                variant_label=self.parent.member.label,
                start=format_date(theirs.start),
                branch_date=format_date(self.parent.date or branch_date or theirs.end),
                source_id=theirs.source_id if theirs.source_id != experiment.source_id else None,
                mip_era=era if era != experiment.keys.output.mip_era else None,
            )
        return planning.output_spec(
            experiment.keys.output,
            experiment.coverage,
            source=experiment.driver.source(),
            experiment_id=experiment.experiment_id,
            variant_label=self.variant if start_name else self.label,
            sub_experiment_id=start_name or "none",
            calendar=experiment.calendar,
            start=format_date(experiment.start),
            parent=parent,
            forcing=experiment.driver.forcing_sentence(),
            attributes=experiment.attributes,
        )


@dataclass
class Plan:
    name: str
    experiments: dict[str, Experiment]  # parents before their children; by name, and a prediction's by name and start
    files: InputFiles
    locked: Mapping[str, Any]  # the content of the lock file
    notes: list[str]
    publish: Publish | None
    report: bool
    absent_observations: list[str]

    @property
    def defaults(self) -> Defaults:
        kept: Defaults = self.locked.get("defaults", {})
        return kept

    def keep_defaults(self, defaults: Defaults) -> None:
        if defaults:
            self.locked = {**self.locked, "defaults": defaults}

    def copies(self) -> set[Path]:
        """The files that the run directory holds under inputs/, relative to it."""
        states = {experiment.spun_up for experiment in self.experiments.values() if experiment.spun_up}
        return states | {self.files.staged(source) for source in self.files.digests}

    def awaited(self, run: Path | None) -> list[str]:
        """The files that the user has yet to obtain. A world that the run directory holds needs its relief no more."""
        reliefs = []
        for experiment in self.experiments.values():
            world, folder = experiment.keys.model.geography, run and experiment.geography_folder(run)
            if world and not (folder and folder.is_dir()):
                reliefs += geography.awaited(world)
        return list(dict.fromkeys(reliefs + self.absent_observations))

    def by_name(self) -> dict[str, list[Experiment]]:
        named: dict[str, list[Experiment]] = {}
        for experiment in self.experiments.values():
            named.setdefault(experiment.name, []).append(experiment)
        return named

    def members(self) -> Iterator[Member]:
        for experiment in self.experiments.values():
            yield from experiment.members

    @cached_property
    def by_key(self) -> dict[tuple[str, str], Member]:
        return {member.key: member for member in self.members()}
