"""`esm verify`: rechecks every hash and parent link, and reruns a segment to prove its bits."""

import uuid
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from esm.calendar import format_date, parse_date
from esm.campaign import files, worlds
from esm.campaign.execution import build, execute, make_segments
from esm.campaign.ledger import Ledger
from esm.campaign.loading import RESTORE_COPY, check_copies
from esm.campaign.platform import Platform
from esm.campaign.records import DamagedRecordError, Record
from esm.campaign.rewind import select_members
from esm.campaign.runner import LoggedRunner, winding_up
from esm.campaign.states import States, stored_state
from esm.campaign.store import PRUNED, MemberKey, RunDirectory, date_order, dated_folders
from esm.errors import InputError
from esm.settings import hash_of


@dataclass
class Verification:
    run: RunDirectory
    segments: int = 0
    files: int = 0
    problems: list[str] = field(default_factory=list)
    lost_restarts: list[Record] = field(default_factory=list)

    def check_all(self) -> "Verification":
        needed = {self.run.path / place for place in self.run.plan().copies()}
        for copy in sorted({*needed, *(self.run.path / "inputs").glob("*/[!.]*")}):
            if not self._intact(copy, copy.parent.name):
                fault = "damaged" if copy.exists() else "missing"
                self.problems.append(f"{self.run.shown(copy)}: is {fault}. {RESTORE_COPY}")
        self.problems += worlds.faults(self.run)
        for member in self.run.members():
            self._check_member(member)
        return self

    def _intact(self, path: Path, sha256: str) -> bool:
        self.files += 1
        return files.is_intact(path, sha256)

    def _report(self, member: MemberKey, start: str, fault: str) -> None:
        rewind = self.run.rewind_command(member[0], start, member[1])
        self.problems.append(f"{' '.join(member)} {start}: {fault}. Restore it, or run it again after: {rewind}")

    def _report_absent(self, archives: set[str]) -> None:
        for folder in sorted(archives):
            problem = f"{folder}: this archive of the run is not there, so it was not checked. Mount or restore it."
            if problem not in self.problems:
                self.problems.append(problem)

    def _check_member(self, member: MemberKey) -> None:
        previous: Record | None = None
        for index, start in enumerate(self.run.starts(member)):
            self.segments += 1
            try:
                record = self.run.record(member, start)
                absent = {folder for folder in self.run.archived(record).values() if not Path(folder).is_dir()}
                if absent:
                    self._report_absent(absent)
                    previous = record
                    continue
                faults = list(self._faults(member, start, record))
            except DamagedRecordError:
                self._report(member, start, "its record is missing or damaged")
                previous = None
                continue
            expected = previous.end if previous else record.settings.get("start", start) if index == 0 else start
            if expected != start:
                self._report(member, expected, f"the segments from here to {start} are missing")
            elif not self._is_linked(record, previous):
                faults.append("the state that it started from is not the one that its parent records")
            for fault in faults:
                self._report(member, start, fault)
            self._check_restart(member, record)
            previous = record
        for date in dated_folders(self.run.folder("states", member)):
            self.files += 1
            if stored_state(self.run, member, date) is None:
                folder = self.run.shown(self.run.folder("states", member, date))
                self.problems.append(f"{folder}: is damaged. Delete it; it is recomputed when it is needed.")

    def _faults(self, member: MemberKey, start: str, record: Record) -> Iterator[str]:
        if (record.experiment, record.member, record.start) != (*member, start):
            yield f"its record is that of {record.experiment} {record.member} {record.start}"
            return
        if hash_of(record.settings) != record.settings_hash:
            yield "its recorded settings do not match their hash"
        for file, path in zip(record.outputs, self.run.output_paths(record), strict=True):
            if not self._intact(path, file.sha256):
                yield f"its output {path.name} is {'damaged' if path.exists() else 'missing'}"
        for file in record.kept:
            if not self._intact(self.run.folder_of(record) / file.name, file.sha256):
                yield f"its {file.name} is missing or damaged"

    def _is_linked(self, record: Record, previous: Record | None) -> bool:
        link = record.parent
        if previous:
            return link is not None and (link.date, link.state_hash) == (previous.end, previous.state_hash)
        if link is None:
            return record.number == 1
        parent = (link.experiment, link.member)
        try:
            theirs = self.run.reaching(parent, link.date)
        except DamagedRecordError:
            return True  # reported with the parent
        if theirs is None or date_order(theirs.end) < date_order(link.date):
            return False
        if theirs.end == link.date:
            return theirs.state_hash == link.state_hash
        stored = stored_state(self.run, parent, link.date)
        return stored is None or stored[1].state_hash == link.state_hash

    def _check_restart(self, member: MemberKey, record: Record) -> None:
        path = self.run.restart_path(record)
        if (self.run.folder_of(record) / PRUNED).exists() or self._intact(path, record.restart.sha256):
            return
        stored = stored_state(self.run, member, record.end)
        if stored is None or stored[1].state_hash != record.state_hash:
            self.lost_restarts.append(record)
            self.problems.append(
                f"{' '.join(member)} {record.start}: its restart is {'damaged' if path.exists() else 'missing'}. "
                "`esm verify --repair` recomputes it, as does a run that needs it."
            )


class Recomputation:
    """Runs the model on this machine, and leaves records and output as they are."""

    def __init__(self, run: RunDirectory, report: Callable[[str], None]) -> None:
        self.run = run
        self.ledger = Ledger(run, run.plan())
        self.runner = LoggedRunner(Platform(), run.logs / "verify.log")
        self.states = States(self.ledger, self.runner, report)

    def repair(self, record: Record) -> None:
        if member := self.ledger.plan.by_key.get((record.experiment, record.member)):
            check_copies(self.ledger.plan)
            build(self.run, member.experiment, Platform())
            with winding_up(self.runner, self.run):
                self.states.start_of(member, parse_date(record.end, member.experiment.calendar), record)

    def find(self, name: str) -> Record:
        """`name` is EXPERIMENT, EXPERIMENT/MEMBER or EXPERIMENT/MEMBER/DATE; by default the first member's last."""
        experiment, label, text = [*name.strip("/").split("/"), None, None][:3]
        key = select_members(self.run, experiment or "", label)[0]
        member = self.ledger.plan.by_key.get(key)
        starts = self.run.starts(key)
        date = format_date(parse_date(text, member.experiment.calendar)) if text and member else "".join(starts[-1:])
        earlier = [start for start in starts if date_order(start) <= date_order(date)]
        record = self.run.record(key, earlier[-1]) if earlier and member else None
        if record is None or date_order(record.end) <= date_order(date):
            raise InputError(f"{self.run.given}: has no finished segment {name}. `esm status --json` lists them.")
        return record

    def rerun(self, record: Record) -> str:
        """The state hash that the segment ends with now."""
        member = self.ledger.plan.by_key[record.experiment, record.member]
        start, end = (parse_date(date, member.experiment.calendar) for date in (record.start, record.end))
        check_copies(self.ledger.plan)
        build(self.run, member.experiment, Platform())
        folder = self.run.work / "verify" / uuid.uuid4().hex
        try:
            with winding_up(self.runner, self.run):
                restarts = [self.states.start_of(each, start).restart for each in member.crew]
                segments = make_segments(self.ledger, member, (start, end), restarts, folder)
                return execute(self.run, member, segments, self.runner)[member.crew.index(member)].state_hash
        finally:
            files.remove(folder)
