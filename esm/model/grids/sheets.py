"""The memory of the variables on the ocean's grid: one rank's rows, with copies of its neighbours' nearest ones."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from esm.model.declarations import CACHE_LINE, Variable, aligned_zeros
from esm.model.grids.decomposition import HALO, Bands
from esm.model.grids.lines import LINE, Lines
from esm.model.grids.messages import Parcel
from esm.model.grids.ocean import OceanGrid
from esm.model.kernels import WIDTH, inline
from esm.model.kernels.language import REACH, SPARE_PLACES

Rows = NDArray[np.void]  # [row, place]; only `strip` and `Sheet` know its layout
Halo = tuple[list[Parcel], list[Parcel]]  # what to send, and what to receive


def _zeros(shape: tuple[int, ...], fields: list[tuple[str, Any, tuple[int, ...]]]) -> tuple[Any, NDArray[np.uint8]]:
    """Records, and their bytes with a cache line before them, which the first line's western copies need."""
    record = np.dtype(fields, align=True)
    space = aligned_zeros(CACHE_LINE + math.prod(shape) * record.itemsize, np.uint8)
    return space[CACHE_LINE:].view(record).reshape(shape), space


class Sheet:
    """`count` sheets of the same variables lie along the first axis of `kept` and `scratch`."""

    def __init__(
        self, variables: Iterable[Variable], axes: Mapping[str, int], bands: Bands[OceanGrid], count: int = 1
    ) -> None:
        self.bands = bands
        self.variables = {variable.name: variable for variable in variables}
        self._shapes = {name: tuple(axes[axis] for axis in v.axes) for name, v in self.variables.items()}
        self._places = places = bands.grid.longitudes + SPARE_PLACES
        kept = [(name, v.dtype, self._shapes[name]) for name, v in self.variables.items() if v.role != "step"]
        ring = [
            (name, v.dtype, (v.rows, *self._shapes[name])) for name, v in self.variables.items() if v.role == "step"
        ]
        self.kept, self._bytes = _zeros((count, bands.row_count + 2 * HALO, places), kept)
        self.scratch = _zeros((count, places), ring or [("unused", np.float32, (1,))])[0]  # a record cannot be empty

    def _start(self, name: str, sheet: int) -> int:
        return int(CACHE_LINE + sheet * self.kept.strides[0] + self.kept.dtype.fields[name][1] * self._places)

    def _view(self, name: str, shape: tuple[int, ...], sheet: int) -> NDArray[Any]:
        """[..., row, longitude], with the halo and the copies across the date line."""
        kind = np.dtype(self.variables[name].dtype)
        inner = [math.prod(shape[axis + 1 :]) * self._places * kind.itemsize for axis in range(len(shape))]
        whole = (*shape, self.kept.shape[1], self.bands.grid.longitudes + 2 * REACH)
        strides = (*inner, self.kept.strides[1], kind.itemsize)
        return np.ndarray(whole, kind, self._bytes, self._start(name, sheet) - REACH * kind.itemsize, strides)

    def own(self, name: str, sheet: int = 0) -> NDArray[Any]:
        """A view [..., own row, longitude]."""
        return self._view(name, self._shapes[name], sheet)[..., HALO:-HALO, REACH:-REACH]

    def stack(self, names: Sequence[str]) -> NDArray[Any]:
        """A view [name, own row, longitude] of maps that are declared one after the other."""
        stack = self._view(names[0], (len(names),), 0)[:, HALO:-HALO, REACH:-REACH]
        if [layer.__array_interface__ for layer in stack] != [self.own(name).__array_interface__ for name in names]:
            raise ValueError(f"{', '.join(names)} are not neighbours of one type")
        return stack

    def put(self, name: str, field: NDArray[Any] | float, sheet: int = 0, beyond_poles: float = 0.0) -> None:
        """From a global field that broadcasts to [..., latitude, longitude]."""
        shape, grid = self._shapes[name], self.bands.grid
        rows = np.arange(self.bands.rows.start - HALO, self.bands.rows.stop + HALO)
        inside = (rows >= 0) & (rows < grid.latitudes)
        part = np.broadcast_to(field, (*shape, *grid.shape))[..., rows[inside], :]
        target = self._view(name, shape, sheet)
        target[..., ~inside, :] = beyond_poles
        target[..., inside, :] = np.concatenate([part[..., -REACH:], part, part[..., :REACH]], axis=-1)

    def collect(self, name: str, sheet: int = 0) -> NDArray[Any]:
        """The inverse of `put`, on every rank."""
        return np.concatenate(self.bands.from_all(np.ascontiguousarray(self.own(name, sheet))), axis=-2)

    def lines(self, *names: str, sheet: int = 0) -> Lines:
        found = []
        for name in names:
            variable, count = self.variables[name], math.prod(self._shapes[name])
            size = np.dtype(variable.dtype).itemsize
            first, row_bytes, mask = self._bytes.ctypes.data, self.kept.strides[1], -1
            if variable.role == "step":
                first = self.scratch[sheet].ctypes.data + self.scratch.dtype.fields[name][1] * self._places
                row_bytes, mask = count * size * self._places, variable.rows - 1
            else:
                first += self._start(name, sheet)
            found += [(first + line * size * self._places, row_bytes, mask, size) for line in range(count)]
        return np.array(found, LINE)

    def halo(self, *names: str, rows: int = 1) -> Halo:
        """The parcels that refresh so many halo rows of these variables."""

        def pieces(first: int) -> list[NDArray[Any]]:
            found = []
            for sheet, row, name in np.ndindex(len(self.kept), rows, len(names)):
                start = self._start(names[name], sheet) + (first + row) * self.kept.strides[1] - CACHE_LINE // 2
                found.append(self._bytes[start : start + self.kept.dtype[names[name]].itemsize * self._places])
            return found

        rank, stop = self.bands.rank, HALO + self.bands.row_count
        sides = [(rank - 1, HALO, HALO - rows), (rank + 1, stop - rows, stop)]
        sides = [side for side in sides if 0 <= side[0] < self.bands.size]
        return [(other, pieces(own)) for other, own, _ in sides], [(other, pieces(copy)) for other, _, copy in sides]


@inline
def own_rows(rows: Rows) -> range:
    return range(HALO, len(rows) - HALO)


@inline
def strip_starts(rows: Rows) -> range:
    return range(0, rows.shape[1] - SPARE_PLACES, WIDTH)
