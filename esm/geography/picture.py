"""A world as a picture: what it was made from, and what the model's two grids see."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import colormaps, style
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap, TwoSlopeNorm
from matplotlib.figure import Figure

from esm.geography.cells import Edges
from esm.geography.drainage import catchments
from esm.geography.maps import ONE_DEGREE
from esm.geography.world import World
from esm.regrid import Array, Regridder, area_shares

_SEA, _LAND = colormaps["Blues_r"](np.linspace(0.05, 0.8, 128)), colormaps["terrain"](np.linspace(0.28, 0.95, 128))
_RELIEF = {"cmap": ListedColormap(np.vstack([_SEA, _LAND])), "norm": TwoSlopeNorm(0.0, -6000.0, 4000.0)}
_RIVER = 0.001  # share of the globe that drains through a cell


def _show(axes: Axes, title: str, edges: Edges, values: Array, units: str, **colours: Any) -> None:
    for turn in (-360, 0):
        mesh = axes.pcolormesh(edges.longitude + turn, edges.latitude, values, **colours)
    axes.set(title=title, xlim=(-180, 180), xticks=range(-180, 181, 60), yticks=range(-90, 91, 30), aspect="equal")
    axes.figure.colorbar(mesh, label=units, shrink=0.8)


def _draw_rivers(axes: Axes, world: World, edges: Edges) -> None:
    ways, land = world.sea.downstream, world.sea.levels.ravel() == 0
    drained = catchments(area_shares(*edges).ravel() * land, ways)
    places = np.stack(np.broadcast_arrays((edges.centres[1] + 180) % 360 - 180, edges.centres[0][:, None]), -1).reshape(
        -1, 2
    )
    cells = np.flatnonzero(land & (drained > _RIVER) & (np.abs(places[ways, 0] - places[:, 0]) < 180))
    lines = list(np.stack([places[cells], places[ways[cells]]], axis=1))
    axes.add_collection(LineCollection(lines, colors="navy", linewidths=np.minimum(0.4 + 150 * drained[cells], 2)))


def draw_world(path: Path, world: World, grids: Mapping[str, Edges], more: Mapping[str, Array]) -> None:
    """Takes what `write_world` does."""
    maps, ocean, air, sea = world.maps, grids["ocean"], grids["air"], world.sea.levels > 0
    with style.context(["default", {"text.parse_math": False, "font.size": 9}]):
        figure = Figure(figsize=(14, 7.2), layout="constrained")
        (given, floor), (heights, cover) = figure.subplots(2, 2)
        relief = np.where(maps.land_fraction > 0.5, maps.height + 1, -maps.depth - 1)
        _show(given, f"The relief: {world.settings.label}", ONE_DEGREE, relief, "m", **_RELIEF)
        regrid = Regridder(*ONE_DEGREE, *ocean)
        on_ocean = np.where(sea, -more["ocean_depth"], regrid(maps.height) + 1)
        _show(floor, "The ocean's grid and the rivers; + was made sea, x land", ocean, on_ocean, "m", **_RELIEF)
        _draw_rivers(floor, world, ocean)
        was_sea = regrid(1 - maps.land_fraction) > 0.5
        for changed, marker in ((sea & ~was_sea, "+"), (was_sea & ~sea, "x")):
            row, column = np.nonzero(changed)
            floor.plot((ocean.centres[1][column] + 180) % 360 - 180, ocean.centres[0][row], marker, color="red", ms=4)
        land = more["air_land_fraction"]
        orography = np.where(land > 0.5, np.maximum(more["air_height"], 1.0), np.nan)
        _show(heights, "The atmosphere's orography, where most of a cell is land", air, orography, "m", **_RELIEF)
        surface = maps.surface(*air)
        plants = np.where(land > 0, 50 * (surface.vegetation_fraction + surface.forest_fraction), np.nan)
        title = "Its land: 0 bare, 50 grass, 100 forest; ice sheets in grey"
        _show(cover, title, air, plants, "", cmap="YlGn", vmin=-10, vmax=100)
        ice = np.where((surface.ice_sheet_fraction > 0.5) & (land > 0), 1.0, np.nan)
        for turn in (-360, 0):
            cover.pcolormesh(air.longitude + turn, air.latitude, ice, cmap=ListedColormap(["0.7"]))
        figure.savefig(path, dpi=100)
