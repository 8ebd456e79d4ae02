"""Maps with coastlines, and sections. The world is drawn in the Equal Earth projection (Savric et al. 2019)."""

from functools import cache

import numpy as np
from contourpy import contour_generator
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import BoundaryNorm, ListedColormap
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from esm.geography.maps import todays_surface
from esm.regrid import edges_between
from qa.evaluation.ensembles import Ensemble
from qa.evaluation.grids import ONE_DEGREE, Mesh
from qa.evaluation.results import Maps, Panel
from qa.files import Array

Coasts = list[Array]  # lines of (longitude, latitude)

_COLOURS = {
    **{"temperature": "RdYlBu_r", "water": "YlGnBu", "ice": "Blues_r", "amount": "viridis"},
    **{"signed": "RdBu_r", "signed water": "BrBG", "correlation": "PuOr", "error": "YlOrRd"},
}
_NO_VALUE = "0.82"
_EQUAL_EARTH = np.polynomial.Polynomial([0, 1.340264, 0, -0.081106, 0, 0, 0, 0.000893, 0, 0.003796])
_ROOT = np.sqrt(3) / 2
_PIXELS = 760
_GREENLAND_MERIDIAN, _GREENLAND_CENTRE, _GREENLAND_REACH = -42.0, 18.3, (8.5, 13.0)  # degrees


def coasts_of(ensemble: Ensemble) -> Coasts:
    """Today's, or in another world the model's own."""
    return _todays_coasts() if ensemble.land is None or ensemble.is_todays_earth else coasts_around(*ensemble.land)


@cache
def _todays_coasts() -> Coasts:
    return coasts_around(
        ONE_DEGREE, todays_surface(ONE_DEGREE.latitude_edges, ONE_DEGREE.longitude_edges).land_fraction
    )


def coasts_around(mesh: Mesh, land: Array) -> Coasts:
    longitude = np.linspace(-180, 180, 2 * mesh.longitude.size + 1)
    lines = contour_generator(longitude, mesh.latitude, mesh.interpolated(land, mesh.latitude, longitude)).lines(0.5)
    return [np.asarray(line) for line in lines]


def _projected(view: str, longitude: Array, latitude: Array) -> Array:
    east = np.radians(longitude)
    if view == "world":
        angle = np.arcsin(_ROOT * np.sin(np.radians(latitude)))
        return np.stack((east * np.cos(angle) / (_ROOT * _EQUAL_EARTH.deriv()(angle)), _EQUAL_EARTH(angle)), axis=-1)
    if view == "greenland":
        shifted: Array = _projected("north", longitude - _GREENLAND_MERIDIAN, latitude) + np.array(
            [0, _GREENLAND_CENTRE]
        )
        return shifted
    side = 1 if view == "north" else -1
    distance = 90 - side * latitude
    return np.stack((distance * np.sin(east), -side * distance * np.cos(east)), axis=-1)


