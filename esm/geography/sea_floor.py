"""The sea floor on an ocean grid whose velocities lie at the cells' corners."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from esm.geography.cells import (
    Edges,
    Line,
    around_corners,
    at_corners,
    cells_along,
    connected_parts,
    corners_along,
    shifted,
)
from esm.regrid import Array

Levels = NDArray[np.int64]  # how many levels of each cell are water; 0 is land
FEWEST_LEVELS = 4  # so that the sea's surface never comes near its floor


@dataclass(frozen=True)
class Passage:
    """A way that stays open down to `depth` (m), however narrow it is. At a depth of 0 it is land that stays closed."""

    name: str
    line: Line
    depth: float


def nearest_levels(depth: Array | float, level_edges: Array) -> Levels:
    return np.maximum(np.searchsorted(0.5 * (level_edges[1:] + level_edges[:-1]), depth), FEWEST_LEVELS)


def carved(levels: Levels, passage: Passage, edges: Edges, level_edges: Array) -> Levels:
    marked = np.zeros_like(levels)
    if passage.depth == 0:
        marked[cells_along(passage.line, edges)] = 1
        return np.where(marked, 0, levels)
    marked[corners_along(passage.line, edges)] = nearest_levels(passage.depth, level_edges)
    deepened: Levels = np.maximum(levels, around_corners(marked))
    return deepened


def ventilated(levels: Levels) -> Levels:
    """Without the pits, bays and lakes that no current from the world ocean can reach."""
    corners = at_corners(levels)
    moving = corners > 0
    parts = connected_parts(moving | shifted(moving, north=-1), moving | shifted(moving, east=-1))
    reached = around_corners(corners)
    world_ocean = np.bincount(parts.ravel(), reached.ravel()).argmax()
    return np.where(parts == world_ocean, reached, 0)


def first_levels(sea_fraction: Array, depth: Array, level_edges: Array) -> Levels:
    """Cells that are mostly sea become sea, as deep as their sea's mean `depth`."""
    return np.where(sea_fraction > 0.5, nearest_levels(depth, level_edges), 0)
