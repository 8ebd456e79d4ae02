"""A round: the jobs that one call of Snakemake runs, as the rules read them.

Snakemake's outputs are empty tokens in the round's folder, never segments: it would delete a good segment when a
rerun fails, and rerun a chain when a parameter changes. Jobs are known by number and paths are relative to the
work folder, so no name that a user typed reaches a shell line.
"""

import math
import shlex
import sys
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from esm.campaign import files
from esm.campaign.platform import Platform

_MEMORY_PER_CORE = 2000  # MB
_STAGE_MINUTES = 60  # asked of a queue for each stage but simulating


class Lane(BaseModel):
    """Consecutive segments of one member."""

    experiment: str
    member: str
    target: str  # the date to reach


class Job(BaseModel):
    lanes: list[Lane]  # side by side
    needs: list[tuple[int, int]]  # lanes of earlier jobs, by the numbers of job and lane
    cores: int
    minutes: int


class Round(BaseModel):
    id: str
    session: str
    session_started: float
    platform: Platform
    cores: int
    inputs: dict[str, Path] = {}  # the user's files, by their place in the run directory
    maps: bool = False  # some geography has yet to be made
    compiles: bool = False
    jobs: list[Job] = []
    checks: bool = False  # QA follows, as these jobs finish the campaign
    publishes: bool = False
    reports: bool = False

    @classmethod
    def read(cls, work: Path, round_id: str) -> "Round":
        return cls.model_validate_json((work / "rounds" / round_id / "round.json").read_bytes())

    def write(self, work: Path) -> None:
        files.write_text(work / self.token("setup.sh"), self.platform.setup_script(), durable=False)
        files.write_text(work / self.token("round.json"), self.model_dump_json(), durable=False)

    def token(self, name: str) -> str:
        return f"rounds/{self.id}/{name}"

    def prepared(self) -> list[str]:
        stages = {"staged": self.inputs, "mapped": self.maps, "compiled": self.compiles}
        return [self.token(name) for name, wanted in stages.items() if wanted]

    def needs(self, number: str) -> list[str]:
        return self.prepared() + [self.token(f"reached/{job}.{lane}") for job, lane in self.jobs[int(number)].needs]

    def all_lanes(self) -> list[str]:
        """In ascending order: Snakemake recurses through a long chain that it meets from the far end."""
        lanes = [f"{number}.{lane}" for number, job in enumerate(self.jobs) for lane in range(len(job.lanes))]
        return self.prepared() + [self.token(f"reached/{lane}") for lane in lanes]

    def targets(self) -> list[str]:
        stages = {"checked": self.checks, "published": self.publishes, "reported": self.reports}
        return self.all_lanes() + [self.token(name) for name, wanted in stages.items() if wanted]

    def command(self, stage: str) -> str:
        """The start of a rule's shell line."""
        line = f"{shlex.quote(sys.executable)} -m esm.campaign.stages {stage} {self.id}"
        if stage not in ("inputs", "geography") and self.platform.setup_script():
            line = f"set +u; source {self.token('setup.sh')}; {line}"
        return line.replace("{", "{{").replace("}", "}}")

    def threads(self, number: str) -> int:
        return 1 if self.platform.executor == "slurm" else self.jobs[int(number)].cores

    def minutes(self, number: str, attempt: int) -> int:
        """A job that Snakemake submits again was cut short, so it gets twice the time, up to the queue's limit."""
        return min(self.jobs[int(number)].minutes << (attempt - 1), self._longest)

    @property
    def _longest(self) -> int:
        return int(self.platform.walltime // 60)

    def stage_resources(self) -> dict[str, Any]:
        platform = self.platform
        if not platform.is_queue:
            return {}
        given = {
            "runtime": min(_STAGE_MINUTES, self._longest),
            "slurm_partition": platform.partition,
            "slurm_account": platform.account,
            "qos": platform.qos,
            "mem_mb_per_cpu": platform.memory_per_core,
            # Snakemake would size it by the tokens. To Slurm's plugin, 0 means the partition's default.
            "mem_mb": 0 if platform.executor == "slurm" else platform.memory_per_core or _MEMORY_PER_CORE,
        }
        extra = {name: int(text) if text.isdecimal() else text for name, text in platform.resources.items()}
        return {name: value for name, value in given.items() if value is not None} | extra

    def job_resources(self) -> dict[str, Any]:
        platform = self.platform
        if not platform.is_queue:
            return {}

        def cores(wildcards: Any) -> int:
            return self.jobs[int(wildcards.job)].cores

        def held_back(wildcards: Any, attempt: int) -> str | None:
            delay = math.ceil(platform.back_off(attempt - 1))
            words = [platform.resources.get("slurm_extra"), f"--begin=now+{delay}" if delay else None]
            return " ".join(filter(None, words)) or None

        resources = self.stage_resources()
        resources["runtime"] = lambda wildcards, attempt: self.minutes(wildcards.job, attempt)
        if platform.executor == "slurm":
            # `mpi` keeps the plugin from wrapping the job in one srun step; it refuses that for a single task.
            resources["mpi"] = lambda wildcards: "srun" if cores(wildcards) > 1 else None
            resources["tasks"] = cores
            resources["nodes"] = lambda wildcards: 1 if cores(wildcards) <= platform.cores_per_node else None
            resources["slurm_extra"] = held_back
        elif "mem_mb" not in platform.resources:
            resources["mem_mb"] = lambda wildcards: cores(wildcards) * (platform.memory_per_core or _MEMORY_PER_CORE)
        return resources
