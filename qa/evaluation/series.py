"""Numbers through time."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from qa.evaluation.results import UnavailableError
from qa.files import Array


@dataclass(frozen=True)
class Series:
    year: Array
    month: Array  # 1 to 12, or 0 for a yearly mean
    days: Array
    values: Array  # by record first

    @property
    def time(self) -> Array:
        """The middle of each record, in years."""
        return self.year + np.where(self.month > 0, (self.month - 0.5) / 12, 0.5)

    def where(self, chosen: Array | slice) -> "Series":
        return Series(self.year[chosen], self.month[chosen], self.days[chosen], self.values[chosen])

    def within(self, years: Iterable[int]) -> "Series":
        return self.where(np.isin(self.year, list(years)))

    def holding(self, values: Array) -> "Series":
        return replace(self, values=values)

    def column(self, index: int) -> "Series":
        return self.holding(self.values[:, index])

    def monthly(self) -> "Series":
        if (self.month == 0).any():
            raise UnavailableError("It needs monthly means, and the files hold yearly ones.")
        return self

    def annual(self) -> "Series":
        """Means of the whole years, with each month weighted by its length."""
        if not self.year.size:
            return self
        years, first, counts = np.unique(self.year, return_index=True, return_counts=True)
        days = np.add.reduceat(self.days, first)
        means = (np.add.reduceat(self.values.T * self.days, first, axis=-1) / days).T
        return Series(years, 0 * years, days, means).where((counts == 12) | (self.month[first] == 0))

    def plus(self, other: "Series") -> "Series":
        """At the times that both have."""
        _, ours, theirs = np.intersect1d(self.time, other.time, return_indices=True)
        return self.where(ours).holding(self.values[ours] + other.values[theirs])
