"""Sorting simulations into prediction systems, with the reanalyses and free ensembles that belong to them."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from qa.evaluation.catalogue import Simulation
from qa.evaluation.ensembles import HISTORICAL, Ensemble
from qa.evaluation.lineage import branch_of

REANALYSIS = "dcppA-assim"
_START = re.compile(r"^s\d+-|(?<=i)\d{6}")
_SEQUELS = ("historical-ext", "ssp245", "esm-ssp585")


def is_prediction(ensemble: Ensemble) -> bool:
    return bool(_START.search(ensemble.members[0].member))


def named_year(member: Simulation) -> int | None:
    """The year in the name of its start."""
    named = re.search(r"^s(\d{4})(?:\d\d)?-|i(\d{4})\d\dp", member.member)
    return int(named[1] or named[2]) if named else None


@dataclass(frozen=True)
class System:
    """The starts of one experiment and variant."""

    name: str
    starts: list[Ensemble]

    def members(self, variable: str) -> list[list[Simulation]]:
        """By start. All have the number that most starts have, and starts with fewer are left out."""
        having = [[member for member in start.members if variable in member.datasets] for start in self.starts]
        sizes = Counter(len(members) for members in having if members)
        size = max(sizes, key=lambda each: (sizes[each], -each), default=1)
        return [members[:size] for members in having if len(members) >= size]


def find_systems(ensembles: Sequence[Ensemble]) -> list[System]:
    groups: dict[tuple[str, str, str], dict[str, list[Ensemble]]] = {}
    for ensemble in filter(is_prediction, ensembles):
        first = ensemble.members[0]
        variant = re.sub(r"r\d+(?=i)", "", _START.sub("", first.member))
        groups.setdefault((first.run, first.source_id, first.experiment), {}).setdefault(variant, []).append(ensemble)
    return [
        System(experiment if len(variants) == 1 else f"{experiment} {variant}", starts)
        for (_, _, experiment), variants in groups.items()
        for variant, starts in variants.items()
    ]


def _relatives(ensemble: Ensemble, experiment_ids: Sequence[str], variable: str) -> list[Ensemble]:
    """The largest first."""
    found = (each for each in ensemble.relatives if each.experiment_id in experiment_ids and each.has(variable))
    source = ensemble.members[0].source_id
    return sorted(found, key=lambda each: (each.members[0].source_id != source, -len(each.members)))


def reanalysis_of(ensemble: Ensemble, variable: str) -> Ensemble | None:
    """The one that its files name as their parent; or else the only one."""
    found, branch = _relatives(ensemble, (REANALYSIS,), variable), branch_of(ensemble.members[0])
    named = [each for each in found if branch and any(member.member == branch.member for member in each.members)]
    return next(iter(named or found * (len(found) == 1)), None)


def uninitialised(ensemble: Ensemble, variable: str, count: int) -> list[list[Simulation]]:
    """The first members of the historical ensemble, each with the scenario member that carries it on."""
    free, sequels = (_relatives(ensemble, ids, variable) for ids in (HISTORICAL, _SEQUELS))
    later = [member for each in sequels[:1] for member in each.members if variable in member.datasets]
    members = [member for each in free[:1] for member in each.members if variable in member.datasets]
    return [[member, *(each for each in later if each.member == member.member)] for member in members[:count]]
