"""The driver of the built-in model."""

import hashlib
import os
import sys
from collections.abc import Mapping
from functools import cache, cached_property
from pathlib import Path
from typing import ClassVar

from esm import inputs
from esm.calendar import format_date
from esm.cmip import planning
from esm.cmip.source import Offer
from esm.cmip.specification import OutputSpec, Source
from esm.drivers import geography
from esm.drivers.contract import ComponentTime, Driver, Estimate, Outcome, ProgramError, Runner, Segment
from esm.drivers.forcing import check_forcing, forcing_sentence, verify_inputs
from esm.errors import BlowUpError, InputError, RunError, SettingError, at_key
from esm.forcing.agents import EMISSIONS
from esm.forcing.coverage import input_names
from esm.forcing.emissions import check_driven_gases, check_pollutants
from esm.forcing.experiments import EXPERIMENTS
from esm.forcing.specification import ForcingSpec
from esm.model import catalogue, estimates, parameter_table, task
from esm.model.configurations import SIMPLE_SEAS, Part, computed_forcings, emitted_agents, needs_a_year
from esm.model.radiation.calls import CALLS_FILE
from esm.model.settings import ModelSettings

DEFAULT_CONFIGURATION = "coupled"
DEFAULT_RESOLUTION = "T21"
_APPLIED_FORCING = "forcing.nc"
_SEA_ALBEDO = "albedo.water_body"
# The configuration whose shipped state another one starts from.
_SPUN_UP_WITH = {
    **dict.fromkeys(("aerchem", "icesheet", "ocean"), "coupled"),
    **dict.fromkeys(("vegetation", "land-carbon", "ocean-carbon"), "carbon"),
}
_LONE_OCEANS = {"coupled": "ocean", "vegetation": "ocean", "carbon": "ocean-carbon"}
_CODE_PACKAGES = ("model", "cmip", "forcing", "geography")


def spelled(kind: str, typed: str, known: list[str]) -> str:
    """`t21` means T21."""
    for name in known:
        if name.casefold() == typed.casefold():
            return name
    raise InputError(f"unknown {kind} {typed}. Choose from {', '.join(known)}.")


@cache
def source_hash(packages: tuple[str, ...] = _CODE_PACKAGES) -> str:
    root = Path(inputs.__file__).parent
    sources = sorted(file for package in packages for file in (root / package).rglob("*.py"))
    return hashlib.sha256(b"".join(file.read_bytes() for file in sources)).hexdigest()


@cache
def _present_defaults(resolution: str) -> dict[str, str]:
    """Of all configurations, since a child or an ocean-only year may run another."""
    tables = (parameter_table.parameters(each, resolution) for each in catalogue.CONFIGURATIONS)
    return dict(sorted((name, str(info.default)) for table in tables for name, info in table.items()))


