"""Where water runs on land."""

import heapq

import numpy as np
from numpy.typing import NDArray

from esm.geography.cells import Indices, shifted
from esm.regrid import Array

NEIGHBOURS = ((0, 1), (0, -1), (1, 0), (-1, 0), (1, 1), (1, -1), (-1, 1), (-1, -1))


def downstream(height: Array, sea: NDArray[np.bool_]) -> Indices:
    """For each cell, by flat index, the cell that it drains into. The sea drains into itself.

    The land is flooded from the coast, lowest cell first, so a depression spills over its lowest rim and every way
    ends in the sea (Barnes et al. 2014).
    """
    rows, columns = sea.shape
    target = np.where(sea.ravel(), np.arange(sea.size), -1).tolist()
    heights = height.ravel().tolist()
    coast = sea & np.any([shifted(~sea, north, east) for north, east in NEIGHBOURS], axis=0)
    shore = [(-np.inf, cell) for cell in np.flatnonzero(coast).tolist()]
    while shore:
        _, cell = heapq.heappop(shore)
        row, column = divmod(cell, columns)
        for north, east in NEIGHBOURS:
            source = (row + north) * columns + (column + east) % columns
            if 0 <= row + north < rows and target[source] < 0:
                target[source] = cell
                heapq.heappush(shore, (heights[source], source))
    return np.array(target, np.intp)


def mouths(target: Indices) -> Indices:
    """The sea cell at the end of each cell's way."""
    while ((further := target[target]) != target).any():
        target = further
    return target


def water_levels(height: Array, target: Indices) -> Array:
    """The highest ground on each cell's way, to which a depression fills."""
    highest = height.ravel()
    while True:
        highest, further = np.maximum(highest, highest[target]), target[target]
        if (further == target).all():
            return highest.reshape(height.shape)
        target = further


def catchments(amount: Array, target: Indices) -> Array:
    """Each land cell's own amount, with that of all cells upstream."""
    total, passing, flows = amount.copy(), amount, target != np.arange(target.size)
    while (passing := np.bincount(target, passing, target.size) * flows).any():
        total += passing
    return total
