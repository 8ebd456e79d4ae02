"""Spherical-harmonic transforms of FIELDS fields at once, with the fields as the SIMD lanes.

The Legendre stage works on one zonal wavenumber and uses the symmetry about the equator. The Fourier stage works on
one row. It sums the waves on a sixteenth of the circle, mirrors them, and reaches the rest by a transform of length 8.
Neither depends on what else its rank holds.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from esm.model.declarations import aligned_zeros
from esm.model.grids.decomposition import Decomposition
from esm.model.grids.messages import Messages, PostOffice
from esm.model.kernels import WIDTH, Lanes, Profile, inline, kernel, read, spread, write
from esm.model.kernels.language import TILE, address, transpose

FIELDS = 64
REAL, IMAGINARY = 0, 1
OCTANTS, CLASSES = 8, 5  # wave m is in the class m mod 8; those of 5, 6 and 7 are the conjugates of 3, 2 and 1
ROOT_HALF = 0.5**0.5
Floats = NDArray[np.float32]


class Transform(NamedTuple):
    """A rank's harmonics lie wave after wave, from n = m to truncation + 1, between two guards of zeros."""

    harmonics: Floats  # [coefficient, part, field]
    first_coefficient: NDArray[np.int64]  # [own wave + 1]
    legendre: Floats  # [coefficient, southern row]
    weight: Floats  # [southern row]
    waves: Floats  # [slot, part, field]: all rows of the own waves, then the own rows of the other ranks' waves
    slot: NDArray[np.int64]  # [own row, m]
    circle: Floats  # [longitude to 22.5 E, m, 4]: cos and sin of m lambda, and again with the sign of m's class
    line: Floats  # [longitude, field]: the row being worked on
    folded: Floats  # [southern row, parity, part, field]
    classes: Floats  # [longitude to 22.5 E, class, part, side, lane]
    to_rows: Messages
    to_waves: Messages


def wavenumbers(decomposition: Decomposition) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """m and n of each of the rank's coefficients. The guards have m = 0 and n = -1."""
    top = decomposition.grid.truncation + 1
    pairs = [(m, n) for m in decomposition.waves_of(decomposition.rank) for n in range(m, top + 1)]
    orders, degrees = np.array([(0, -1), *pairs, (0, -1)]).T
    return orders, degrees


