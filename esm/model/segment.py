"""One segment: from a restart or a cold start, through its days and their output, to a restart and a result."""

import os
import resource
import sys
import time
from datetime import timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Any

import cftime

from esm.calendar import format_date, parse_date
from esm.cmip.remote import RemoteWriter, serve
from esm.cmip.writer import Writer, channels_for
from esm.errors import BlowUpError, RunError
from esm.model import catalogue
from esm.model.coupler.earth import Earth
from esm.model.coupler.ranks import Ranks
from esm.model.restart import Arrays, Restart, state_hash, write_restart
from esm.model.stopwatch import Stopwatch
from esm.model.task import (
    OUTPUT_FOLDER,
    PROGRESS_FILE,
    RESTART_FILE,
    RESULT_FILE,
    ComponentTime,
    Progress,
    SegmentResult,
    SegmentTask,
)

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

PROGRESS_INTERVAL = 0.5  # s
COMPONENT_PARTS = {
    "atmosphere": ("atmosphere", "forcing"),
    "ocean": ("ocean",),
    "seaice": ("seaice",),
    "rivers": ("rivers",),
    **{part: (part,) for part in ("vegetation", "plankton", "tracers", "icesheet")},
}


def world_size(task: SegmentTask) -> int:
    return task.ranks + task.output.dedicated_rank


def run_segment(task: SegmentTask, world: "Intracomm | None" = None) -> SegmentResult | None:
    """Call on every rank. The first writes the files, and returns the result."""
    watch = Stopwatch()
    if (size := 1 if world is None else world.size) != world_size(task):
        raise RunError(
            f"The model needs {world_size(task)} MPI ranks, but its launcher started a world of {size}. Check that the "
            "launcher belongs to the MPI library that mpi4py loads; under Slurm, try `srun --mpi=pmi2`."
        )
    catalogue.check_ranks(task.settings, task.ranks, task.ocean_ranks)
    start, end = (parse_date(date, task.settings.calendar) for date in (task.start, task.end))
    restart = catalogue.usable_restart(task.restart, task.settings)
    rank, model_ranks = 0 if world is None else world.rank, world
    if world is not None and task.output.dedicated_rank:
        model_ranks = world.Split(int(rank == task.ranks))  # type: ignore[assignment]
        if rank == task.ranks:
            serve(world, _open_writer(task, start, end, _carried(task, restart)))
            return None

    ranks = Ranks(model_ranks if task.ranks > 1 else None, task.ocean_ranks)
    try:
        result = _run(task, world, ranks, restart, (start, end), watch)
    except BlowUpError:
        if ranks.group is not None and not ranks.leads:
            ranks.group.Barrier()  # the whole group knows of it: wait for its first rank to report it and end them all
        raise
    ranks.free()
    return result


def _run(
    task: SegmentTask,
    world: "Intracomm | None",
    ranks: Ranks,
    restart: Restart | None,
    dates: tuple[cftime.datetime, cftime.datetime],
    watch: Stopwatch,
) -> SegmentResult | None:
    (start, end), offers = dates, catalogue.offers(task.settings)
    earth = Earth(task.settings, task.forcing, channels_for(task.output, offers), ranks)
    state = earth.completed(restart.state, start) if restart else earth.cold_state(start)
    if task.perturbation:
        catalogue.check_perturbation(task.perturbation.kelvin)
        state = earth.perturbed(state, task.perturbation.kelvin, task.perturbation.seed)
    earth.load(state)
    earth.resume_means(_carried(task, restart))
    before = earth.stores(state)
    watch.charge("start")

    writer: Writer | RemoteWriter | None = None
    if ranks.rank == 0:
        if world is not None and task.output.dedicated_rank:
            writer = RemoteWriter(world, task.ranks, task.output, offers)
        else:
            writer = _open_writer(task, start, end, _carried(task, restart))
        writer.write_fixed(earth.fixed_fields())
    watch.charge("output")
    _run_days(earth, writer, start, end, task.directory, watch)
    state = earth.state()
    earth.check(state, end)
    watch.charge("restart")
    carried = writer.close() | earth.unfinished_means() if writer else {}
    watch.charge("output")
    return _finish(task, earth, Restart(state, carried), before, (end - start).days, watch)


def _carried(task: SegmentTask, restart: Restart | None) -> Arrays:
    return restart.carried if restart and task.continues else {}


def _open_writer(task: SegmentTask, start: cftime.datetime, end: cftime.datetime, carried: Arrays) -> Writer:
    offers, grid = catalogue.offers(task.settings), catalogue.output_grid(task.settings)
    return Writer(task.output, offers, grid, task.directory / OUTPUT_FOLDER, start, end, carried)


def _run_days(
    earth: Earth,
    writer: Writer | RemoteWriter | None,
    start: cftime.datetime,
    end: cftime.datetime,
    directory: Path,
    watch: Stopwatch,
) -> None:
    days, began, reported = (end - start).days, time.perf_counter(), 0.0
    for day in range(days):
        date = start + timedelta(days=day)
        earth.run_day(date, writer, watch, day == days - 1)
        if writer and (now := time.perf_counter()) > reported + PROGRESS_INTERVAL:
            reached = format_date(date + timedelta(days=1))
            progress = Progress(date=reached, days_done=day + 1, days=days, seconds=now - began)
            replace_file(directory / PROGRESS_FILE, progress.model_dump_json())
            reported = now


def _component_times(by_rank: list[dict[str, float]]) -> dict[str, ComponentTime]:
    """A rank's waiting counts for the first component that it runs."""
    times, waiting = {}, {rank: seconds.get("waiting", 0.0) for rank, seconds in enumerate(by_rank)}
    for name, parts in {**COMPONENT_PARTS, "coupler": ("coupling",)}.items():
        if ranks := [rank for rank, seconds in enumerate(by_rank) if parts[0] in seconds]:
            compute = sum(by_rank[rank][part] for rank in ranks for part in parts) / len(ranks)
            waited = sum(waiting.pop(rank, 0.0) for rank in ranks) / len(ranks)
            times[name] = ComponentTime(ranks=len(ranks), compute=compute, waiting=waited)
    return times


def _finish(
    task: SegmentTask, earth: Earth, restart: Restart, before: dict[str, Any], days: int, watch: Stopwatch
) -> SegmentResult | None:
    budgets, global_means = earth.account(before, restart.state, days)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    peaks, times = zip(*earth.ranks.from_all((peak, dict(watch.seconds))), strict=True)
    if earth.ranks.rank:
        return None
    write_restart(task.directory / RESTART_FILE, restart, task.settings, task.end)
    earth.write_records(task.directory)
    digest = state_hash(restart.state)
    watch.charge("restart")
    compute = sum(watch.seconds[part] for parts in COMPONENT_PARTS.values() for part in parts)
    others = {part: watch.seconds[part] for part in ("start", "coupling", "waiting", "output", "restart")}
    result = SegmentResult(
        state_hash=digest,
        budgets=budgets,
        global_means=global_means,
        seconds={"compute": compute, **others},
        components=_component_times(list(times)),
        peak_memory=max(peaks),
    )
    replace_file(task.directory / RESULT_FILE, result.model_dump_json(indent=1))
    return result


def replace_file(path: Path, text: str) -> None:
    """Readers never see half of it."""
    partial = path.with_suffix(f".{os.getpid()}.partial")
    partial.write_text(text, encoding="utf-8")
    partial.replace(path)
