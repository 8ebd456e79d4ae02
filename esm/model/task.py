"""The files through which a driver and the model talk."""

import os
from pathlib import Path

from pydantic import BaseModel, ConfigDict

from esm.cmip.specification import OutputSpec
from esm.forcing.specification import ForcingSpec
from esm.model.settings import ModelSettings

RESTART_FILE = "restart.nc"
RESULT_FILE = "result.json"
PROGRESS_FILE = "progress.json"
FAILURE_FILE = "failure.json"
OUTPUT_FOLDER = "output"


class Message(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid")

    def write(self, path: Path) -> None:
        """Readers never see half of it."""
        partial = path.with_suffix(f".{os.getpid()}.partial")
        partial.write_text(self.model_dump_json(indent=1), encoding="utf-8")
        partial.replace(path)


class Perturbation(Message):
    kelvin: float  # root mean square of the noise added to the air temperature
    seed: int


class SegmentTask(Message):
    settings: ModelSettings
    start: str  # YYYY-MM-DD
    end: str  # exclusive
    forcing: ForcingSpec
    output: OutputSpec
    directory: Path
    geography: Path | None = None  # the folder of a world other than today's
    restart: Path | None = None  # None starts cold
    continues: bool = False  # the restart is this member's own, so its unfinished means carry on
    perturbation: Perturbation | None = None
    ranks: int = 1  # without the writer's, if it has one
    ocean_ranks: int = 0  # of those, how many run the sea beside the air; with none, all run both in turn


class ComponentTime(Message):
    """Wall seconds, as means over the component's ranks."""

    ranks: int
    compute: float
    waiting: float  # for other ranks, at the coupler


class SegmentResult(Message):
    state_hash: str
    budgets: dict[str, float]  # residuals and corrections; each name ends with its unit
    global_means: dict[str, float]  # those of catalogue.global_means
    seconds: dict[str, float]  # the first rank's "start", "compute", "coupling", "waiting", "output" and "restart"
    components: dict[str, ComponentTime] = {}  # "atmosphere", "ocean", "seaice", "rivers" and "coupler"
    peak_memory: int  # bytes, of the largest rank


class Progress(Message):
    date: str
    days_done: int
    days: int
    seconds: float  # spent on those days


class Failure(Message):
    message: str
    blow_up: bool  # the same task would fail in the same way again
