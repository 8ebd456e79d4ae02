"""Comparing two ensembles, field by field and point by point."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from esm.errors import InputError
from qa.evaluation.catalogue import CacheChoice
from qa.evaluation.diagnostics import indices
from qa.evaluation.ensembles import Choice, Ensemble, Span
from qa.evaluation.grids import ONE_DEGREE, Mesh, weighted_mean
from qa.evaluation.results import UnavailableError
from qa.evaluation.selection import chosen, find_ensembles, parse_choice
from qa.files import Array, as_paths
from qa.replicability.determinism import check_determinism
from qa.replicability.statistics import LEVEL, Splits, adjusted_p_values

PROTOCOL_MEMBERS, PROTOCOL_YEARS = 5, 20


@dataclass(frozen=True)
class Field:
    """The time means of every member, first those of one ensemble and then those of the other."""

    name: str
    ensemble: Ensemble
    mesh: Mesh
    levels: Array | None  # of a zonal mean
    means: Array  # by member first
    measure: str  # what `scores` are
    scores: Array

    @property
    def weights(self) -> Array:
        """Zero where a member has no value, and where all members have the same."""
        area = self.mesh.area if self.levels is None else self.mesh.area.sum(axis=1)
        return np.asarray(area * (np.ptp(self.means, axis=0) > 0))


@dataclass(frozen=True)
class Comparison:
    result: dict[str, Any]
    fields: list[Field]
    splits: Splits


def _ensemble(path: Path, experiment: str | None, cache: CacheChoice) -> Ensemble:
    """The named experiment, or else the one with the most members."""
    ensembles = find_ensembles([path], Choice(), cache)
    if not ensembles:
        raise InputError(f"{path}: has no monthly CMIP output to compare.")
    candidates = chosen(ensembles, experiment) if experiment else ensembles
    most = max(len(each.members) for each in candidates)
    largest = [each for each in candidates if len(each.members) == most]
    if len(largest) > 1:
        names = ", ".join(f"{each.name} of {each.members[0].source_id}" for each in largest)
        raise InputError(
            f"{path}: holds several ensembles ({names}). Choose one with --experiment, or name its folder."
        )
    return largest[0]


def _shared_years(ensembles: Sequence[Ensemble], choice: Choice) -> tuple[int, ...]:
    years = sorted(frozenset.intersection(*(member.years for each in ensembles for member in each.members)))
    if choice.years:
        years = [year for year in years if choice.years[0] <= year <= choice.years[1]]
    if not years:
        raise InputError("There is no whole year that every member has. Let the runs finish, or choose other --years.")
    return tuple(years[-choice.last :] if choice.last else years)


def _field(name: str, ensembles: Sequence[Ensemble], years: tuple[int, ...]) -> Field:
    variables = list(indices.terms_of(name))
    spans = [Span(years, (member,)) for each in ensembles for member in each.members]
    datasets = [span.dataset(variable) for span in spans for variable in variables]
    if any(not dataset.years >= set(years) for dataset in datasets):
        raise UnavailableError("Some members lack some of its years.")
    grid, levels = datasets[0].grid, datasets[0].layout.levels
    if not all(each.grid.matches(grid) and np.array_equal(each.layout.levels, levels) for each in datasets):  # type: ignore[arg-type]
        raise InputError(f"The members have {name} on different grids. The test is for one model in two environments.")
    mesh = grid.mesh if levels is None else ONE_DEGREE
    means = np.array([indices.seasonal_means(span, name)[0] for span in spans])
    try:
        ensembles[0].require_todays_earth()
        measure, scores = "index", [indices.index(indices.errors(span, name)[0]) for span in spans]
    except UnavailableError:
        area = mesh.area if levels is None else mesh.area.sum(axis=1)
        measure, scores = "mean", [float(weighted_mean(mean, area)) for mean in means]
    if not np.isfinite(scores).all():
        raise UnavailableError("The files have no values for it.")
    return Field(name, ensembles[0], mesh, levels, means, measure, np.array(scores))


def _tested(fields: Sequence[Field], splits: Splits) -> tuple[list[dict[str, Any]], float]:
    """Each field's results, and the p of the verdict."""
    distances = splits.distances(np.array([field.scores for field in fields]).T).T
    shares = np.zeros(distances.shape)
    for share, field in zip(shares, fields, strict=True):
        if (varies := field.weights > 0).any():
            share[:] = splits.significant_share(field.means[:, varies], field.weights[varies])
    # A change may show in one field alone, or faintly in all.
    adjusted = adjusted_p_values(np.vstack((shares, shares.mean(axis=0), (distances**2.0).mean(axis=0))))
    rows = [
        {
            "field": field.name,
            "measure": field.measure,
            "a": field.scores[: splits.first].tolist(),
            "b": field.scores[splits.first :].tolist(),
            "ks_statistic": int(distance[0]) / (splits.first * splits.second),
            "ks_p": splits.p_value(int(distance[0])),
            "differing_share": float(share[0]),
            "adjusted_p": float(p),
        }
        for field, distance, share, p in zip(fields, distances, shares, adjusted, strict=False)
    ]
    return rows, float(adjusted.min())


