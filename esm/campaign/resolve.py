"""From a campaign file to its plan. The plan is a pure function of the file and of the files that it names."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import cftime
from pydantic import BaseModel

from esm.calendar import Duration, format_date
from esm.campaign import dates, defaults, notes, reanalysis
from esm.campaign.document import Document, located, validated
from esm.campaign.files import digest
from esm.campaign.inputs import InputFiles, map_paths
from esm.campaign.lineage import KNOWN_NAMES, Lineage
from esm.campaign.members import add_members, branches, choose_variants
from esm.campaign.plan import Branch, Experiment, Plan
from esm.campaign.schema import FORMAT, MAX_MEMBERS, MAX_SEGMENTS, CampaignKeys, ExperimentKeys, check_name
from esm.campaign.spelling import dumped, flatten, locked_keys, result_settings
from esm.cmip import planning
from esm.drivers import geography, registry
from esm.drivers.contract import Driver, Setup
from esm.errors import Key, SettingError, at_key
from esm.forcing.experiments import EXPERIMENTS, forcing_for
from esm.forcing.specification import ForcingSpec
from esm.geography.settings import Geography
from esm.settings import suggestion


def check_format(document: Document) -> None:
    version = str(document.data.get("format") or "")
    if version.isdecimal() and int(version) > FORMAT:
        raise document.error(("format",), f"format {version} is newer than this release reads. Upgrade esm-campaign.")


def resolve(document: Document, kept: defaults.Defaults | None = None) -> Plan:
    """`kept` are the defaults of the run directory that the plan is for."""
    check_format(document)
    return _Resolver(document, document.validate(CampaignKeys, document.data), kept or {}).plan()


def _merge(shared: Any, own: Any) -> Any:
    if not (isinstance(shared, dict) and isinstance(own, dict)):
        return own
    return shared | {name: _merge(shared.get(name), value) for name, value in own.items()}


class _Resolver:
    def __init__(self, document: Document, campaign: CampaignKeys, kept: defaults.Defaults) -> None:
        self.kept = defaults.merged(campaign.defaults, kept)
        self.present: dict[str, Mapping[str, str]] = {}
        self.document = document
        self.campaign = campaign
        self.files = InputFiles(document.path.absolute().parent, locked=campaign.format is not None)
        self.lineage = Lineage(document, campaign, locked=self.files.locked)
        self.experiments: dict[str, Experiment] = {}
        self.taken: dict[tuple[str, ...], str] = {}
        self.beginnings: dict[tuple[object, ...], Experiment] = {}
        self.notes: list[str] = []
        self.awaited: list[str] = []
        self.segments = 0.0
        self.members = 0

    def plan(self) -> Plan:
        with located(self.document, next(iter(self.lineage.keys))):
            shared_forcing = self._pinned(self.campaign.forcing)
        for name in self.lineage.order:
            with located(self.document, name):
                self._add(name, shared_forcing)
        try:
            name = self.campaign.name or check_name(self.document.path.stem)
        except ValueError as error:
            raise self.document.error((), f"{error}. Add `name:` to the campaign.") from None
        locked: dict[str, Any] = {"format": FORMAT, "name": name}
        if self.campaign.publish:
            locked["publish"] = dumped(self.campaign.publish)
        if not self.campaign.report:
            locked["report"] = False
        if shared_forcing:
            locked["forcing"] = dumped(self.files.staged(shared_forcing))
        if moved := defaults.moved(self.present, self.kept):
            self.notes.append(f"This run keeps the defaults that it began with: {moved}.")
        said, campaign = list(dict.fromkeys(self.notes)), self.campaign
        plan = Plan(name, self.experiments, self.files, locked, said, campaign.publish, campaign.report, self.awaited)
        locked["experiments"] = {
            key: locked_keys(starts, self.lineage.keys[key].parent, self.files)
            for key, starts in plan.by_name().items()
        }
        plan.keep_defaults(defaults.merged(self.present, self.kept))
        return plan

    def _pinned(self, forcing: ForcingSpec | None) -> ForcingSpec | None:
        forcing = self.files.anchor(forcing, "forcing")
        if forcing is None or self.files.locked:
            return forcing
        pinned = forcing.with_files_from(self.files.folder)
        return self.files.anchor(pinned, "forcing")

    def _anchored(self, world: Geography | None) -> Geography | None:
        if world is None or world.is_today:
            return None
        return self.files.anchor(world.spelled_out(), "model", "geography")

    def _merged(self, name: str) -> ExperimentKeys:
        own, shared = self.lineage.keys[name], self.campaign
        update: dict[str, Any] = {
            key: getattr(shared, key) for key in ("segment", "keep_restarts") if key not in own.model_fields_set
        }
        ours, theirs = own.model.model_dump(exclude_unset=True), shared.model.model_dump(exclude_unset=True)
        if {"name"} <= ours.get("driver", {}).keys() and ours["driver"]["name"] != theirs.get("driver", {}).get("name"):
            theirs.pop("driver", None)
        model = validated(type(own.model), _merge(theirs, ours) | {"geography": None}, "model")
        implies = model.driver.get("name") == "builtin" and not self.files.locked
        world = geography.implied_by(own.experiment_id or name) if implies else None
        for given in filter(None, (shared.model.geography, own.model.geography)):
            world = given.laid_over(world)
        update["model"] = model.model_copy(update={"geography": self._anchored(world)})
        ours, theirs = own.output.model_dump(exclude_unset=True), shared.output.model_dump(exclude_unset=True)
        if ours.keys() & {"variables", "request"}:
            theirs = {key: value for key, value in theirs.items() if key not in ("variables", "request")}
        ours |= {"attributes": _merge(theirs.get("attributes"), ours["attributes"])} if "attributes" in ours else {}
        output = self.files.anchor(validated(type(own.output), theirs | ours, "output"), "output")
        update["output"] = reanalysis.writing_climatology(output, self.lineage.compared.get(name, ()))
        if added := (update["output"].variables or ())[len(output.variables or ()) :]:
            self.notes.append(f"{name} also writes {', '.join(added)}, for a reanalysis' climatology.")
        if own.assimilate:
            settings = reanalysis.with_period(own.assimilate, self.lineage.free_name(name), update["model"].calendar)
            update["assimilate"] = reanalysis.with_files(settings, self.files, self.awaited)
        update["initial"] = self.files.anchor(own.initial, "initial")
        update["forcing"] = self._pinned(own.forcing)
        return own.model_copy(update=update)

    def _add(self, name: str, shared_forcing: ForcingSpec | None) -> None:
        keys = self._merged(name)
        experiment_id = self._experiment_id(name, keys)
        parent = self.experiments.get(self.lineage.parent_name(name) or "")
        length = dates.prediction_length(name, experiment_id, keys)
        starts = dates.start_dates(keys.starts, keys.model.calendar) if keys.starts else {}
        first: Experiment | None = None
        for start_name in starts or [""]:
            if start_name and keys.parent:
                start = format_date(starts[start_name])
                source = keys.parent.model_copy(update={"at": (start,)})
                keys = keys.model_copy(update={"parent": source, "start": start, "length": length})
            parents = branches(name, keys, keys.parent, parent) if keys.parent and parent else []
            experiment = self._experiment(name, experiment_id, keys, parents, shared_forcing)
            experiment.start_name, experiment.first_start = start_name, first
            if first is None:
                variants = choose_variants(experiment, parents, starts or {"": experiment.start}, self.taken)
            add_members(experiment, parents, variants)
            if keys.assimilate and keys.assimilate.climatology:
                free = self.experiments[keys.assimilate.climatology.experiment or ""]
                experiment.free_run = reanalysis.free_run(experiment, free, keys.assimilate)
            experiment.settings |= flatten(reanalysis.identity(experiment))
            self.notes += [*notes.about(experiment), *reanalysis.hindcast_notes(experiment)]
            self._note_copies(experiment)
            self.experiments[f"{name}/{start_name}" if first else name] = experiment
            first = first or experiment

    def _experiment(
        self,
        name: str,
        experiment_id: str,
        keys: ExperimentKeys,
        parents: list[Branch],
        shared_forcing: ForcingSpec | None,
    ) -> Experiment:
        parent = parents[0].member.experiment if parents else None
        branch = parent and (parents[0].date or parent.end)
        start, end = dates.span(name, experiment_id, keys, branch, parent.experiment_id if parent else "")
        members = len(parents) or keys.members or 1
        self._count(name, keys, members, start, end)
        protocol = experiment_id if experiment_id in EXPERIMENTS else "piControl"
        era = keys.output.mip_era
        forcing = forcing_for(protocol, start.year, shared_forcing, keys.forcing, mip_era=era)
        standard = forcing_for(protocol, start.year, mip_era=era).identity()
        changed_forcing = {agent: value for agent, value in forcing.identity().items() if value != standard.get(agent)}
        self.notes += notes.replaced_scales(name, standard, changed_forcing, keys.forcing)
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
                ranks=min(model.ranks, members) if keys.assimilate else model.ranks,
                ocean_ranks=model.ocean_ranks,
                parameters=model.parameters,
                radiation_calls=model.radiation_calls,
                options=options,
                forcing=forcing,
                forcing_before=parent.driver.setup.forcing if parent and parents[0].joins(start) else None,
                forcing_changed=bool(shared_forcing or keys.forcing),
                output=keys.output,
                digests=self.files.digests,
                starts_cold=not keys.parent and keys.initial in (None, "cold"),
                shared_configuration=self.campaign.model.configuration,
                shared_parameters=frozenset(model.parameters.keys() - self.lineage.keys[name].model.parameters.keys()),
                members=members,
                assimilation=keys.assimilate,
                geography=model.geography,
                alternation=keys.alternate,
                kept_defaults=self.kept,
            )
        )
        self.present |= driver.defaults_to_keep()
        if model.geography and not driver.geography_key():
            raise SettingError(("model", "geography"), "this driver's model brings its own geography. Remove the key.")
        if keys.alternate and not driver.alternates:
            raise SettingError(("alternate",), "this driver cannot run its ocean alone. Remove `alternate`.")
        if keys.alternate and (start.month, start.day) != (1, 1):
            raise SettingError(("alternate",), f"{name} alternates in whole years, so it must start on 1 January.")
        if driver.ocean_ranks >= model.ranks:
            raise SettingError(
                ("model", "ocean_ranks"),
                f"ocean_ranks is {model.ocean_ranks}, which leaves none of the {model.ranks} ranks of {name} for the "
                "atmosphere. Lower it, or raise `ranks`.",
            )
        inputs: dict[str, str] = {}

        def note_input(path: Path, key: Key) -> Path:
            inputs[".".join(map(str, key))] = self.files.digests[path]
            return path

        named = {"initial": keys.initial, "forcing": forcing, "output": keys.output, "assimilate": keys.assimilate}
        map_paths({"driver": options, "geography": model.geography, **named}, note_input)
        settings = result_settings(keys, driver, changed_forcing, self.files)
        spun_up = parent.spun_up if parent else None
        if keys.initial == "spun-up":
            spun_up = self._spun_up(driver)
            inputs["initial"] = spun_up.parent.name
        return Experiment(name, keys, driver, settings, inputs, parent, spun_up)

    def _spun_up(self, driver: Driver) -> Path:
        """The place in the run directory of its copy of the shipped state, which a later release leaves as it is."""
        with at_key("initial"):
            shipped = driver.shipped_state()
        present = self.files.digests.get(shipped) or digest(shipped)
        self.present[defaults.STATES] = {**self.present.get(defaults.STATES, {}), shipped.name: present}
        kept = self.kept.get(defaults.STATES, {}).get(shipped.name, present)
        place = Path("inputs", kept, shipped.name)
        if kept == present:
            self.files.digests[shipped] = kept
        elif self.files.locked and (self.files.folder / place).exists():
            self.files.digests[self.files.folder / place] = kept
        return place

    def _experiment_id(self, name: str, keys: ExperimentKeys) -> str:
        typed = keys.experiment_id or name
        if typed.casefold() in KNOWN_NAMES:
            return KNOWN_NAMES[typed.casefold()]
        vocabulary = {known.casefold(): known for known in planning.experiment_ids(keys.output)}
        if typed.casefold() in vocabulary:
            return vocabulary[typed.casefold()]
        remedy = (
            "" if keys.experiment_id else " Under a name of your own, add a line such as `experiment_id: piControl`."
        )
        raise SettingError(("experiment_id",), f"unknown experiment {typed}. {suggestion(typed, EXPERIMENTS)}{remedy}")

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
        self.members += members
        if self.members > MAX_MEMBERS:
            raise SettingError(("members",), f"the campaign passes the limit of {MAX_MEMBERS:,} members. Split it.")

    def _driver(self, keys: ExperimentKeys) -> tuple[type[Driver], BaseModel]:
        options = dict(keys.model.driver)
        name = str(options.pop("name", None) or "external")
        if name not in registry.installed():
            message = f"no driver named {name} is installed. {suggestion(name, registry.installed())}"
            raise SettingError(("model", "driver", "name"), message)
        driver = registry.load(name)
        if keys.assimilate:
            if (assimilating := driver.assimilating()) is None:
                raise SettingError(("assimilate",), f"the {name} driver cannot assimilate. Use the built-in model.")
            driver = assimilating
        if keys.model.radiation_calls and not driver.makes_radiation_calls:
            raise SettingError(("model", "radiation_calls"), f"the {name} driver makes no such calls. Remove them.")
        return driver, self.files.anchor(validated(driver.Options, options, "model", "driver"), "model", "driver")

    def _note_copies(self, experiment: Experiment) -> None:
        """QA would refuse them, but only after both have run."""
        settings = repr(sorted(pair for pair in experiment.settings.items() if not pair[0].startswith("output.")))
        for member in experiment.members:
            other = self.beginnings.setdefault((settings, member.origin, member.perturbation), experiment)
            if other.name != experiment.name and other.source_id == experiment.source_id:
                self.notes.append(
                    f"{experiment.name} starts from a state of {other.name}, with its settings, and would be a copy, "
                    "which QA refuses. Lengthen one, or give it more members, in place of the other."
                )
                return
