"""One segment of a reanalysis. Each member stays in the memory of one rank, from its restart to its restart."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from esm.assimilation import climatologies, months
from esm.assimilation.analysis import ICE, OCEAN, Analysis, Fields, forecast_of
from esm.assimilation.messages import CYCLES_FILE, Cycle, Cycles, EnsembleTask
from esm.assimilation.observations import Observations, Observed, in_model_terms
from esm.errors import BlowUpError
from esm.model.coupler.components import parameter_groups
from esm.model.coupler.ranks import Ranks, check_world
from esm.model.seaice.component import SeaIce
from esm.model.segment import SegmentRun
from esm.model.stopwatch import Stopwatch

if TYPE_CHECKING:
    from mpi4py.MPI import Intracomm

_UPDATES = "assimilation_updates"  # carried in the restarts


class Ensemble:
    """Every rank makes the same calls. The first reads the observations, and holds the first member."""

    def __init__(self, task: EnsembleTask, world: "Intracomm | None" = None) -> None:
        check_world(world, task.ranks)
        self._task, self._ranks, self._watch = task, Ranks(world), Stopwatch()
        own = np.array_split(np.arange(len(task.members)), task.ranks)[self._ranks.rank]
        self._runs = [SegmentRun(task.members[index], self._watch) for index in own]
        self._labels = [task.members[index].output.variant_label for index in own]
        first, model = self._runs[0], task.members[0].settings
        assert first.earth.sea
        self._grid, self._levels = first.earth.sea.grid, first.earth.sea.geography.levels
        self._most_ice = cast(
            SeaIce, parameter_groups(model.resolution, model.parameters)["sea_ice"]
        ).most_concentration
        self._updates = int(first.carried.get(_UPDATES, [0])[0])

    def run(self) -> None:
        cycles, first = [], self._runs[0]
        for month in months.updated_months(first.start, first.end):
            self._for_each(partial(SegmentRun.advance, until=months.update_date(month, first.start.calendar)))
            cycles.append(self._analyse(month))
            self._watch.charge("analysis")
        self._for_each(partial(SegmentRun.advance, until=first.end))
        self._for_each(partial(SegmentRun.finish, carried={_UPDATES: np.array([self._updates])}))
        if self._ranks.rank == 0:
            (self._task.members[0].directory / CYCLES_FILE).write_text(Cycles(cycles=cycles).model_dump_json(indent=1))

    def _for_each(self, act: Callable[[SegmentRun], object]) -> None:
        for label, run in zip(self._labels, self._runs, strict=True):
            try:
                act(run)
            except BlowUpError as error:
                raise BlowUpError(f"In member {label}: {error}") from None

    @cached_property
    def _observations(self) -> Observations:
        return Observations(self._task.settings, self._grid, self._task.cache)

    @cached_property
    def _usual(self) -> climatologies.Arrays:
        task, period = self._task, self._task.settings.climatology
        assert period

        def compute() -> climatologies.Arrays:
            return {
                name: climatologies.of_ensemble(name, files, period.months) for name, files in task.free_run.items()
            }

        return climatologies.remembered(task.cache, (task.free_run_hash, period), compute)

    def _observe(self, month: int) -> Observed:
        settings, observed = self._task.settings, self._observations.month(month)
        if settings.climatology is None:
            return observed
        return in_model_terms(observed, self._usual, month, by_month=bool(settings.profiles.climatology))

    def _analyse(self, month: int) -> Cycle:
        settings, ranks = self._task.settings, self._ranks
        ranks.from_all(None)
        self._watch.charge("waiting")
        observed = ranks.from_all(None if ranks.rank else self._observe(month))[0]
        states = [run.sea_fields((*OCEAN, *ICE)) for run in self._runs]
        forecasts = [each for part in ranks.from_all([forecast_of(s, observed.cells) for s in states]) for each in part]
        inflation = max(1, settings.first_inflation - self._updates // 2)
        analysis = Analysis(settings, self._grid, self._levels, observed, forecasts, inflation)
        if analysis.innovations:
            names = (*OCEAN, *ICE) if settings.variant == "i2" else OCEAN
            updated = self._update(analysis, {name: np.stack([state[name] for state in states]) for name in names})
            for index, run in enumerate(self._runs):
                run.correct_sea({name: fields[index] for name, fields in updated.items()})
            self._updates += 1
        return Cycle(month=months.written(month), inflation=inflation, innovations=analysis.innovations)

    def _update(self, analysis: Analysis, own: Fields) -> Fields:
        """The ranks trade their members' globes for some rows of all members, and back."""
        size, rank = self._ranks.size, self._ranks.rank
        bands = np.array_split(np.arange(self._grid.latitudes), size)
        shares = self._traded([{name: field[..., band, :] for name, field in own.items()} for band in bands])
        fields = {name: np.concatenate([share[name] for share in shares]) for name in own}
        for index, row in enumerate(bands[rank]):
            before = {name: np.ascontiguousarray(field[..., index, :]) for name, field in fields.items()}
            for name, values in analysis.update(row, before, self._most_ice).items():
                fields[name][..., index, :] = values
        owners = np.array_split(np.arange(len(self._task.members)), size)
        shares = self._traded([{name: field[members] for name, field in fields.items()} for members in owners])
        return {name: np.concatenate([share[name] for share in shares], axis=-2) for name in own}

    def _traded(self, parcels: list[Any]) -> list[Any]:
        world = self._ranks.world
        return parcels if world is None else world.alltoall(parcels)
