"""Finding CMIP files, and reading one without trusting it."""

import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cached_property
from math import prod
from pathlib import Path
from typing import Any

import netCDF4
import numpy as np
from numpy.typing import NDArray

from esm.errors import InputError
from esm.netcdf import open_whole
from qa.run_directories import is_run_directory, output_of

Array = NDArray[Any]

BLOCK_VALUES = 2**21  # how many are read at once
FILL_VALUE = 1e20
VERSION = re.compile(r"v\d{8}")
TIME_RANGE = re.compile(r"_(\d{4,15})(?:-(\d{4,15}))?(-clim)?$")


class UnreadableError(Exception):
    pass


def as_paths(paths: Iterable[str | os.PathLike[str]] | str | os.PathLike[str]) -> list[Path]:
    """One path, or several."""
    return [Path(paths)] if isinstance(paths, str | os.PathLike) else [Path(path) for path in paths]


def find_files(
    paths: Iterable[Path], remedy: str = "Name run directories, CMIP files or folders that hold them."
) -> list[Path]:
    """Each file once. A run directory stands for its output. Hidden folders and `latest` links are passed over."""
    found: dict[str, Path] = {}
    for path in paths:
        if not path.exists():
            raise InputError(f"{path} does not exist. {remedy}")
        files = list(_walk(path)) if path.is_dir() else [path]
        if not files:
            cause = "is a run with no CMIP output yet" if is_run_directory(path) else "holds no .nc files"
            raise InputError(f"{path} {cause}. {remedy}")
        for file in files:
            found.setdefault(os.path.realpath(file), file)
    return list(found.values())


def _walk(root: Path) -> Iterator[Path]:
    seen = set()
    for folder, folders, names in os.walk(root, followlinks=True):
        if (real := os.path.realpath(folder)) in seen:
            folders.clear()
            continue
        seen.add(real)
        if is_run_directory(Path(folder)):
            folders.clear()
            yield from output_of(Path(folder))
            continue
        versioned = any(VERSION.fullmatch(name) for name in folders)
        skipped = ("latest", "files") if versioned else ()
        folders[:] = sorted(name for name in folders if not name.startswith(".") and name not in skipped)
        yield from (Path(folder, name) for name in sorted(names) if name.endswith(".nc") and not name.startswith("."))


def group_datasets(files: Iterable[Path]) -> list[list[Path]]:
    """Files whose names differ only in their dates, in order of time. Versions and copies stay apart."""
    named: dict[tuple[str, str], list[Path]] = {}
    for file in files:
        named.setdefault((TIME_RANGE.sub("", file.stem), version_of(file)), []).append(file)
    datasets = []
    for group in named.values():
        copied = len({file.name for file in group}) < len(group)
        parts: dict[Path | None, list[Path]] = {}
        for file in group:
            parts.setdefault(file.parent if copied else None, []).append(file)
        datasets += [sorted(part, key=lambda file: (len(file.name), file.name)) for part in parts.values()]
    return datasets


def folder_of(file: Path) -> Path:
    """Absolute, and free of `..`. Links after the last `..` stay, since a tree's names may be those of links."""
    parts = file.absolute().parent.parts
    cut = len(parts) - parts[::-1].index("..") if ".." in parts else 1
    return Path(*parts[:cut]).resolve().joinpath(*parts[cut:])


def version_of(file: Path) -> str:
    name = folder_of(file).name
    return name if VERSION.fullmatch(name) else ""