def make_transform(decomposition: Decomposition, post_office: PostOffice) -> Transform:
    grid, rows = decomposition.grid, decomposition.row_count
    own = decomposition.waves_of(decomposition.rank)
    half, wave_count = grid.latitudes // 2, grid.truncation + 1
    waves = aligned_zeros((grid.latitudes * len(own) + rows * (wave_count - len(own)), 2, FIELDS))
    slot = np.zeros((rows, wave_count), np.int64)
    slot[:, own] = np.arange(grid.latitudes * len(own)).reshape(grid.latitudes, -1)[decomposition.rows]
    by_wave, by_row, start = [], [], grid.latitudes * len(own)
    for rank in decomposition.others:
        their_rows, their_waves = decomposition.rows_of(rank), decomposition.waves_of(rank)
        stop = start + rows * len(their_waves)
        slot[:, their_waves] = np.arange(start, stop).reshape(rows, -1)
        by_wave.append((rank, waves[their_rows.start * len(own) : their_rows.stop * len(own)]))
        by_row.append((rank, waves[start:stop]))
        start = stop
    m, n = wavenumbers(decomposition)
    angle = np.radians(grid.longitude[: grid.longitudes // (2 * OCTANTS) + 1, None]) * np.arange(wave_count)
    sign = np.where(np.arange(wave_count) % OCTANTS < CLASSES, 1.0, -1.0)
    circle = np.stack([np.cos(angle), np.sin(angle), sign * np.cos(angle), sign * np.sin(angle)], axis=-1)
    circle[:, 0] /= 2
    return Transform(
        harmonics=aligned_zeros((len(m), 2, FIELDS)),
        first_coefficient=np.append(np.flatnonzero(m == n), len(m) - 1),
        legendre=np.ascontiguousarray(grid.legendre[m, n, :half], np.float32),
        weight=grid.weight[:half].astype(np.float32),
        waves=waves,
        slot=slot,
        circle=circle.astype(np.float32),
        line=aligned_zeros((grid.longitudes, FIELDS)),
        folded=aligned_zeros((half, 2, 2, FIELDS)),
        classes=aligned_zeros((len(circle), CLASSES, 2, 2, WIDTH)),
        to_rows=post_office.messages(by_wave, by_row),
        to_waves=post_office.messages(by_row, by_wave),
    )


@kernel
def legendre_synthesis(transform: Transform) -> None:
    """harmonics -> waves, which `to_rows` then carries to the rows' owners."""
    harmonics, legendre, waves = transform.harmonics, transform.legendre, transform.waves
    count, half = len(transform.first_coefficient) - 1, len(transform.weight)
    for wave in range(count):
        first, stop = transform.first_coefficient[wave], transform.first_coefficient[wave + 1]
        for part in range(2):
            for row in range(half):
                even = odd = spread(0.0, FIELDS)
                for c in range(first, stop - 1, 2):
                    even += legendre[c, row] * read(harmonics, (c, part, 0), FIELDS)
                    odd += legendre[c + 1, row] * read(harmonics, (c + 1, part, 0), FIELDS)
                if (stop - first) % 2:
                    even += legendre[stop - 1, row] * read(harmonics, (stop - 1, part, 0), FIELDS)
                write(waves, (row * count + wave, part, 0), even + odd)
                write(waves, ((2 * half - 1 - row) * count + wave, part, 0), even - odd)


@kernel
def legendre_analysis(transform: Transform) -> None:
    """waves, which `to_waves` has brought, -> harmonics."""
    harmonics, legendre, waves, folded = transform.harmonics, transform.legendre, transform.waves, transform.folded
    count, half = len(transform.first_coefficient) - 1, len(transform.weight)
    for wave in range(count):
        for row in range(half):
            for part in range(2):
                south = read(waves, (row * count + wave, part, 0), FIELDS)
                north = read(waves, ((2 * half - 1 - row) * count + wave, part, 0), FIELDS)
                write(folded, (row, 0, part, 0), (south + north) * transform.weight[row])
                write(folded, (row, 1, part, 0), (south - north) * transform.weight[row])
        first = transform.first_coefficient[wave]
        for c in range(first, transform.first_coefficient[wave + 1]):
            real = imaginary = spread(0.0, FIELDS)
            for row in range(half):
                real += legendre[c, row] * read(folded, (row, (c - first) & 1, REAL, 0), FIELDS)
                imaginary += legendre[c, row] * read(folded, (row, (c - first) & 1, IMAGINARY, 0), FIELDS)
            write(harmonics, (c, REAL, 0), real)
            write(harmonics, (c, IMAGINARY, 0), imaginary)


@inline
def _class_of(m: int) -> int:
    return min(m & (OCTANTS - 1), -m & (OCTANTS - 1))


@inline
def _longitude(line: Floats, base: int, octant: int) -> int:
    """`base` is a longitude's index, and may lie west of zero."""
    return base + len(line) if base < 0 and octant == 0 else base + octant * (len(line) >> 3)


@inline
def _sum_class(transform: Transform, row: int, i: int, kind: int, field: int) -> None:
    """The sum of a class's waves at the longitudes i and -i."""
    circle, waves = transform.circle, transform.waves
    real = real_turned = imaginary = imaginary_turned = spread(0.0)
    m, gap = np.uint64(kind), np.uint64(OCTANTS if kind % 4 == 0 else OCTANTS - 2 * kind)
    while m < circle.shape[1]:
        slot = transform.slot[np.uint64(row), m]
        a, b = read(waves, (slot, REAL, field), WIDTH), read(waves, (slot, IMAGINARY, field), WIDTH)
        factors = circle[np.uint64(i), m]
        real, real_turned = real + factors[0] * a, real_turned + factors[1] * b
        imaginary, imaginary_turned = imaginary + factors[2] * b, imaginary_turned + factors[3] * a
        m, gap = m + gap, gap if kind % 4 == 0 else np.uint64(OCTANTS) - gap
    write(transform.classes, (0, kind, REAL, 0, 0), real - real_turned)
    write(transform.classes, (0, kind, REAL, 1, 0), real + real_turned)
    write(transform.classes, (0, kind, IMAGINARY, 0, 0), imaginary + imaginary_turned)
    write(transform.classes, (0, kind, IMAGINARY, 1, 0), imaginary - imaginary_turned)


@inline
def _class_part(classes: Floats, kind: int, part: int, side: int) -> Lanes:
    return read(classes, (0, kind, part, side, 0), WIDTH)


@inline
def _to_opposites(line: Floats, base: int, octant: int, field: int, even: Lanes, odd: Lanes) -> None:
    write(line, (_longitude(line, base, octant), field), 2 * (even + odd))
    write(line, (_longitude(line, base, octant + 4), field), 2 * (even - odd))


@inline
def _to_octants(classes: Floats, side: int, line: Floats, base: int, field: int) -> None:
    x0, x4 = _class_part(classes, 0, REAL, side), _class_part(classes, 4, REAL, side)
    x1, y1 = _class_part(classes, 1, REAL, side), _class_part(classes, 1, IMAGINARY, side)
    x2, y2 = _class_part(classes, 2, REAL, side), _class_part(classes, 2, IMAGINARY, side)
    x3, y3 = _class_part(classes, 3, REAL, side), _class_part(classes, 3, IMAGINARY, side)
    along, across = ROOT_HALF * (x1 - x3), ROOT_HALF * (y1 + y3)
    _to_opposites(line, base, 0, field, (x0 + x4) + x2, x1 + x3)
    _to_opposites(line, base, 1, field, (x0 - x4) - y2, along - across)
    _to_opposites(line, base, 2, field, (x0 + x4) - x2, y3 - y1)
    _to_opposites(line, base, 3, field, (x0 - x4) + y2, -(along + across))


@kernel
def fourier_synthesis(transform: Transform, row: int) -> None:
    """waves -> line."""
    points = len(transform.circle)
    for field in range(0, FIELDS, WIDTH):
        for i in range(points):
            for kind in range(CLASSES):
                _sum_class(transform, row, i, kind, field)
            _to_octants(transform.classes, 0, transform.line, i, field)
            if 0 < i < points - 1:  # the ends are their own mirror images
                _to_octants(transform.classes, 1, transform.line, -i, field)


@inline
def _from_opposites(line: Floats, base: int, octant: int, field: int) -> tuple[Lanes, Lanes]:
    near = read(line, (_longitude(line, base, octant), field), WIDTH)
    far = read(line, (_longitude(line, base, octant + 4), field), WIDTH)
    return near + far, near - far


@inline
def _keep(classes: Floats, i: int, kind: int, part: int, value: Lanes, mirrored: bool) -> None:
    """The sum and the difference of the values at i and -i."""
    other = read(classes, (i, kind, part, 0, 0), WIDTH) if mirrored else value
    write(classes, (i, kind, part, 0, 0), other + value if mirrored else value)
    write(classes, (i, kind, part, 1, 0), other - value if mirrored else value)


@inline
def _from_octants(line: Floats, i: int, field: int, classes: Floats, mirrored: bool) -> None:
    base = -i if mirrored else i
    (u0, v0), (u1, v1) = _from_opposites(line, base, 0, field), _from_opposites(line, base, 1, field)
    (u2, v2), (u3, v3) = _from_opposites(line, base, 2, field), _from_opposites(line, base, 3, field)
    along, across = ROOT_HALF * (v1 - v3), ROOT_HALF * (v1 + v3)
    _keep(classes, i, 0, REAL, (u0 + u2) + (u1 + u3), mirrored)
    _keep(classes, i, 4, REAL, (u0 + u2) - (u1 + u3), mirrored)
    _keep(classes, i, 2, REAL, u0 - u2, mirrored)
    _keep(classes, i, 2, IMAGINARY, u3 - u1, mirrored)
    _keep(classes, i, 1, REAL, v0 + along, mirrored)
    _keep(classes, i, 1, IMAGINARY, -(v2 + across), mirrored)
    _keep(classes, i, 3, REAL, v0 - along, mirrored)
    _keep(classes, i, 3, IMAGINARY, v2 - across, mirrored)


@kernel
def fourier_analysis(transform: Transform, row: int) -> None:
    """line -> waves."""
    circle, classes, points = transform.circle, transform.classes, len(transform.circle)
    for field in range(0, FIELDS, WIDTH):
        for i in range(points):
            _from_octants(transform.line, i, field, classes, False)
            if 0 < i < points - 1:
                _from_octants(transform.line, i, field, classes, True)
        for m in range(circle.shape[1]):
            kind, scale = _class_of(m), (1.0 if m else 2.0) / len(transform.line)
            real = real_turned = imaginary = imaginary_turned = spread(0.0)
            for i in range(points):
                factors = circle[np.uint64(i), np.uint64(m)]
                real += factors[0] * read(classes, (i, kind, REAL, 0, 0), WIDTH)
                imaginary_turned += factors[1] * read(classes, (i, kind, REAL, 1, 0), WIDTH)
                if kind & 3:
                    imaginary += factors[2] * read(classes, (i, kind, IMAGINARY, 0, 0), WIDTH)
                    real_turned += factors[3] * read(classes, (i, kind, IMAGINARY, 1, 0), WIDTH)
            slot = transform.slot[row, m]
            write(transform.waves, (slot, REAL, field), scale * (real + real_turned))
            write(transform.waves, (slot, IMAGINARY, field), scale * (imaginary - imaginary_turned))


@kernel
def take_block(line: Floats, block: int, fields: Profile) -> None:
    """Turn one block of the line round, so that the columns are the lanes."""
    for lane in range(0, WIDTH, TILE):
        for field in range(0, FIELDS, TILE):
            target = address(fields) + 4 * (field * WIDTH + lane)
            transpose(address(line, (block * WIDTH + lane, field)), 4 * FIELDS, target, 4 * WIDTH)


@kernel
def put_block(line: Floats, block: int, fields: Profile) -> None:
    for lane in range(0, WIDTH, TILE):
        for field in range(0, FIELDS, TILE):
            source = address(fields) + 4 * (field * WIDTH + lane)
            transpose(source, 4 * WIDTH, address(line, (block * WIDTH + lane, field)), 4 * FIELDS)
