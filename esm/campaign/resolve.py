"""From a campaign file to its plan. The plan is a pure function of the file and of the files that it names."""

from collections.abc import Iterator
from contextlib import contextmanager
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from typing import Any

import cftime
from pydantic import BaseModel

from esm.calendar import LAST_YEAR, Duration, days_in_month, format_date, make_date, short_date
from esm.campaign.document import Document, validated
from esm.campaign.inputs import InputFiles, map_paths
from esm.campaign.members import add_members, branches, date_at
from esm.campaign.plan import Branch, Experiment, Plan
from esm.campaign.schema import FORMAT, MAX_MEMBERS, MAX_SEGMENTS, CampaignKeys, ExperimentKeys, check_name
from esm.cmip import planning
from esm.drivers import registry
from esm.drivers.contract import Driver, Setup
from esm.drivers.settings import suggestion
from esm.errors import InputError, SettingError
from esm.forcing.experiments import EXPERIMENTS, forcing_for
from esm.forcing.experiments import experiment as known_experiment
from esm.forcing.specification import ForcingSpec

_KNOWN = {name.casefold(): name for name in EXPERIMENTS}
_OUTPUT_MAY_CHANGE = {"waivers", "dedicated_rank", "deflate"}


@contextmanager
def located(document: Document, experiment: str, *key: str) -> Iterator[None]:
    """Give errors the line of their key: in the experiment if it is set there, or else among the shared keys."""
    try:
        yield
    except InputError as error:
        relative = error.key if isinstance(error, SettingError) else key
        typed = [name for name in document.data["experiments"] if name.casefold() == experiment.casefold()]
        own = ("experiments", typed[0])
        for length in range(len(relative), 0, -1):
            for candidate in ((*own, *relative[:length]), relative[:length]):
                if candidate in document.lines:
                    raise document.error(candidate, str(error)) from None
        raise document.error(own, str(error)) from None


def check_format(document: Document) -> None:
    version = str(document.data.get("format") or "")
    if version.isdecimal() and int(version) > FORMAT:
        raise document.error(("format",), f"format {version} is newer than this release reads. Upgrade esm-campaign.")


def resolve(document: Document) -> Plan:
    check_format(document)
    return _Resolver(document, document.validate(CampaignKeys, document.data)).plan()


