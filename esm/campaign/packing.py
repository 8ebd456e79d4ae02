"""Packing the segments that are still to run into the jobs of a round."""

import math
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field

import cftime

from esm.calendar import format_date, years_between
from esm.campaign.ledger import Ledger
from esm.campaign.plan import Branch, Experiment, Member
from esm.campaign.platform import Platform
from esm.campaign.rounds import Job, Lane

# A round is a window on the campaign: Snakemake needs about 2 ms a job before it starts the first.
MAX_LANES = 500
# On a queue a short window lets newly measured speeds size the next jobs.
LOCAL_DEPTH, QUEUE_DEPTH = 100, 8
START_UP_SECONDS = 30.0
SHORTEST_MINUTES = 10  # loading modules and Python from a shared file system can take several
MEASURED_MARGIN, ESTIMATED_MARGIN = 1.25, 3.0


@dataclass(eq=False)
class _Stretch:
    member: Member
    end: cftime.datetime
    seconds: float | None  # with a margin
    after: "list[_Stretch]"
    depth: int
    dependable: bool  # it will reach its end, so other jobs can be made to wait for it
    place: tuple[int, int] = (0, 0)  # job and lane


@dataclass
class Packer:
    ledger: Ledger
    platform: Platform
    held: set[Member]  # after a failure
    windowed: bool = True
    complete: bool = True  # the jobs finish the campaign
    _stretches: dict[Member, list[_Stretch]] = field(default_factory=dict)
    _paces: dict[Experiment, float | None] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self._measured = self.ledger.speeds()

    def jobs(self) -> list[Job]:
        count = 0
        for member in self.ledger.plan.members():
            position = self.ledger.position(member)
            if position.finished or member is not member.leader:
                self.complete &= position.finished or not self.ledger.position(member.leader).finished
                continue
            full = self.windowed and count >= MAX_LANES
            stretches = [] if full or member in self.held else list(self._cut(member))
            self._stretches[member] = stretches
            count += len(stretches)
            if not (stretches and stretches[-1].end == member.experiment.end and stretches[-1].dependable):
                self.complete = False
        by_depth = defaultdict(list)
        for stretches in self._stretches.values():
            for stretch in stretches:
                by_depth[stretch.depth].append(stretch)
        jobs: list[Job] = []
        for depth in sorted(by_depth):
            for pack in self._side_by_side(by_depth[depth]):
                for lane, stretch in enumerate(pack):
                    stretch.place = (len(jobs), lane)
                jobs.append(self._job(pack))
        return jobs

    def _pace(self, experiment: Experiment) -> float | None:
        """Seconds to allow for a model year."""
        if experiment not in self._paces:
            if experiment in self._measured:
                self._paces[experiment] = MEASURED_MARGIN * self._measured[experiment]
            else:
                estimate = experiment.estimate.seconds_per_year
                self._paces[experiment] = estimate and ESTIMATED_MARGIN * estimate
        return self._paces[experiment]

    def _cut(self, member: Member) -> Iterator[_Stretch]:
        after = []
        for branch in () if self.ledger.can_start(member) else member.needs:
            if not self.ledger.has_reached(branch):
                date = branch.date or branch.member.experiment.end
                reaching = [each for each in self._stretches.get(branch.member.leader, []) if each.end >= date]
                if not reaching:
                    return
                after.append(reaching[0])
        start = self.ledger.position(member).date
        limit = math.inf if not self.windowed else QUEUE_DEPTH if self.platform.is_queue else LOCAL_DEPTH
        while start < member.experiment.end and all(each.dependable and each.depth < limit for each in after):
            after = [self._stretch(member, start, after)]
            yield after[0]
            start = after[0].end

    def _stretch(self, member: Member, start: cftime.datetime, after: list[_Stretch]) -> _Stretch:
        depth = 1 + max((each.depth for each in after), default=0)
        if not self.platform.is_queue:
            # A job ends at each branch date, so that the child can start at once.
            end = min((date for date in member.branch_dates if date > start), default=member.experiment.end)
            return _Stretch(member, end, None, after, depth, dependable=True)
        pace = self._pace(member.experiment)
        if pace is None or member.experiment not in self._measured:
            # Until a speed is measured, one job goes as far as its time allows.
            seconds = pace and pace * years_between(start, member.experiment.end)
            fits = seconds is not None and seconds + START_UP_SECONDS <= self.platform.walltime
            return _Stretch(member, member.experiment.end, seconds, after, depth, fits or not self.windowed)
        ends = member.ends_after(start)
        room = self.platform.walltime - START_UP_SECONDS
        fitting = bisect_right(ends, room, key=lambda end: pace * years_between(start, end))
        end = ends[max(fitting, 1) - 1]
        return _Stretch(member, end, pace * years_between(start, end), after, depth, dependable=True)

    def _side_by_side(self, stretches: list[_Stretch]) -> Iterator[list[_Stretch]]:
        """Members of one experiment share a job if they wait for the same job."""
        alike = defaultdict(list)
        for stretch in stretches:
            alike[stretch.member.experiment, frozenset(each.place[0] for each in stretch.after)].append(stretch)
        for (experiment, _), group in alike.items():
            width = max(1, self.platform.cores_per_node // experiment.driver.cores) if self.platform.is_queue else 1
            group.sort(key=lambda stretch: -(stretch.seconds or 0))
            for first in range(0, len(group), width):
                yield group[first : first + width]

    def _cores_to_start(self, stretch: _Stretch) -> int:
        """A member that branches from finished work may have to recompute its first state, on its parent's cores."""
        origin = stretch.member.origin
        if stretch.after or not isinstance(origin, Branch) or self.ledger.position(stretch.member).latest:
            return 0
        parent = origin.member
        record = self.ledger.run.reaching(parent.key, date := format_date(self.ledger.branch_date(origin)))
        at_hand = record and record.end == date and self.ledger.run.restart_path(record).exists()
        return 0 if at_hand else parent.experiment.driver.cores

    def _job(self, pack: list[_Stretch]) -> Job:
        seconds = max(stretch.seconds or self.platform.walltime for stretch in pack) + START_UP_SECONDS
        return Job(
            lanes=[
                Lane(experiment=each.member.experiment.name, member=each.member.label, target=format_date(each.end))
                for each in pack
            ],
            needs=sorted({each.place for stretch in pack for each in stretch.after}),
            cores=max(sum(each.member.experiment.driver.cores for each in pack), *map(self._cores_to_start, pack)),
            minutes=min(max(math.ceil(seconds / 60), SHORTEST_MINUTES), int(self.platform.walltime // 60)),
        )
