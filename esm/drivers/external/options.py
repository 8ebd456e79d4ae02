"""The keys under `model.driver` for an external model."""

import re
from collections.abc import Collection
from pathlib import Path, PurePosixPath
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from esm.cmip.source import Area, Offer
from esm.cmip.specification import Identifier
from esm.settings import Settings, Words


def check_inside(name: str) -> str:
    path = PurePosixPath(name)
    if not path.parts or path.is_absolute() or ".." in path.parts or "\0" in name:
        raise ValueError(f"{name!r} must name a file inside the model's folder. Use a relative name without `..`")
    return name


def _listed(value: object) -> object:
    return value if isinstance(value, list | tuple) else [value]


def _by_name(value: object) -> object:
    """A list of files keeps their names."""
    if isinstance(value, dict):
        return value
    paths = value if isinstance(value, list) else [value]
    named = {PurePosixPath(str(path).replace("\\", "/")).name: path for path in paths}
    if len(named) < len(paths):
        raise ValueError("two files have the same name. Write a mapping from each new name to its file")
    return named


def _same_names(value: object) -> object:
    if isinstance(value, dict):
        return value
    return {str(name): None for name in (value if isinstance(value, list) else [value])}


LocalName = Annotated[str, AfterValidator(check_inside)]
Files = Annotated[dict[LocalName, Path], BeforeValidator(_by_name)]
Commands = Annotated[tuple[Words, ...], BeforeValidator(_listed)]
Texts = Annotated[tuple[str, ...], BeforeValidator(_listed)]


def imbalance_terms(names: Collection[str]) -> tuple[str, ...]:
    """Those of the variables whose downward sum is `toa_imbalance`; none if they do not give it."""
    return next((terms for terms in (("rtmt",), ("rsdt", "rsut", "rlut")) if set(terms) <= set(names)), ())


class NativeVariable(Settings):
    name: Texts = Field(min_length=1, description="Several are added up.")
    units: str = Field(description="After scale and offset.")
    scale: float = 1.0
    offset: float = 0.0
    positive: Literal["up", "down"] | None = None
    area: Area = "all"
    select: dict[str, int] = Field(default_factory=dict, description="An index along each further dimension.")
    pressures: tuple[float, ...] | None = Field(None, description="In Pa, along the one further dimension.")


class NativeFile(Settings):
    file: LocalName = Field(description="A pattern's files follow each other in the order of their names.")
    period: Literal["day", "month", "fixed"] = Field(description="What each record is the mean of.")
    skip: int = Field(0, ge=0, description="Records at the start that hold no period.")
    latitude: str | None = None
    longitude: str | None = None
    variables: dict[str, NativeVariable] = Field(min_length=1, description="By CMIP6 short name.")

    def offer(self, name: str) -> Offer:
        variable = self.variables[name]
        return Offer(
            name,
            f"{name}_{self.period}",
            variable.units,
            variable.positive,
            vertical="level" if variable.pressures else "surface",
            area=variable.area,
            fixed=self.period == "fixed",
            period=None if self.period == "fixed" else self.period,
            pressures=variable.pressures,
        )


class BlowUp(Settings):
    """How the model shows a failure that would repeat."""

    status: Annotated[tuple[int, ...], BeforeValidator(_listed)] = ()
    log: str | None = Field(None, description="A regular expression.")
    file: LocalName | None = None

    @field_validator("log")
    @classmethod
    def _compiles(cls, pattern: str) -> str:
        try:
            re.compile(pattern)
        except re.error as error:
            raise ValueError(f"not a regular expression ({error})") from None
        return pattern


class Guess(Settings):
    seconds_per_year: float | None = Field(None, gt=0)
    restart_mb: float | None = Field(None, gt=0)
    output_mb_per_year: float | None = Field(None, gt=0)


class ExternalOptions(Settings):
    source_id: Identifier = "external"
    source_type: str = "AGCM"
    executable: Path | None = None
    sources: Files = Field(default_factory=dict, description="Copied into the build folder.")
    build: Commands = ()
    from_build: Annotated[tuple[LocalName, ...], BeforeValidator(_listed)] = ()
    inputs: Files = Field(default_factory=dict)
    templates: Files = Field(default_factory=dict)
    namelists: dict[LocalName, dict[str, dict[str, str | tuple[str, ...]]]] = Field(default_factory=dict)
    environment: dict[Annotated[str, Field(pattern=r"^[A-Za-z_]\w*$")], str] = Field(default_factory=dict)
    before: Commands = ()
    command: Words = ()
    after: Commands = ()
    restarts: Annotated[dict[LocalName, LocalName | None], BeforeValidator(_same_names)] = Field(
        min_length=1, description="From the name that the model writes to the name that it reads."
    )
    output: Annotated[tuple[NativeFile, ...], BeforeValidator(_listed)] = ()
    blow_up: BlowUp = Field(default_factory=BlowUp)
    estimate: Guess = Field(default_factory=Guess)

    @model_validator(mode="after")
    def _has_something_to_run(self) -> Self:
        if not (self.command or self.executable):
            raise ValueError("it has nothing to run. Add `executable` or `command`")
        return self
