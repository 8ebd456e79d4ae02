"""What a diagnostic yields. Figures are data here; `qa.report` draws them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from qa.files import Array

View = Literal["world", "north", "south", "greenland", "pressure", "depth"]


class UnavailableError(Exception):
    """A diagnostic lacks its variables, its years or its observations, or does not apply."""


@dataclass(frozen=True)
class Reference:
    value: float
    source: str


@dataclass(frozen=True)
class Quantity:
    key: str
    label: str
    value: float
    units: str
    period: str
    reference: Reference | None = None
    interval: tuple[float, float] | None = None  # 95 % confidence


@dataclass(frozen=True)
class Missing:
    diagnostic: str
    reason: str


@dataclass(frozen=True)
class Line:
    label: str
    x: Array
    y: Array
    style: Literal["model", "member", "observed", "points"] = "model"


@dataclass(frozen=True)
class Curves:
    key: str
    title: str
    x_label: str
    y_label: str
    lines: tuple[Line, ...]
    x_scale: Literal["linear", "log", "months"] = "linear"


@dataclass(frozen=True)
class Panel:
    """A map (y is latitude, x longitude), or a section (y is pressure or depth, x latitude)."""

    title: str
    y: Array
    x: Array
    values: Array
    units: str
    colours: Literal["temperature", "water", "ice", "amount", "error", "signed", "signed water", "correlation"]
    limits: tuple[float, float] | None = None  # by default from the values
    marks: Array | None = None  # on a map: 1 for a dot, and -1 for a stroke


@dataclass(frozen=True)
class Maps:
    key: str
    title: str
    panels: tuple[Panel, ...]
    view: View = "world"
    rim: float = 45.0  # the latitude at the edge of a polar view


@dataclass(frozen=True)
class Scores:
    """Ratios to a reference, where under one is better. NaN where there is none."""

    key: str
    title: str
    rows: tuple[str, ...]
    columns: tuple[str, ...]
    ratios: Array


Picture = Curves | Maps | Scores
Item = Quantity | Missing | Picture


def attempt(name: str, produce: Callable[[], Iterable[Item]]) -> Iterator[Item]:
    """What `produce` yields, and then why it could go no further."""
    try:
        for item in produce():
            if isinstance(item, Quantity) and not np.isfinite(item.value):
                yield Missing(item.label, "The files have no values for it.")
            else:
                yield item
    except UnavailableError as error:
        yield Missing(name, str(error))