class BuiltinDriver(Driver):
    restart_name = task.RESTART_FILE
    makes_radiation_calls = alternates = True
    kept_files: ClassVar[tuple[str, ...]] = (_APPLIED_FORCING, CALLS_FILE)
    _dormant_parts: frozenset[Part] = frozenset()

    @classmethod
    def assimilating(cls) -> type[Driver]:
        from esm.drivers.reanalysis import ReanalysisDriver

        return ReanalysisDriver

    @cached_property
    def configuration(self) -> str:
        known = EXPERIMENTS.get(self.setup.experiment_id)
        default = "amip" if known and known.prescribed_sea_surface else DEFAULT_CONFIGURATION
        default = "carbon" if known and "co2_emissions" in known.keys else default
        with at_key("model", "configuration"):
            return spelled("configuration", self.setup.configuration or default, list(catalogue.CONFIGURATIONS))

    @cached_property
    def resolution(self) -> str:
        with at_key("model", "resolution"):
            return spelled("resolution", self.setup.resolution or DEFAULT_RESOLUTION, list(catalogue.RESOLUTIONS))

    @property
    def cores(self) -> int:
        return self.setup.ranks + self.setup.output.dedicated_rank

    @property
    def ocean_ranks(self) -> int:
        return self.setup.ocean_ranks if self.settings.has_air and self.settings.has_ocean else 0

    def can_split(self, ocean_ranks: int) -> bool:
        try:
            catalogue.check_ranks(self.settings, self.setup.ranks, ocean_ranks)
        except InputError:
            return False
        return True

    def _is_for_others(self, parameter: str) -> bool:
        """A campaign's ocean parameters do not concern its amip experiment, for one."""
        if parameter not in self.setup.shared_parameters or parameter in parameter_table.parameters(self.configuration):
            return False
        shared = (self.setup.shared_configuration or DEFAULT_CONFIGURATION).casefold()
        return parameter in parameter_table.parameters(shared)

    def defaults_to_keep(self) -> Mapping[str, Mapping[str, str]]:
        return {self.resolution: _present_defaults(self.resolution)}

    @cached_property
    def _former_defaults(self) -> dict[str, float | int | str]:
        """Those that the run began with, where this release has others."""
        present, values = _present_defaults(self.resolution), {}
        for name, text in self.setup.kept_defaults.get(self.resolution, {}).items():
            if present.get(name, text) != text:
                owner = next(each for each in catalogue.CONFIGURATIONS if name in parameter_table.parameters(each))
                values[name] = parameter_table.check_parameter(owner, name, text)
        return values

    @cached_property
    def _chosen_parameters(self) -> dict[str, float | int | str]:
        values = {}
        configuration = self.configuration
        for name, text in self.setup.parameters.items():
            if self._is_for_others(name):
                continue
            with at_key("model", "parameters", name):
                values[name] = parameter_table.check_parameter(configuration, name, text)
        if (added := self.setup.forcing.sea_albedo) and _SEA_ALBEDO in (defaults := self.parameter_defaults()):
            albedo = float(values.get(_SEA_ALBEDO, defaults[_SEA_ALBEDO])) + added
            with at_key("model", "parameters", _SEA_ALBEDO):
                values[_SEA_ALBEDO] = parameter_table.check_parameter(configuration, _SEA_ALBEDO, albedo)
        return values

    @cached_property
    def settings(self) -> ModelSettings:
        values = self._former_defaults | self._chosen_parameters
        keys = {"configuration": self.configuration, "resolution": self.resolution, "calendar": self.setup.calendar}
        given: dict[str, object] = {**keys, "parameters": values, "radiation_calls": self.setup.radiation_calls}
        if world := self.setup.geography:
            named = world.spelled_out().basins == "today"
            given |= {"coasts": geography.coasts(world, self.setup.digests), "named_basins": named}
        return ModelSettings.model_validate(given)

    @cached_property
    def _lone_ocean(self) -> ModelSettings:
        return self.settings.model_copy(
            update={"configuration": _LONE_OCEANS[self.configuration], "radiation_calls": {}}
        )

    @property
    def _is_farmed(self) -> bool:
        return self.setup.geography is None or self.setup.geography.is_farmed

    def geography_key(self) -> str | None:
        world = self.setup.geography
        return geography.key(world, self.setup.digests, self.resolution) if world else None

    def make_geography(self, directory: Path) -> None:
        from esm.model.worlds import make_world, save_world

        assert self.setup.geography
        save_world(make_world(self.setup.geography, self.resolution), self.resolution, directory)

    def parameters(self) -> Mapping[str, object]:
        return self._chosen_parameters

    def parameter_defaults(self) -> Mapping[str, float | int | str]:
        known = parameter_table.parameters(self.configuration, self.resolution)
        return {name: self._former_defaults.get(name, info.default) for name, info in known.items()}

    def source(self) -> Source:
        return catalogue.source(self.settings)

    def offers(self) -> tuple[Offer, ...]:
        return catalogue.offers(self.settings)

    @property
    def _breathes(self) -> bool:
        return bool({"vegetation", "plankton"} & set(self.settings.parts))

    def forcing_sentence(self) -> str:
        if not self.settings.has_air:
            own = f", and its CO2 and land use from: {forcing_sentence(self.setup)}" if self._breathes else "."
            return f"The mean monthly climate of the coupled run that it starts from{own}"
        return forcing_sentence(self.setup)

    def global_means(self) -> frozenset[str]:
        return frozenset(catalogue.global_means(self.settings))

    def _input_names(self) -> list[str]:
        return sorted({*catalogue.input_names(self.settings), *input_names(self.setup.forcing)})

    def check(self) -> None:
        settings = self.settings
        self._check_ranks()
        self._check_sea_surface()
        self._check_emissions()
        self._check_world()
        if not settings.has_air and self.setup.starts_cold:
            raise SettingError(("model", "configuration"), needs_a_year(settings.configuration))
        verify_inputs(self._input_names())
        check_forcing(self.setup)

    def _check_world(self) -> None:
        setup = self.setup
        if setup.geography:
            with at_key("model", "geography"):
                if setup.assimilation:
                    raise InputError("observations belong to today's Earth. Remove `geography`, or `assimilate`.")
                geography.check(setup.geography, setup.digests, self.configuration, self.resolution)
        if not self._is_farmed and setup.forcing.source("land_use").file:
            message = "land use applies only to today's land with today's vegetation. Remove the file, or `geography`."
            raise SettingError(("forcing", "land_use"), message)
        if setup.alternation and self.configuration not in _LONE_OCEANS:
            message = f"{self.configuration} cannot alternate. Use one of {', '.join(_LONE_OCEANS)}."
            raise SettingError(("alternate",), message)
        if setup.alternation and "co2_emissions" in setup.forcing.agents:
            raise SettingError(("alternate",), "a lone ocean cannot change the air's CO2. Prescribe `co2` instead.")

    def _check_ranks(self) -> None:
        with at_key("model", "ranks"):
            catalogue.check_ranks(self.settings, self.setup.ranks, self.ocean_ranks)

    def _check_emissions(self) -> None:
        forcing, parts = self.setup.forcing, self.settings.parts
        for agent in forcing.agents:
            if agent in EMISSIONS and agent not in emitted_agents(parts, forcing) and self.settings.has_air:
                able = "carbon" if agent == "co2_emissions" else "aerchem"
                raise SettingError(
                    ("forcing", agent),
                    f"{self.setup.experiment} has {agent}, which {self.configuration} would not feel. "
                    f"Give it `model: {{configuration: {able}}}`.",
                )
        if self.settings.has_air:
            check_driven_gases(forcing)
        if "chemistry" in parts:
            check_pollutants(forcing)

    def _check_sea_surface(self) -> None:
        if self.configuration == "amip":
            return
        name, known = self.setup.experiment, EXPERIMENTS.get(self.setup.experiment_id)
        remedy = f"but {self.configuration} computes its own. Give {name} `model: {{configuration: amip}}`"
        if known and known.prescribed_sea_surface:
            raise SettingError(("model", "configuration"), f"{name} prescribes the sea surface, {remedy}.")
        if self.setup.forcing.sea_surface == "observed":
            raise SettingError(("forcing", "sea_surface"), f"{name} asks for the observed sea surface, {remedy}.")
        if self.setup.forcing.sea_warming:
            raise SettingError(("forcing", "sea_warming"), f"{name} warms a prescribed sea surface, {remedy}.")

    def check_parent(self, parent: Driver) -> None:
        super().check_parent(parent)
        if not isinstance(parent, BuiltinDriver):
            return
        own, theirs = self.settings, parent.settings
        if own.configuration not in SIMPLE_SEAS and theirs.configuration in SIMPLE_SEAS:
            raise InputError(f"{parent.configuration} has no ocean to hand on. Make the parent coupled too.")
        if own.coasts != theirs.coasts:
            raise InputError("their worlds have different coasts. Give both the same `model.geography`, or start cold.")
        geometries = {each.parameters.get("ice_sheet.geometry", "shipped") for each in (own, theirs)}
        if "icesheet" in own.parts and "icesheet" in theirs.parts and len(geometries) > 1:
            raise InputError("their ice sheets have different grids. Give both the same ice_sheet.geometry.")
        if own.has_air:
            return
        is_short = parent.setup.starts_cold and (parent.setup.end - parent.setup.start).days < 360
        self._dormant_parts = parent.held_parts
        if is_short or (parent.held_parts and not set(own.parts) <= parent.held_parts):
            raise InputError(needs_a_year(own.configuration))
        self._check_stored_forcing(parent.setup.forcing)

    @property
    def held_parts(self) -> frozenset[Part]:
        """Those that its restarts hold; none where a lone part's restart file leaves that open."""
        return frozenset(self.settings.parts) if self.settings.has_air else self._dormant_parts

    def _check_stored_forcing(self, stored: ForcingSpec) -> None:
        """A lone part feels the forcing that its climate was stored under, and at most another CO2 and land use."""
        mine, theirs = self.setup.forcing.identity(), stored.identity()
        felt = {"plankton": {"co2"}, "vegetation": {"co2", "land_use"}}.get(self.settings.parts[-1], set())
        if any(mine[key] != theirs.get(key) for key in mine.keys() - felt):
            raise InputError(
                f"`{self.configuration}` runs alone, and would not feel its other forcing. "
                "Make it coupled, or give it the forcing that its climate was stored under."
            )

    def remarks_on_parent(self, parent: Driver) -> list[str]:
        if not (isinstance(parent, BuiltinDriver) and self.settings.has_air and parent.held_parts):
            return []
        own, held = (frozenset(parts) - {"air", "ocean"} for parts in (self.settings.parts, parent.held_parts))
        outcomes = {"starts these cold, since its parent has none": own - held, "drops these of its parent": held - own}
        return [
            f"{self.setup.experiment} is {self.configuration}, and {outcome}: {', '.join(catalogue.described(parts))}."
            for outcome, parts in outcomes.items()
            if parts
        ]

    def check_restart(self, path: Path) -> None:
        catalogue.usable_restart(path, self.settings)

    def check_perturbation(self, kelvin: float) -> None:
        if not (self.settings.has_air or self.settings.has_ocean):
            raise InputError(f"`{self.configuration}` has no weather, so members of one state would be alike. Use one.")
        catalogue.check_perturbation(kelvin)

    def shipped_state(self) -> Path:
        if self.settings.coasts:
            raise InputError("the spun-up state has today's coasts. Start another geography with `initial: cold`.")
        if not self.settings.has_air:
            self._check_stored_forcing(ForcingSpec())
        name = f"spun-up-{_SPUN_UP_WITH.get(self.configuration, self.configuration)}-{self.resolution}"
        return inputs.path(name) if name in inputs.names() else super().shipped_state()

    def estimate(self, output: OutputSpec, segment_years: float) -> Estimate:
        grid, covered = catalogue.output_grid(self.settings), planning.Coverage(output.variables)
        volume = planning.bytes_per_year(
            self.setup.output, covered, self.offers(), grid, output.calendar, segment_years
        )
        seconds = estimates.seconds_per_year(self.settings) / self.setup.ranks
        alone = estimates.seconds_per_year(self._lone_ocean) / self.setup.ranks if self.setup.alternation else seconds
        return Estimate(seconds, estimates.restart_bytes(self.settings), volume, alone / seconds)

    def code(self) -> Mapping[str, str]:
        shipped = hashlib.sha256("".join(map(inputs.digest, self._input_names())).encode()).hexdigest()
        return {"model": source_hash(), "shipped inputs": shipped}

    def inputs(self) -> Mapping[str, str]:
        return {name: inputs.digest(name) for name in self._input_names()}

    @property
    def _built(self) -> str:
        """The configuration that compiles all that this one needs."""
        return self.configuration if set(self.settings.parts) - {"air", "ocean"} else DEFAULT_CONFIGURATION

    def build_key(self) -> str:
        return f"builtin-{self._built}"

    def build(self, directory: Path, runner: Runner) -> None:
        runner.run([sys.executable, "-m", "esm.model.build", self._built], directory)

    def run(self, segment: Segment, runner: Runner) -> Outcome:
        self._launch("esm.model", self._task(segment, segment.directory), segment.directory, runner)
        return self._outcome(segment)

    def _task(self, segment: Segment, directory: Path) -> task.SegmentTask:
        """For a program that runs in `directory`."""
        perturbation, output, alone = segment.perturbation, segment.output, self.setup.is_ocean_only(segment.start)
        if self.setup.alternation:
            output = planning.alternating(output, catalogue.offers(self._lone_ocean), alone)

        def seen_from_program(path: Path | None) -> Path | None:
            return path and Path(os.path.relpath(path, directory.resolve()))

        return task.SegmentTask(
            settings=self._lone_ocean if alone else self.settings,
            start=format_date(segment.start),
            end=format_date(segment.end),
            forcing=self.setup.forcing,
            output=output,
            directory=segment.directory.relative_to(directory),
            geography=seen_from_program(segment.geography),
            restart=seen_from_program(segment.restart),
            continues=segment.continues,
            perturbation=task.Perturbation(**vars(perturbation)) if perturbation else None,
            ranks=self.setup.ranks,
            ocean_ranks=0 if alone else self.ocean_ranks,
        )

    def _launch(self, module: str, message: task.Message, directory: Path, runner: Runner) -> None:
        message.write(directory / "task.json")
        try:
            runner.run_module(module, ["task.json"], directory, ranks=self.cores)
        except ProgramError:
            if not (directory / task.FAILURE_FILE).exists():
                raise
            failure = task.Failure.model_validate_json((directory / task.FAILURE_FILE).read_bytes())
            raise (BlowUpError if failure.blow_up else RunError)(failure.message) from None

    def _outcome(self, segment: Segment) -> Outcome:
        result = task.SegmentResult.model_validate_json((segment.directory / task.RESULT_FILE).read_bytes())
        components = {name: ComponentTime(**time.model_dump()) for name, time in result.components.items()}
        return Outcome(result.state_hash, result.budgets, result.global_means, result.seconds, components)

    def audit(self, segment: Segment) -> list[tuple[str, str]]:
        from esm.forcing.applied import compare

        if not self.settings.has_air or self.setup.is_ocean_only(segment.start):  # its climate is in its restart
            return []
        forcing, parts = self.setup.forcing, self.settings.parts
        own = computed_forcings(parts, forcing, self._is_farmed), emitted_agents(parts, forcing)
        mismatches = compare(segment.directory / _APPLIED_FORCING, forcing, segment.start, segment.end, *own)
        return [("values.forcing", mismatch.message) for mismatch in mismatches]

    def reached(self, segment: Segment) -> str | None:
        try:
            return task.Progress.model_validate_json((segment.directory / task.PROGRESS_FILE).read_bytes()).date
        except (OSError, ValueError):
            return None