class CmipFile:
    """An open file. What is missing from it reads as empty, or as None."""

    def __init__(self, path: Path, dataset: netCDF4.Dataset) -> None:
        self.path, self.variables = path, dataset.variables
        self.attributes: dict[str, Any] = dataset.__dict__
        self._attributes: dict[str, dict[str, Any]] = {}
        self._values: dict[str, Array] = {}
        candidates = (self.text("variable_id"), path.name.partition("_")[0])
        self.name = next((name for name in candidates if name in self.variables), "")

    def text(self, attribute: str, variable: str | None = None) -> str:
        """A global attribute, or one of a variable."""
        return str((self.attributes if variable is None else self.described(variable)).get(attribute, "")).strip()

    def described(self, variable: str) -> dict[str, Any]:
        if variable not in self._attributes:
            self._attributes[variable] = self.variables[variable].__dict__ if variable in self.variables else {}
        return self._attributes[variable]

    def values(self, variable: str) -> Array:
        """All of a coordinate, in float64."""
        if variable not in self._values:
            self._values[variable] = np.asarray(self.variables[variable][...], dtype=np.float64)
        return self._values[variable]

    def bounds(self, coordinate: str) -> Array | None:
        name = self.text("bounds", coordinate) or self.text("climatology", coordinate)
        return self.values(name) if name in self.variables else None

    @cached_property
    def dimensions(self) -> tuple[str, ...]:
        return self.variables[self.name].dimensions if self.name else ()

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return self.variables[self.name].shape if self.name else ()

    def _coordinate(self, standard_name: str, *usual: str) -> str | None:
        names = (*self.dimensions, *self.text("coordinates", self.name).split())
        known = [name for name in names if name in self.variables]
        return next(
            (name for name in known if name in usual or self.text("standard_name", name) == standard_name), None
        )

    @cached_property
    def time(self) -> str | None:
        name = self._coordinate("time", "time")
        return name if name and self.dimensions[:1] == (name,) else None

    @cached_property
    def latitude(self) -> str | None:
        return self._coordinate("latitude", "lat", "latitude")

    @cached_property
    def longitude(self) -> str | None:
        return self._coordinate("longitude", "lon", "longitude")

    @cached_property
    def level(self) -> str | None:
        """The vertical dimension."""
        usual = ("plev", "lev", "depth")
        known = (name for name in self.dimensions if name in self.variables)
        return next((name for name in known if name in usual or self.text("axis", name) == "Z"), None)

    @property
    def ceiling(self) -> float:
        """No quantity is this large in size. The ocean weighs 1.4e21 kg, which is more than the fill value."""
        return 1e23 if self.name == "masso" or self.text("units", self.name) == "kg" else 0.99 * FILL_VALUE

    @property
    def rectilinear(self) -> bool:
        return self.dimensions[-2:] == (self.latitude, self.longitude)

    @property
    def records(self) -> int:
        return self.shape[0] if self.time else 1

    @property
    def record_shape(self) -> tuple[int, ...]:
        return self.shape[1:] if self.time else self.shape

    @cached_property
    def weights(self) -> Array:
        """Proportional to area, as far as the file tells, over the horizontal axes that end a record."""
        if self.latitude is None:
            return np.ones(())
        latitude, axes = self.values(self.latitude), self.variables[self.latitude].dimensions
        weights = np.nan_to_num(np.cos(np.radians(latitude.clip(-90, 90)))) + 1e-6
        if self.rectilinear:
            return np.broadcast_to(weights[:, None], self.shape[-2:])
        return weights if axes and self.dimensions[-len(axes) :] == axes else np.ones(())

    def blocks(self, first: int = 0, count: int | None = None) -> Iterator[tuple[int, int, Array, Array]]:
        """Yields the record, the offset within it, values shaped (record, row, horizontal), and which are missing.

        A block is whole records, or a few rows (levels) of one that is too large.
        """
        variable, shape = self.variables[self.name], self.record_shape
        last = self.records if count is None else first + count
        size, horizontal = prod(shape), self.weights.size
        if size == 0:
            return
        split = size > BLOCK_VALUES and len(shape) > self.weights.ndim
        step = max(1, BLOCK_VALUES // size)
        rows = max(1, BLOCK_VALUES * shape[0] // size) if split else 1
        for record in range(first, last, step):
            stop = min(last, record + step)
            for row in range(0, shape[0] if split else 1, rows):
                index = (slice(record, stop),) * bool(self.time) + (slice(row, row + rows),) * split
                try:
                    raw = np.asarray(variable[index or ...])
                except (OSError, RuntimeError) as error:
                    raise UnreadableError(f"its values cannot be read ({error})") from None
                offset = row * size // shape[0] if split else 0
                yield (record, offset, *self._decoded(raw.reshape(stop - record, -1, horizontal)))

    def read(self, index: Any = ...) -> Array:
        """A part of the variable, in float64, with NaN where it is missing or larger than any quantity."""
        try:
            values, missing = self._decoded(np.asarray(self.variables[self.name][index]))
        except (OSError, RuntimeError) as error:
            raise UnreadableError(f"its values cannot be read ({error})") from None
        return np.where(missing | ~(np.abs(values) < self.ceiling), np.nan, values.astype(np.float64))

    def _decoded(self, raw: Array) -> tuple[Array, Array]:
        described = self.described(self.name)
        floating = raw.dtype.kind == "f"
        missing = (raw >= 0.99 * FILL_VALUE) & (raw <= 1.01 * FILL_VALUE) if floating else np.zeros(raw.shape, bool)
        for fill in {fill for name in ("_FillValue", "missing_value") for fill in np.ravel(described.get(name, ()))}:
            if isinstance(fill, np.number) and np.isfinite(fill):
                # The missing_value of a float32 field is often stated in float64.
                missing |= raw == (fill.astype(raw.dtype) if floating else fill)
        if "scale_factor" in described or "add_offset" in described or raw.dtype.kind != "f":
            raw = raw * np.float64(described.get("scale_factor", 1)) + np.float64(described.get("add_offset", 0))
        return raw, missing


@contextmanager
def open_file(path: Path) -> Iterator[CmipFile]:
    """Raises UnreadableError."""
    try:
        dataset = open_whole(path)
    except (OSError, RuntimeError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise UnreadableError(f"it is truncated, damaged or not NetCDF ({cause})") from None
    with dataset:
        dataset.set_auto_maskandscale(False)
        yield CmipFile(path, dataset)
