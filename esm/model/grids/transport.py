"""Finite-volume transport of water and tracers, one direction at a time, with limited third-order upwind fluxes.

Each sweep moves the air's mass too (Easter 1993), so that the scheme keeps a uniform mixing ratio uniform and
makes no new extremes. Masses are in Pa per unit of sigma.
"""

from typing import NamedTuple

import numpy as np

from esm.model.constants import EARTH_RADIUS
from esm.model.declarations import aligned_zeros
from esm.model.grids.decomposition import HALO, Decomposition
from esm.model.grids.levels import LEVELS, LOWEST, THICKNESS
from esm.model.grids.messages import Messages, PostOffice
from esm.model.grids.transforms import Floats
from esm.model.kernels import (
    WIDTH,
    Columns,
    Lanes,
    Profile,
    clip,
    inline,
    kernel,
    maximum,
    minimum,
    read,
    spread,
    where,
    write,
)

RATIO, MASS, FLOW = range(3)
MARGIN = 16  # columns beyond each end of a row; a cache line
LEAST_MASS = 1e3  # Pa; a sweep cannot empty a cell, whatever the wind


class Transport(NamedTuple):
    ring: Floats  # [ratio or mass or eastward flow, level, longitude with margins]: the row being worked on
    band: Floats  # [row with halos, ratio or mass or northward flow, level, longitude]
    faces: Floats  # [water or air, level, longitude with margins]
    zonal_factor: Floats  # [row]: dt / dx
    area: Floats  # [row with halos]: width in sin(latitude), times the Earth's radius, over dt
    at_pole: tuple[bool, bool]
    halos: Messages


def make_transport(decomposition: Decomposition, post_office: PostOffice) -> Transport:
    grid, rows, rank = decomposition.grid, decomposition.rows, decomposition.rank
    band = aligned_zeros((decomposition.row_count + 2 * HALO, 3, LEVELS, grid.longitudes))
    sends, receives = [], []
    if rank > 0:
        sends.append((rank - 1, band[HALO : 2 * HALO]))
        receives.append((rank - 1, band[:HALO]))
    if rank < decomposition.size - 1:
        sends.append((rank + 1, band[-2 * HALO : -HALO]))
        receives.append((rank + 1, band[-HALO:]))
    spacing = 2 * np.pi * EARTH_RADIUS * grid.cosine[rows] / grid.longitudes
    area = np.pad(2 * grid.weight * EARTH_RADIUS / grid.step_seconds, HALO, "edge")
    return Transport(
        ring=aligned_zeros((3, LEVELS, grid.longitudes + 2 * MARGIN)),
        band=band,
        faces=aligned_zeros((2, LEVELS, grid.longitudes + 2 * MARGIN)),
        zonal_factor=(grid.step_seconds / spacing).astype(np.float32),
        area=area[rows.start : rows.stop + 2 * HALO].astype(np.float32),
        at_pole=(rank == 0, rank == decomposition.size - 1),
        halos=post_office.messages(sends, receives),
    )


@inline
def face_value(flow: Lanes, ratios: tuple[Lanes, Lanes, Lanes, Lanes], mass_before: Lanes, mass_after: Lanes) -> Lanes:
    """The mixing ratio of the air that crosses the face in the middle of four cells (Leonard 1991)."""
    forward = flow > 0.0
    donor = where(forward, ratios[1], ratios[2])
    upstream = donor - where(forward, ratios[0], ratios[3])
    downstream = where(forward, ratios[2], ratios[1]) - donor
    courant = minimum(abs(flow) / where(forward, mass_before, mass_after), 1.0)
    slope = ((2.0 - courant) * downstream + (1.0 + courant) * upstream) * (1 / 6)
    reach = 0.95 * downstream  # some of a jump always passes, or no vapour would enter the stratosphere
    least, most = minimum(maximum(upstream, reach), 0.0), maximum(minimum(upstream, reach), 0.0)
    return donor + (1.0 - courant) * clip(slope, least, most)


@inline
def face_flow(flows: tuple[Lanes, Lanes, Lanes, Lanes]) -> Lanes:
    """Differences of these face values give the derivative to fourth order."""
    return (7 / 12) * (flows[1] + flows[2]) - (1 / 12) * (flows[0] + flows[3])


@inline
def after_fluxes(ratio: Lanes, mass: Lanes, water_gain: Lanes, air_gain: Lanes) -> tuple[Lanes, Lanes]:
    new_mass = maximum(mass + air_gain, LEAST_MASS)
    return maximum(ratio + (water_gain - ratio * air_gain) / new_mass, 0.0), new_mass


