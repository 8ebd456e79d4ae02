"""One segment: from a restart or a cold start, through its days and their output, to a restart and a result."""

import resource
import sys
import time
from collections.abc import Sequence
from datetime import timedelta
from typing import TYPE_CHECKING

import cftime

from esm.calendar import format_date, parse_date
from esm.cmip.remote import RemoteWriter, serve
from esm.cmip.writer import Writer, channels_for
from esm.errors import BlowUpError
from esm.model import catalogue
from esm.model.coupler import sea_budgets
from esm.model.coupler.earth import Earth
from esm.model.coupler.ranks import Ranks, check_world
from esm.model.restart import Arrays, Restart, write_restart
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
    check_world(world, world_size(task))
    catalogue.check_ranks(task.settings, task.ranks, task.ocean_ranks)
    rank, model_ranks = 0 if world is None else world.rank, world
    if world is not None and task.output.dedicated_rank:
        model_ranks = world.Split(int(rank == task.ranks))  # type: ignore[assignment]
        if rank == task.ranks:
            serve(world, _open_writer(task, _carried(task, catalogue.usable_restart(task.restart, task.settings))))
            return None

    ranks = Ranks(model_ranks if task.ranks > 1 else None, task.ocean_ranks)
    try:
        run = SegmentRun(task, watch, ranks, world)
        run.advance(run.end)
        result = run.finish()
    except BlowUpError:
        if ranks.group is not None and not ranks.leads:
            ranks.group.Barrier()  # the whole group knows of it: wait for its first rank to report it and end them all
        raise
    ranks.free()
    return result


class SegmentRun:
    """A segment that is under way. `world` is needed where the writer has a rank of its own."""

    def __init__(
        self, task: SegmentTask, watch: Stopwatch, ranks: Ranks | None = None, world: "Intracomm | None" = None
    ) -> None:
        self._task, self._watch = task, watch
        self.start, self.end = _dates(task)
        restart, offers = catalogue.usable_restart(task.restart, task.settings), catalogue.offers(task.settings)
        self.carried = _carried(task, restart)
        channels = channels_for(task.output, offers)
        self.earth = earth = Earth(task.settings, task.forcing, channels, ranks, task.geography)
        state = earth.completed(restart.state, self.start) if restart else earth.cold_state(self.start)
        if task.perturbation:
            catalogue.check_perturbation(task.perturbation.kelvin)
            state = earth.perturbed(state, task.perturbation.kelvin, task.perturbation.seed)
        earth.load(state)
        earth.resume_means(self.carried)
        self._before = earth.stores(state)
        self._increments: sea_budgets.SeaStores | None = None
        watch.charge("start")

        self._writer: Writer | RemoteWriter | None = None
        if earth.ranks.rank == 0:
            if world is not None and task.output.dedicated_rank:
                self._writer = RemoteWriter(world, task.ranks, task.output, offers)
            else:
                self._writer = _open_writer(task, self.carried)
            self._writer.write_fixed(earth.fixed_fields())
        watch.charge("output")
        self._days, self._done = (self.end - self.start).days, 0
        self._began, self._reported = time.perf_counter(), 0.0

    def advance(self, until: cftime.datetime) -> None:
        while self._done < (until - self.start).days:
            date = self.start + timedelta(days=self._done)
            self._done += 1
            self.earth.run_day(date, self._writer, self._watch, self._done == self._days)
            if self._writer and (now := time.perf_counter()) > self._reported + PROGRESS_INTERVAL:
                reached = format_date(date + timedelta(days=1))
                progress = Progress(date=reached, days_done=self._done, days=self._days, seconds=now - self._began)
                progress.write(self._task.directory / PROGRESS_FILE)
                self._reported = now

    def sea_fields(self, names: Sequence[str]) -> Arrays:
        assert self.earth.sea
        return {name: self.earth.sea.collect(name) for name in names}

    def correct_sea(self, fields: Arrays) -> None:
        """Replace some of the sea's state, and enter the change in the budgets."""
        change = self.earth.correct_sea(fields)
        self._increments = change.plus(self._increments) if self._increments else change

    def finish(self, carried: Arrays | None = None) -> SegmentResult | None:
        """`carried` goes into the restart, for the member's next segment."""
        task, earth, watch = self._task, self.earth, self._watch
        state = earth.state()
        earth.check(state, self.end)
        watch.charge("restart")
        unfinished = self._writer.close() | earth.unfinished_means() if self._writer else {}
        watch.charge("output")
        budgets, global_means = earth.account(self._before, state, self._days, self._increments)
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
        peaks, times = zip(*earth.ranks.from_all((peak, dict(watch.seconds))), strict=True)
        if earth.ranks.rank:
            return None
        restart = Restart(state, unfinished | (carried or {}))
        digest = write_restart(task.directory / RESTART_FILE, restart, task.settings, task.end)
        earth.write_records(task.directory)
        watch.charge("restart")
        compute = sum(watch.seconds.get(part, 0.0) for parts in COMPONENT_PARTS.values() for part in parts)
        others = {part: watch.seconds.get(part, 0.0) for part in ("start", "coupling", "waiting", "output", "restart")}
        others |= {part: seconds for part, seconds in watch.seconds.items() if part == "analysis"}
        result = SegmentResult(
            state_hash=digest,
            budgets=budgets,
            global_means=global_means,
            seconds={"compute": compute, **others},
            components=_component_times(list(times)),
            peak_memory=max(peaks),
        )
        result.write(task.directory / RESULT_FILE)
        return result


def _dates(task: SegmentTask) -> tuple[cftime.datetime, cftime.datetime]:
    return parse_date(task.start, task.settings.calendar), parse_date(task.end, task.settings.calendar)


def _carried(task: SegmentTask, restart: Restart | None) -> Arrays:
    return restart.carried if restart and task.continues else {}


def _open_writer(task: SegmentTask, carried: Arrays) -> Writer:
    offers, grid = catalogue.offers(task.settings), catalogue.output_grid(task.settings)
    return Writer(task.output, offers, grid, task.directory / OUTPUT_FOLDER, *_dates(task), carried)


def _component_times(by_rank: list[dict[str, float]]) -> dict[str, ComponentTime]:
    """A rank's waiting counts for the first component that it runs."""
    times, waiting = {}, {rank: seconds.get("waiting", 0.0) for rank, seconds in enumerate(by_rank)}
    for name, parts in {**COMPONENT_PARTS, "coupler": ("coupling",)}.items():
        if ranks := [rank for rank, seconds in enumerate(by_rank) if parts[0] in seconds]:
            compute = sum(by_rank[rank][part] for rank in ranks for part in parts) / len(ranks)
            waited = sum(waiting.pop(rank, 0.0) for rank in ranks) / len(ranks)
            times[name] = ComponentTime(ranks=len(ranks), compute=compute, waiting=waited)
    return times
