"""The files through which the driver and the reanalysis talk."""

from pathlib import Path

from pydantic import BaseModel

from esm.assimilation.settings import Assimilation
from esm.model.task import Message, SegmentTask

CYCLES_FILE = "cycles.json"


class EnsembleTask(Message):
    members: tuple[SegmentTask, ...]
    settings: Assimilation
    ranks: int
    free_run: dict[str, tuple[Path, ...]]  # the files behind the model's climatology, by variable
    free_run_hash: str
    cache: Path


class Innovations(BaseModel):
    """Of the forecast's mean less the observations, weighted by area."""

    count: int
    bias: float
    rmse: float
    spread: float
    observation_error: float
    total_error: float  # which the RMSE equals in a reliable ensemble


class Cycle(BaseModel):
    month: str
    inflation: int
    innovations: dict[str, Innovations]  # of sst, temperature and salinity; with none it was a plain forecast


class Cycles(BaseModel):
    format: int = 1
    cycles: list[Cycle]
