"""The platform file: where and how segments run. Nothing in it changes a result."""

import importlib.util
import os
import re
import shlex
import shutil
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, BeforeValidator, Field, field_validator

from esm.campaign import slurm
from esm.campaign.document import Document
from esm.errors import InputError
from esm.inputs import shipped_root
from esm.settings import OneOrMore, Settings, Words, suggestion

_UNIT_SECONDS = {"s": 1, "sec": 1, "second": 1, "m": 60, "min": 60, "minute": 60, "h": 3600, "hour": 3600}
_UNIT_SECONDS |= {"d": 86400, "day": 86400}
_AMOUNT = re.compile(r"(\d+(?:\.\d+)?)\s*([a-z]+)\s*")


def _seconds(value: object) -> object:
    if not isinstance(value, str):
        return value
    text = value.strip().lower()
    if clock := re.fullmatch(r"(?:(\d+)-)?(\d+):([0-5]\d):([0-5]\d)", text):
        return sum(int(part or 0) * unit for part, unit in zip(clock.groups(), (86400, 3600, 60, 1), strict=True))
    amounts = [
        (float(number), _UNIT_SECONDS.get(unit) or _UNIT_SECONDS.get(unit.removesuffix("s")))
        for number, unit in _AMOUNT.findall(text)
    ]
    if text == "0" or (amounts and not _AMOUNT.sub("", text) and all(unit for _, unit in amounts)):
        return sum(number * (unit or 0) for number, unit in amounts)
    # 12:00 is twelve minutes to Slurm and twelve hours to LSF, so it is not guessed.
    raise ValueError(f"{value!r} is not a clear time. Write it as 12:00:00, 1-12:00:00, 12h, 30min or 45s")


Seconds = Annotated[float, BeforeValidator(_seconds), Field(ge=0)]
QueueName = Annotated[str, Field(pattern=r"^[A-Za-z0-9_][A-Za-z0-9_.,@:+/-]*$")]


class Platform(Settings):
    executor: Annotated[str, AfterValidator(str.lower)] = Field("local", pattern=r"^[A-Za-z][A-Za-z0-9-]*$")
    partition: QueueName | None = None
    account: QueueName | None = None
    qos: QueueName | None = None
    cores_per_node: int = Field(1, ge=1, description="Members are packed side by side up to this many cores.")
    memory_per_core: int | None = Field(None, ge=1, description="In MB.")
    walltime: Seconds = Field(3600.0, ge=60, description="The longest job that the queue accepts.")
    max_jobs: int = Field(20, ge=1, description="The most jobs queued or running at once.")
    launcher: Words | None = Field(None, description="Starts MPI programs; {ranks} stands for their number.")
    modules: Words = ()
    setup: OneOrMore = Field((), description="Shell lines that run before each job.")
    retries: int = Field(3, ge=0, le=100)
    retry_delay: Seconds | None = Field(None, description="Before the first retry; it doubles with each.")
    hang_timeout: Seconds | None = Field(None, gt=0, description="A model that writes nothing this long is stopped.")
    poll_interval: Seconds = Field(10.0, ge=1, description="Between two looks at the queue.")
    watts_per_core: float | None = Field(None, gt=0)
    on_failure: str | None = Field(None, description="A shell command.")
    on_completion: str | None = Field(None, description="A shell command.")
    snakemake_arguments: Words = ()
    resources: dict[str, str] = Field(default_factory=dict, description="Further Snakemake resources of each job.")

    @field_validator("launcher")
    @classmethod
    def _names_the_ranks(cls, launcher: tuple[str, ...] | None) -> tuple[str, ...] | None:
        if launcher and not any("{ranks}" in word for word in launcher):
            return (*launcher, "-n", "{ranks}")
        return launcher

    @property
    def is_queue(self) -> bool:
        return self.executor != "local"

    def mpi_launcher(self) -> tuple[str, ...]:
        if self.launcher:
            return self.launcher
        # Without --mpi, srun starts as many separate worlds of one rank.
        srun = ("srun", "--mpi=pmi2", "--exact", "--ntasks={ranks}")
        return srun if self.executor == "slurm" else ("mpiexec", "-n", "{ranks}")

    def back_off(self, failures: int) -> float:
        """Seconds to wait after so many failures in a row."""
        first = self.retry_delay if self.retry_delay is not None else 60.0 if self.is_queue else 1.0
        return min(first * 2.0 ** (failures - 1), 3600.0) if failures else 0.0

    def setup_script(self) -> str:
        modules = [f"module load {shlex.quote(module)}" for module in self.modules]
        return "\n".join([*modules, *self.setup, ""])


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def load_platform(name: str | Path | None) -> Platform:
    """Read a platform file, or a shipped one by its name."""
    if name is None:
        return Platform()
    shipped = {path.stem: path for path in (shipped_root() / "campaigns" / "platforms").glob("*.yaml")}
    path = Path(name) if Path(name).is_file() else shipped.get(str(name))
    if path is None:
        raise InputError(f"{name}: no such platform file or shipped platform. {suggestion(str(name), shipped)}")
    document = Document.read(path)
    data = dict(document.data)
    if data.keys() & {"partition", "account", "qos", "walltime"}:
        data.setdefault("executor", "slurm")
    platform = document.validate(Platform, data)
    if platform.is_queue:
        _check_executor(platform.executor, document)
    names = {key: getattr(platform, key) for key in ("partition", "account", "qos") if getattr(platform, key)}
    if platform.executor == "slurm" and names and (refusal := slurm.refusal(**names)):
        key = next(key for key in names if f"invalid {key}" in refusal.lower())
        raise document.error((key,), f"Slurm refuses this {key} ({refusal}). `sinfo` and `sacctmgr` list yours.")
    return platform


def _check_executor(executor: str, document: Document) -> None:
    if importlib.util.find_spec(f"snakemake_executor_plugin_{executor.replace('-', '_')}") is None:
        message = f"the executor {executor} is not installed. Install snakemake-executor-plugin-{executor}."
        raise document.error(("executor",), message)
    if executor == "slurm" and shutil.which("sbatch") is None:
        raise document.error(("executor",), "sbatch is not on the PATH. Run this on the cluster's login node.")
