"""The `assimilate:` key of an experiment."""

import re
from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from esm.settings import Settings

SHIPPED_INPUTS = ("sea-surface", "sea-surface-anomalies")
_NO, _YES = ("none", "off", "no", "false"), ("true", "yes", "on")

Files = Annotated[tuple[Path, ...], BeforeValidator(lambda given: [given] if isinstance(given, str) else given)]


def is_monthly(variable: str, name: str) -> bool:
    """Whether the name of a CMIP variable or file, in either era, is that of this monthly field of the sea."""
    cmip7 = rf"(ocean\.)?{variable}[._]tavg-(u|ol)-hxy-sea[._]mon[._]glb"
    return bool(re.match(rf"Omon\.{variable}$|{variable}_Omon_|{cmip7}", name, re.IGNORECASE))


class Observations(Settings):
    files: Files = Field((), description="Files, folders or patterns. Where they overlap, the first counts.")
    obtain: str | None = Field(None, description="Where to get them. With it, a plan can be made before they are here.")

    @classmethod
    def _long_form(cls, given: object) -> object:
        if isinstance(given, str) and given.lower() in (*_NO, "shipped"):
            return {"off": True} if given.lower() in _NO and "off" in cls.model_fields else {}
        return {"files": given} if isinstance(given, str | list) else given


class Sst(Observations):
    """Without files, the shipped anomalies of 1979-2013."""

    off: bool = Field(False, description="Assimilate no sea-surface temperature; also written `sst: none`.")
    variable: str | None = Field(None, description="By default sst, tos or the like.")
    anomalies: bool | None = Field(None, description="Whether the files hold anomalies; by default as they look.")
    error: float = Field(0.2, gt=0, le=10, description="Standard deviation, in K.")

    @property
    def is_shipped(self) -> bool:
        return not (self.off or self.files or self.obtain)


class Profiles(Observations):
    climatology: Files = Field((), description="EN4's gridded analyses; by default the shipped annual mean.")
    error_factor: float = Field(1.0, gt=0, le=100, description="On the standard deviations of their errors.")


class Period(Settings):
    experiment: str | None = Field(None, description="The free ensemble; by default the reanalysis' parent.")
    members: int | None = Field(None, ge=1, description="Its first so many; by default all.")
    start: str = Field("1980", description="The first month.")
    end: str = Field("2011", description="The month after the last.")

    @classmethod
    def _long_form(cls, given: object) -> object:
        if isinstance(given, str):
            given = {"years": given}
        if not (isinstance(given, dict) and "years" in given):
            return given
        years = re.fullmatch(r"\s*(\d{1,5})(?:\s*[-/\u2013]\s*(\d{3,5}))?\s*", str(given["years"]))
        if years is None or given.keys() & {"start", "end"}:
            raise ValueError("write the first and the last year, as 1980-2010, or else `start` and `end`")
        dates = {"start": years[1], "end": str(int(years[2] or years[1]) + 1)}
        return {key: value for key, value in given.items() if key != "years"} | dates

    @property
    def months(self) -> range:
        """Counted from January of the year 0. The dates must have been checked."""
        first, stop = ([*map(int, re.split("[-/]", date)[:2]), 1] for date in (self.start, self.end))
        return range(12 * first[0] + first[1] - 1, 12 * stop[0] + stop[1] - 1)


class Assimilation(Settings):
    variant: Literal["i1", "i2"] = Field("i1", description="i1 updates the ocean, and i2 also its ice.")
    method: Literal["anomaly", "full-field"] = Field("anomaly", description="Take anomalies, or whole values.")
    climatology: Period | None = Field(None, description="What anomalies are taken from; by default 1980-2010.")
    sst: Sst = Field(default_factory=Sst, description="Gridded sea-surface temperature.")
    profiles: Profiles = Field(default_factory=Profiles, description="Argo or EN4 profiles.")
    first_inflation: int = Field(8, ge=1, le=100, description="Of the errors' variance; 1 less every second update.")
    spread_inflation: float = Field(4.0, ge=1, le=100, description="Of that variance, in the update of the spread.")
    radius_factor: float = Field(1.0, gt=0, le=4, description="On the reach of a profile.")

    @classmethod
    def _long_form(cls, given: object) -> object:
        if not isinstance(given, str):
            return given
        if given.lower() not in (*_YES, "i1", "i2"):
            raise ValueError("write i1, i2, or keys such as `sst:` and `climatology:`. For a free run, remove it")
        return {} if given.lower() in _YES else {"variant": given.lower()}

    @field_validator("method", "variant", mode="before")
    @classmethod
    def _spelled(cls, given: object) -> object:
        return re.sub("full.?field", "full-field", given.lower()) if isinstance(given, str) else given

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.sst.off and not self.has_profiles:
            raise ValueError("there is nothing to assimilate. Give `sst` or `profiles`")
        if self.method == "full-field" and (self.climatology or self.profiles.climatology):
            raise ValueError("full-field assimilation uses no climatology. Remove it, or write `method: anomaly`")
        return self

    @property
    def has_profiles(self) -> bool:
        return bool(self.profiles.files or self.profiles.obtain)

    @property
    def compared(self) -> tuple[str, ...]:
        """The CMIP variables whose monthly climatology the free ensemble must give."""
        wanted = ("tos",) * (not self.sst.off) + ("thetao", "so") * self.has_profiles
        return wanted if self.method == "anomaly" else ()
