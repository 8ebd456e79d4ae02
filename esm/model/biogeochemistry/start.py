"""A first guess at the sea's tracers, and the iron that falls on it."""

import numpy as np

from esm.model.biogeochemistry import carbonate
from esm.model.biogeochemistry.component import CARBON_PER_NITROGEN, OXYGEN_PER_NITROGEN, Plankton
from esm.model.biogeochemistry.gas_exchange import PER_KILOGRAM, dry_share, saturated_oxygen
from esm.model.constants import EARTH_RADIUS, SECONDS_PER_YEAR
from esm.model.grids.gaussian import Array
from esm.model.grids.ocean import CENTRES, OceanGrid

DUST_REACH, DUST_BACKGROUND = 1.2e6, 0.01  # m, the e-folding distance from a desert; and the least fall over the most
REGENERATED = 0.42  # the share of the deep nitrate that came down in particles


def _saturated_carbon(alkalinity: Array, celsius: Array, salinity: Array, co2: float) -> Array:
    k = carbonate.constants(celsius, salinity)
    wanted, carbon = k.solubility * carbonate.FUGACITY * co2 * dry_share(celsius), 0.88 * alkalinity
    for _ in range(8):  # CO2 goes with about the tenth power of the carbon, or less
        dissolved = carbonate.species(carbon, carbonate.hydrogen(carbon, alkalinity, k), k)[0]
        carbon = carbon * (wanted / dissolved) ** (1 / 14)
    return carbon


def cold_tracers(celsius: Array, salinity: Array, volume: Array, co2: float, settings: Plankton) -> dict[str, Array]:
    """Water that left the surface saturated under `co2` (ppm), and has gathered what sinks. Zero in the ground."""

    def with_mean(shape: Array, mean: float) -> Array:
        return shape * float(mean * volume.sum() / (shape * volume).sum())

    depth, wet = CENTRES[:, None, None], volume > 0
    nitrate = with_mean(
        np.clip((22.0 - celsius) / 19.0, 0.0, 1.0) * (1 - 0.4 * np.exp(-depth / 300)), settings.mean_nitrate
    )
    aged = 1 - np.exp(-depth / 400.0)
    regenerated, calcite = REGENERATED * nitrate * aged, 45.0 * (1 - np.exp(-depth / 1500.0))
    alkalinity = with_mean(2350.0 * salinity / 34.7 + 2 * calcite - regenerated, settings.mean_alkalinity)
    preformed = PER_KILOGRAM * np.maximum(alkalinity - 2 * calcite + regenerated, 100.0)
    carbon = _saturated_carbon(preformed, celsius, salinity, co2) / PER_KILOGRAM
    seed = 0.05 * np.exp(-depth / 60.0)
    tracers = {
        "phytoplankton": seed,
        "zooplankton": seed,
        "detritus": seed,
        "nitrate": nitrate,
        "iron": 0.15 + 0.45 * aged,
        "dissolved_carbon": carbon + CARBON_PER_NITROGEN * regenerated + calcite,
        "alkalinity": alkalinity,
        "oxygen": np.maximum(
            saturated_oxygen(np.clip(celsius, -2, 40), salinity) - OXYGEN_PER_NITROGEN * regenerated, 0
        ),
    }
    return {name: values * wet for name, values in tracers.items()}


def iron_fall(grid: OceanGrid, desert: Array, sea: Array, moles_a_year: float) -> Array:
    """In umol m-2 s-1: it thins with the distance from `desert`, a share of each cell."""
    latitude, turn = np.radians(grid.latitude), np.cos(np.radians(grid.longitude - grid.longitude[0]))
    sources, fall = np.fft.rfft(desert * grid.area), np.zeros(grid.shape)
    for row, here in enumerate(latitude):
        cosine = np.sin(here) * np.sin(latitude)[:, None] + np.cos(here) * np.cos(latitude)[:, None] * turn
        reach = np.exp(-np.arccos(np.clip(cosine, -1, 1)) * (EARTH_RADIUS / DUST_REACH))
        fall[row] = np.fft.irfft((np.fft.rfft(reach) * sources).sum(axis=0), grid.longitudes)
    fall = (np.maximum(fall, 0.0) / max(fall.max(), 1.0) + DUST_BACKGROUND) * sea
    return np.asarray(fall * (1e6 * moles_a_year / SECONDS_PER_YEAR / (fall * grid.area).sum()))
