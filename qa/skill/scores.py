"""Skill scores and their significance, as in Bethke et al. (2021, Appendix B).

Arrays have the starts on their first axis and the cells on their last. A cell with a gap has no score.
"""

from typing import NamedTuple

import numpy as np

from qa.files import Array

FEWEST_STARTS = 3
BLOCK_YEARS, DRAWS = 5, 4000
LEVEL = 0.1
_DRAWS_AT_ONCE = 25


def without_drift(values: Array, seasons: Array) -> Array:
    """Less the mean of the starts of the same calendar month. Called for each lead, it removes that lead's drift."""
    anomalies = np.array(values)
    for season in np.unique(seasons):
        anomalies[seasons == season] -= anomalies[seasons == season].mean(axis=0)
    return anomalies


class Moments(NamedTuple):
    """Over the starts. Leading axes are those of a bootstrap."""

    forecast: Array  # variances
    observed: Array
    covariance: Array

    @classmethod
    def of(cls, forecast: Array, observed: Array, shares: Array | None = None) -> "Moments":
        """From [..., start, cell]. `shares` [..., start] add up to one."""
        weights = (np.full(len(observed), 1 / len(observed)) if shares is None else shares)[..., None, :]

        def mean(values: Array) -> Array:
            return np.asarray((weights.astype(values.dtype) @ values)[..., 0, :])

        of_forecast, of_observed = mean(forecast), mean(observed)
        return cls(
            mean(forecast * forecast) - of_forecast**2,
            mean(observed * observed) - of_observed**2,
            mean(forecast * observed) - of_forecast * of_observed,
        )

    def pooled(self, area: Array) -> "Moments":
        """Over starts and cells together."""
        present = np.isfinite(self.covariance)
        return Moments(*(np.where(present, moment, 0.0) @ area for moment in self))

    @property
    def correlation(self) -> Array:
        varied = np.where(
            (self.forecast > 0) & (self.observed > 0), self.forecast * self.observed.astype(float), np.nan
        )
        return np.asarray(np.clip(self.covariance / np.sqrt(varied), -1, 1))

    @property
    def square_skill(self) -> Array:
        """1 - MSE / the MSE of climatology (Murphy 1988)."""
        return np.asarray((2 * self.covariance - self.forecast) / np.where(self.observed > 0, self.observed, np.nan))


def block_draws(starts: int, block: int, draws: int, random: np.random.Generator) -> Array:
    """[draw, start]: blocks that may begin at any start which leaves room for them, cut to the original length."""
    first = random.integers(0, starts - block + 1, (draws, -(-starts // block), 1))
    return np.asarray((first + np.arange(block)).reshape(draws, -1)[:, :starts])


def _shares(picks: Array) -> Array:
    return np.asarray((picks[..., None] == np.arange(picks.shape[1])).mean(axis=1))


def bootstrap(members: Array, observed: Array, picks: Array, random: np.random.Generator) -> Moments:
    """`members` is [start, member, cell]. Each draw takes its `picks` of the starts, and one draw of the members."""
    count, by_member = members.shape[1], np.ascontiguousarray(members.swapaxes(0, 1))
    chosen = _shares(random.integers(0, count, (len(picks), count))).astype(members.dtype)
    parts = []
    for first in range(0, len(picks), _DRAWS_AT_ONCE):
        own = slice(first, first + _DRAWS_AT_ONCE)
        parts.append(Moments.of(np.tensordot(chosen[own], by_member, 1), observed, _shares(picks[own])))
    return Moments(*map(np.concatenate, zip(*parts, strict=True)))


class Significance(NamedTuple):
    p: Array
    threshold: float  # of field significance; NaN if the field has none

    @classmethod
    def of(cls, score: Array, drawn: Array) -> "Significance":
        """p is the share of the draws that do not have the score's sign."""
        p = np.where(np.isfinite(score), 1 - (drawn * np.sign(score) > 0).mean(axis=0), np.nan)
        return cls(p, field_threshold(p[np.isfinite(p)]))

    @property
    def of_field(self) -> Array:
        return self.p <= self.threshold


def field_threshold(p: Array) -> float:
    """By the false discovery rate, doubled for spatial correlation (Wilks 2016), and at most the local level."""
    from scipy.stats import false_discovery_control

    found = p[false_discovery_control(p) <= 2 * LEVEL] if p.size else p
    return min(float(found.max()), LEVEL) if found.size else np.nan
