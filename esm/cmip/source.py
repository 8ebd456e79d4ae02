"""What a model tells the writer about itself, and what the writer asks of it."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

Statistic = Literal["mean", "minimum", "maximum", "point"]
Vertical = Literal["surface", "level", "half_level", "soil", "ocean_level"]
Area = Literal["all", "land", "sea", "sea_ice", "ice_sheet", "grounded_ice_sheet", "snow"]
# Such a channel needs a sample only where a month or a segment ends. It holds the mean of the whole month so far.
MONTH_TO_DATE = 31 * 24
YEAR_TO_DATE = 366 * 24  # likewise: the last sample of a year stands for it


@dataclass(frozen=True)
class Offer:
    """A native field that can serve a CMIP variable, in whichever table asks for it."""

    variable: str  # CMIP6 short name; "tas" also serves tasmin and tasmax
    field: str  # the model's own name
    units: str
    positive: Literal["up", "down"] | None = None
    vertical: Vertical = "surface"
    area: Area = "all"  # the part of the cell that the value is a mean over
    fixed: bool = False
    weight: str | None = None  # for an area that moves: its native fraction field, by which samples are multiplied
    horizontal: Literal["map", "latitude", "none"] = "map"
    labels: tuple[str, ...] = ()  # the basins or straits along a leading axis, by their CF names
    period: Literal["day", "month"] | None = None  # the model has reduced the field already, over at most this long
    pressures: tuple[float, ...] | None = None  # Pa; the model has put this "level" field on these levels already
    ceiling: float = 0.0  # Pa; a "level" field has no values at lower pressures
    on_ocean_grid: bool = False  # on `Grid.ocean`, where the model itself puts NaN on land
    on_ice_grid: bool = False  # of Greenland: on `Grid.ice`, or a total over it
    fixed_gaps: bool = False  # a field with a `period` has NaN in the same places in every sample
    month_to_date: bool = False  # the model can also give the mean since the month began, which is cheaper
    year_to_date: bool = False  # the model has one value a year, which it knows on the year's last day


@dataclass(frozen=True)
class Channel:
    """One stream of samples that the writer needs: a statistic of a field over every time step of a period."""

    field: str
    statistic: Statistic
    hours: int  # 1, 3, 6 or 24; a "point" is the value at the end of the period. Or MONTH_TO_DATE
    pressures: tuple[float, ...] | None = None  # Pa; a "level" field interpolated to these, NaN below ground


Places = Sequence[tuple[Channel, int | slice]]  # where each channel's sample lies in a stack of maps


@dataclass(frozen=True, eq=False)
class Grid:
    """Samples are float32 arrays of shape ([label,] [vertical,] latitude, longitude), ordered as these axes."""

    latitude: NDArray[np.float64]  # degrees north, from south to north
    latitude_edges: NDArray[np.float64]
    longitude: NDArray[np.float64]  # degrees east, from 0
    longitude_edges: NDArray[np.float64]
    sigma: NDArray[np.float64] | None = None  # p / ps, from the top down
    sigma_edges: NDArray[np.float64] | None = None
    soil_edges: NDArray[np.float64] | None = None  # m, from the surface down
    ocean_edges: NDArray[np.float64] | None = None  # m, from the surface down
    radius: float = 6_371_000.0  # m
    ocean: "Grid | None" = None  # for the offers that are on a grid of the ocean's own
    ice: "Grid | None" = None  # and of Greenland's
    # Of a projected grid, whose "latitude" and "longitude" are y and x in km: each cell's latitude and longitude.
    places: tuple[NDArray[np.float64], NDArray[np.float64]] | None = None

    def of(self, offer: Offer) -> "Grid":
        if self.ice and offer.on_ice_grid:
            return self.ice
        return self.ocean if self.ocean and offer.on_ocean_grid else self