@inline
def four(line: Floats, what: int, k: int, i: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The cells round the western face of column i."""
    west, east = read(line, (what, k, i - 1), WIDTH), read(line, (what, k, i), WIDTH)
    return read(line, (what, k, i - 2), WIDTH), west, east, read(line, (what, k, i + 1), WIDTH)


@inline
def wrap(line: Floats, what: int, k: int) -> None:
    longitudes = line.shape[2] - 2 * MARGIN
    write(line, (what, k, 0), read(line, (what, k, longitudes), MARGIN))
    write(line, (what, k, longitudes + MARGIN), read(line, (what, k, MARGIN), MARGIN))


@kernel
def sweep_vertically(column: Columns, ratio: Profile, transport: Transport, row: int, block: int, dt: float) -> None:
    """Also hands the block to the horizontal sweeps."""
    mass, ring, i = column.surface_pressure, transport.ring, block * WIDTH
    water_in = air_in = spread(0.0)
    for k in range(LEVELS):
        below = min(k + 1, LOWEST)
        air_out = column.sigma_velocity[k + 1] * mass * dt
        cells = (ratio[max(k - 1, 0)], ratio[k], ratio[below], ratio[min(k + 2, LOWEST)])
        water_out = air_out * face_value(air_out, cells, mass * THICKNESS[k], mass * THICKNESS[below])
        scale = 1 / THICKNESS[k]
        new_ratio, new_mass = after_fluxes(ratio[k], mass, (water_in - water_out) * scale, (air_in - air_out) * scale)
        write(ring, (RATIO, k, MARGIN + i), new_ratio)
        write(ring, (MASS, k, MARGIN + i), new_mass)
        write(ring, (FLOW, k, MARGIN + i), mass * column.eastward_wind[k])
        write(transport.band, (row + HALO, FLOW, k, i), mass * column.northward_wind[k] * column.cos_latitude)
        water_in, air_in = water_out, air_out


@kernel
def sweep_zonally(transport: Transport, row: int, fastest: float) -> None:
    """In as many parts as the row's fastest wind needs, which is several near the poles."""
    ring, faces, longitudes = transport.ring, transport.faces, transport.band.shape[3]
    courant = 1.1 * fastest * transport.zonal_factor[row]
    parts = 1 + int(courant) if courant < 100 else 1  # beyond that, or at NaN, the run is about to stop
    factor = transport.zonal_factor[row] / parts
    for k in range(LEVELS):
        wrap(ring, FLOW, k)
    for _ in range(parts):
        for k in range(LEVELS):
            wrap(ring, RATIO, k)
            wrap(ring, MASS, k)
        for k in range(LEVELS):
            for i in range(MARGIN, MARGIN + longitudes, WIDTH):
                air = factor * face_flow(four(ring, FLOW, k, i))
                west, east = read(ring, (MASS, k, i - 1), WIDTH), read(ring, (MASS, k, i), WIDTH)
                write(faces, (RATIO, k, i), air * face_value(air, four(ring, RATIO, k, i), west, east))
                write(faces, (MASS, k, i), air)
            wrap(faces, RATIO, k)
            wrap(faces, MASS, k)
        for k in range(LEVELS):
            for i in range(MARGIN, MARGIN + longitudes, WIDTH):
                ratio, mass = after_fluxes(
                    read(ring, (RATIO, k, i), WIDTH),
                    read(ring, (MASS, k, i), WIDTH),
                    read(faces, (RATIO, k, i), WIDTH) - read(faces, (RATIO, k, i + 1), WIDTH),
                    read(faces, (MASS, k, i), WIDTH) - read(faces, (MASS, k, i + 1), WIDTH),
                )
                write(ring, (RATIO, k, i), ratio)
                write(ring, (MASS, k, i), mass)
                write(transport.band, (row + HALO, RATIO, k, i - MARGIN), ratio)
                write(transport.band, (row + HALO, MASS, k, i - MARGIN), mass)


@kernel
def extend_over_pole(band: Floats, edge: int, outward: int) -> None:
    for k in range(LEVELS):
        for i in range(0, band.shape[3], WIDTH):
            write(band, (edge + outward, RATIO, k, i), read(band, (edge, RATIO, k, i), WIDTH))
            flow = 2 * read(band, (edge, FLOW, k, i), WIDTH) - read(band, (edge - outward, FLOW, k, i), WIDTH)
            write(band, (edge + outward, FLOW, k, i), flow)


@inline
def extend_over_poles(transport: Transport) -> None:
    for side in range(2):
        if transport.at_pole[side]:
            extend_over_pole(transport.band, HALO + side * (len(transport.zonal_factor) - 1), 2 * side - 1)


@inline
def four_rows(band: Floats, j: int, what: int, k: int, i: int) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """The cells round the northern face of row j."""
    south, north = read(band, (j, what, k, i), WIDTH), read(band, (j + 1, what, k, i), WIDTH)
    return read(band, (j - 1, what, k, i), WIDTH), south, north, read(band, (j + 2, what, k, i), WIDTH)


@kernel
def sweep_meridionally(transport: Transport, row: int, block: int, scale: float, result: Profile) -> None:
    """Call for rows -1, 0, 1, ... in turn: each leaves its northern fluxes for the next, and row -1 does no more."""
    band, faces, area, j, i = transport.band, transport.faces, transport.area, row + HALO, block * WIDTH
    closed = transport.at_pole[0] if row < 0 else transport.at_pole[1] and j == len(band) - HALO - 1
    for k in range(LEVELS):
        water = air = spread(0.0)
        mass = read(band, (j, MASS, k, i), WIDTH)
        if not closed:
            air = face_flow(four_rows(band, j, FLOW, k, i))
            north = area[j + 1] * read(band, (j + 1, MASS, k, i), WIDTH)
            water = air * face_value(air, four_rows(band, j, RATIO, k, i), area[j] * mass, north)
        if row >= 0:
            water_gain = (read(faces, (RATIO, k, i), WIDTH) - water) / area[j]
            air_gain = (read(faces, (MASS, k, i), WIDTH) - air) / area[j]
            result[k] = scale * after_fluxes(read(band, (j, RATIO, k, i), WIDTH), mass, water_gain, air_gain)[0]
        write(faces, (RATIO, k, i), water)
        write(faces, (MASS, k, i), air)
