"""All that the model needs of a geography, and the file that holds it."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from esm.errors import InputError, RunError
from esm.geography import present_day
from esm.geography.cells import Edges, Line
from esm.geography.maps import MAP_NAMES, ONE_DEGREE, Maps
from esm.geography.sea import SeaGeography
from esm.geography.settings import Geography
from esm.regrid import Array

FORMAT_VERSION = 1
WORLD_FILE = "geography.nc"
_UNITS = {"height": "m", "height_deviation": "m", "depth": "m", "geothermal_heat": "W m-2"}


@dataclass(frozen=True, eq=False)
class World:
    settings: Geography  # spelled out
    maps: Maps
    sea: SeaGeography
    changes: tuple[str, ...]

    @property
    def is_farmed(self) -> bool:
        return self.settings.is_farmed


def sections_of(settings: Geography) -> tuple[Mapping[str, Line], Mapping[str, float]]:
    return (present_day.SECTIONS, present_day.SECTION_DEPTHS) if settings.basins == "today" else ({}, {})


def write_world(path: Path, world: World, grids: Mapping[str, Edges], more: Mapping[str, Array]) -> None:
    """`grids` are the "air" and the "ocean". `more` are maps for people, whose names start with their grid's."""
    import netCDF4

    sea = world.sea
    maps = {f"fine_{name}": getattr(world.maps, name) for name in MAP_NAMES} | dict(more)
    maps |= {"ocean_levels": sea.levels, "ocean_basins": sea.basins, "ocean_downstream": sea.downstream}
    maps |= {} if sea.geothermal_heat is None else {"ocean_geothermal_heat": sea.geothermal_heat}
    choices = world.settings.model_dump(include={"vegetation", "ocean", "basins"})
    with netCDF4.Dataset(path, "w") as file:
        file.setncatts({"format_version": FORMAT_VERSION, "relief": world.settings.label, **choices})
        file.changes = "\n".join(world.changes)
        for grid, edges in {"fine": ONE_DEGREE, **grids}.items():
            for axis, units, centres in zip(("lat", "lon"), ("north", "east"), edges.centres, strict=True):
                file.createDimension(name := f"{grid}_{axis}", centres.size)
                file.createVariable(name, "f8", (name,))[:] = centres
                file[name].units = f"degrees_{units}"
        for name, values in maps.items():
            grid, _, quantity = name.partition("_")
            stored = file.createVariable(name, values.dtype, (f"{grid}_lat", f"{grid}_lon"), zlib=True, fletcher32=True)
            stored.units, stored[...] = _UNITS.get(quantity, "1"), values.reshape(stored.shape)


def read_world(path: Path) -> World:
    import netCDF4

    try:
        with netCDF4.Dataset(path) as file:
            if file.format_version > FORMAT_VERSION:
                raise InputError(f"{path}: is from a later version of esm-campaign. Upgrade it.")
            file.set_auto_mask(False)
            maps = {name: np.asarray(variable[...]) for name, variable in file.variables.items()}
            chosen = {key: file.getncattr(key) for key in ("vegetation", "ocean", "basins")}
            settings = Geography.model_validate(
                chosen | {"relief": None if file.relief == "today" else Path(file.relief)}
            )
            changes = tuple(file.changes.splitlines())
    except (OSError, RuntimeError, AttributeError) as error:
        raise RunError(f"{path}: cannot be read ({error}). Delete its folder, and `esm run` makes it again.") from None
    numbers = maps["ocean_levels"], maps["ocean_downstream"].ravel(), maps["ocean_basins"]
    kind = settings.ocean == "warm", settings.basins == "today"
    sea = SeaGeography(*numbers, *sections_of(settings), maps.get("ocean_geothermal_heat"), *kind)
    return World(settings, Maps(**{name: maps[f"fine_{name}"] for name in MAP_NAMES}), sea, changes)
