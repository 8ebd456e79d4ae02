"""Monthly maps on the common grid of five degrees, from simulations and from observations."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from esm.assimilation import sst
from esm.assimilation.settings import Sst
from esm.cmip.units import conversion
from esm.errors import InputError
from esm.forcing.netcdf_files import Field, opened
from esm.geography.cells import Edges
from qa.evaluation.catalogue import Simulation
from qa.evaluation.datasets import Dataset
from qa.evaluation.grids import Mesh
from qa.evaluation.variables import UNITS
from qa.files import Array

MESH = Mesh.around(np.arange(-87.5, 90, 5), np.arange(2.5, 360, 5))
AREA = MESH.area.ravel() / MESH.area.sum()
_EDGES = Edges(MESH.latitude_edges, MESH.longitude_edges)
_LEAST_SEA = 0.5  # of a cell


@dataclass(frozen=True)
class Monthly:
    """Months are counted from January of the year 0."""

    name: str
    months: Collection[int]
    read: Callable[[int], Array]  # [cell]

    def mean(self, months: Iterable[int]) -> Array | None:
        """None unless it has them all."""
        wanted = list(months)
        if not all(month in self.months for month in wanted):
            return None
        return np.asarray(np.mean([self.read(month) for month in wanted], axis=0, dtype=float))


def _holding(name: str, maps: dict[int, Array]) -> Monthly:
    return Monthly(name, maps.keys(), maps.__getitem__)


def _on_five_degrees(dataset: Dataset, values: Array) -> Array:
    maps = dataset.grid.mesh.averaged(dataset.grid.mapped(values), MESH, _LEAST_SEA)
    return maps.reshape(len(values), -1).astype(np.float32)


def simulated(pieces: Sequence[Simulation], variable: str) -> Monthly:
    """Of one run, or of a run and those that carry it on."""
    maps: dict[int, Array] = {}
    for piece in reversed(pieces):
        series = piece[variable].read_series(_on_five_degrees).monthly()
        maps |= zip((12 * series.year + series.month - 1).tolist(), series.values, strict=True)
    return _holding(pieces[0].experiment, maps)


def ensemble_mean(name: str, members: Iterable[Monthly]) -> Monthly:
    """Over the months that all have."""
    sums: dict[int, Array] = {}
    count = 0
    for count, member in enumerate(members, 1):
        months = member.months if count == 1 else filter(member.months.__contains__, sums)
        sums = {month: sums.get(month, 0.0) + member.read(month).astype(float) for month in months}
    return _holding(name, {month: total / count for month, total in sums.items()})


def sea_temperature(name: str, files: Sequence[Path] = ()) -> Monthly:
    """Of the open sea; without files, the shipped anomalies."""
    from esm.geography.maps import todays_surface

    series = sst.sst_series(Sst(files=tuple(files)), _EDGES, whole_values=False)
    sea = np.where(todays_surface(*_EDGES).land_fraction < 1 - _LEAST_SEA, 1.0, np.nan)
    return Monthly(name, series.months, cache(lambda month: (sea * sst.open_water(series.month(month))).ravel()))


def observed(variable: str, files: Sequence[Path]) -> Monthly:
    """Monthly means or anomalies, on a latitude-longitude grid."""
    name = files[0].name + f" and {len(files) - 1} more" * (len(files) > 1)
    if variable == "tos":
        return sea_temperature(name, files)
    maps: dict[int, Array] = {}
    for path in reversed(files):
        with opened(path) as dataset:
            field = Field(path, dataset, _variable_in(path, dataset.variables, variable), ("latitude", "longitude"))
            field.require("latitude", "longitude")
            months = [12 * year + month - 1 for year, month, _ in field.last_days()]
            if len(set(months)) < len(months):
                raise InputError(f"{field.place} has several records a month. Give monthly means.")
            rows, (east, columns) = field.latitudes()[0], np.unique(field.coordinate("longitude") % 360, True)
            mesh, scale = Mesh.around(field.coordinate("latitude")[rows], east), _scale(field, variable)
            blocks = (
                mesh.averaged(block[:, rows][..., columns], MESH) for block in field.blocks("latitude", "longitude")
            )
            maps |= zip(months, scale * np.concatenate(list(blocks)).reshape(len(months), -1), strict=True)
    return _holding(name, maps)


def _variable_in(path: Path, variables: Mapping[str, object], wanted: str) -> str:
    maps = [name for name, variable in variables.items() if getattr(variable, "ndim", 0) >= 3]
    close = [name for name in maps if name.split("_")[0].lower() == wanted] or maps * (len(maps) == 1)
    if not close:
        raise InputError(
            f"{path}: has no {wanted}, but {', '.join(maps) or 'no maps in time'}. Give a file with it alone."
        )
    return min(close, key=len)


def _scale(field: Field, variable: str) -> float:
    """An offset does not matter to anomalies. Water may come as a depth."""
    units, wanted = (field.units or "").replace("deg_C", "degC"), UNITS[variable]
    depth = conversion(units, "mm s-1") if wanted == "kg m-2 s-1" else None
    change = depth or conversion(units, wanted) if wanted else (1.0, 0.0)
    if change is None:
        raise InputError(f"{field.place} has the units {units!r}, which are not those of {variable}, {wanted}.")
    return change[0]
