"""Geographies on the model's grids: today's, one from a file, and the folder that holds a new one."""

from functools import cache
from pathlib import Path

from esm.geography.cells import Edges
from esm.geography.settings import Geography
from esm.geography.world import WORLD_FILE, World, read_world, write_world
from esm.model.atmosphere.state import truncated_orography
from esm.model.coupler.remapping import land_fraction
from esm.model.grids.gaussian import gaussian_grid
from esm.model.grids.ocean import EDGES, ocean_grid

PICTURE_FILE, CHANGES_FILE = "geography.png", "changes.txt"


def make_world(settings: Geography, resolution: str) -> World:
    from esm.geography import making

    return making.make_world(settings, Edges(*ocean_grid(resolution).edges), EDGES)


@cache
def todays_world(resolution: str) -> World:
    return make_world(Geography(), resolution)


def load_world(folder: Path | None, resolution: str) -> World:
    return read_world(folder / WORLD_FILE) if folder else todays_world(resolution)


def save_world(world: World, resolution: str, folder: Path) -> None:
    from esm.geography.picture import draw_world

    air, ocean = gaussian_grid(resolution), ocean_grid(resolution)
    grids = {"air": Edges(air.latitude_edges, air.longitude_edges), "ocean": Edges(*ocean.edges)}
    surface = world.maps.surface(*grids["air"])
    more = {f"air_{name}": values for name, values in vars(surface).items()} | {
        "air_land_fraction": land_fraction(air, ocean, world.sea.levels > 0),
        "air_height": truncated_orography(air, surface.height),
        "ocean_depth": EDGES[world.sea.levels],
    }
    folder.mkdir(parents=True, exist_ok=True)
    write_world(folder / WORLD_FILE, world, grids, more)
    draw_world(folder / PICTURE_FILE, world, grids, more)
    (folder / CHANGES_FILE).write_text("".join(f"{line}\n" for line in world.changes), encoding="utf-8")