@cache
def _pixels(view: str, rim: float) -> tuple[Array, Array, tuple[float, float]]:
    """The longitude and latitude of each pixel, NaN off the map; and the map's half width and height."""
    if view == "world":
        width, height = _projected(view, np.array([180, 0]), np.array([0, 90])).max(axis=0)
        x, y = np.meshgrid(np.linspace(-width, width, _PIXELS), np.linspace(-height, height, _PIXELS // 2))
        table = np.linspace(-90, 90, 721)
        edge = _projected(view, np.full(table.size, 180), table)
        longitude, latitude = 180 * x / np.interp(y, edge[:, 1], edge[:, 0]), np.interp(y, edge[:, 1], table)
        return longitude, np.where(np.abs(longitude) <= 180, latitude, np.nan), (width, height)
    if view == "greenland":
        width, height = _GREENLAND_REACH
        x, y = np.meshgrid(np.linspace(-width, width, _PIXELS // 3), np.linspace(-height, height, _PIXELS // 2))
        longitude = _GREENLAND_MERIDIAN + np.degrees(np.arctan2(x, _GREENLAND_CENTRE - y))
        return longitude, 90 - np.hypot(x, _GREENLAND_CENTRE - y), _GREENLAND_REACH
    side, reach = 1 if view == "north" else -1, 90 - rim
    x, y = np.meshgrid(*[np.linspace(-reach, reach, _PIXELS // 2)] * 2)
    latitude = np.where(np.hypot(x, y) <= reach, side * (90 - np.hypot(x, y)), np.nan)
    return np.degrees(np.arctan2(x, -side * y)), latitude, (reach, reach)


def _scale(panel: Panel, section: bool) -> ScalarMappable:
    """Round steps that span all but the extreme 2 % of the area."""
    finite = np.isfinite(panel.values)
    area = finite * (1.0 if section else np.cos(np.radians(panel.y))[:, None] + 1e-6)
    low, high = panel.limits or (0.0, 1.0)
    if finite.any() and not panel.limits:
        low, high = np.percentile(panel.values[finite], [1, 99], weights=area[finite], method="inverted_cdf")
    if panel.colours.startswith("signed"):
        high = max(-low, high) or 1.0
        low = -high
    elif panel.colours in ("water", "error"):
        low = 0
    steps = MaxNLocator(14, steps=[1, 2, 2.5, 4, 5, 10]).tick_values(low, high if high > low else low + 1)
    # The darkest shades would hide the coasts.
    shades = {"water": (0, 0.85), "error": (0, 0.9), "ice": (0.15, 1), "amount": (0.2, 1)}.get(
        panel.colours, (0.1, 0.9)
    )
    colours = ListedColormap(colormaps[_COLOURS[panel.colours]](np.linspace(*shades, 256))).with_extremes(bad=_NO_VALUE)
    closed = panel.colours in ("ice", "correlation")
    floored = panel.colours in ("water", "error") and steps[0] == 0
    return ScalarMappable(
        BoundaryNorm(steps, colours.N, extend="neither" if closed else "max" if floored else "both"), colours
    )


def _map(axes: Axes, maps: Maps, panel: Panel, scale: ScalarMappable, coasts: Coasts) -> None:
    """Each pixel takes the colour of its cell, so the grid shows as it is."""
    longitude, latitude, (width, height) = _pixels(maps.view, maps.rim)
    rows, columns = edges_between(panel.y), edges_between(panel.x)
    if rows[-1] > 85.5:
        rows[-1] = 90.1
    if rows[0] < -85:
        rows[0] = -90.1
    row = np.searchsorted(rows, latitude, side="right")
    column = np.searchsorted(columns, (longitude - columns[0]) % 360 + columns[0], side="right")
    colours = scale.to_rgba(np.ma.masked_invalid(np.pad(panel.values, 1, constant_values=np.nan)), bytes=True)
    image = colours[row, column]
    image[np.isnan(latitude)] = 255
    axes.imshow(image, origin="lower", extent=(-width, width, -height, height), interpolation="nearest")
    around = np.linspace(-180, 180, 181)
    if maps.view == "world":
        edge = np.concatenate([_projected("world", np.full(181, 180 * side), side * around / 2) for side in (1, -1)])
        parallels = [-60, -30, 0, 30, 60]
    elif maps.view == "greenland":
        edge, parallels = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * (width, height), [60, 70, 80]
    else:
        side = 1 if maps.view == "north" else -1
        edge, parallels = _projected(maps.view, around, np.full(181, side * maps.rim)), [30 * side, 60 * side]
    (outline,) = axes.fill(*edge.T, fill=False, linewidth=0.8, edgecolor="0.3", clip_on=False)
    circles = [_projected(maps.view, around, np.full(181, parallel)) for parallel in parallels]
    shores = [_projected(maps.view, *line.T) for line in coasts]
    for lines, alpha in ((circles, 0.15), (shores, 0.85)):
        drawn = axes.add_collection(LineCollection(lines, colors="black", linewidths=0.5, alpha=alpha), autolim=False)
        drawn.set_clip_path(outline)
    for sign, marker, size in ((1, "o", 0.7), (-1, (2, 2, -45), 9.0)) if panel.marks is not None else ():
        row, column = np.nonzero(np.equal(panel.marks, sign))  # type: ignore[arg-type]
        places = _projected(maps.view, (panel.x[column] + 180) % 360 - 180, panel.y[row])
        axes.scatter(places[:, 0], places[:, 1], s=size, marker=marker, color="black", linewidths=0.3, alpha=0.7)  # type: ignore[arg-type]
    axes.set_axis_off()


def _section(axes: Axes, maps: Maps, panel: Panel, scale: ScalarMappable) -> None:
    axes.set(facecolor=_NO_VALUE, xticks=range(-90, 91, 30), xlabel="Latitude")
    axes.set_ylabel("Pressure (hPa)" if maps.view == "pressure" else "Depth (m)")
    if min(panel.values.shape) > 1 and np.isfinite(panel.values).any():
        assert isinstance(scale.norm, BoundaryNorm)
        filled = (panel.x, panel.y, np.ma.masked_invalid(panel.values), scale.norm.boundaries)
        axes.contourf(*filled, cmap=scale.cmap, norm=scale.norm, extend="both")
        axes.contour(*filled, colors="black", linewidths=0.25, alpha=0.6)
    axes.invert_yaxis()


def draw_maps(maps: Maps, coasts: Coasts) -> Figure:
    section, polar = maps.view in ("pressure", "depth"), maps.view in ("north", "south", "greenland")
    columns, rows = min(2, len(maps.panels)), (len(maps.panels) + 1) // 2
    width, height, heading = 2.8 if polar and columns > 1 else 5.6, 3.35 if polar else 3.6, 0.35  # inches
    figure = Figure(figsize=(columns * width, rows * height + heading))

    def placed(number: int, left: float, bottom: float, right: float, top: float) -> Axes:
        """By its margins within its panel, in inches."""
        x, y = number % columns * width + left, (rows - 1 - number // columns) * height + bottom
        across, up = figure.get_size_inches()
        return figure.add_axes((x / across, y / up, (width - left - right) / across, (height - bottom - top) / up))

    for number, panel in enumerate(maps.panels):
        scale = _scale(panel, section)
        if section:
            _section(axes := placed(number, 0.75, 1.1, 0.2, 0.3), maps, panel, scale)
        else:
            _map(axes := placed(number, 0.1, 0.7, 0.1, 0.3), maps, panel, scale, coasts)
        axes.set_title(panel.title, fontsize="medium")
        bar = placed(number, 0.14 * width, 0.48, 0.14 * width, height - 0.6)
        assert isinstance(scale.norm, BoundaryNorm)
        steps = scale.norm.boundaries
        every = 2 if max(len(f"{step:g}") for step in steps) < 6 else 3
        ticks = steps[int(np.abs(steps).argmin()) % every :: every]
        figure.colorbar(scale, cax=bar, orientation="horizontal", ticks=ticks, format="%g").set_label(
            panel.units, labelpad=1
        )
        bar.minorticks_off()
    figure.suptitle(maps.title, y=1 - 0.08 / figure.get_figheight(), fontsize="large")
    return figure
