"""Coordinates against their bounds, the table, the cell areas and each other."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np

from esm.cmip.tables import Entry, Tables, Variable
from qa.files import Array, CmipFile
from qa.findings import Log

Extent = Literal["global", "wide", "regional"]  # "wide" is a sparse sample from all over the globe

_EARTH_RADIUS = 6.371e6  # m
_DEGREES = 1e-3  # coordinates that were once float32 agree to this


@dataclass(frozen=True, eq=False)
class Mesh:
    """The horizontal coordinates, thinned if they are two-dimensional."""

    shape: tuple[int, ...]
    latitude: Array
    longitude: Array

    @classmethod
    def of(cls, file: CmipFile) -> "Mesh | None":
        if not (file.latitude and file.longitude):
            return None
        latitude, longitude = (file.values(name).ravel() for name in (file.latitude, file.longitude))
        step = 1 if file.rectilinear else latitude.size // 256 + 1
        return _shared_mesh(file.weights.shape, latitude[::step].tobytes(), longitude[::step].tobytes())

    def difference(self, other: "Mesh") -> str:
        """What differs: "size", "longitude", "latitude" or nothing."""
        if other is self:
            return ""
        if (self.shape, self.latitude.size, self.longitude.size) != (
            other.shape,
            other.latitude.size,
            other.longitude.size,
        ):
            return "size"
        if (np.abs((self.longitude - other.longitude + 180) % 360 - 180) > _DEGREES).any():
            return "longitude"
        return "latitude" if (np.abs(self.latitude - other.latitude) > _DEGREES).any() else ""


@lru_cache(maxsize=16)
def _shared_mesh(shape: tuple[int, ...], latitude: bytes, longitude: bytes) -> Mesh:
    return Mesh(shape, np.frombuffer(latitude), np.frombuffer(longitude))


def vertical_grid(file: CmipFile) -> dict[str, Array]:
    """The levels, their bounds, and those terms of their formula that do not depend on time."""
    names = [file.level, file.text("bounds", file.level)] if file.level else []
    names += [term for name in names for term in re.findall(r":\s*(\w+)", file.text("formula_terms", name))]
    known = (name for name in names if name in file.variables)
    return {name: file.values(name) for name in known if file.time not in file.variables[name].dimensions}


def vertical_differences(own: dict[str, Array], other: dict[str, Array]) -> list[str]:
    """The names of the parts that differ by more than float32 would explain."""

    def agree(name: str) -> bool:
        if name not in own or name not in other or own[name].shape != other[name].shape:
            return False
        return bool(np.allclose(own[name], other[name], rtol=1e-6, atol=1e-12, equal_nan=True))

    return [name for name in own | other if not agree(name)]


def extent(file: CmipFile) -> Extent:
    if file.latitude is None or file.longitude is None:
        return "regional"
    latitude, longitude = file.values(file.latitude), file.values(file.longitude)
    sectors = np.count_nonzero(np.bincount((np.nan_to_num(longitude).ravel() % 360 // 30).astype(int)))
    if latitude.size == 0 or not (latitude.min() < -45 and latitude.max() > 45 and sectors >= 4):
        return "regional"
    return (
        "global"
        if sectors >= 12 and file.weights.size >= 100 and latitude.min() < -60 < 60 < latitude.max()
        else "wide"
    )


def check_grid(file: CmipFile, entry: Variable | None, tables: Tables | None, log: Log) -> None:
    for name, kind in ((file.latitude, "latitude"), (file.longitude, "longitude")):
        if name:
            _check_horizontal(file, name, kind, log)
        elif entry and kind in entry.dimensions:
            log.add("grid.coordinate", f"{file.name} has no {kind} coordinate.")
    if file.level:
        _check_bounds(file, file.level, log)
    for name in file.text("coordinates", file.name).split():
        if name not in file.variables:
            log.add("grid.scalar", f"{file.name} names the coordinate {name}, which the file lacks.")
    if entry and tables:
        for dimension in entry.dimensions:
            axis = tables.axis(dimension)
            if "value" in axis:
                _check_scalar(file, axis, log)
            elif axis.get("axis") == "Z" or dimension in ("alevel", "alevhalf", "olevel", "olevhalf"):
                _check_levels(file, dimension, axis, log)


def _check_horizontal(file: CmipFile, name: str, kind: str, log: Log) -> None:
    values = file.values(name)
    if values.ndim != 1 or name not in file.dimensions:
        real = values[np.abs(values) < 1e19]  # curvilinear grids leave out cells over land
        if np.isnan(values).any() or (np.abs(real) > (90.001 if kind == "latitude" else 720)).any():
            log.add(f"grid.{kind}", f"{name} has values that are no {kind}.")
        _check_vertices(file, name, log)
        return
    low, high = (-90, 90) if kind == "latitude" else (0, 360)
    if not ((values >= low - _DEGREES) & (values <= high + _DEGREES)).all():
        log.add(f"grid.{kind}", f"{name} runs from {values.min():g} to {values.max():g}, not within {low} to {high}.")
    if not (np.diff(values) > 0).all():
        log.add(f"grid.{kind}", f"{name} does not increase throughout.")
    if file.bounds(name) is None and not file.text("bounds", name):
        log.warn("grid.bounds", f"{name} has no bounds.")
    _check_bounds(file, name, log)


def _check_vertices(file: CmipFile, name: str, log: Log) -> None:
    centres, vertices = file.values(name), file.bounds(name)
    if vertices is None or vertices.shape[:-1] != centres.shape or centres.size == 0:
        return
    step = centres.size // 4096 + 1
    offsets = vertices.reshape(centres.size, -1)[::step] - centres.reshape(-1, 1)[::step]
    offsets = (offsets + 180) % 360 - 180
    outside = float(np.mean((offsets.min(axis=1) > _DEGREES) | (offsets.max(axis=1) < -_DEGREES)))
    if outside > 0.1:  # folds and halo rows of ocean grids account for a few
        log.add("grid.bounds", f"{outside:.0%} of the values of {name} lie outside their cells' vertices.")


def _check_bounds(file: CmipFile, name: str, log: Log) -> None:
    centres, bounds = file.values(name), file.bounds(name)
    if bounds is None or bounds.shape != (*centres.shape, 2):
        if file.text("bounds", name):
            log.add("grid.bounds", f"The bounds of {name} are missing or misshapen.")
        return
    offsets = bounds - centres[:, None]
    if name == file.longitude:
        offsets = (offsets + 180) % 360 - 180
    slack = _DEGREES if name in (file.latitude, file.longitude) else 1e-6 * np.abs(centres)
    for index in np.flatnonzero(~((offsets.min(axis=1) <= slack) & (offsets.max(axis=1) >= -slack)))[:1]:
        log.add(
            "grid.bounds",
            f"{name} {centres[index]:g} lies outside its bounds {bounds[index, 0]:g} to {bounds[index, 1]:g}.",
        )
        return
    # Gaps between cells are left alone: a thinned copy has them.
    widths = np.abs(offsets[:, 1] - offsets[:, 0])
    ahead, behind = (offsets.max(axis=1), offsets.min(axis=1))
    if centres.size > 1 and centres[1] > centres[0]:
        for index in np.flatnonzero(ahead[:-1] - behind[1:] - np.abs(np.diff(centres)) > 0.05 * widths[1:] + 1e-9)[:1]:
            log.add("grid.bounds", f"The cells of {name} at {centres[index]:g} and {centres[index + 1]:g} overlap.")
    if name == file.longitude and centres.size > 1 and (np.abs(offsets).min(axis=1) < 0.05 * widths).all():
        log.add("grid.longitude", f"{name} lies on the edges of its cells, half a cell from their centres.")


def _check_scalar(file: CmipFile, axis: Entry, log: Log) -> None:
    name = axis["out_name"]
    linked = file.text("coordinates", file.name).split()
    if name not in linked and name not in file.dimensions:
        alike = [other for other in linked if file.text("standard_name", other) == axis.get("standard_name")]
        if not alike:
            log.add("grid.scalar", f"{file.name} lacks its scalar coordinate {name} = {axis['value']}.")
            return
        name = alike[0]
    if name in file.variables and axis.get("type") != "character" and file.text("units", name) == axis.get("units"):
        value, wanted = float(file.values(name).ravel()[0]), float(axis["value"])
        low, high = float(axis.get("valid_min", wanted)), float(axis.get("valid_max", wanted))
        if not low - 1e-6 * abs(low) <= value <= high + 1e-6 * abs(high):
            log.add("grid.scalar", f"{name} is {value:g}, but the table has {wanted:g}.")


def _check_levels(file: CmipFile, dimension: str, axis: Entry, log: Log) -> None:
    name = axis.get("out_name") if axis.get("out_name") in file.variables else file.level
    if name is None:
        log.add("grid.levels", f"{file.name} has no vertical coordinate for {dimension}.")
        return
    levels, positive = file.values(name).ravel(), file.text("positive", name)
    # The tables store the atmosphere from the surface up, and the ocean from the surface down.
    away_from_surface = (positive == "up") == dimension.startswith("alev")
    direction = axis.get("stored_direction") or ("increasing" if away_from_surface else "decreasing")
    if not (np.diff(levels) * (1 if direction == "increasing" else -1) > 0).all():
        log.add("grid.levels", f"{name} must be stored {direction}, but runs from {levels[0]:g} to {levels[-1]:g}.")
    if asked := [float(level) for level in axis.get("requested", ())]:
        present = sum(bool((np.abs(levels - level) <= 1e-3 * abs(level)).any()) for level in asked)
        if present < len(asked):
            subset = present == levels.size
            log.add("grid.levels", f"{name} has {present} of the {len(asked)} levels of {dimension}.", error=not subset)
    if dimension.startswith("alev") or file.text("formula_terms", name):
        _check_formula(file, name, log)


def _check_formula(file: CmipFile, name: str, log: Log) -> None:
    terms = dict(re.findall(r"(\w+):\s*(\w+)", file.text("formula_terms", name)))
    needed = {
        "atmosphere_sigma_coordinate": {"sigma", "ps", "ptop"},
        "atmosphere_hybrid_sigma_pressure_coordinate": {"b", "ps", "ap" if "ap" in terms else "a"},
        "atmosphere_hybrid_height_coordinate": {"a", "b", "orog"},
    }.get(file.text("standard_name", name), set())
    if not terms and file.text("units", name) not in ("Pa", "m"):
        log.add("grid.formula", f"{name} has no formula_terms, so the levels cannot be placed.")
    elif lacking := sorted(needed - set(terms)) + [term for term in terms.values() if term not in file.variables]:
        log.add("grid.formula", f"The formula terms {', '.join(lacking)} of {name} are missing.")


def check_areas(file: CmipFile, areas: Array, log: Log) -> None:
    """`areas` are the values of an areacell file, with NaN where they are missing."""
    rows, columns = (file.bounds(name) if name else None for name in (file.latitude, file.longitude))
    if not file.rectilinear or rows is None or columns is None or areas.shape != (len(rows), len(columns)):
        return
    heights = np.abs(np.diff(np.sin(np.radians(rows)), axis=1))
    implied = _EARTH_RADIUS**2 * heights * np.radians(np.diff(columns, axis=1) % 360).T
    with np.errstate(divide="ignore", invalid="ignore"):
        misfit = np.abs(areas / implied - 1)
    # Centres differ in where the edges of Gaussian rows lie, which tells most next to the poles.
    allowed = np.where(np.abs(rows).max(axis=1, keepdims=True) > 89.9, 0.3, 0.03)
    if (wrong := (misfit > allowed) & (areas != 0)).any():
        log.add("grid.area", f"{wrong.sum()} cell areas disagree with the bounds, by up to {misfit[wrong].max():.0%}.")