def _refuse_copied_members(fields: Sequence[Field], ensembles: Sequence[Ensemble], paths: Sequence[Path]) -> None:
    scores = np.split(np.array([field.scores for field in fields]).T, [len(ensembles[0].members)])
    for path, own in zip(paths, scores, strict=True):
        if len(np.unique(own, axis=0)) < len(own):
            raise InputError(
                f"{path}: some members are the same run, so they show no spread. Perturb their first state."
            )


def comparison_of(
    paths: tuple[Path, Path], repeats: Sequence[Path], experiment: str | None, choice: Choice, cache: CacheChoice
) -> Comparison:
    if len(repeats) > 2:
        raise InputError("--repeat is given at most twice: first for A, then for B.")
    named = [*paths, *repeats]
    if len({path.resolve() for path in named}) < len(named):
        raise InputError("A folder is named twice, and always agrees with itself. Name separate runs.")
    ensembles = [_ensemble(path, experiment, cache) for path in paths]
    splits = Splits(*(len(each.members) for each in ensembles))
    if min(splits.first, splits.second) < 2 or splits.count < 1 / LEVEL:
        raise InputError(
            f"Ensembles of {splits.first} and {splits.second} members can never differ at the {LEVEL:.0%} level. "
            f"Run at least 4 in each; the protocol has {PROTOCOL_MEMBERS}."
        )
    fields, left_out = [], {}
    try:
        years = _shared_years(ensembles, choice)
        checks = [
            check_determinism(path, ensemble, repeat, _ensemble(repeat, experiment, cache))
            for path, ensemble, repeat in zip(paths, ensembles, repeats, strict=False)
        ]
    except UnavailableError as error:
        raise InputError(str(error)) from None
    for name in indices.LABELS:
        try:
            fields.append(_field(name, ensembles, years))
        except UnavailableError as error:
            left_out[name] = str(error)
    if not fields:
        raise InputError(f"No field can be compared. Air temperature, for one: {left_out['tas']}")
    _refuse_copied_members(fields, ensembles, paths)
    rows, p = _tested(fields, splits)
    verdict = (
        "not deterministic" if any(each.differences for each in checks) else "different" if p <= LEVEL else "replicable"
    )
    result = {
        "verdict": verdict,
        "p": p,
        "level": LEVEL,
        "identical": splits.first == splits.second and all(row["a"] == row["b"] for row in rows),
        "members": [splits.first, splits.second],
        "years": [years[0], years[-1]],
        "splits": len(splits.labels),
        "expected_share": splits.p_value(splits.critical),
        "determinism": [asdict(each) for each in checks],
        "fields": rows,
        "left_out": left_out,
    }
    return Comparison(result, fields, splits)


def compare(
    a: str | Path,
    b: str | Path,
    *,
    repeats: Sequence[str | Path] = (),
    experiment: str | None = None,
    years: str | None = None,
    last: int | None = None,
    cache: str | Path | bool = True,
) -> dict[str, Any]:
    """What `esm-qa compare --json` prints."""
    paths, choice = (Path(a), Path(b)), parse_choice(years, last)
    return comparison_of(paths, as_paths(repeats), experiment, choice, cache).result
