"""A world's sea on an ocean grid, and the water that it starts with."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from esm import inputs
from esm.geography.cells import Edges, Indices, Line
from esm.geography.sea_floor import Levels
from esm.regrid import Array, Regridder

CLIMATOLOGY_INPUT = "ocean-climatology"
WARM_SALINITY = 34.7


@dataclass(frozen=True, eq=False)
class SeaGeography:
    levels: Levels
    downstream: Indices
    basins: NDArray[np.int64]
    sections: Mapping[str, Line] = field(default_factory=dict)
    section_depths: Mapping[str, float] = field(default_factory=dict)
    geothermal_heat: Array | None = None  # W m-2, where the crust's age is known
    starts_warm: bool = False
    like_today: bool = True


def load_climatology(edges: Edges, depths: Array) -> tuple[Array, Array]:
    """Conservative temperature (C) and salinity as (depth, latitude, longitude), on land too."""
    source = inputs.arrays(CLIMATOLOGY_INPUT)
    regrid = Regridder(source["latitude_edges"], source["longitude_edges"], *edges, sloped=True)
    weights = np.array([np.interp(depths, source["depth"], unit) for unit in np.eye(len(source["depth"]))])
    temperature, salinity = (np.einsum("sk,sji->kji", weights, regrid(source[n])) for n in ("temperature", "salinity"))
    return temperature, salinity


def warm_ocean(edges: Edges, depths: Array) -> tuple[Array, Array]:
    """The same for a world without ice (Sepulchre et al. 2020, equation 4)."""
    upper, cosine = np.maximum(1 - depths / 1000, 0.0)[:, None, None], np.cos(np.radians(edges.centres[0]))[:, None]
    temperature = 10 + 25 * upper * cosine * np.ones(edges.shape)
    return temperature, np.full_like(temperature, WARM_SALINITY)
