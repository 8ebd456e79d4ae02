"""The experiments of a campaign file by their proper names, and which must come before which."""

from graphlib import CycleError, TopologicalSorter

from esm.assimilation.settings import Assimilation
from esm.campaign.document import Document, located
from esm.campaign.schema import CampaignKeys, ExperimentKeys
from esm.errors import InputError, SettingError
from esm.forcing.experiments import EXPERIMENTS
from esm.settings import suggestion

KNOWN_NAMES = {name.casefold(): name for name in EXPERIMENTS}


class Lineage:
    def __init__(self, document: Document, campaign: CampaignKeys, *, locked: bool) -> None:
        self.document, self.campaign = document, campaign
        self.keys: dict[str, ExperimentKeys] = {}
        self.names: dict[str, str] = {}  # by their folded case, since `picontrol` means piControl
        for typed, keys in campaign.experiments.items():
            if typed.casefold() in self.names:
                message = f"duplicate experiment: {typed} and {self.names[typed.casefold()]} differ only in case."
                raise document.error(("experiments", typed), f"{message} Keep one, or rename it.")
            name = typed if locked else KNOWN_NAMES.get(typed.casefold(), typed)
            self.names[typed.casefold()] = name
            self.keys[name] = self._with_implied(name, keys)
        self.compared: dict[str, list[str]] = {}  # the variables that reanalyses need of an experiment
        self.order = self._parents_first()

    def _with_implied(self, name: str, keys: ExperimentKeys) -> ExperimentKeys:
        """The built-in model's dcppA-assim assimilates, even if the campaign does not say what."""
        model = keys.model if "driver" in keys.model.model_fields_set else self.campaign.model
        implied = (keys.experiment_id or name).casefold() == "dcppa-assim" and model.driver.get("name") == "builtin"
        if implied and not (keys.assimilate or keys.starts or keys.until):
            return keys.model_copy(update={"assimilate": Assimilation()})
        return keys

    def _named(self, name: str, typed: str, relation: str, *key: str) -> str:
        if typed.casefold() not in self.names:
            others = [other for other in self.keys if other != name]
            message = f"{name} {relation} {typed}, which is not in this campaign."
            raise SettingError(key, f"{message} {suggestion(typed, others)}")
        return self.names[typed.casefold()]

    def parent_name(self, name: str) -> str | None:
        source = self.keys[name].parent
        return self._named(name, source.experiment, "starts from", "from", "experiment") if source else None

    def free_name(self, name: str, seen: tuple[str, ...] = ()) -> str | None:
        """The ensemble that gives a reanalysis its climatology: by default its parent, or that one's own choice."""
        settings = self.keys[name].assimilate
        if settings is None or settings.method == "full-field" or name in seen:
            return None
        if typed := settings.climatology and settings.climatology.experiment:
            return self._named(name, typed, "takes its climatology from", "assimilate", "climatology", "experiment")
        parent = self.parent_name(name)
        return self.free_name(parent, (*seen, name)) if parent and self.keys[parent].assimilate else parent

    def _parents_first(self) -> list[str]:
        """In the order of the file as far as possible, since that order settles variant labels."""
        before: dict[str, list[str]] = {}
        for name, keys in self.keys.items():
            with located(self.document, name):
                free = self.free_name(name)
                before[name] = list(filter(None, (self.parent_name(name), free)))
            if free and keys.assimilate:
                self.compared.setdefault(free, []).extend(keys.assimilate.compared)
        try:
            TopologicalSorter(before).prepare()
        except CycleError as error:
            cycle = error.args[1][::-1]
            with located(self.document, cycle[0], "from"):
                message = f"the experiments form a cycle: {' from '.join(cycle)}."
                raise InputError(f"{message} Give one of them `initial: cold` in place of `from`.") from None
        order: dict[str, None] = {}
        waiting = list(reversed(self.keys))
        while waiting:
            if earlier := [other for other in before[waiting[-1]] if other not in order]:
                waiting += reversed(earlier)
            else:
                order[waiting.pop()] = None
        return list(order)
