"""The deterministic ensemble Kalman filter (Sakov and Oke 2008), in the space of the members."""

from typing import NamedTuple

import numpy as np

from esm.regrid import Array

LARGEST_STEP = 2.0  # of the mean towards one observation, in standard deviations of the forecast


class Evidence(NamedTuple):
    """What observations say of the members. That of independent observations adds up, and can be tapered."""

    precision: Array  # [..., member, member]: S'S, where S = R^-1/2 HA / sqrt(N - 1)
    pull: Array  # [..., member]: S's, where s = R^-1/2 (y - Hx) / sqrt(N - 1)


def screened(variance: Array, forecast: Array, observed: Array) -> Array:
    """Error variances, raised until no observation alone moves the mean beyond LARGEST_STEP (Sakov et al. 2012).

    `forecast` has the members on its last axis.
    """
    spread, innovation = forecast.var(axis=-1, ddof=1), observed - forecast.mean(axis=-1)
    raised: Array = np.sqrt((spread + variance) ** 2 + spread * (innovation / LARGEST_STEP) ** 2) - spread
    return raised


def weigh(forecast: Array, observed: Array, variance: Array) -> Evidence:
    """From [..., observation, member] and [..., observation]. An observation that is NaN counts for nothing."""
    mean = forecast.mean(axis=-1)
    scale = np.where(np.isnan(observed), 0.0, 1 / np.sqrt(variance * (forecast.shape[-1] - 1)))
    anomalies = (forecast - mean[..., None]) * scale[..., None]
    innovations = np.nan_to_num(observed - mean) * scale
    return Evidence(anomalies.mT @ anomalies, (anomalies * innovations[..., None]).sum(axis=-2))


def increments(members: Array, evidence: Evidence, spread_inflation: float = 1.0) -> Array:
    """Of [..., value, member]. The mean takes the Kalman gain, and the anomalies half that of inflated errors."""
    unit, moderated = np.eye(members.shape[-1]), evidence.precision / spread_inflation
    of_mean = np.linalg.solve(unit + evidence.precision, evidence.pull[..., None])
    of_spread = np.linalg.solve(unit + moderated, moderated)
    changes: Array = (members - members.mean(axis=-1, keepdims=True)) @ (of_mean - 0.5 * of_spread)
    return changes


def taper(distance: Array) -> Array:
    """Gaspari and Cohn (1999, equation 4.10), of the distance over the radius at which it reaches zero."""
    z = np.minimum(2 * distance, 2.0)
    near = 1 + z**2 * (-5 / 3 + z * (5 / 8 + z * (1 / 2 - z / 4)))
    far = 4 + z * (-5 + z * (5 / 3 + z * (5 / 8 + z * (-1 / 2 + z / 12)))) - 2 / (3 * np.maximum(z, 1.0))
    return np.where(z <= 1, near, np.where(z < 2, np.maximum(far, 0.0), 0.0))


def radius(latitude: float) -> float:
    """In m: two Gaussians, fitted to 1,500 km at the equator and 2,300 km at 40 degrees."""
    return float(2273e3 * sum(np.exp(-(((latitude - centre) / 37.99) ** 2)) for centre in (-40.0, 40.0)))
