"""Noticing that a job has been told to end."""

import signal
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

from esm.campaign import slurm
from esm.campaign.records import Ending

ENDING_SIGNALS = (signal.SIGTERM, signal.SIGINT)
_ENDED_STATES = {"COMPLETING", "CANCELLED", "TIMEOUT", "NODE_FAIL", "PREEMPTED", "DEADLINE", "FAILED", "OUT_OF_MEMORY"}


class Interruption(BaseException):
    """The job was told to end. Not an Exception, so that a driver's own handlers let it through."""

    def __init__(self, ending: Ending, message: str) -> None:
        super().__init__(message)
        self.ending = ending


@contextmanager
def on_signals(handle: Callable[[int, object], None], numbers: Iterable[int] = ENDING_SIGNALS) -> Iterator[None]:
    previous = {number: signal.signal(number, handle) for number in numbers}
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)


class JobWatch:
    def __init__(self, *, queued: bool) -> None:
        self.queued = queued
        self.interruption: Interruption | None = None
        self._ending = False

    def on_signal(self, number: int, _: object) -> None:
        if not self._ending:  # a second signal must not cut the tidying short
            self._end(slurm.ask("%T %r"), f"the job was ended by {signal.Signals(number).name}.")

    def check(self) -> None:
        """Python drops what a signal handler raises inside a finaliser, so it is raised again here."""
        if self.interruption:
            raise self.interruption

    def ask_queue(self) -> None:
        """Slurm signals a job's processes one by one, the model first, so its signal can come too late.

        By then the model may have failed, or have written an early restart and exited 0.
        """
        self.check()
        answer = slurm.ask("%T %r") if self.queued else []
        if _ENDED_STATES.intersection(answer[:1]):
            self._end(answer, "the job was ended by Slurm.")

    def _end(self, answer: list[str], message: str) -> None:
        self._ending = True
        if {"TIMEOUT", "TimeLimit"}.intersection(answer):
            self.interruption = Interruption("time-out", "the job ran out of wall time.")
        else:
            self.interruption = Interruption("cancelled", message)
        raise self.interruption
