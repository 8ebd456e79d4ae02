"""Taking control of a run directory, and deciding what its next round holds."""

from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral
from pathlib import Path
from typing import Any

from esm.campaign import defaults, files
from esm.campaign.changes import check_changes
from esm.campaign.checking import has_passed, is_published
from esm.campaign.estimate import check_disk, check_walltime
from esm.campaign.ledger import Ledger
from esm.campaign.loading import load_plan
from esm.campaign.packing import Packer
from esm.campaign.plan import Member, Plan
from esm.campaign.platform import available_cores, load_platform
from esm.campaign.pruning import prune
from esm.campaign.reporting import is_reported
from esm.campaign.rounds import Round
from esm.campaign.status import describe_failure
from esm.campaign.store import RunDirectory, Session
from esm.errors import InputError


class Control:
    """Making one checks everything and writes nothing."""

    def __init__(
        self,
        campaign: str | Path | Plan,
        directory: str | Path | None = None,
        *,
        cores: int | None = None,
        platform: str | Path | None = None,
        retry: bool = False,
        ignore_disk_estimate: bool = False,
    ) -> None:
        if cores is not None and not (isinstance(cores, Integral) and cores >= 1):
            raise InputError(f"cores: {cores!r} is not a number of cores. Give a whole number from 1.")
        self.plan = campaign if isinstance(campaign, Plan) else load_plan(campaign)
        self.platform = load_platform(platform)
        self.cores = cores or available_cores()
        self.retry = retry
        own_directory = self.plan.files.folder if self.plan.files.locked else Path("runs", self.plan.name)
        self.run = RunDirectory(directory or own_directory)
        if awaited := self.plan.awaited(self.run.path):
            wanted = "".join(f"\n  {what}" for what in awaited)
            raise InputError(f"{self.plan.name} cannot run until you supply these files:{wanted}")
        self.session = Session.begin("run", Path(platform).name if platform and self.platform.is_queue else None)
        self.rounds = 0
        self.staged = self.compiled = self.report_tried = False
        self._check_directory()
        self._keep_defaults(campaign)
        self.ledger = Ledger(self.run, self.plan)
        self.notes = self.plan.notes + check_changes(self.ledger)
        self._check_spun_up_states()
        if platform is None and (queue := self.run.last_queue()):
            self.notes.append(f"This ran on a queue, and now runs on this machine. To go back, add --platform {queue}.")
        if not ignore_disk_estimate:
            check_disk(self.ledger)
        if self.platform.is_queue:
            check_walltime(self.ledger, self.platform)

    def _check_directory(self) -> None:
        run = self.run
        if not next(path for path in (run.path, *run.path.parents) if path.exists()).is_dir():
            raise InputError(f"{run.given}: is a file, or lies below one. Choose another folder with -o.")
        if run.controller_lock.is_held():
            raise run.busy_error()
        if run.lock_file.exists():
            run.check_format()
        elif not run.work.exists() and any(path.name != "lost+found" for path in run.path.glob("*")):
            raise InputError(f"{run.given}: holds files, but no run. Choose a new or empty folder with -o.")

    def _keep_defaults(self, campaign: str | Path | Plan) -> None:
        kept = self.run.kept_defaults()
        if moved := defaults.moved(self.plan.defaults, kept):
            if isinstance(campaign, Plan):  # as `esm tune` makes them, with steps around the present defaults
                raise InputError(f"{self.run.given}: began with other defaults: {moved}. Choose a new folder with -o.")
            self.plan = load_plan(campaign, kept)
        self.plan.keep_defaults(defaults.merged(self.plan.defaults, kept))

    def _check_spun_up_states(self) -> None:
        """The run's copy is the only one, once the shipped state has changed."""
        waiting = (each for each in self.plan.members() if each.origin == "spun-up" and not self.run.starts(each.key))
        needed = {place for member in waiting if (place := member.experiment.spun_up)}
        for place in needed - set(map(self.plan.files.staged, self.plan.files.digests)):
            if not files.is_intact(self.run.path / place, place.parent.name):
                raise InputError(
                    f"{self.run.given / place}: is missing or damaged, and this release ships another state. Restore "
                    "it from the release that began the run, or run into a new directory, with -o."
                )

    @contextmanager
    def taken(self) -> Iterator[None]:
        run = self.run
        with run.controlled():
            # Jobs of an earlier session commit under this lock, after a look at the session and the lock file.
            with run.commit_lock:
                self.ledger = Ledger(run, self.plan)
                check_changes(self.ledger)
                run.write_plan(self.plan)
                run.write_session(self.session)
            run.stop_file.unlink(missing_ok=True)
            run.logs.mkdir(exist_ok=True)
            self._tidy()
            if self.retry:
                self._forget_failures()
            try:
                yield
            finally:
                self._tidy()

    def _tidy(self) -> None:
        """Finish what a crash cut short, for the members that no job is working on."""
        run = self.run
        for key in run.members():
            lock = run.member_lock(self.plan.by_key[key].leader.key if key in self.plan.by_key else key)
            if not lock.acquire(timeout=0):
                continue
            try:
                if latest := run.latest(key):
                    run.deliver(latest)
                if member := self.plan.by_key.get(key):
                    prune(run, member)
                    if self.ledger.refresh(member).finished:
                        files.remove(run.work.joinpath("scratch", *key))
            finally:
                lock.release()

    def _forget_failures(self) -> None:
        for member in self.plan.members():
            for attempt in self.ledger.attempts(member)[-1:]:
                attempt.fingerprint = ""
                attempt.write(self.run.attempt_path(member.key, attempt))

    def reread(self) -> None:
        self.ledger = Ledger(self.run, self.plan)

    def held(self) -> set[Member]:
        """The members that a failure has ended until the next `esm run`."""
        tried = (self.plan.by_key[key] for key in self.run.members("attempts") if key in self.plan.by_key)
        return {
            member
            for member in tried
            if not self.ledger.position(member).finished and self.ledger.given_up(member, self.session.id)
        }

    def next_round(self, *, windowed: bool = True) -> Round:
        packer = Packer(self.ledger, self.platform, self.held(), windowed)
        jobs = packer.jobs()
        drivers = [experiment.driver for experiment in self.plan.experiments.values()]
        worlds = (experiment.geography_folder(self.run.path) for experiment in self.plan.experiments.values())
        return self._round(
            maps=bool(jobs) and any(folder and not folder.is_dir() for folder in worlds),
            inputs={} if self.staged else self._unstaged(),
            compiles=bool(jobs) and not self.compiled and any(driver.build_key() for driver in drivers),
            jobs=jobs,
            checks=packer.complete and bool(jobs or not has_passed(self.ledger)),
            publishes=packer.complete and self.plan.publish is not None and bool(jobs or not is_published(self.ledger)),
            reports=packer.complete and self._wants_report(stale=bool(jobs) or not has_passed(self.ledger)),
        )

    def report_round(self) -> Round | None:
        """For a run that has failed, if it has anything new to show."""
        self.reread()
        return self._round(reports=True) if self.run.members() and self._wants_report(stale=False) else None

    def _wants_report(self, *, stale: bool) -> bool:
        return self.plan.report and not self.report_tried and (stale or not is_reported(self.ledger))

    def _round(self, **work: Any) -> Round:
        self.rounds += 1
        return Round(
            id=f"{self.session.id}-{self.rounds}",
            session=self.session.id,
            session_started=self.session.started,
            platform=self.platform,
            cores=self.cores,
            **work,
        )

    def _unstaged(self) -> dict[str, Path]:
        """The user's files whose copy in the run directory is missing or damaged."""
        unstaged = {}
        for source, digest in self.plan.files.digests.items():
            place = self.plan.files.staged(source)
            if not files.is_intact(self.run.path / place, digest):
                unstaged[str(place)] = source
        return unstaged

    def problems(self) -> list[str]:
        """Why the campaign is not finished."""
        self.reread()
        held = self.held()
        problems = []
        for member in self.plan.members():
            position = self.ledger.position(member)
            if member in held:
                problems.append(describe_failure(self.run, member, self.ledger.attempts(member)[-1]))
            elif member is member.leader and (disunity := self.ledger.disunity(member)):
                problems.append(f"{self.run.given}: {disunity}")
            elif position.stops_children:
                problems.append(position.convergence_text() or "")
        return problems
