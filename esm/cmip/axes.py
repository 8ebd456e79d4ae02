"""The coordinates of a variable's file, as the tables describe them."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from esm.cmip.recipes import GENERIC_LEVELS, PROJECTED, Recipe
from esm.cmip.source import Grid
from esm.cmip.tables import Entry, Tables
from esm.errors import InputError

_AXIS_ENTRIES = {"alevel": "standard_sigma", "alevhalf": "standard_sigma_half", "olevel": "depth_coord"}


@dataclass(frozen=True)
class Coordinate:
    name: str
    dimensions: tuple[str, ...]
    values: NDArray[Any]
    attributes: dict[str, Any] = field(default_factory=dict)


@dataclass
class Axes:
    """All but time. `auxiliary` lists what the data variable names in its `coordinates` attribute."""

    dimensions: list[str] = field(default_factory=list)
    coordinates: list[Coordinate] = field(default_factory=list)
    auxiliary: list[str] = field(default_factory=list)

    def add(self, entry: Entry, values: ArrayLike, edges: ArrayLike | None = None, **more: str) -> None:
        """A dimension, or a scalar coordinate if `values` is one number."""
        name, centres = entry["out_name"], np.asarray(values, dtype=np.float64)
        dimensions = (name,) if centres.ndim else ()
        (self.dimensions if centres.ndim else self.auxiliary).append(name)
        attributes = axis_attributes(entry) | more
        if edges is not None:
            attributes["bounds"] = f"{name}_bnds"
        self.coordinates.append(Coordinate(name, dimensions, centres, attributes))
        if edges is not None:
            limits = np.asarray(edges, dtype=np.float64)
            pairs = np.stack((limits[:-1], limits[1:]), axis=-1).reshape(*centres.shape, 2)
            terms = {"formula_terms": entry["z_bounds_factors"]} if "z_bounds_factors" in entry else {}
            self.coordinates.append(Coordinate(f"{name}_bnds", (*dimensions, "bnds"), pairs, terms))

    def add_labels(self, entry: Entry, labels: tuple[str, ...] | str) -> None:
        characters = np.atleast_1d(np.array(labels, dtype="S")).view("S1")
        if isinstance(labels, str):
            name, dimensions = entry["out_name"], (f"{entry['out_name']}_strlen",)
            self.coordinates.append(Coordinate(name, dimensions, characters, axis_attributes(entry)))
        else:
            name, axis = "sector", entry["out_name"]
            self.dimensions.append(axis)
            rows = characters.reshape(len(labels), -1)
            self.coordinates.append(Coordinate(name, (axis, "strlen"), rows, axis_attributes(entry)))
        self.auxiliary.append(name)


def axis_attributes(entry: Entry) -> dict[str, Any]:
    return {key: entry[key] for key in ("standard_name", "long_name", "units", "axis", "positive") if key in entry}


def level_edges(recipe: Recipe, grid: Grid) -> NDArray[np.float64]:
    """In the model's order."""
    vertical = recipe.offer.vertical
    edges = {"soil": grid.soil_edges, "ocean_level": grid.ocean_edges}.get(vertical, grid.sigma_edges)
    if edges is None or (vertical == "level" and grid.sigma is None):
        raise InputError(f"{recipe.variable.name} needs the model's levels, which its grid does not describe.")
    return edges


def _shape(recipe: Recipe, grid: Grid, labels: tuple[str, ...], pressures: tuple[float, ...] | None) -> tuple[int, ...]:
    shape = [len(labels)] if labels else []
    if pressures:
        shape.append(len(pressures))
    elif recipe.offer.vertical != "surface":
        shape.append(level_edges(recipe, grid).size - (recipe.offer.vertical != "half_level"))
    horizontal = {"map": 2, "latitude": 1, "none": 0}[recipe.offer.horizontal]
    return (*shape, *(grid.latitude.size, grid.longitude.size)[:horizontal])


def sample_shape(recipe: Recipe, grid: Grid) -> tuple[int, ...]:
    """Of the arrays that the model hands over."""
    return _shape(
        recipe, grid, recipe.offer.labels, None if recipe.interpolates else recipe.offer.pressures or recipe.pressures
    )


def record_shape(recipe: Recipe, grid: Grid) -> tuple[int, ...]:
    """Of one time's values in the file, where a single pressure level is a scalar coordinate."""
    shape = list(_shape(recipe, grid, recipe.labels, recipe.pressures))
    if recipe.pressures and len(recipe.pressures) == 1:
        del shape[bool(recipe.labels)]
    return tuple(shape[:-1] if recipe.zonal_mean else shape)


def spatial_axes(recipe: Recipe, tables: Tables, grid: Grid) -> Axes:
    axes = Axes()

    def file_order(name: str) -> int:
        return {"longitude": 3, "latitude": 2, "xgre": 3, "ygre": 2}.get(
            name, tables.axis(name).get("type") != "character"
        )

    for name in sorted(recipe.variable.dimensions, key=file_order):
        entry = tables.axis(_AXIS_ENTRIES.get(name, name))
        if entry.get("axis") == "T":
            continue
        if name == "longitude":
            axes.add(entry, grid.longitude, grid.longitude_edges)
        elif name == "latitude":
            axes.add(entry, grid.latitude, grid.latitude_edges)
        elif name in PROJECTED:
            axes.add(entry, grid.longitude if name == "xgre" else grid.latitude)
        elif name in GENERIC_LEVELS:
            _add_levels(axes, entry, recipe, grid)
        elif entry.get("type") == "character":
            axes.add_labels(entry, entry.get("value") or recipe.labels)
        elif "value" in entry:
            bounds = [float(bound) for bound in entry.get("bounds_values", "").split()]
            axes.add(entry, float(entry["value"]), bounds or None)
        else:
            axes.add(entry, [float(value) for value in entry["requested"]])
    if grid.places and recipe.offer.horizontal == "map":
        for entry, values in zip(map(tables.axis, ("latitude", "longitude")), grid.places, strict=True):
            described = {key: entry[key] for key in ("standard_name", "long_name", "units")}
            axes.coordinates.append(Coordinate(entry["out_name"], tuple(axes.dimensions[-2:]), values, described))
            axes.auxiliary.append(entry["out_name"])
    return axes


def _add_levels(axes: Axes, entry: Entry, recipe: Recipe, grid: Grid) -> None:
    edges = level_edges(recipe, grid)
    if recipe.offer.vertical in ("soil", "ocean_level"):
        axes.add(entry, (edges[1:] + edges[:-1]) / 2, edges)
        return
    # CMIP stores sigma from the surface up.
    terms = {"units": "1", "formula": entry["formula"], "formula_terms": entry["z_factors"]}
    terms["computed_standard_name"] = "air_pressure"
    if recipe.offer.vertical == "level" and grid.sigma is not None:
        axes.add(entry, grid.sigma[::-1], edges[::-1], **terms)
    else:
        axes.add(entry, edges[::-1], None, **terms)
    top = {"standard_name": "air_pressure_at_top_of_atmosphere_model", "long_name": "pressure at top of model"}
    axes.coordinates.append(Coordinate("ptop", (), np.array(0.0), top | {"units": "Pa"}))
