"""The driver that runs any executable."""

import os
import re
import shutil
import tempfile
import time
from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from esm.cmip.planning import unasked
from esm.cmip.source import Offer
from esm.cmip.specification import OutputSpec, Source
from esm.drivers.contract import Driver, Estimate, Outcome, ProgramError, Runner, Segment
from esm.drivers.external import restarts, templates
from esm.drivers.external.context import FORCING_NAMES, build_context, segment_context, trial_context
from esm.drivers.external.options import ExternalOptions, check_inside, imbalance_terms
from esm.drivers.forcing import check_forcing, forcing_sentence, verify_inputs
from esm.errors import BlowUpError, InputError, RunError, SettingError, at_key
from esm.forcing.experiments import EXPERIMENTS, forcing_for
from esm.settings import hash_of, suggestion

_LINKED_FROM_BYTES = 50_000_000  # smaller inputs are copied, so that a model may write to them
_BUILT = ".built"
_KEY = ("model", "driver")


class ExternalDriver(Driver):
    Options = ExternalOptions
    code_options = frozenset({"executable", "sources", "build", "blow_up", "estimate"})

    @property
    def options(self) -> ExternalOptions:
        options: ExternalOptions = self.setup.options
        return options

    def source(self) -> Source:
        name = self.options.source_id
        return Source(source_id=name, description=f"{name}, run by esm-campaign", source_type=self.options.source_type)

    def offers(self) -> tuple[Offer, ...]:
        return tuple(entry.offer(name) for entry in self.options.output for name in entry.variables)

    def parameters(self) -> Mapping[str, object]:
        return {name: templates.parameter_value(text) for name, text in self.setup.parameters.items()}

    def global_means(self) -> frozenset[str]:
        names = {offer.variable for offer in self.offers() if not (offer.fixed or offer.pressures)}
        return frozenset(names | ({"toa_imbalance"} if imbalance_terms(names) else set()))

    def estimate(self, output: OutputSpec, segment_years: float) -> Estimate:
        guess = self.options.estimate
        restart, volume = (size and 1e6 * size for size in (guess.restart_mb, guess.output_mb_per_year))
        return Estimate(guess.seconds_per_year, restart, volume)

    def forcing_sentence(self) -> str:
        used = ", ".join(sorted(self._names & FORCING_NAMES))
        return f"The model's own, but for {used}: {forcing_sentence(self.setup)}" if used else "The model's own."

    def _texts(self) -> Iterator[tuple[tuple[str, ...], str]]:
        """Every template of a segment, with its key."""
        options = self.options
        for key, commands in (("before", options.before), ("command", (options.command,)), ("after", options.after)):
            yield from (((key,), word) for command in commands for word in command)
        yield from ((("environment", name), text) for name, text in options.environment.items())
        yield from ((("restarts",), name) for pair in options.restarts.items() for name in pair if name)
        yield from ((("output",), entry.file) for entry in options.output)
        for name, path in options.templates.items():
            try:
                yield ("templates", name), _read_template(path)
            except OSError as error:
                raise SettingError((*_KEY, "templates", name), f"{path} cannot be read ({error.strerror}).") from None
        for file, groups in options.namelists.items():
            for group, entries in groups.items():
                for name, typed in entries.items():
                    texts = [typed] if isinstance(typed, str) else typed
                    yield from ((("namelists", file, group, name), text) for text in texts)

    @cached_property
    def _names(self) -> frozenset[str]:
        return frozenset().union(*(templates.names_in(text) for _, text in self._texts()))

    def whole_months(self) -> int:
        if "years" in self._names:
            return 12
        return int("months" in self._names or any(entry.period == "month" for entry in self.options.output))

    def check(self) -> None:
        options, setup = self.options, self.setup
        trial, for_build = trial_context(self), build_context(self, Path())
        texts = [(key, text, trial) for key, text in self._texts()]
        texts += [(("build",), word, for_build) for command in options.build for word in command]
        for key, text, context in texts:
            _check_template(key, text, context)
        everything = "\n".join(code for _, text, _ in texts for code in templates.code_in(text))
        for name in setup.parameters:
            if not re.search(rf"\b{re.escape(name.rsplit('.', 1)[-1])}\b", everything):
                message = (
                    f"no template uses the parameter {name}. Write {{{{ parameters.{name} }}}} in one, or remove it."
                )
                raise SettingError(("model", "parameters", name), message)
        if options.executable and not (options.executable.is_file() and os.access(options.executable, os.X_OK)):
            raise SettingError((*_KEY, "executable"), f"{options.executable} is not executable. Run chmod +x on it.")
        if setup.start.day != 1 and any(entry.period == "month" for entry in options.output):
            raise SettingError(("start",), "the model writes monthly means. Start on the first of a month.")
        if self._names & FORCING_NAMES:
            verify_inputs(["forcing-series"])
            check_forcing(setup)
        changed = self._forcing_unlike(setup.experiment_id if setup.experiment_id in EXPERIMENTS else "piControl")
        if setup.forcing_changed and not self._names & FORCING_NAMES & (changed or FORCING_NAMES):
            names = ", ".join(sorted(changed & FORCING_NAMES or FORCING_NAMES))
            raise SettingError(("forcing",), f"`forcing` would not reach the model. Use one of {names} in a template.")

    def _forcing_unlike(self, experiment_id: str) -> set[str]:
        """The parts in which it differs from that experiment's."""
        own = self.setup.forcing.identity()
        other = forcing_for(experiment_id, self.setup.start.year, mip_era=self.setup.output.mip_era).identity()
        differing = {"solar" if name == "age" else name for name in own if own[name] != other.get(name)}
        return differing - {"stratospheric_water"} if "ch4" in differing else differing

    def remarks(self) -> list[str]:
        context, remarks = trial_context(self), []
        if names := ", ".join(unasked(self.setup.output, self.offers())):
            remarks.append(f"Mapped but not in the standard set, and written only if output.variables asks: {names}.")
        if names := ", ".join(sorted(self._forcing_unlike("piControl") - (self._names & FORCING_NAMES))):
            remarks.append(f"{self.setup.experiment}: no template passes on its {names}, so the model keeps its own.")
        for name, groups in self.options.namelists.items():
            if name in self.options.inputs:
                with tempfile.TemporaryDirectory() as folder:
                    try:
                        copy = Path(shutil.copyfile(self.options.inputs[name], Path(folder, Path(name).name)))
                        remarks += templates.patch_namelist(copy, groups, context)
                    except (InputError, OSError) as error:
                        raise SettingError((*_KEY, "namelists", name), str(error)) from None
        return remarks

    def takes_perturbation_size(self) -> bool:
        return "perturbation" in self._names

    def check_perturbation(self, kelvin: float) -> None:
        if not self._names & {"perturbation", "seed", "realization"}:
            raise InputError(
                "the members share one state, and the model is not told them apart, so they would be copies. Use "
                "{{ perturbation }} or {{ seed }} in a template, or branch them at different dates, with `every`."
            )
        if kelvin <= 0:
            raise InputError(f"a perturbation of {kelvin:g} K would be lost. Give one above 0.")

    def check_parent(self, parent: Driver) -> None:
        super().check_parent(parent)
        if parent.setup.options.restarts != self.options.restarts:
            raise InputError("the two have different `restarts`. Give both the same.")

    def check_restart(self, path: Path) -> None:
        if path.is_file() and len(self.options.restarts) > 1:
            raise InputError("the model reads several restart files. Give the folder that holds them.")
        if path.is_dir():
            restarts.check_folder(path, self.options.restarts)

    def code(self) -> Mapping[str, str]:
        options = self.options
        code = {"executable": self.setup.digests[options.executable]} if options.executable else {}
        return code | ({"build": self.build_key() or ""} if options.build else {})

    def build_key(self) -> str | None:
        if not (self.options.build or self.options.sources):
            return None
        context = build_context(self, Path()) | {"python": "python", "executable": ""}
        commands = [templates.render_command(command, context) for command in self.options.build]
        sources = {name: self.setup.digests[path] for name, path in self.options.sources.items()}
        return hash_of([commands, sources])

    def build(self, directory: Path, runner: Runner) -> None:
        if (directory / _BUILT).exists():
            return
        shutil.rmtree(directory)
        directory.mkdir()
        for name, path in self.options.sources.items():
            _place(path, directory / name)
        for command in self.options.build:
            runner.run(templates.render_command(command, build_context(self, directory)), directory)
        (directory / _BUILT).touch()

    def run(self, segment: Segment, runner: Runner) -> Outcome:
        options = self.options
        folder, restart = segment.directory / "model", segment.directory / self.restart_name
        context = segment_context(self, segment, self._names & FORCING_NAMES)
        fill = partial(_file_name, context=context)
        self._furnish(folder, segment, context)
        if segment.restart:
            restarts.hand_in(segment.restart, options.restarts, folder, fill)
        environment = {name: templates.render(text, context) for name, text in options.environment.items()}

        def call(command: tuple[str, ...], ranks: int = 1) -> None:
            runner.run(templates.render_command(command, context), folder, ranks=ranks, environment=environment)

        for command in options.before:
            call(command)
        try:
            call(options.command or ("{{ executable }}",), self.setup.ranks)
        except ProgramError as error:
            self._check_for_blow_up(folder, runner, error.status)
            raise
        self._check_for_blow_up(folder, runner, 0)
        model_ended = time.monotonic()
        for command in options.after:
            call(command)
        restarts.collect(options.restarts, folder, restart, fill)
        means = {}
        if options.output:
            from esm.drivers.external.conversion import convert

            means = convert(options.output, folder, segment, restart, fill)
        seconds = {"output": time.monotonic() - model_ended} if options.output else {}
        return Outcome(restarts.state_hash(restart), global_means=means, seconds=seconds)

    def _furnish(self, folder: Path, segment: Segment, context: Mapping[str, Any]) -> None:
        options = self.options
        folder.mkdir()
        for pattern in options.from_build:
            matches = sorted(segment.build_directory.glob(pattern))
            if not matches:
                raise RunError(f"the build left no {pattern}, which `from_build` names.")
            for path in matches:
                _place(path, folder / path.name)
        for name, path in options.inputs.items():
            _place(path, folder / name)
        for name, path in options.templates.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).unlink(missing_ok=True)
            text = templates.render(_read_template(path), context)
            (folder / name).write_text(text, encoding="utf-8", errors="surrogateescape")
            shutil.copymode(path, folder / name)
        for name, groups in options.namelists.items():
            templates.patch_namelist(folder / name, groups, context)

    def _check_for_blow_up(self, folder: Path, runner: Runner, status: int) -> None:
        signs = self.options.blow_up
        if signs.log and (found := re.search(f".*(?:{signs.log}).*", runner.log_tail())):
            raise BlowUpError(f"the model blew up: {found[0].strip()[:300]}")
        if signs.file and (folder / signs.file).exists():
            said = " ".join((folder / signs.file).read_text(errors="replace").split())[:300]
            raise BlowUpError(f"the model blew up, and its {signs.file} says: {said}")
        if status in signs.status:
            raise BlowUpError(f"the model blew up, and exited with status {status}.")


def _read_template(path: Path) -> str:
    return path.read_text(encoding="utf-8-sig", errors="surrogateescape")


def _check_template(key: tuple[str, ...], text: str, context: Mapping[str, Any]) -> None:
    with at_key(*_KEY, *key):
        if unknown := sorted(templates.names_in(text) - context.keys()):
            raise InputError(f"a template uses {unknown[0]}, which is unknown. {suggestion(unknown[0], context)}")
        templates.render(text, context)


def _file_name(text: str, context: Mapping[str, Any]) -> str:
    try:
        return check_inside(templates.render(text, context))
    except ValueError as error:
        raise RunError(f"{error}.") from None


def _place(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    if source.is_dir():
        for child in source.iterdir():
            _place(child, target / child.name)
        return
    target.unlink(missing_ok=True)
    if source.stat().st_size >= _LINKED_FROM_BYTES:
        target.symlink_to(source)
    else:
        shutil.copyfile(source, target)
        target.chmod(source.stat().st_mode | 0o200)
