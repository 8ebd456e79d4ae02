"""The key `model.geography`."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from esm import inputs
from esm.settings import Settings

_ANGLE = r"(\d+(?:\.\d*)?)\s*°?\s*([NSEW])"
_POINT = re.compile(rf"\s*{_ANGLE}[\s,]*{_ANGLE}\s*", re.IGNORECASE)
_NO = ("none", "no", "false", "off")
_FILE_SUFFIXES = (".nc", ".nc4", ".cdf", ".grd", ".txt", ".csv", ".tsv", ".xyz", ".dat")


class Point(Settings):
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-360, le=360)

    @classmethod
    def _long_form(cls, given: object) -> object:
        if isinstance(given, dict | Point):
            return given
        parts = match.groups() if (match := _POINT.fullmatch(str(given))) else ()
        angles = {side.upper(): float(size) for size, side in zip(parts[::2], parts[1::2], strict=True)}
        if not (angles.keys() & {"N", "S"} and angles.keys() & {"E", "W"}):
            raise ValueError("write a point as `9N 80W`, or as {lat: 9, lon: -80}")
        return {"lat": angles.get("N", 0) - angles.get("S", 0), "lon": angles.get("E", 0) - angles.get("W", 0)}


Points = Annotated[tuple[Point, ...], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)]


class Edit(Settings):
    """A line through points, with one of three verbs."""

    open: Points = Field((), description="Make a passage along it.")
    close: Points = Field((), description="Make land along it.")
    deepen: Points = Field((), description="Deepen the sea along it, and leave the land.")
    depth: float | None = Field(None, gt=0, le=11000, description="In m; for `open`, 500 by default.")
    name: str = ""

    @model_validator(mode="after")
    def _is_one_edit(self) -> Self:
        if sum(map(bool, (self.open, self.close, self.deepen))) != 1:
            raise ValueError("give one of open, close and deepen, as `close: [55S 68W, 66S 62W]`")
        if (self.deepen and self.depth is None) or (self.close and self.depth):
            raise ValueError("deepen needs a `depth`" if self.deepen else "a closed passage has no `depth`. Remove it")
        return self


class Layer(Settings):
    """A further map: a variable of the relief file, a file of its own, or none."""

    file: Path | None = None
    variable: str | None = None
    off: bool = False

    @classmethod
    def _long_form(cls, given: object) -> object:
        if not isinstance(given, str):
            return given
        if given.lower() in _NO:
            return {"off": True}
        return {"file": given} if given.lower().endswith(_FILE_SUFFIXES) or "/" in given else {"variable": given}


class Geography(Settings):
    """With neither `relief` nor `input`, it starts from the campaign's or the experiment's world, or else today's."""

    relief: Path | None = Field(None, description="Heights and depths: NetCDF, or longitude-latitude-height text.")
    input: str | None = Field(None, description="In its place, a relief that `esm inputs` lists.")
    variable: str | None = Field(None, description="The file's variable, if it is not plain which.")
    scale: float | None = Field(None, description="From the file's numbers to metres upwards.")
    sea_level: float = Field(0.0, ge=-3000, le=3000, description="In m, above the relief's zero.")
    edits: tuple[Edit, ...] = Field((), description="Passages to open, close or deepen, in this order.")
    ice_sheets: Layer = Field(default_factory=Layer, description="A mask; by default the file's, if it has one.")
    crustal_age: Layer = Field(default_factory=Layer, description="In Myr; by default the file's, if it has one.")
    vegetation: Literal["bands", "today"] | None = Field(None, description="By latitude, or today's maps.")
    ocean: Literal["warm", "today"] | None = Field(None, description="The water of a cold start.")
    basins: Literal["none", "today"] | None = Field(None, description="Whether the oceans have today's names.")

    @classmethod
    def _long_form(cls, given: object) -> object:
        given = {"relief": given} if isinstance(given, str) else given
        if not isinstance(given, dict):
            return given
        given = given | ({"edits": [given["edits"]]} if isinstance(given.get("edits"), dict) else {})
        named = given.get("relief")
        if named == "today" or (isinstance(named, str) and named.endswith("-relief") and named in inputs.names()):
            # An empty name counts as given, so that today's Earth replaces another world.
            return given | {"relief": None, "input": "" if named == "today" else named}
        return given

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.relief and self.input:
            raise ValueError("`relief` and `input` both give the map. Keep one")
        if self.scale == 0:
            raise ValueError("a scale of 0 leaves no relief. Remove it")
        layers = (self.ice_sheets, self.crustal_age)
        if not self.has_relief and (self.variable or self.scale or any(x.variable and not x.file for x in layers)):
            raise ValueError("variables and `scale` describe a file. Name it under `relief`")
        return self

    @property
    def has_relief(self) -> bool:
        return bool(self.relief or self.input)

    @property
    def is_farmed(self) -> bool:
        """Land use is known on today's land alone."""
        return not self.has_relief and self.vegetation != "bands"

    @property
    def is_today(self) -> bool:
        """Whether it changes nothing."""
        return self.spelled_out() == Geography().spelled_out()

    def laid_over(self, base: "Geography | None") -> "Geography":
        """Keys that name no relief, not even today's, change the world that would apply without them."""
        if base is None or self.model_fields_set & {"relief", "input"}:
            return self
        return base.model_copy(update={key: getattr(self, key) for key in self.model_fields_set})

    def spelled_out(self) -> "Geography":
        others = {"vegetation": "bands", "ocean": "warm", "basins": "none"}
        chosen = {key: getattr(self, key) or (other if self.has_relief else "today") for key, other in others.items()}
        return Geography.model_validate(dict(self) | chosen | {"input": self.input or None})

    @property
    def relief_file(self) -> Path | None:
        return inputs.path(self.input) if self.input else self.relief

    @property
    def label(self) -> str:
        return self.input or (self.relief.name if self.relief else "today")
