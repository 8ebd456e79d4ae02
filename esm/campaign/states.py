"""Getting a member's state at a date: from its restart if that is intact, or else by recomputing it."""

import uuid
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import cftime

from esm.calendar import format_date, parse_date
from esm.campaign import files
from esm.campaign.execution import execute, make_segments
from esm.campaign.ledger import Ledger
from esm.campaign.plan import Branch, Member
from esm.campaign.records import DamagedRecordError, File, Link, Record, State
from esm.campaign.runner import LoggedRunner
from esm.campaign.store import PRUNED, RECORD, MemberKey, RunDirectory
from esm.errors import RunError

_WHY_OTHER_BITS = "so the code or the machine has changed, or the model does not repeat itself."


@dataclass(frozen=True)
class Start:
    """What a segment starts from."""

    restart: Path | None
    link: Link | None


def stored_state(run: RunDirectory, member: MemberKey, date: str) -> tuple[Path, State] | None:
    """An intact state that was recomputed earlier."""
    folder = run.folder("states", member, date)
    try:
        state = State.read(folder / RECORD)
    except DamagedRecordError:
        return None
    restart = folder / state.restart.name
    return (restart, state) if files.is_intact(restart, state.restart.sha256) else None


class States:
    def __init__(self, ledger: Ledger, runner: LoggedRunner, report: Callable[[str], None]) -> None:
        self.ledger = ledger
        self.run = ledger.run
        self.runner = runner
        self.report = report

    def start_of(self, member: Member, date: cftime.datetime, previous: Record | None = None) -> Start:
        """`previous` is the record that ends at `date`, if the caller has it at hand."""
        if date > member.experiment.start:
            return self._at(member, format_date(date), previous)
        origin = member.origin
        if isinstance(origin, Branch):
            return self._at(origin.member, format_date(self.ledger.branch_date(origin)), None)
        if origin == "spun-up":
            assert member.experiment.spun_up
            return Start(self.run.path / member.experiment.spun_up, None)
        return Start(None if origin == "cold" else Path(origin), None)

    def _at(self, member: Member, date: str, previous: Record | None) -> Start:
        previous = previous or self._ending_at(member, date)
        if found := self._intact(member, date, previous):
            return found
        with self.run.member_lock(member.leader.key, "recompute"):
            return self._intact(member, date, previous) or self._recompute(member, date, previous)

    def _ending_at(self, member: Member, date: str) -> Record | None:
        record = self.run.reaching(member.key, date)
        return record if record and record.end == date else None

    def _intact(self, member: Member, date: str, record: Record | None) -> Start | None:
        if record and files.is_intact(self.run.restart_path(record), record.restart.sha256):
            return Start(self.run.restart_path(record), _link(member, date, record.state_hash))
        stored = stored_state(self.run, member.key, date)
        if stored and (record is None or record.state_hash == stored[1].state_hash):
            return Start(stored[0], _link(member, date, stored[1].state_hash))
        return None

    def _recompute(self, member: Member, date: str, record: Record | None) -> Start:
        """Repeat its crew's segments from their last good restarts. Records and output stay untouched."""
        steps, starts = self._way_to(member, date)
        cause = "is damaged" if self._is_lost(record) else "was pruned" if record else "lies inside a finished segment"
        self.report(f"The state of {member} at {date} {cause}; recomputing it from {steps[0][0]}.")
        scratch = self.run.work.joinpath("recompute", *member.leader.key)
        files.remove(scratch)
        restarts = [start.restart for start in starts]
        for begin, end in steps:
            earlier = list(scratch.glob("*"))
            restarts, hashes = self._repeat(member, begin, end, restarts, scratch)
            last = self.run.record(member.key, begin)
            if last.end != end:
                self._prove(member, last, date, restarts, scratch)
            elif not self._is_as_recorded(member, begin, hashes):
                raise RunError(
                    f"recomputing {member.crew_name} from {begin} to {end} gave other bits than its record, "
                    f"{_WHY_OTHER_BITS} Restore them, or go back with `esm rewind` to {begin}."
                )
            for folder in earlier:
                files.remove(folder)
        self.runner.residents.close()  # a parent's ranks would keep the job's cores from the child's
        kept = {}
        for each, restart, state_hash in zip(member.crew, restarts, hashes, strict=True):
            own = self._ending_at(each, date)
            if restart and (each is member or not self._intact(each, date, own)):
                state = State(state_hash=state_hash, restart=File.describe(restart, restart.parent))
                path = self._keep(each, date, state, restart, own if self._is_lost(own) else None)
                kept[each] = Start(path, _link(each, date, state_hash))
        files.remove(scratch)
        return kept[member]

    def _repeat(
        self, member: Member, begin: str, end: str, restarts: list[Path | None], scratch: Path
    ) -> tuple[list[Path | None], list[str]]:
        """The restarts and the state hashes that its crew ends with."""
        experiment = member.experiment
        span = parse_date(begin, experiment.calendar), parse_date(end, experiment.calendar)
        segments = make_segments(self.ledger, member, span, restarts, scratch / uuid.uuid4().hex)
        hashes = [outcome.state_hash for outcome in execute(self.run, member, segments, self.runner)]
        return [segment.directory / experiment.driver.restart_name for segment in segments], hashes

    def _is_as_recorded(self, member: Member, start: str, hashes: list[str]) -> bool:
        return hashes == [self.run.record(each.key, start).state_hash for each in member.crew]

    def _prove(self, member: Member, segment: Record, date: str, restarts: list[Path | None], scratch: Path) -> None:
        """No record holds a state inside a segment, so it must lead on to the recorded one at the segment's end."""
        _, hashes = self._repeat(member, date, segment.end, restarts, scratch)
        if not self._is_as_recorded(member, segment.start, hashes):
            raise RunError(
                f"the recomputed state of {member.crew_name} at {date} does not lead to the recorded one at "
                f"{segment.end}, {_WHY_OTHER_BITS} Restore them, or branch at {segment.start} or {segment.end}, "
                "where its segment starts and ends."
            )

    def _is_lost(self, record: Record | None) -> bool:
        return record is not None and not (self.run.folder_of(record) / PRUNED).exists()

    def _way_to(self, member: Member, date: str) -> tuple[list[tuple[str, str]], list[Start]]:
        """The stretches to repeat, and the states of the crew before the first."""
        steps: list[tuple[str, str]] = []
        end = date
        earlier = self.run.starts_before(member.key, date)
        if not earlier:
            raise RunError(f"{member} has no segment before {date}. `esm verify` shows what is missing.")
        for begin in reversed(earlier):
            found = [steps and self._intact(each, end, self.run.record(each.key, begin)) for each in member.crew]
            if all(found):
                return steps[::-1], [start for start in found if isinstance(start, Start)]
            steps.append((begin, end))
            end = begin
        return steps[::-1], [self.start_of(each, member.experiment.start) for each in member.crew]

    def _keep(self, member: Member, date: str, state: State, restart: Path, damaged: Record | None) -> Path:
        for file in files.files_under(restart):
            files.sync(file)
        if damaged and damaged.restart.sha256 == state.restart.sha256:
            target = self.run.folder_of(damaged) / state.restart.name
            files.remove(target)
            return restart.replace(target)
        folder = self.run.folder("states", member.key, date)
        files.remove(folder)
        with files.replacing(folder) as temporary:
            files.move(restart, temporary / state.restart.name)
            state.write(temporary / RECORD)
        return folder / state.restart.name


def _link(member: Member, date: str, state_hash: str) -> Link:
    return Link(experiment=member.experiment.name, member=member.label, date=date, state_hash=state_hash)
