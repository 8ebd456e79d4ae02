"""The state is larger than a core's own caches, so what is needed next is fetched while the physics computes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from esm.model.atmosphere.core import Core
from esm.model.declarations import CACHE_LINE
from esm.model.grids.decomposition import HALO
from esm.model.kernels import inline, kernel
from esm.model.kernels.language import address, prefetch

PARTS = 7  # each is small enough to arrive during the process that follows it


class Upcoming(NamedTuple):
    """Addresses, and numbers of cache lines."""

    samples: int
    sample_lines: int
    block: int
    block_lines: int
    waves: int
    wave_lines: int
    band: int
    band_lines: int


@inline
def _share(start: int, size: int, block: int, blocks: int) -> tuple[int, int]:
    """A block's part of `size` bytes, from the address `start` on."""
    lines = size // (CACHE_LINE * blocks)
    return start + CACHE_LINE * lines * block, lines


@inline
def upcoming_memory(
    core: Core, blocks: NDArray[np.void], running: NDArray[np.float32], row: int, block: int
) -> Upcoming:
    """This block's running statistics, the next block, and its part of the next row's waves and transported water.

    A prefetch beyond the last of them is harmless.
    """
    samples, size, count = address(running, (row, block, 0, 0)), blocks.strides[1], blocks.shape[1]
    waves, band, slot = core.transform.waves, core.transport.band, core.transform.slot
    first, own = slot[min(row + 1, len(slot) - 1), 0], len(core.transform.first_coefficient) - 1
    of_waves = _share(address(waves, (first, 0, 0)), own * waves.strides[0], block, count)
    of_band = _share(address(band, (row + 1 + HALO, 0, 0, 0)), band.strides[0], block, count)
    next_block = address(blocks[row, block]) + size, size // CACHE_LINE
    return Upcoming(samples, running.strides[1] // CACHE_LINE, *next_block, *of_waves, *of_band)


@inline
def _fetch_part(start: int, lines: int, part: int) -> None:
    for line in range(part * lines // PARTS, (part + 1) * lines // PARTS):
        prefetch(start + CACHE_LINE * line)


@kernel
def fetch(upcoming: Upcoming, part: int) -> None:
    _fetch_part(upcoming.samples, upcoming.sample_lines, part)
    _fetch_part(upcoming.block, upcoming.block_lines, part)
    _fetch_part(upcoming.waves, upcoming.wave_lines, part)
    _fetch_part(upcoming.band, upcoming.band_lines, part)
