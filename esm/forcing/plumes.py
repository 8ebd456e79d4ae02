"""Anthropogenic aerosol as nine simple plumes, MACv2-SP (Stevens et al. 2017). Optics are at 550 nm."""

from typing import NamedTuple

import numpy as np

from esm import inputs
from esm.forcing.amounts import Amount
from esm.forcing.mesh import Mesh
from esm.forcing.specification import Source
from esm.forcing.timeline import in_season
from esm.regrid import Array

PLUME_TOP = 15_000.0  # m
REMOTE_BACKGROUND = 0.02  # fine-mode optical depth far from any source
SAMPLES = 3  # a side, in each cell: the narrowest plume is thinner than a coarse cell


class Aerosol(NamedTuple):
    optical_depth: Array  # (layer, latitude, longitude)
    single_scattering_albedo: Array
    asymmetry: Array
    droplet_factor: Array


def _samples(edges: Array) -> Array:
    points: Array = (edges[:-1, None] + np.outer(np.diff(edges), (np.arange(SAMPLES) + 0.5) / SAMPLES)).ravel()
    return points


def footprints(table: dict[str, Array], mesh: Mesh) -> Array:
    """(plume, feature, latitude, longitude): two rotated Gaussians a plume, with other widths to east and west."""
    latitude, longitude = _samples(mesh.latitude_edges)[:, None], _samples(mesh.longitude_edges)
    rows, columns = mesh.surface_height.shape
    shapes = np.empty((*table["theta"].shape, rows, columns))
    for plume, feature in np.ndindex(table["theta"].shape):
        reach_east = 260.0 if plume == 0 else 180.0  # Europe's plume trails across Asia
        east = (longitude - table["plume_lon"][plume] - reach_east) % 360.0 + reach_east - 360.0
        north = latitude - table["plume_lat"][plume]
        length, width = (
            np.where(east > 0, table[f"sig_{axis}_E"][plume, feature], table[f"sig_{axis}_W"][plume, feature])
            for axis in ("lon", "lat")
        )
        cosine, sine = np.cos(table["theta"][plume, feature]), np.sin(table["theta"][plume, feature])
        spread = ((cosine * east + sine * north) / length) ** 2 + ((cosine * north - sine * east) / width) ** 2
        fine = table["ftr_weight"][plume, feature] * np.exp(-0.5 * np.minimum(spread, 100.0))
        shapes[plume, feature] = fine.reshape(rows, SAMPLES, columns, SAMPLES).sum(axis=1).sum(axis=2) / SAMPLES**2
    return shapes


def _profiles(table: dict[str, Array], mesh: Mesh) -> Array:
    """(plume, layer, latitude, longitude) shares of a beta distribution in height; what is below ground is lost."""
    sigma = mesh.layer_edges / mesh.layer_edges[-1]
    ground = mesh.surface_height
    # In the standard atmosphere, whose top of 44331 m is where its lapse rate would reach 0 K.
    heights = ground + (44331.0 - ground) * (1.0 - sigma[:, :, None] ** 0.190263)
    edges = np.linspace(0.0, 1.0, 601)
    middle = 0.5 * (edges[1:] + edges[:-1])
    profiles = []
    for a, b in zip(table["beta_a"], table["beta_b"], strict=True):
        below = np.concatenate([[0.0], np.cumsum(middle ** (a - 1) * (1.0 - middle) ** (b - 1))])
        at_edges = np.interp(heights / PLUME_TOP, edges, below / below[-1])
        profiles.append(np.maximum(at_edges[:-1] - at_edges[1:], 0.0))
    return np.stack(profiles)


class Plumes:
    def __init__(self, source: Source, mesh: Mesh) -> None:
        self._table = table = inputs.arrays("plumes")
        self._strength = Amount("aerosol", source)
        self._footprints, self._profiles = footprints(table, mesh), _profiles(table, mesh)
        self._above_ground = self._profiles.sum(axis=1)
        self._seasons = table["ann_cycle"].transpose(1, 0, 2)
        self.angstrom = float(table["angstrom"].mean())  # all plumes have the same
        clean = np.ones(mesh.surface_height.shape)
        self._clean = Aerosol(
            np.zeros(self._profiles.shape[1:]), clean * table["ssa550"][0], clean * table["asy550"][0], clean
        )

    def at(self, time: float) -> Aerosol:
        table = self._table
        at_source = self._strength.at(time) * table["aod_spmx"]
        if not at_source.any():
            return self._clean
        shape = np.einsum("pf,pfij->pij", in_season(self._seasons, time), self._footprints)
        by_layer = np.einsum("pij,plij->lij", shape * at_source[:, None, None], self._profiles)
        scattered = at_source * table["ssa550"]
        column, scattering, forward, background = np.einsum(
            "qp,pij->qij",
            np.stack([at_source, scattered, scattered * table["asy550"], table["aod_fmbg"]]),
            shape * self._above_ground,
        )
        background += REMOTE_BACKGROUND
        present = column > 0.0
        return Aerosol(
            by_layer,
            np.divide(scattering, column, out=self._clean.single_scattering_albedo.copy(), where=present),
            np.divide(forward, scattering, out=self._clean.asymmetry.copy(), where=present),
            np.log1p(1000.0 * (column + background)) / np.log1p(1000.0 * background),
        )
