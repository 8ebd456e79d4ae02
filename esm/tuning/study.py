"""A campaign file with a `tune:` key: its checks, and the campaign of trials that it stands for."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from esm.calendar import Duration
from esm.campaign.document import Document
from esm.campaign.loading import find_campaign, plan_of
from esm.campaign.plan import Experiment, Plan
from esm.errors import InputError
from esm.settings import hash_of, suggestion
from esm.tuning.knobs import make_knob
from esm.tuning.schema import Mean, Target, TuneKeys
from esm.tuning.variables import check_extent, fraction_variables, monthly_variable


@dataclass(frozen=True)
class Trial:
    """One set of parameter values, with which each tuned experiment is run."""

    label: str
    changes: tuple[tuple[str, float], ...] = ()  # from the start
    is_probe: bool = False


START = Trial("start")


class Study:
    """Making one checks everything and writes nothing."""

    def __init__(self, campaign: str | Path) -> None:
        self.document = document = Document.read(find_campaign(campaign))
        self.base = plan_of(document)
        if document.data.get("tune") is None:
            raise document.error((), "the campaign has no `tune` key. `esm init --from tuning` writes one to copy.")
        self.keys = document.validate(TuneKeys, document.data["tune"], ("tune",))
        self.targets = self.keys.targets
        self.sources = {name: self._sources(name, target) for name, target in self.targets.items()}
        measured = {experiment for sources in self.sources.values() for experiment in sources}
        ancestors = {each for experiment in measured for each in _line(experiment)}
        self.needed = [each for each in self.base.experiments.values() if each in ancestors]
        self.tuned = [each for each in self.needed if measured.intersection(_line(each))]
        self.knobs = []
        for name, keys in self.keys.parameters.items():
            with self._at("parameters", name):
                self.knobs.append(make_knob(name, keys, self.tuned))
        for experiment in self.tuned:
            self._check_dates(experiment, measured=experiment in measured)
        for name, target in self.targets.items():
            self._check_target(name, target)

    @contextmanager
    def _at(self, *key: str) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise self.document.error(("tune", *key), str(error)) from None

    def _sources(self, name: str, target: Target) -> list[Experiment]:
        """The experiment that is measured, and the one that is subtracted."""
        known = {name.casefold(): experiment for name, experiment in self.base.experiments.items()}
        if target.experiment is None and len(known) > 1:
            with self._at("targets", name):
                raise InputError(f"{name} needs an `experiment`. Choose from {', '.join(self.base.experiments)}.")
        found = []
        for key, typed in (("experiment", target.experiment or next(iter(known))), ("minus", target.minus)):
            with self._at("targets", name, key):
                if typed and typed.casefold() not in known:
                    raise InputError(f"{typed} is not in this campaign. {suggestion(typed, self.base.experiments)}")
                if typed and known[typed.casefold()] in found:
                    raise InputError(f"{name} subtracts {typed} from itself. Name another experiment.")
            found += [known[typed.casefold()]] if typed else []
        return found

    def _check_dates(self, experiment: Experiment, *, measured: bool) -> None:
        name = experiment.name
        with self._at():
            if experiment.keys.assimilate or experiment.keys.starts:
                raise InputError(f"{name} assimilates or has `starts`, and only free runs can be tuned. Tune another.")
            if experiment.keys.until:
                raise InputError(f"{name} is tuned, so its runs must be alike. Give it a length in place of `until`.")
            if measured and experiment.start.day != 1:
                raise InputError(f"targets are made of monthly means. Start {name} on the first of a month.")
        with self._at("probe"):
            if (length := self._probe_length(experiment)) and length.after(experiment.start) > experiment.end:
                raise InputError(f"the probes are longer than {name}. Shorten them, or lengthen it.")
        with self._at("skip"):
            if measured and self.years(experiment, probe=True) * len(experiment.members) < 2:
                raise InputError(
                    f"the noise cannot be told from fewer than two whole years of {name}, after what is skipped. "
                    "Lengthen the runs, or add members."
                )

    def _check_target(self, name: str, target: Target) -> None:
        sources = self.sources[name]
        for experiment in sources:
            for key, terms, pressure in (("mean", target.mean, target.pressure), ("per", target.per or {}, None)):
                with self._at("targets", name, key):
                    variables = [monthly_variable(experiment, variable, pressure) for variable in terms]
                    check_extent(variables, target if key == "mean" else Mean())
            with self._at("targets", name, "over"):
                if target.over and "sftlf" not in fraction_variables(experiment):
                    raise InputError(f"{experiment.name} writes no land mask. Add fx.sftlf to output.variables.")
        shapes = {(len(each.members), self.years(each), self.years(each, probe=True)) for each in sources}
        with self._at("targets", name, "minus"):
            if len(shapes) > 1:
                names = " and ".join(each.name for each in sources)
                raise InputError(f"{names} are subtracted year by year. Give them the same length and members.")

    def _probe_length(self, experiment: Experiment) -> Duration | None:
        """None where it keeps its own, as a parent does, whose children would otherwise lose their branch dates."""
        is_parent = any(each.parent is experiment for each in self.tuned)
        return Duration.parse(self.keys.probe) if self.keys.probe and not is_parent else None

    def years(self, experiment: Experiment, *, probe: bool = False) -> int:
        """The whole years that are averaged."""
        span = (probe and self._probe_length(experiment)) or Duration.between(experiment.start, experiment.end)
        return max(span.months - self.keys.skipped_months, 0) // 12

    def trial(self, label: str, values: Sequence[float]) -> Trial:
        changes = sorted(
            (knob.name, value) for knob, value in zip(self.knobs, values, strict=True) if value != knob.start
        )
        return Trial(label, tuple(changes))

    def probes(self) -> list[tuple[Trial, Trial]]:
        """A step down and a step up for each parameter. At a bound of its range, the start stands for one."""
        pairs = []
        for knob in self.knobs:
            down, up = (
                START if value == knob.start else Trial(f"{knob.name}.{way}", ((knob.name, value),), is_probe=True)
                for way, value in zip(("down", "up"), knob.probes, strict=True)
            )
            pairs.append((down, up))
        return pairs

    def name(self, experiment: Experiment, trial: Trial) -> str:
        return f"{experiment.name}.{trial.label}.{self._tag(experiment, trial)}"

    def _tag(self, experiment: Experiment, trial: Trial) -> str:
        """Names a run by its settings, so that an edited file reuses what still holds and runs the rest anew."""
        line = _line(experiment)
        origins = [[each.keys.parent and each.keys.parent.model_dump(), each.inputs.get("initial")] for each in line]
        return hash_of([trial.label, trial.changes, [each.settings for each in line], origins])[:6]

    def plan(self, trials: Sequence[Trial]) -> Plan:
        """The trials as an ordinary campaign. What they branch from runs once, as it stands."""
        data = self.document.data
        typed = {name.casefold(): (name, keys or {}) for name, keys in data["experiments"].items()}
        experiments, lines = {}, dict(self.document.lines)
        for experiment in self.needed:
            name, keys = typed[experiment.name.casefold()]
            if experiment not in self.tuned:
                experiments[name] = keys
                continue
            for trial in trials:
                experiments[self.name(experiment, trial)] = self._varied(experiment, keys, trial)
                lines["experiments", self.name(experiment, trial)] = lines["experiments", name]
        derived = data | {"name": self.base.name, "experiments": experiments, "publish": None, "report": "false"}
        return plan_of(replace(self.document, data=derived, lines=lines))

    def _varied(self, experiment: Experiment, keys: dict[str, Any], trial: Trial) -> dict[str, Any]:
        parameters = experiment.keys.model.parameters | {name: repr(value) for name, value in trial.changes}
        varied = keys | {
            "experiment_id": experiment.experiment_id,
            "variant": experiment.members[0].label,
            "model": (keys.get("model") or {}) | {"parameters": parameters},
            # Each trial is a model of its own, so its members keep their labels and with them their perturbations.
            "output": (keys.get("output") or {})
            | {"source_id": f"{experiment.source_id[:57]}-{self._tag(experiment, trial)}"},
        }
        if experiment.keys.parent and experiment.parent in self.tuned:
            parent = {"experiment": self.name(experiment.parent, trial)}
            varied["from"] = experiment.keys.parent.model_dump(mode="json", exclude_defaults=True) | parent
        if trial.is_probe and self._probe_length(experiment):
            varied |= {"length": self.keys.probe, "end": None}
        return varied


def _line(experiment: Experiment) -> list[Experiment]:
    """It and its ancestors."""
    return [experiment, *_line(experiment.parent)] if experiment.parent else [experiment]
