"""What the aerosols mean to sunlight and to cloud droplets."""

import numpy as np
from numpy.typing import NDArray

from esm.model.chemistry.component import AEROSOLS
from esm.model.chemistry.species import DUST, ORGANIC, SALT, SULPHATE
from esm.model.grids.levels import LEVELS, SIGMA
from esm.model.kernels import (
    Columns,
    Lanes,
    Record,
    clip,
    exp,
    fill,
    inline,
    kernel,
    log,
    maximum,
    power,
    single,
    spread,
    view,
)

# At 550 nm, from sulphate to sea salt: dry extinction and absorption (m2 kg-1), and the exponent of growth in
# (1 - relative humidity) (Hänel 1976).
EXTINCTION = np.array([4500.0, 10000.0, 4000.0, 750.0, 1400.0])
ABSORPTION = np.array([0.0, 8000.0, 80.0])  # radiation gives the coarse ones the albedo of its background
SWELLING = np.array([0.6, 0.0, 0.25, 0.0, 0.65])
FINE_ASYMMETRY = 0.63  # as in the simple plumes
MOST_HUMID = 0.9  # of the clear part of a cell
CLOUD_BASE = int(abs(SIGMA - 0.9).argmin())
CLEAN_SEA = 0.5  # the soluble aerosol that gives the set droplet radius over sea, over that over land
NUCLEI_IN_ORGANICS, NUCLEI_IN_SALT, LEAST_NUCLEI = 0.4, 0.04, 0.1  # by mass, against sulphate; the last in ug m-3


@inline
def mass_ratio(tracers: NDArray[np.void], index: int, k: int) -> Lanes:
    return maximum(single(view(tracers[index]).ratio[k]), 0.0)


@kernel
def describe_aerosol(column: Columns, tracers: NDArray[np.void], settings: Record, dt: float) -> None:
    """Droplet number is a power of the soluble mass at cloud base (Boucher and Lohmann 1995)."""
    fill(column.optical_depth, 0.0)
    fine, absorbing = spread(1e-12), spread(0.0)
    for k in range(LEVELS):
        swelling = -log(1.0 - clip(column.relative_humidity[k], 0.0, MOST_HUMID))
        column.fine_depth[k] = column.coarse_depth[k] = spread(0.0)
        for aerosol in range(AEROSOLS):
            path = mass_ratio(tracers, SULPHATE + aerosol, k) * column.layer_mass[k]
            depth = path * EXTINCTION[aerosol] * exp(SWELLING[aerosol] * (swelling - 0.35))  # dry is 30 %
            column.optical_depth[aerosol] += depth
            column.depth_total += dt * depth
            if SULPHATE + aerosol < DUST:
                column.fine_depth[k] += depth
                fine, absorbing = fine + depth, absorbing + path * ABSORPTION[aerosol]
            else:
                column.coarse_depth[k] += depth
    column.fine_albedo = 1.0 - absorbing / fine
    soluble = mass_ratio(tracers, SULPHATE, CLOUD_BASE) + NUCLEI_IN_ORGANICS * mass_ratio(tracers, ORGANIC, CLOUD_BASE)
    soluble = 1.1e9 * (soluble + NUCLEI_IN_SALT * mass_ratio(tracers, SALT, CLOUD_BASE)) + LEAST_NUCLEI  # ug m-3
    clean = settings.clean_air * (CLEAN_SEA + (1 - CLEAN_SEA) * column.land_fraction)
    column.cloud_droplets = power(soluble / clean, settings.droplet_exponent)
