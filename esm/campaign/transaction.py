"""One try at one segment: it runs in a scratch folder, and is committed by one rename or not at all."""

import errno
import socket
import time
import traceback
from contextlib import suppress
from pathlib import Path

from esm.calendar import format_date, years_between
from esm.campaign import files
from esm.campaign.checking import QualityError, check_segment
from esm.campaign.defaults import moved
from esm.campaign.execution import execute, hang_timeout, job_id, make_segments, provenance
from esm.campaign.interruptions import Interruption, JobWatch
from esm.campaign.ledger import Ledger
from esm.campaign.plan import Branch, Member
from esm.campaign.records import Attempt, Ending, File, Link, Record, Timing
from esm.campaign.rounds import Round
from esm.campaign.runner import DiskFullError, LoggedRunner, Residents
from esm.campaign.states import States
from esm.campaign.store import LOG, RECORD
from esm.drivers.contract import Outcome, ProgramError, Segment
from esm.drivers.process import HangError
from esm.errors import BlowUpError, EsmError, RunError
from esm.settings import hash_of

_HEARTBEAT_SECONDS = 30.0
_ENDINGS: tuple[tuple[type[Exception], Ending], ...] = (
    (BlowUpError, "blow-up"),
    (DiskFullError, "disk"),
    (QualityError, "qa"),
    (HangError, "hang"),
    (ProgramError, "crash"),
    (EsmError, "error"),
)


