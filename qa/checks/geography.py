"""Maps that lie elsewhere than their coordinates say, found from the imprint of today's mountains and coasts.

Another world's geography matches today's in no position, so it gives no finding.
"""

from functools import lru_cache

import numpy as np

from esm.geography.maps import Surface, todays_surface
from esm.regrid import edges_between, latitude_edges_of
from qa.checks.limits import quantity
from qa.files import Array, CmipFile
from qa.findings import Log

# How each field follows the height of the ground or the share of land.
_IMPRINTS = {"orog": ("height", 1), "sftlf": ("land_fraction", 1), "sftof": ("land_fraction", -1), "ps": ("height", -1)}
_IMPRINTS |= dict.fromkeys(("tas", "ts", "rlds", "rldscs", "rlus", "prw", "huss"), ("height", -1))


@lru_cache(maxsize=4)
def surface_on(latitude: bytes, longitude: bytes) -> Surface:
    """On a global grid, whose centres come as the bytes of float64 arrays."""
    return todays_surface(latitude_edges_of(np.frombuffer(latitude)), edges_between(np.frombuffer(longitude)))


def _spectrum(field: Array, weights: Array) -> Array:
    """Of the differences along each row, which bring out coasts and mountains, scaled to a norm of one."""
    detail = (np.roll(field, -1, axis=1) - np.roll(field, 1, axis=1)) * weights[:, None]
    return np.fft.rfft(detail / (np.linalg.norm(detail) or 1), axis=1)


def check_position(file: CmipFile, first_map: Array, log: Log) -> None:
    """For a global map."""
    if not (file.rectilinear and file.latitude and file.longitude) or min(first_map.shape) < 16:
        return
    latitude, longitude = file.values(file.latitude), file.values(file.longitude)
    if not ((np.diff(latitude) > 0).all() and np.allclose(np.diff(longitude), 360 / longitude.size, atol=1e-2)):
        return
    missing, methods = np.isnan(first_map), file.text("cell_methods", file.name)
    if missing.any() and ("where land" in methods or "where sea " in f"{methods} "):
        kind, field = "land_fraction", missing * (-1.0 if "where land" in methods else 1.0)
    elif quantity(file) in _IMPRINTS and not missing.any():
        kind, sign = _IMPRINTS[quantity(file)]
        field = sign * first_map.astype(np.float64)
    else:
        return
    weights = np.sqrt(np.cos(np.radians(latitude)).clip(0))
    earth = getattr(surface_on(latitude.tobytes(), longitude.tobytes()), kind)
    # A model may mask the cells that have any land, those that are mostly land, or those that are all land.
    references = [1.0 * (earth > share) for share in (0.01, 0.5, 0.99)] if missing.any() else [earth]
    spectra, spectrum = np.array([_spectrum(each, weights) for each in references]).conj(), _spectrum(field, weights)
    upright, flipped = (
        np.fft.irfft((rows * spectra).sum(axis=1), longitude.size).max(axis=0) for rows in (spectrum, spectrum[::-1])
    )
    # These are correlations, for each shift in longitude.
    convincing = max(0.4, 1.5 * upright[0])
    if flipped.max() > max(convincing, upright.max()):
        log.add("grid.latitude", f"The map of {file.name} matches the Earth only when it is turned upside down.")
    elif upright.max() > convincing:
        shift = (upright.argmax() * 360 / longitude.size + 180) % 360 - 180
        log.add("grid.longitude", f"The map of {file.name} lies {shift:+.4g} degrees east of the Earth's geography.")
