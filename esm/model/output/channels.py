"""The writer's channels as taps on the model's variables, and their samples as global arrays."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from esm.cmip.source import Channel, Statistic
from esm.model.declarations import aligned_zeros
from esm.model.kernels import WIDTH
from esm.model.output.sampling import DELIVERY, GROUP, SOURCE, STATISTICS, Sampler

if TYPE_CHECKING:
    from esm.model.coupler.storage import Storage

EXTRAPOLATED = ("geopotential_height", "air_temperature")  # between the lowest layer and the ground


class Channels:
    """`taps` are further variables, each with the hours of its means, that the coupler reads through `sums`."""

    def __init__(self, channels: Sequence[Channel], storage: "Storage", taps: Sequence[tuple[str, int]] = ()) -> None:
        self._storage, self._decomposition = storage, storage.decomposition
        self._taps: dict[tuple[str, Statistic, int], tuple[int, int]] = {}
        self._sources: list[tuple[int, int]] = []
        self._groups: list[tuple[int, int, int, int]] = []
        self.places: list[tuple[Channel, int | slice]] = []
        self._delivered_by: dict[int, int] = {}  # hours -> how many deliveries have this period or a shorter one
        deliveries: list[tuple[float, ...]] = []
        for channel in sorted(channels, key=lambda channel: channel.hours):
            first = len(deliveries)
            deliveries += self._deliveries(channel)
            stacked = storage.variables[channel.field].axes
            self.places.append((channel, slice(first, len(deliveries)) if stacked else first))
            self._delivered_by[channel.hours] = len(deliveries)
        for name, hours in taps:
            if storage.variables[name].role != "boundary":
                self._tap(name, "mean", self._steps_in(hours))
        self.shortest_hours = math.gcd(24, *self._delivered_by, *(hours for _, hours in taps))
        self.sampler = Sampler(
            sources=np.array(self._sources, SOURCE),
            groups=np.array(self._groups, GROUP),
            running=aligned_zeros((*storage.blocks.shape, len(self._sources), WIDTH)),
            deliveries=np.array(deliveries, DELIVERY),
            delivered=aligned_zeros((len(deliveries), len(storage.blocks), self._decomposition.grid.longitudes)),
        )

    def _steps_in(self, hours: int) -> int:
        return hours * 3600 // self._decomposition.grid.step_seconds

    def sums(self, name: str, hours: int) -> tuple[NDArray[np.float32], int]:
        """A view [row, block, level, lane] of a tap, and the number of steps that it holds when its period ends."""
        first, levels = self._taps[name, "mean", self._steps_in(hours)]
        return self.sampler.running[:, :, first : first + levels], self._steps_in(hours)

    def _tap(self, field: str, statistic: Statistic, period: int) -> tuple[int, int]:
        """The first slot and the number of levels of a running statistic, which channels share."""
        key = (field, statistic, period)
        if key not in self._taps:
            kept, offset, levels = self._storage.place(field)
            first, kind = len(self._sources), (STATISTICS.index(statistic), period)
            self._taps[key] = (first, levels)
            self._sources += [(kept, offset + 4 * WIDTH * level) for level in range(levels)]
            if self._groups and self._groups[-1][2:] == kind:
                first = self._groups.pop()[0]
            self._groups.append((first, len(self._sources), *kind))
        return self._taps[key]

    def _deliveries(self, channel: Channel) -> list[tuple[float, ...]]:
        period = self._steps_in(channel.hours)
        slot, levels = self._tap(channel.field, channel.statistic, period)
        scale = 1 / period if channel.statistic == "mean" else 1.0
        if channel.pressures is None:
            return [(slot + level, period, -1, False, scale, 1.0, 0.0) for level in range(levels)]
        instant = channel.statistic == "point"
        pressure_slot, _ = self._tap("surface_pressure", "point" if instant else "mean", period)
        common = (slot, period, pressure_slot, channel.field in EXTRAPOLATED, scale, 1.0 if instant else 1 / period)
        return [(*common, math.log(pressure)) for pressure in channel.pressures]

    def ready(self, hour: int) -> NDArray[np.float32] | None:
        """The samples whose period ends at this hour, stacked as `places` says. Only the first rank gets them."""
        count = max((count for hours, count in self._delivered_by.items() if hour % hours == 0), default=0)
        return self._decomposition.to_first(self.sampler.delivered[:count]) if count else None
