"""The built-in model under `assimilate:`, where one program runs all members."""

import hashlib
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

import cftime

from esm.assimilation import months
from esm.assimilation.messages import CYCLES_FILE, EnsembleTask
from esm.assimilation.settings import SHIPPED_INPUTS, Assimilation, is_monthly
from esm.cmip.specification import OutputSpec
from esm.drivers.builtin import BuiltinDriver, source_hash
from esm.drivers.contract import Estimate, Outcome, Runner, Segment
from esm.errors import SettingError
from esm.model.grids.ocean import ocean_grid

if TYPE_CHECKING:
    from esm.assimilation.observations import Observations

_FEW_MEMBERS = 10


class ReanalysisDriver(BuiltinDriver):
    """`model.ranks` share the members out, and each member runs on one."""

    kept_files = (*BuiltinDriver.kept_files, CYCLES_FILE)

    @property
    def assimilation(self) -> Assimilation:
        assert self.setup.assimilation
        return self.setup.assimilation

    @property
    def cores(self) -> int:
        return self.setup.ranks

    @property
    def ocean_ranks(self) -> int:
        return 0

    def can_split(self, ocean_ranks: int) -> bool:
        return ocean_ranks == 0

    def _check_ranks(self) -> None:
        if not (self.settings.has_air and self.settings.has_ocean):
            message = f"assimilation updates a coupled ocean, which {self.configuration} lacks. Use coupled."
            raise SettingError(("assimilate",), message)
        if self.setup.members < 2:
            message = (
                f"{self.setup.experiment} has one member, and the filter needs an ensemble. Give it `members: 10`."
            )
            raise SettingError(("members",), message)

    def _input_names(self) -> list[str]:
        return sorted({*super()._input_names(), *SHIPPED_INPUTS})

    @cached_property
    def _observations(self) -> "Observations":
        from esm.assimilation.observations import Observations

        return Observations(self.assimilation, ocean_grid(self.resolution))

    def remarks(self) -> list[str]:
        name, wanted = self.setup.experiment, months.updated_months(self.setup.start, self.setup.end)
        notes = self._observations.check(wanted)
        period = self.assimilation.climatology
        if period and (unknown := {month % 12 for month in wanted} - {month % 12 for month in period.months[:12]}):
            month = next(month for month in wanted if month % 12 in unknown)
            message = f"the climatology has no mean for the month of {months.written(month)}. Give it a whole year."
            raise SettingError(("assimilate", "climatology"), message)
        if period and self.assimilation.has_profiles and len(period.months) < 12:
            raise SettingError(("assimilate", "climatology"), "profiles need a climatology of a year or more.")
        awaited = any(each.obtain and not each.files for each in (self.assimilation.sst, self.assimilation.profiles))
        if not awaited and (bare := [month for month in wanted if month not in self._observations.months]):
            notes.append(f"There are no observations for {months.stretches(bare)}, which run as plain forecasts.")
        if self.setup.members < _FEW_MEMBERS:
            notes.append(f"{self.setup.members} members sample the covariances poorly; use {_FEW_MEMBERS} or more.")
        return [f"{name}: {note}" for note in notes]

    def observed_until(self, date: cftime.datetime) -> str:
        return self._observations.fingerprint(months.updated_months(self.setup.start, date))

    def estimate(self, output: OutputSpec, segment_years: float) -> Estimate:
        alone = super().estimate(output, segment_years)
        turns = math.ceil(self.setup.members / self.setup.ranks)
        return replace(alone, seconds_per_year=(alone.seconds_per_year or 0.0) * self.setup.ranks * turns)

    def code(self) -> Mapping[str, str]:
        return {**super().code(), "assimilation": source_hash(("assimilation",))}

    def run_together(self, segments: Sequence[Segment], runner: Runner, free_run: Mapping[Path, str]) -> list[Outcome]:
        directory = segments[0].directory.parent
        sources = {
            name: tuple(path for path in free_run if is_monthly(name, path.name)) for name in self.assimilation.compared
        }
        members = tuple(
            self._task(each, directory).model_copy(
                update={"ranks": 1, "output": each.output.model_copy(update={"dedicated_rank": False})}
            )
            for each in segments
        )
        message = EnsembleTask(
            members=members,
            settings=self.assimilation,
            ranks=self.setup.ranks,
            free_run=sources,
            free_run_hash=hashlib.sha256(
                "".join(free_run[p] for ps in sources.values() for p in ps).encode()
            ).hexdigest(),
            cache=Path(os.path.relpath(segments[0].build_directory, directory.resolve())),
        )
        self._launch("esm.assimilation", message, directory, runner)
        return [self._outcome(each) for each in segments]

    def remarks_on(self, segment: Segment) -> list[str]:
        from esm.assimilation.messages import Cycles

        path = segment.directory / CYCLES_FILE
        cycles = Cycles.model_validate_json(path.read_bytes()).cycles if path.exists() else []
        bare = [cycle.month for cycle in cycles if not cycle.innovations]
        listed = ", ".join(bare) if len(bare) < 4 else f"{len(bare)} months from {bare[0]} to {bare[-1]}"
        return [f"{self.setup.experiment} had no observations for {listed}: plain forecasts."] if bare else []