def flatten(mapping: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in mapping.items():
        flat |= flatten(value, f"{prefix}{name}.") if isinstance(value, dict) else {f"{prefix}{name}": value}
    return flat


def _dump(model: BaseModel, exclude: set[str] | None = None) -> dict[str, Any]:
    return model.model_dump(mode="json", by_alias=True, exclude_defaults=True, exclude=exclude)


def _merge(shared: Any, own: Any) -> Any:
    if not (isinstance(shared, dict) and isinstance(own, dict)):
        return own
    return shared | {name: _merge(shared.get(name), value) for name, value in own.items()}


def _joins(parent: Branch, start: cftime.datetime) -> bool:
    """As text, since the two may have different calendars."""
    return parent.date is not None and format_date(parent.date) == format_date(start)


class _Resolver:
    def __init__(self, document: Document, campaign: CampaignKeys) -> None:
        self.document = document
        self.campaign = campaign
        self.files = InputFiles(document.path.absolute().parent, locked=campaign.format is not None)
        self.experiments: dict[str, Experiment] = {}
        self.taken: dict[tuple[str, ...], str] = {}
        self.notes: list[str] = []
        self.segments = 0.0
        self.keys: dict[str, ExperimentKeys] = {}
        self.names: dict[str, str] = {}  # by their folded case, since `picontrol` means piControl
        for typed, keys in campaign.experiments.items():
            if typed.casefold() in self.names:
                message = f"duplicate experiment: {typed} and {self.names[typed.casefold()]} differ only in case."
                raise document.error(("experiments", typed), f"{message} Keep one, or rename it.")
            name = typed if self.files.locked else _KNOWN.get(typed.casefold(), typed)
            self.names[typed.casefold()] = name
            self.keys[name] = keys

    def plan(self) -> Plan:
        with located(self.document, next(iter(self.keys))):
            shared_forcing = self._pinned(self.campaign.forcing)
        for name in self._parents_first():
            with located(self.document, name):
                self.experiments[name] = self._experiment(name, shared_forcing)
        try:
            name = self.campaign.name or check_name(self.document.path.stem)
        except ValueError as error:
            raise self.document.error((), f"{error}. Add `name:` to the campaign.") from None
        locked: dict[str, Any] = {"format": FORMAT, "name": name}
        if self.campaign.publish:
            locked["publish"] = _dump(self.campaign.publish)
        if not self.campaign.report:
            locked["report"] = False
        if shared_forcing:
            locked["forcing"] = _dump(self.files.staged(shared_forcing))
        locked["experiments"] = {key: self._locked(experiment) for key, experiment in self.experiments.items()}
        return Plan(name, self.experiments, self.files, locked, self.notes, self.campaign.publish, self.campaign.report)

    def _parent_name(self, name: str) -> str | None:
        source = self.keys[name].parent
        if source and source.experiment.casefold() not in self.names:
            others = [other for other in self.keys if other != name]
            message = f"{name} starts from {source.experiment}, which is not in this campaign."
            raise SettingError(("from", "experiment"), f"{message} {suggestion(source.experiment, others)}")
        return self.names[source.experiment.casefold()] if source else None

    def _parents_first(self) -> list[str]:
        """In the order of the file as far as possible, since that order settles variant labels."""
        parents = {}
        for name in self.keys:
            with located(self.document, name):
                parents[name] = self._parent_name(name)
        try:
            TopologicalSorter({name: [parent] if parent else [] for name, parent in parents.items()}).prepare()
        except CycleError as error:
            cycle = error.args[1][::-1]
            with located(self.document, cycle[0], "from"):
                message = f"the experiments form a cycle: {' from '.join(cycle)}."
                raise InputError(f"{message} Give one of them `initial: cold` in place of `from`.") from None
        order: dict[str, None] = {}
        for name in self.keys:
            line = [name]
            while (parent := parents[line[-1]]) and parent not in order:
                line.append(parent)
            order |= dict.fromkeys(reversed(line))
        return list(order)

    def _pinned(self, forcing: ForcingSpec | None) -> ForcingSpec | None:
        forcing = self.files.anchor(forcing, "forcing")
        if forcing is None or self.files.locked:
            return forcing
        pinned = forcing.with_files_from(self.files.folder)
        return self.files.anchor(pinned, "forcing")

    def _merged(self, own: ExperimentKeys) -> ExperimentKeys:
        shared = self.campaign
        update: dict[str, Any] = {
            key: getattr(shared, key) for key in ("segment", "keep_restarts") if key not in own.model_fields_set
        }
        ours, theirs = own.model.model_dump(exclude_unset=True), shared.model.model_dump(exclude_unset=True)
        if {"name"} <= ours.get("driver", {}).keys() and ours["driver"]["name"] != theirs.get("driver", {}).get("name"):
            theirs.pop("driver", None)
        update["model"] = validated(type(own.model), _merge(theirs, ours), "model")
        ours, theirs = own.output.model_dump(exclude_unset=True), shared.output.model_dump(exclude_unset=True)
        if ours.keys() & {"variables", "request"}:
            theirs = {key: value for key, value in theirs.items() if key not in ("variables", "request")}
        update["output"] = self.files.anchor(validated(type(own.output), theirs | ours, "output"), "output")
        update["initial"] = self.files.anchor(own.initial, "initial")
        update["forcing"] = self._pinned(own.forcing)
        return own.model_copy(update=update)

    def _experiment(self, name: str, shared_forcing: ForcingSpec | None) -> Experiment:
        keys = self._merged(self.keys[name])
        experiment_id = self._experiment_id(name, keys)
        parent = self.experiments.get(self._parent_name(name) or "")
        parents = branches(name, keys, keys.parent, parent) if keys.parent and parent else []
        start, end = self._dates(name, experiment_id, keys, parents)
        self._count(name, keys, len(parents) or keys.members or 1, start, end)
        protocol = experiment_id if experiment_id in EXPERIMENTS else "piControl"
        era = keys.output.mip_era
        forcing = forcing_for(protocol, start.year, shared_forcing, keys.forcing, mip_era=era)
        standard = forcing_for(protocol, start.year, mip_era=era).identity()
        changed_forcing = {agent: value for agent, value in forcing.identity().items() if value != standard.get(agent)}
        driver_class, options = self._driver(keys)
        model = keys.model
        driver = driver_class(
            Setup(
                experiment=name,
                experiment_id=experiment_id,
                start=start,
                end=end,
                calendar=model.calendar,
                configuration=model.configuration,
                resolution=model.resolution,
                ranks=model.ranks,
                ocean_ranks=model.ocean_ranks,
                parameters=model.parameters,
                radiation_calls=model.radiation_calls,
                options=options,
                forcing=forcing,
                forcing_before=parent.driver.setup.forcing if parent and _joins(parents[0], start) else None,
                forcing_changed=bool(shared_forcing or keys.forcing),
                output=keys.output,
                digests=self.files.digests,
                starts_cold=not keys.parent and keys.initial in (None, "cold"),
                shared_configuration=self.campaign.model.configuration,
                shared_parameters=frozenset(model.parameters.keys() - self.keys[name].model.parameters.keys()),
            )
        )
        if driver.ocean_ranks >= model.ranks:
            raise SettingError(
                ("model", "ocean_ranks"),
                f"ocean_ranks is {model.ocean_ranks}, which leaves none of the {model.ranks} ranks of {name} for the "
                "atmosphere. Lower it, or raise `ranks`.",
            )
        inputs: dict[str, str] = {}

        def note_input(path: Path, key: tuple[str | int, ...]) -> Path:
            inputs[".".join(map(str, key))] = self.files.digests[path]
            return path

        map_paths({"driver": options, "initial": keys.initial, "forcing": forcing, "output": keys.output}, note_input)
        experiment = Experiment(name, keys, driver, self._settings(keys, driver, changed_forcing), inputs, parent)
        add_members(experiment, parents, self.taken)
        self._note(experiment)
        return experiment

    def _experiment_id(self, name: str, keys: ExperimentKeys) -> str:
        typed = keys.experiment_id or name
        if typed.casefold() in _KNOWN:
            return _KNOWN[typed.casefold()]
        vocabulary = {known.casefold(): known for known in planning.experiment_ids(keys.output)}
        if typed.casefold() in vocabulary:
            return vocabulary[typed.casefold()]
        remedy = (
            "" if keys.experiment_id else " Under a name of your own, add a line such as `experiment_id: piControl`."
        )
        raise SettingError(("experiment_id",), f"unknown experiment {typed}. {suggestion(typed, EXPERIMENTS)}{remedy}")

    def _dates(
        self, name: str, experiment_id: str, keys: ExperimentKeys, parents: list[Branch]
    ) -> tuple[cftime.datetime, cftime.datetime]:
        calendar = keys.model.calendar
        known = known_experiment(experiment_id, keys.output.mip_era) if experiment_id in EXPERIMENTS else None
        if known is None and not (keys.start and (keys.length or keys.end)):
            raise InputError(f"{experiment_id} has no default dates. Give it `start` and `length`.")
        if keys.start or known is None:
            start = date_at(keys.start or "", calendar, "start")
        elif parents:
            theirs = parents[0].member.experiment
            branch = parents[0].date or theirs.end
            follows_on = known.fixed_dates and getattr(EXPERIMENTS.get(theirs.experiment_id), "fixed_dates", False)
            year = branch.year if follows_on and known.start <= branch.year < known.end else known.start
            start = make_date(
                year, branch.month, min(branch.day, days_in_month(year, branch.month, calendar)), calendar
            )
        else:
            start = make_date(known.start, 1, 1, calendar)
        if keys.length:
            end = Duration.parse(keys.length).after(start)
        elif keys.end or known is None:
            end = date_at(keys.end or "", calendar, "end")
        else:
            end = make_date(known.end, 1, 1, calendar) if known.fixed_dates else Duration(12 * known.years).after(start)
        if end <= start:
            message = f"{name} would start in {short_date(start)} and end in {short_date(end)}."
            raise SettingError(("end" if keys.end else "start",), f"{message} Give a later `end`, or a `length`.")
        if end > make_date(LAST_YEAR + 1, 1, 1, calendar):
            raise SettingError(
                ("length",), f"{name} would run past the year {LAST_YEAR}. Start earlier, or shorten it."
            )
        return start, end

    def _count(
        self, name: str, keys: ExperimentKeys, members: int, start: cftime.datetime, end: cftime.datetime
    ) -> None:
        years = (end - start).days / 365.25
        self.segments += members * max(1.0, years / Duration.parse(keys.segment).approximate_years)
        if self.segments > MAX_SEGMENTS:
            raise SettingError(
                ("segment",),
                f"with {name} the campaign has about {self.segments:,.0f} segments, and the limit is "
                f"{MAX_SEGMENTS:,}. Lengthen `segment`, or split the campaign.",
            )
        if len(self.taken) + members > MAX_MEMBERS:
            raise SettingError(("members",), f"the campaign passes the limit of {MAX_MEMBERS:,} members. Split it.")

    def _driver(self, keys: ExperimentKeys) -> tuple[type[Driver], BaseModel]:
        options = dict(keys.model.driver)
        name = str(options.pop("name", None) or "external")
        if name not in registry.installed():
            message = f"no driver named {name} is installed. {suggestion(name, registry.installed())}"
            raise SettingError(("model", "driver", "name"), message)
        driver = registry.load(name)
        if keys.model.radiation_calls and not driver.makes_radiation_calls:
            raise SettingError(("model", "radiation_calls"), f"the {name} driver makes no such calls. Remove them.")
        return driver, self.files.anchor(validated(driver.Options, options, "model", "driver"), "model", "driver")

    def _model_keys(self, keys: ExperimentKeys, driver: Driver, options: dict[str, Any]) -> dict[str, Any]:
        calls = {name: _dump(call) for name, call in keys.model.radiation_calls.items()}
        named = {"configuration": driver.configuration, "resolution": driver.resolution, "radiation_calls": calls}
        return {key: value for key, value in named.items() if value} | {
            "calendar": keys.model.calendar,
            "driver": {"name": keys.model.driver.get("name") or "external", **options},
        }

    def _settings(self, keys: ExperimentKeys, driver: Driver, forcing: dict[str, Any]) -> dict[str, Any]:
        options = _dump(self.files.by_content(driver.setup.options), set(driver.code_options))
        output = _dump(self.files.by_content(keys.output), _OUTPUT_MAY_CHANGE)
        if "variables" in output:
            output["variables"] = sorted(set(output["variables"]))
        settings = {
            "experiment_id": driver.setup.experiment_id,
            "start": format_date(driver.setup.start),
            "model": self._model_keys(keys, driver, options) | {"parameters": dict(driver.parameters())},
            "forcing": forcing,
            "output": output,
        }
        return flatten(settings)

    def _locked(self, experiment: Experiment) -> dict[str, Any]:
        """Defaults are spelled out, so that a later release with other defaults reads the same plan."""
        keys, driver = experiment.keys, experiment.driver
        model = self._model_keys(keys, driver, _dump(self.files.staged(driver.setup.options)))
        applied = experiment.driver.parameters()
        parameters = {name: text for name, text in keys.model.parameters.items() if name in applied}
        return {
            "experiment_id": experiment.experiment_id,
            "start": format_date(experiment.start),
            "end": format_date(experiment.end),
            "segment": keys.segment,
            "members": len(experiment.members),
            "variant": experiment.members[0].label,
            "model": model | keys.model.model_dump(include={"ranks", "ocean_ranks"}) | {"parameters": parameters},
        } | _dump(
            self.files.staged(keys),
            {"experiment_id", "start", "end", "length", "segment", "members", "variant", "model"},
        )

    def _note(self, experiment: Experiment) -> None:
        if experiment.keys.perturb is not None and not any(member.perturbation for member in experiment.members):
            self.notes.append(f"{experiment.name}: `perturb` has no effect, since no two members share a state.")
        parent = experiment.members[0].parent
        pair = (experiment, parent.member.experiment) if parent else (experiment, experiment)
        dated = all(getattr(EXPERIMENTS.get(each.experiment_id), "fixed_dates", False) for each in pair)
        if parent and dated and parent.date and not _joins(parent, experiment.start):
            self.notes.append(
                f"{experiment.name} starts in {short_date(experiment.start)} from the state of {pair[1].name} in "
                f"{short_date(parent.date)}, so the two do not join. An `end` is exclusive: to run through 2014, "
                "write `end: 2015`."
            )
