"""The atmosphere's means over a few hours or a day, for a component that steps less often on the same grid."""

from collections.abc import Iterable

import numpy as np

from esm.model.coupler.components import AXES, VARIABLES
from esm.model.coupler.model import Model
from esm.model.declarations import aligned_zeros, block_dtype
from esm.model.grids.decomposition import Decomposition


class Weather:
    """`blocks` holds the variables `names`. The model must have been given them as taps for these `hours`."""

    def __init__(self, names: Iterable[str], hours: int, decomposition: Decomposition, air: Model | None) -> None:
        variables = [VARIABLES[name] for name in names]
        self.blocks = aligned_zeros(
            (decomposition.row_count, decomposition.blocks_per_row), block_dtype(variables, AXES)
        )
        self._sources = []
        for variable in variables if air else ():
            assert air
            target = self.blocks[variable.name]
            if variable.role == "boundary":
                self._sources.append((air.storage.blocks[variable.name], np.float32(1), target))
            else:
                sums, steps = air.channels.sums(variable.name, hours)
                self._sources.append((sums.reshape(target.shape), np.float32(1 / steps), target))

    def refresh(self) -> None:
        """Due at the end of each period."""
        for source, scale, target in self._sources:
            np.multiply(source, scale, out=target)
