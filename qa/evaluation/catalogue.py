"""Sorting files into simulations, by their names where those are CMIP's."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from esm.cmip.naming import NAME_FACETS
from esm.errors import InputError
from qa.evaluation import variables
from qa.evaluation.cache import Cache
from qa.evaluation.datasets import Dataset
from qa.evaluation.results import UnavailableError
from qa.files import TIME_RANGE, UnreadableError, find_files, open_file, version_of
from qa.run_directories import is_run_directory

CacheChoice = str | Path | bool  # a folder; or True for qa/cache in a run directory and the user's cache elsewhere

_MEMBER = re.compile(r"(s\d+-)?r\d+i\w+p\d+f\d+")
_TODAYS_WORLD = ("piControl", "piControl-spinup", "historical", "amip", "1pctCO2", "abrupt-4xCO2", "ssp585")


@dataclass(eq=False)
class Simulation:
    """One member of one experiment."""

    run: str  # the name of its run directory, or of its model if the files came without one
    source_id: str
    experiment: str  # as the campaign names it
    experiment_id: str
    member: str
    datasets: dict[str, Dataset] = field(default_factory=dict)
    fixed: dict[str, Dataset] = field(default_factory=dict)

    @property
    def years(self) -> frozenset[int]:
        """The whole years of its air temperature, or else of its first variable."""
        try:
            return self.main.years
        except UnavailableError:
            return frozenset()

    @property
    def main(self) -> Dataset:
        return self.datasets.get("tas") or next(iter(self.datasets.values()))

    def first_of(self, *names: str) -> Dataset:
        """The first variable that there is, of some that serve alike."""
        return self[next((name for name in names if name in self.datasets), names[0])]

    def __getitem__(self, name: str) -> Dataset:
        if name not in self.datasets:
            raise lacking([name])
        return self.datasets[name]


def lacking(names: Sequence[str]) -> UnavailableError:
    return UnavailableError(f"It needs {', '.join(f'{variables.TABLES[name]}.{name}' for name in names)}.")


class _Name(NamedTuple):
    source_id: str
    experiment_id: str
    member: str
    variable: str
    yearly: bool
    grid_label: str


def run_names(paths: Sequence[Path]) -> dict[Path, str]:
    """The shortest end of each run directory's path that tells it from the others."""
    runs = list(dict.fromkeys(path.resolve() for path in paths if is_run_directory(path)))
    depth = 1
    while len({run.parts[-depth:] for run in runs}) < len(runs):
        depth += 1
    return {run: "/".join(run.parts[-depth:]).encode(errors="replace").decode() for run in runs}


def find_simulations(paths: Sequence[Path], cache: CacheChoice = True) -> list[Simulation]:
    from platformdirs import user_cache_path

    named = None if isinstance(cache, bool) else Path(cache)
    if named and named.is_file():
        raise InputError(f"{named} is a file. Give --cache a folder.")

    def kept(default: Path) -> Cache:
        return Cache(named or (default if cache else None))

    simulations = []
    for folder, run in run_names(paths).items():
        simulations += _sorted_out(list(_recorded(folder)), run, kept(folder / "qa" / "cache"), shared=bool(named))
    if loose := [path for path in paths if not is_run_directory(path)]:
        files = [("", file) for file in find_files(loose)]
        simulations += _sorted_out(files, "", kept(user_cache_path("esm-campaign") / "evaluation"), shared=True)
    return simulations


def _recorded(folder: Path) -> Iterator[tuple[str, Path]]:
    """The committed files, wherever they are now. The folders may also hold rewound work."""
    from esm.campaign.store import RunDirectory

    run = RunDirectory.open(folder)
    for member in run.members():
        for record in run.records(member):
            wanted = [file for file in record.outputs if _identified(Path(file.name), readable=False)]
            yield from ((member[0], path) for path in run.output_paths(record.model_copy(update={"outputs": wanted})))


def _identified(path: Path, readable: bool = True) -> _Name | None:
    parts = TIME_RANGE.sub("", path.stem).split("_")
    facets = next(
        (dict(zip(names, parts, strict=True)) for names in NAME_FACETS.values() if len(names) == len(parts)), {}
    )
    if path.stem.endswith("-clim"):
        return None
    if not _MEMBER.fullmatch(facets.get("member_id") or facets.get("variant_label", "")):
        facets = _facets_inside(path) if readable else {}
    if facets.get("branding_suffix"):
        found = variables.from_cmip7(
            *(facets[key] for key in ("variable_id", "branding_suffix", "frequency", "region"))
        )
    else:
        found = variables.from_cmip6(facets.get("variable_id", ""), facets.get("table_id", ""))
    if found is None:
        return None
    member = facets.get("member_id") or facets["variant_label"]
    return _Name(facets["source_id"], facets["experiment_id"], member, *found, facets["grid_label"])


def _facets_inside(path: Path) -> dict[str, str]:
    try:
        with open_file(path) as file:
            facets = {key: file.text(key) for names in NAME_FACETS.values() for key in names}
            start = file.text("sub_experiment_id")
    except UnreadableError:
        return {}
    return facets | {"member_id": f"{start}-{facets['variant_label']}" if start not in ("", "none") else ""}


def _sorted_out(files: list[tuple[str, Path]], run: str, cache: Cache, shared: bool) -> list[Simulation]:
    """Of several datasets for one variable, the monthly one on the native grid in its newest version is taken."""
    found: dict[tuple[str, str, str, str], dict[str, dict[tuple[bool, bool, str, str], list[Path]]]] = {}
    for experiment, path in files:
        if name := _identified(path):
            key = (name.source_id, experiment or name.experiment_id, name.experiment_id, name.member)
            rank = (not name.yearly, name.grid_label == "gn", name.grid_label, "" if run else version_of(path))
            found.setdefault(key, {}).setdefault(name.variable, {}).setdefault(rank, []).append(path)
    simulations = []
    for key in sorted(found, key=lambda key: (*key[:3], [part.zfill(6) for part in re.split(r"(\d+)", key[3])])):
        simulation = Simulation(run or key[0], *key)
        for variable, candidates in found[key].items():
            paths = sorted(candidates[max(candidates)], key=lambda path: (len(path.name), path.name))
            constant = variables.TABLES[variable].endswith("fx")
            if not constant:
                _refuse_copies(paths)
            place = os.path.realpath(paths[0].parent) if shared else ""
            dataset = Dataset(variable, paths, simulation.fixed, cache, f"{place} {key} {variable}")
            (simulation.fixed if constant else simulation.datasets)[variable] = dataset
        simulations.append(simulation)
    _share_fixed_fields(simulations)
    return [simulation for simulation in simulations if simulation.datasets]


def _refuse_copies(paths: list[Path]) -> None:
    for first, second in pairwise(paths):
        if first.name == second.name:
            raise InputError(
                f"{first.name} is both in {first.parent} and in {second.parent}. "
                "Name one of the folders, or the run directories that hold them."
            )


def _share_fixed_fields(simulations: list[Simulation]) -> None:
    """Centres publish cell areas and masks for only some members and experiments. Past worlds lend theirs to none."""
    of_experiment: dict[tuple[str, str], dict[str, Dataset]] = {}
    of_model: dict[str, dict[str, Dataset]] = {}
    for each in simulations:
        of_experiment.setdefault((each.source_id, each.experiment), {}).update(each.fixed)
        if each.experiment_id in _TODAYS_WORLD:
            of_model.setdefault(each.source_id, {}).update(each.fixed)
    for each in simulations:
        each.fixed.update(
            of_model.get(each.source_id, {}) | of_experiment[each.source_id, each.experiment] | each.fixed
        )
