"""Starting programs for a driver: through the launcher, into a log, and under watch."""

import signal
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from esm.campaign.platform import Platform, available_cores
from esm.campaign.store import RunDirectory
from esm.drivers.contract import ProgramError
from esm.drivers.process import child_environment, guarded, supervise
from esm.drivers.resident import Resident
from esm.errors import RunError


class DiskFullError(RunError):
    def __init__(self) -> None:
        super().__init__("the disk is full, or a quota or a file-size limit was reached.")


class Residents(dict[tuple[str, int], Resident]):
    """By module and ranks. They outlast a segment, so they belong to the job."""

    def close(self) -> None:
        while self:
            self.popitem()[1].close()


@dataclass
class LoggedRunner:
    platform: Platform
    log: Path
    hang_timeout: float | None = None
    on_tick: Callable[[], None] = field(default=lambda: None)
    residents: Residents = field(default_factory=Residents)
    peak_memory: int = 0

    def run(
        self, command: Sequence[str], directory: Path, *, ranks: int = 1, environment: Mapping[str, str] | None = None
    ) -> None:
        self.log.parent.mkdir(parents=True, exist_ok=True)
        variables = self._environment(ranks) | dict(environment or {})
        with (
            self.log.open("ab") as log,
            guarded([*self._launcher(ranks), *command], directory, log, variables) as child,
        ):
            ended = threading.Thread(target=child.wait, daemon=True)  # wakes at once, where wait(timeout) polls
            ended.start()
            self._supervise(ended, child.pid, directory)
        _check_status(child.returncode)

    def run_module(self, module: str, arguments: Sequence[str], directory: Path, *, ranks: int = 1) -> None:
        self.log.parent.mkdir(parents=True, exist_ok=True)
        key = (module, ranks)
        if key not in self.residents:
            self.residents[key] = Resident(self._launcher(ranks), module, ranks, self._environment(ranks))
        resident = self.residents[key]
        try:
            self._supervise(resident.call(arguments, directory, self.log), resident.process.pid, directory)
        finally:
            if resident.status != 0 or resident.is_spent:
                self.residents.pop(key).close()
        _check_status(resident.status)

    def log_tail(self) -> str:
        try:
            with self.log.open("rb") as stream:
                stream.seek(max(0, self.log.stat().st_size - 65536))
                return stream.read().decode(errors="replace")
        except OSError:
            return ""

    def _launcher(self, ranks: int) -> list[str]:
        return [word.replace("{ranks}", str(ranks)) for word in self.platform.mpi_launcher()] if ranks > 1 else []

    def _environment(self, ranks: int) -> dict[str, str]:
        crowded = ranks > available_cores() and not self.platform.is_queue
        # Without it, MPICH's waiting ranks spin on the cores that the others need.
        return child_environment({"MPIR_CVAR_ENABLE_HEAVY_YIELD": "1"} if crowded else None)

    def _supervise(self, ended: threading.Thread, pid: int, directory: Path) -> None:
        peak = supervise(ended, pid, [directory, self.log], self.hang_timeout, self.on_tick)
        self.peak_memory = max(self.peak_memory, peak)


@contextmanager
def winding_up(runner: LoggedRunner, run: RunDirectory) -> Iterator[None]:
    """However the block ends, it leaves no program running, and no path of the run directory in the log."""
    try:
        yield
    finally:
        runner.residents.close()
        run.anonymise_file(runner.log)


def _check_status(status: int | None) -> None:
    if status in (-signal.SIGXFSZ, 128 + signal.SIGXFSZ):
        raise DiskFullError
    if status:
        raise ProgramError(status)
