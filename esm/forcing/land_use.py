"""Cropland and pasture, and what more or less cropland than today's does to the forest, and so to the albedo."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from esm import inputs
from esm.forcing.amounts import Amount
from esm.forcing.specification import Source
from esm.forcing.timeline import Timeline
from esm.forcing.user_files import read_maps
from esm.regrid import Array, Regridder

CLEARING_ALBEDO = 0.05  # without snow, crops reflect about 0.18 and forest 0.13


class LandChange(NamedTuple):
    """Of the land, and relative to today's maps."""

    albedo: Array
    forest: Array


class LandUse:
    """Cropland and pasture are today's maps times an index, or the user's maps."""

    def __init__(self, source: Source, latitude_edges: Array, longitude_edges: Array) -> None:
        names = ("cropland_fraction", "pasture_fraction", "forest_fraction", "vegetation_fraction", "wooded_share")
        maps = inputs.arrays("surface", "latitude_edges", "longitude_edges", "land_fraction", *names)
        self._source, self._edges = source, (latitude_edges, longitude_edges)
        regrid = Regridder(maps["latitude_edges"], maps["longitude_edges"], *self._edges)
        self._land = np.maximum(regrid(maps["land_fraction"]), 0.01)
        self._cropland, self._pasture, self._forest, self._vegetation, self._wooded = (
            regrid.weighted(maps[name], maps["land_fraction"]) for name in names
        )
        self._crop_maps = self._read(pasture=False)
        self._amount = self._crop_maps or Amount("land_use", source)

    def _read(self, pasture: bool) -> Amount | None:
        maps = read_maps("land_use", self._source, *self._edges, pasture)
        return Amount("land_use", self._source, Timeline(maps.times, maps.values / self._land)) if maps else None

    @cached_property
    def _pasture_maps(self) -> Amount | None:
        return self._read(pasture=True)

    def cropland(self, time: float) -> Array:
        """As a share of the land, like pasture."""
        return self._amount.at(time) * (1.0 if self._crop_maps else self._cropland)

    def pasture(self, time: float) -> Array:
        """Maps of cropland alone leave none."""
        if not self._crop_maps:
            return self._amount.at(time) * self._pasture
        return self._pasture_maps.at(time) if self._pasture_maps else np.zeros_like(self._pasture)

    def at(self, time: float) -> LandChange:
        gained = np.minimum(self.cropland(time), np.maximum(self._vegetation, self._cropland)) - self._cropland
        forest = np.maximum(-gained * self._wooded, -self._forest)
        return LandChange(-CLEARING_ALBEDO * forest, forest)