class Transaction:
    """Of a member and its crew. The caller holds the member's lock."""

    def __init__(self, ledger: Ledger, round_: Round, member: Member, watch: JobWatch, residents: Residents) -> None:
        self.ledger, self.run, self.round, self.member = ledger, ledger.run, round_, member
        self.watch = watch
        self.position = ledger.position(member)
        self.end = member.next_end(self.position.date)
        earlier = ledger.attempts(member)
        start = format_date(self.position.date)
        self.attempt = Attempt(
            number=earlier[-1].number + 1 if earlier else 1,
            session=round_.session,
            start=start,
            end=format_date(self.end),
            reached=start,
            started=time.time(),
            updated=time.time(),
            host=socket.gethostname(),
            job_id=job_id(),
            fingerprint=ledger.fingerprint(member),
            final=sum(attempt.session == round_.session for attempt in earlier) >= round_.platform.retries,
        )
        self.scratch = self.run.work.joinpath("scratch", *member.key)
        # Its own folder for each try, since the model of a killed one may still be writing.
        self.directory = self.scratch / f"{start}.{self.attempt.number}"
        self.log = self.run.attempt_path(member.key, self.attempt, ".log")
        self.runner = LoggedRunner(round_.platform, self.log, round_.platform.hang_timeout, self._tick, residents)
        self.segment: Segment | None = None

    def carry_out(self) -> Attempt | None:
        """Returns the attempt if it failed."""
        try:
            try:
                self._run_and_commit()
            except Exception:
                self.watch.ask_queue()  # the end of the job is the real cause, if it has come
                raise
        except Interruption as interruption:
            self._fail(interruption.ending, str(interruption))
            raise
        except Exception as error:
            self._fail(*self._classify(error))
            return self.attempt
        self._forget_attempt()
        return None

    def _run_and_commit(self) -> None:
        member, date = self.member, self.position.date
        files.remove(self.scratch)
        self._save_attempt()
        if disunity := self.ledger.disunity(member):
            raise RunError(disunity)
        self.run.announce("started", member.key, start=self.attempt.start)
        states = States(self.ledger, self.runner, self._note)
        starts = [states.start_of(each, date, self.ledger.position(each).latest) for each in member.crew]
        started = time.time()
        segments = make_segments(
            self.ledger, member, (date, self.end), [each.restart for each in starts], self.directory
        )
        self.segment = segments[0]
        self.runner.hang_timeout = hang_timeout(self.ledger, self.round.platform, self.segment, member)
        outcomes = execute(self.run, member, segments, self.runner)
        remarks = member.experiment.driver.remarks_on(self.segment)
        checker = LoggedRunner(self.round.platform, self.directory / "qa.log", None, self._tick, self.runner.residents)
        for segment in segments:
            check_segment(member.experiment, segment, checker)
        parcel = self.scratch / f"{self.directory.name}.commit"
        bundles = [self._bundle(segment, parcel / segment.member / self.attempt.start) for segment in segments]
        records = [
            self._record(each, bundle, outcome, start.link, started)
            for each, bundle, outcome, start in zip(member.crew, bundles, outcomes, starts, strict=True)
        ]
        for record, bundle in zip(records, bundles, strict=True):
            record.write(bundle / RECORD)
            files.sync(bundle)
        self._commit(parcel, records)
        for remark in remarks:
            self._note(remark)
        first = records[0]
        self.run.announce("committed", member.key, end=first.end, years=first.years, seconds=first.timing.seconds)

    def _note(self, text: str) -> None:
        self.run.announce("note", self.member.key, text)

    def _commit(self, parcel: Path, records: list[Record]) -> None:
        """A crew's segments are committed by one rename too, and then handed on to its members."""
        first = records[0]
        source, target = parcel / first.member / first.start, self.run.folder_of(first)
        if len(records) > 1:
            for folder in (*parcel.iterdir(), parcel):
                files.sync(folder)
            source, target = parcel, self.run.arriving / first.experiment
        self.watch.ask_queue()
        with self.run.commit_lock:
            self._check_still_wanted(first)
            if len(records) > 1 and self.run.folder_of(first).exists():
                raise FileExistsError(errno.EEXIST, "Another job has committed this segment")
            target.parent.mkdir(parents=True, exist_ok=True)
            # Renaming onto a committed segment fails, so even a broken lock cannot commit it twice.
            source.rename(target)
            files.sync(target.parent)
            self.run.settle()

    def _bundle(self, segment: Segment, bundle: Path) -> Path:
        bundle.mkdir(parents=True)
        driver = self.member.experiment.driver
        for name in (driver.restart_name, *driver.kept_files, "output"):
            if (segment.directory / name).exists():
                (segment.directory / name).rename(bundle / name)
        self.log.touch()
        self.run.copy_anonymised(self.log, bundle / LOG)
        for path in bundle.rglob("*"):
            files.sync(path)
        return bundle

    def _record(self, member: Member, bundle: Path, outcome: Outcome, parent: Link | None, started: float) -> Record:
        experiment, previous = member.experiment, self.position.latest
        settings = self.ledger.settings(member)
        kept = [bundle / name for name in experiment.driver.kept_files]
        return Record(
            experiment=experiment.name,
            member=member.label,
            number=previous.number + 1 if previous else 1,
            start=self.attempt.start,
            end=self.attempt.end,
            years=years_between(self.position.date, self.end),
            attempts=self.attempt.number,
            parent=parent,
            state_hash=outcome.state_hash,
            restart=File.describe(bundle / experiment.driver.restart_name, bundle),
            outputs=[File.describe(file, bundle / "output") for file in files.files_under(bundle / "output")],
            kept=[File.describe(path, bundle) for path in kept if path.exists()],
            settings=settings,
            settings_hash=hash_of(settings),
            budgets=dict(outcome.budgets),
            global_means=dict(outcome.global_means),
            peak_memory=self.runner.peak_memory,
            provenance=provenance(experiment, self.round.platform),
            timing=Timing(
                started=started,
                finished=time.time(),
                waited=max(0.0, started - self._ready_since()),
                parts=dict(outcome.seconds),
                components=dict(outcome.components),
            ),
        )

    def _ready_since(self) -> float:
        previous, origin = self.position.latest, self.member.origin
        if previous is None and isinstance(origin, Branch):
            previous = self.run.reaching(origin.member.key, format_date(self.ledger.branch_date(origin)))
        return max(self.round.session_started, previous.timing.finished if previous else 0.0)

    def _check_still_wanted(self, record: Record) -> None:
        """A job that outlived its controller commits only what the present campaign would have run."""
        session = self.run.session()
        if session and session.id == self.round.session:
            return
        ledger = Ledger(self.run, self.run.plan())
        member = ledger.plan.by_key.get(self.member.key)
        same = member and ledger.settings(member) == record.settings and self.end <= member.experiment.end
        same = same and not moved(ledger.plan.defaults, self.ledger.plan.defaults)
        if not (member and same) or (
            len(member.crew) > 1 and member.experiment.inputs != self.member.experiment.inputs
        ):
            raise Interruption("stopped", "the campaign changed while it ran.")

    def _tick(self) -> None:
        self.watch.check()
        if self.run.stop_request() == "now":
            raise Interruption("stopped", "it was stopped.")
        reached = (self.segment and self.member.experiment.driver.reached(self.segment)) or self.attempt.reached
        if reached != self.attempt.reached or time.time() - self.attempt.updated > _HEARTBEAT_SECONDS:
            self.attempt.reached = reached
            with suppress(OSError):
                self._save_attempt()

    def _save_attempt(self) -> None:
        self.attempt.updated = time.time()
        self.attempt.write(self.run.attempt_path(self.member.key, self.attempt), durable=False)

    def _forget_attempt(self) -> None:
        self.run.attempt_path(self.member.key, self.attempt).unlink()
        self.log.unlink()
        with suppress(OSError):
            self.log.parent.rmdir()
        files.remove(self.scratch)

    def _classify(self, error: Exception) -> tuple[Ending, str]:
        if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
            error = DiskFullError()
        ending = next((ending for kind, ending in _ENDINGS if isinstance(error, kind)), None)
        if ending in ("crash", "hang"):
            last_words = self.runner.log_tail().strip().splitlines()[-3:]
            return ending, "\n  ".join([str(error), *(line[:200] for line in last_words)])
        if ending:
            return ending, str(error)
        with suppress(OSError), self.log.open("a") as log:
            traceback.print_exception(error, file=log)
        # A file system that fails for a moment deserves another try; a fault in a driver does not.
        return "crash" if isinstance(error, OSError) else "error", f"{type(error).__name__}: {error}"

    def _fail(self, ending: Ending, message: str) -> None:
        # The model's own files stay for a post-mortem, unless their room is needed.
        outputs = [self.directory / "output", *(self.directory / each.label / "output" for each in self.member.crew)]
        for folder in outputs if ending in ("blow-up", "error", "crash", "hang") else [self.scratch]:
            files.remove(folder)
        self.attempt.ending, self.attempt.message = ending, self.run.anonymised(message)
        self.run.anonymise_file(self.log)
        with suppress(OSError):
            self._save_attempt()
