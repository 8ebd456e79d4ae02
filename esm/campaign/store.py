"""The run directory. Its records are the only truth, and nothing in it holds its own path."""

import getpass
import json
import os
import re
import shlex
import socket
import time
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import yaml
from pydantic import BaseModel

from esm.campaign import files
from esm.campaign.defaults import Defaults
from esm.campaign.document import Document
from esm.campaign.files import Lock
from esm.campaign.loading import LOCK_FILE
from esm.campaign.plan import Plan
from esm.campaign.records import Archived, Attempt, DamagedRecordError, Record
from esm.campaign.resolve import check_format, resolve
from esm.campaign.schema import CampaignKeys
from esm.errors import InputError

MemberKey = tuple[str, str]  # experiment and variant label
RECORD = "record.json"
LOG = "log.txt"
PRUNED = "restart.pruned"
ARCHIVED = "archived.json"
_DATE = re.compile(r"\d{4,6}-\d\d-\d\d")


def date_order(date: str) -> tuple[int, str]:
    """Sorts written dates, also past the year 9999."""
    return len(date), date


def dated_folders(folder: Path) -> list[str]:
    try:
        return sorted(filter(_DATE.fullmatch, os.listdir(folder)), key=date_order)  # noqa: PTH208
    except FileNotFoundError:
        return []


class Session(BaseModel):
    """The command that controls a run, or did so last. Jobs of an earlier session end after their segment."""

    id: str
    command: str
    user: str
    host: str
    pid: int
    started: float
    queue: str | None = None  # the name of the platform file with which `esm run` last used one

    @classmethod
    def begin(cls, command: str, queue: str | None) -> "Session":
        try:
            user = getpass.getuser()
        except (KeyError, OSError):
            user = str(os.getuid())
        process = {"user": user, "host": socket.gethostname(), "pid": os.getpid(), "started": time.time()}
        return cls.model_validate({"id": uuid.uuid4().hex[:12], "command": command, "queue": queue, **process})


