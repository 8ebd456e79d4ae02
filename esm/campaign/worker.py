"""One job: it takes each of its members forward, segment by segment, until a date or until its time is up."""

import multiprocessing
import sys
import time
from contextlib import closing
from enum import IntEnum

from esm.calendar import parse_date, years_between
from esm.campaign import slurm
from esm.campaign.interruptions import Interruption, JobWatch, on_signals
from esm.campaign.ledger import Ledger, Position, pace
from esm.campaign.packing import MEASURED_MARGIN
from esm.campaign.plan import Member
from esm.campaign.pruning import prune
from esm.campaign.records import RETRIED
from esm.campaign.rounds import Lane, Round
from esm.campaign.runner import Residents
from esm.campaign.store import RunDirectory
from esm.campaign.transaction import Transaction

_CLOSING_SECONDS = 10.0  # for Snakemake to wind the job up


class LaneEnd(IntEnum):
    """Also the exit status of a lane's process."""

    REACHED = 0
    RETRY = 1
    SHORT = 3  # it ended early, and submitting the job again would not help


class Worker:
    def __init__(self, run: RunDirectory, round_: Round, number: int, attempt: int) -> None:
        self.run, self.round, self.job = run, round_, round_.jobs[number]
        self.ledger = Ledger(run, run.plan())
        self.residents = Residents()
        self.watch = JobWatch(queued=round_.platform.is_queue)
        self.deadline = float("inf")
        if round_.platform.is_queue:
            end = "".join(slurm.ask("%e"))
            self.deadline = float(end) if end.isdecimal() else time.time() + 60 * round_.minutes(str(number), attempt)

    def work(self) -> list[LaneEnd]:
        if len(self.job.lanes) == 1:
            return [self._guarded(self.job.lanes[0])]
        # Processes, since neither netCDF nor other people's drivers are safe in threads.
        context = multiprocessing.get_context("fork")
        lanes = [context.Process(target=self._exit_with, args=(lane,)) for lane in self.job.lanes]
        for process in lanes:
            process.start()

        def pass_on(*_: object) -> None:
            for process in lanes:
                process.terminate()

        # Slurm kills what is left once this process ends, so it stays until each lane has recorded its ending.
        with on_signals(pass_on):
            for process in lanes:
                process.join()
        return [next((end for end in LaneEnd if end == process.exitcode), LaneEnd.RETRY) for process in lanes]

    def _exit_with(self, lane: Lane) -> None:
        sys.exit(int(self._guarded(lane)))

    def _guarded(self, lane: Lane) -> LaneEnd:
        member = self.ledger.plan.by_key.get((lane.experiment, lane.member))
        if member is None:
            return LaneEnd.SHORT
        with on_signals(self.watch.on_signal), closing(self.residents):
            try:
                self.watch.ask_queue()
                return self._advance(member, lane)
            except Interruption as interruption:
                if interruption.ending == "stopped" or self._dismissed():
                    return LaneEnd.SHORT
                self.run.announce("retry", member.key, str(interruption))
                return LaneEnd.RETRY

    def _advance(self, member: Member, lane: Lane) -> LaneEnd:
        target = parse_date(lane.target, member.experiment.calendar)
        first = True
        while not self._dismissed():
            self._back_off(member)
            # An orphaned job may hold the lock. It gives it up after its segment, which then need not run again.
            with self.run.member_lock(member.key):
                position = self._tidy(member)
                if position.finished or position.date >= target:
                    return LaneEnd.SHORT if position.stops_children else LaneEnd.REACHED
                if self._dismissed() or not self.ledger.can_start(member) or not (first or self._fits(position)):
                    break
                if self._given_up(member):
                    return LaneEnd.SHORT
                self.watch.check()
                failed = Transaction(self.ledger, self.round, member, self.watch, self.residents).carry_out()
                if failed:
                    final = failed.ending not in RETRIED or failed.final
                    self.run.announce("failed" if final else "retry", member.key, failed.message)
                    # Beside other members it tries again here, or it would stand idle until they end.
                    if final or len(self.job.lanes) == 1:
                        return LaneEnd.SHORT if final else LaneEnd.RETRY
                self._tidy(member)
                for each in member.crew:
                    prune(self.run, each, self.ledger.position(each).latest)
            first = False
        return LaneEnd.SHORT

    def _tidy(self, member: Member) -> Position:
        self.run.settle_after_crash()
        for each in member.crew:
            if latest := self.ledger.refresh(each).latest:
                self.run.deliver(latest)
        return self.ledger.position(member)

    def _given_up(self, member: Member) -> bool:
        return self.ledger.given_up(member, self.round.session) is not None

    def _dismissed(self) -> bool:
        session = self.run.session()
        return self.run.stop_request() is not None or session is None or session.id != self.round.session

    def _back_off(self, member: Member) -> None:
        """Slurm has held the job back already; other executors start it at once."""
        failures = [attempt for attempt in self.ledger.attempts(member) if attempt.session == self.round.session]
        if failures and not self._given_up(member):
            resume = failures[-1].updated + self.round.platform.back_off(len(failures))
            while (left := resume - time.time()) > 0 and not self._dismissed():
                time.sleep(min(left, 1.0))

    def _fits(self, position: Position) -> bool:
        """Whether the next segment will end before the job does."""
        if position.latest is None:
            return True
        seconds_a_year = MEASURED_MARGIN * pace(position.member.experiment, position.latest)
        seconds = seconds_a_year * years_between(position.date, position.member.next_end(position.date))
        return time.time() + seconds + _CLOSING_SECONDS < self.deadline
