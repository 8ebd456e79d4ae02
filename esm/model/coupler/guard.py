"""Every step, hold each variable that declares a valid range to it, and keep the first offence."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from esm.geography.cells import place
from esm.model.coupler.storage import Storage
from esm.model.grids.levels import SIGMA
from esm.model.kernels import WIDTH, any_lane, kernel, write
from esm.model.kernels.language import read_address

RANGE = np.dtype([(name, np.int64) for name in ("kept", "offset", "levels")] + [("valid", np.float32, 2)])


class Guard(NamedTuple):
    ranges: NDArray[np.void]
    offence: NDArray[np.int64]  # range (one past the last while there is none), level, row, block
    values: NDArray[np.float32]  # of the offending block


def _guarded(storage: Storage) -> list[str]:
    return [name for name, variable in storage.variables.items() if any(map(math.isfinite, variable.valid))]


def make_guard(storage: Storage) -> Guard:
    ranges = [(*storage.place(name), storage.variables[name].valid) for name in _guarded(storage)]
    return Guard(np.array(ranges, RANGE), np.full(4, len(ranges)), np.zeros(WIDTH, np.float32))


@kernel
def offends(guard: Guard, kept: int, scratch: int, row: int, block: int) -> bool:
    """Of several offences, the one in the first-declared variable is kept: the others follow from it."""
    for index in range(len(guard.ranges)):
        limits = guard.ranges[index]
        for level in range(limits.levels):
            values = read_address((kept if limits.kept else scratch) + limits.offset + 4 * WIDTH * level)
            if any_lane(~((values >= limits.valid[0]) & (values <= limits.valid[1]))):
                if index < guard.offence[0]:
                    guard.offence[0], guard.offence[1], guard.offence[2], guard.offence[3] = index, level, row, block
                    write(guard.values, (0,), values)
                return True
    return False


def describe_offence(guard: Guard, storage: Storage) -> str:
    """Which field, its value, and where. The same on every rank."""
    decomposition = storage.decomposition
    index, level, row, block = guard.offence.tolist()
    own = (index, decomposition.rows.start + row, block, level, guard.values.tolist())
    index, row, block, level, values = min(decomposition.from_all(own))
    variable = storage.variables[_guarded(storage)[index]]
    least, most = variable.valid
    lane = next(lane for lane, value in enumerate(values) if not least <= value <= most)
    height = f", in layer {level + 1} from the top (sigma {SIGMA[level]:.2f})" if variable.axes == ("level",) else ""
    spot = place(decomposition.grid.latitude[row], decomposition.grid.longitude[block * WIDTH + lane])
    return f"{variable.name} is {values[lane]:.6g} {variable.units} (valid: {least:g} to {most:g}) at {spot}{height}"