class RunDirectory:
    def __init__(self, path: str | Path) -> None:
        self.given = Path(path)  # for messages
        self.path = Path(path).resolve()
        self.lock_file = self.path / LOCK_FILE
        self.output = self.path / "output"
        self.qa = self.path / "qa"
        self.logs = self.path / "logs"
        self.work = self.path / ".work"  # disposable while nothing runs
        self.arriving = self.path / "arriving"  # by experiment: a crew's committed segment, on its way to each member
        self.stop_file = self.work / "stop"
        self.snakemake_log = self.logs / "snakemake.log"
        self.events_file = self.logs / "events.jsonl"
        self.controller_lock = Lock(self.work / "controller.lock")
        self.commit_lock = Lock(self.work / "commit.lock")

    @classmethod
    def open(cls, path: str | Path) -> "RunDirectory":
        run = cls(path)
        if not run.lock_file.is_file():
            usual = cls(Path("runs", Path(path).stem))
            advice = f"Did you mean {usual.given}?" if usual.lock_file.is_file() else "Name the folder of a run."
            raise InputError(f"{path}: is not a run directory, as it has no {LOCK_FILE}. {advice}")
        return run

    def shown(self, path: Path) -> Path:
        return self.given / path.relative_to(self.path)

    def rewind_command(self, experiment: str, date: str, member: str | None = None) -> str:
        """For the user to copy."""
        chosen = ["--member", member] if member else []
        return shlex.join(["esm", "rewind", str(self.given), experiment, *chosen, "--to", date])

    def anonymised(self, text: str) -> str:
        return text.replace(str(self.path), "RUN")

    def copy_anonymised(self, source: Path, target: Path) -> None:
        with source.open("rb") as old, target.open("wb") as new:
            new.writelines(line.replace(os.fsencode(self.path), b"RUN") for line in old)

    def anonymise_file(self, path: Path) -> None:
        with suppress(OSError), files.replacing(path) as temporary:
            self.copy_anonymised(path, temporary)

    def plan(self) -> Plan:
        return resolve(Document.read(self.lock_file))

    def check_format(self) -> None:
        check_format(Document.read(self.lock_file))

    def kept_defaults(self) -> Defaults:
        """Empty as long as no work depends on them."""
        if not (self.lock_file.exists() and (self.running() or any(map(self.starts, self.members())))):
            return {}
        document = Document.read(self.lock_file)
        return document.validate(CampaignKeys, document.data).defaults

    def write_plan(self, plan: Plan) -> None:
        header = "# The campaign as resolved by `esm run`. Edit the campaign file, not this one.\n"
        text = header + yaml.safe_dump(dict(plan.locked), sort_keys=False, allow_unicode=True, width=120)
        if not self.lock_file.is_file() or self.lock_file.read_bytes() != text.encode():
            files.write_text(self.lock_file, text)

    def folder(self, kind: str, member: MemberKey, date: str = "") -> Path:
        """`kind` is segments, attempts or states."""
        return self.path.joinpath(kind, *member, date)

    def members(self, kind: str = "segments") -> list[MemberKey]:
        """The members on disk, whether or not the campaign still has them."""
        return sorted((path.parent.name, path.name) for path in (self.path / kind).glob("*/*") if path.is_dir())

    def starts(self, member: MemberKey) -> list[str]:
        return dated_folders(self.folder("segments", member))

    def record(self, member: MemberKey, start: str) -> Record:
        return Record.read(self.folder("segments", member, start) / RECORD)

    def records(self, member: MemberKey) -> list[Record]:
        return [self.record(member, start) for start in self.starts(member)]

    def latest(self, member: MemberKey) -> Record | None:
        starts = self.starts(member)
        return self.record(member, starts[-1]) if starts else None

    def starts_before(self, member: MemberKey, date: str) -> list[str]:
        return [start for start in self.starts(member) if date_order(start) < date_order(date)]

    def reaching(self, member: MemberKey, date: str) -> Record | None:
        """The last segment that starts before `date`."""
        earlier = self.starts_before(member, date)
        return self.record(member, earlier[-1]) if earlier else None

    def folder_of(self, record: Record) -> Path:
        return self.folder("segments", (record.experiment, record.member), record.start)

    def archived(self, record: Record) -> dict[str, str]:
        marker = self.folder_of(record) / ARCHIVED
        return Archived.read(marker).folders if marker.exists() else {}

    def restart_path(self, record: Record) -> Path:
        path = self.folder_of(record) / record.restart.name
        archive = None if path.exists() else self.archived(record).get(record.restart.name)
        return Path(archive) / path.relative_to(self.path) if archive else path

    def output_paths(self, record: Record) -> list[Path]:
        """Where each output of a segment is now: not yet delivered, delivered, or archived."""
        archived = self.archived(record)
        paths = []
        for file in record.outputs:
            places = [self.folder_of(record) / "output" / file.name, self.output / file.name]
            elsewhere = Path(archived[file.name], "output", file.name) if file.name in archived else places[-1]
            paths.append(next((place for place in places if place.exists()), elsewhere))
        return paths

    def deliver(self, record: Record) -> None:
        """Move a committed segment's CMIP files into the output tree. Finishes what a crash left half done."""
        source = self.folder_of(record) / "output"
        if source.is_dir():
            for file in files.files_under(source):
                files.move(file, self.output / file.relative_to(source))
            files.remove(source)

    def settle(self) -> None:
        """Hand each member its part of what its crew has committed. The caller holds the commit lock."""
        for crew in sorted(self.arriving.glob("*")):
            for segment in sorted(crew.glob("*/*")):
                target = self.path / "segments" / segment.relative_to(self.arriving)
                target.parent.mkdir(parents=True, exist_ok=True)
                segment.rename(target)
                files.sync(target.parent)
            files.remove(crew)
        with suppress(OSError):
            self.arriving.rmdir()

    def settle_after_crash(self) -> None:
        if self.arriving.exists():
            with self.commit_lock:
                self.settle()

    def attempts(self, member: MemberKey, start: str) -> list[Attempt]:
        found = []
        for path in self.folder("attempts", member, start).glob("*.json"):
            # They are not synced to disk, and a worker removes the one that succeeds.
            with suppress(DamagedRecordError):
                found.append(Attempt.read(path))
        return sorted(found, key=lambda attempt: attempt.number)

    def attempt_path(self, member: MemberKey, attempt: Attempt, suffix: str = ".json") -> Path:
        return self.folder("attempts", member, attempt.start) / f"{attempt.number}{suffix}"

    def member_lock(self, member: MemberKey, purpose: str = "run") -> Lock:
        return Lock(self.work / "locks" / member[0] / f"{member[1]}.{purpose}")

    def running(self) -> list[MemberKey]:
        """The members that some job is working on, whichever session started it."""
        locks = (self.work / "locks").glob("*/*.run")
        return sorted((path.parent.name, path.stem) for path in locks if Lock(path).is_held())

    def stop_request(self) -> str | None:
        """`segment` to stop after the running segments, or `now`."""
        try:
            return self.stop_file.read_text() or "segment"
        except FileNotFoundError:
            return None

    def announce(self, kind: str, member: MemberKey, text: str = "", **more: object) -> None:
        """Tell the controller. Events only feed the display and the hooks, so losing one loses no work."""
        event = {"time": time.time(), "kind": kind, "experiment": member[0], "member": member[1], "text": text, **more}
        with suppress(OSError), self.events_file.open("a", encoding="utf-8") as stream:
            stream.write(json.dumps(event) + "\n")

    def session(self) -> Session | None:
        try:
            return Session.model_validate_json((self.work / "session.json").read_bytes())
        except (OSError, ValueError):
            return None

    def last_queue(self) -> str | None:
        session = self.session()
        return session.queue if session else None

    def how_to_resume(self) -> str:
        return f"`esm run --platform {queue}` resumes it" if (queue := self.last_queue()) else "`esm run` resumes it"

    def write_session(self, session: Session) -> None:
        files.write_text(self.work / "session.json", session.model_dump_json(), durable=False)

    def busy_error(self) -> InputError:
        who = "another command"
        if session := self.session():
            since = time.strftime("%Y-%m-%d %H:%M:%S", time.localtime(session.started))
            who = f"`esm {session.command}`, process {session.pid} of {session.user} on {session.host}, since {since}"
        return InputError(f"{self.given}: is already controlled by {who}.\nWait for it, or end it with `esm stop`.")

    @contextmanager
    def controlled(self) -> Iterator[None]:
        # A moment's patience, since `esm status` probes the lock.
        if not self.controller_lock.acquire(timeout=0.5):
            raise self.busy_error()
        try:
            self.settle_after_crash()
            yield
        finally:
            self.controller_lock.release()

    @contextmanager
    def exclusively(self, command: str) -> Iterator[None]:
        """Control of a run in which no job works, nor will start to."""
        with self.controlled():
            self.write_session(Session.begin(command, self.last_queue()))
            if running := self.running():
                raise InputError(
                    f"{self.given}: a job of an earlier `esm run` is still working on {' '.join(running[0])}.\n"
                    "It ends after its segment. Wait for that, or end it with `esm stop --now`."
                )
            yield
