"""Which forcing a run gets: the campaign's `forcing:` key, and its resolved form in a segment's task."""

import math
import re
from pathlib import Path
from typing import Any, Literal, Self, get_args

from pydantic import BaseModel, ConfigDict, Field, field_serializer, field_validator, model_validator

from esm.errors import InputError
from esm.forcing.agents import AGENTS, EMISSIONS, GASES, NATURAL, unit_factor
from esm.inputs import file_digest

Scenario = Literal["historical", "ssp119", "ssp126", "ssp245", "ssp370", "ssp434", "ssp460", "ssp534-over", "ssp585"]
SCENARIOS: tuple[Scenario, ...] = get_args(Scenario)
Kind = Literal["gap", "plateau", "jump", "shift", "season", "units"]  # of the audit's findings
CONTROL_YEAR = 1850
ORBIT_EPOCH = 1950
ORBIT_REACH = 1_000_000  # years either side of the epoch, the validity of Berger (1978)

SOLAR_AGE = 4.57e9  # years
_AGE_UNITS = {
    **dict.fromkeys(("a", "y", "yr", "years"), 1.0),
    **{
        f"{prefix}{unit}": size
        for prefix, size in (("k", 1e3), ("m", 1e6), ("g", 1e9))
        for unit in ("a", "y", "yr", "ya")
    },
}

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_AMOUNT = re.compile(rf"\s*({_NUMBER})\s*(.*?)\s*")


class _Part(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False)


class Source(_Part):
    """Where one forcing comes from. What is left out stays as the experiment has it."""

    scenario: Scenario | None = Field(None, description="Follow this scenario's shipped series.")
    file: Path | None = Field(None, description="Follow the user's CSV or NetCDF file.")
    value: float | None = Field(None, description="A constant, in the agent's units.")
    background: bool = Field(False, description="The sun's or the volcanoes' long-term mean.")
    year: int | None = Field(None, description="Repeat this year of the scenario or the file.")
    scale: float | None = Field(None, ge=0, description="A factor on the amount.")
    growth: float | None = Field(None, gt=-100, le=100, description="Compound growth, in % a year.")
    since: int | None = Field(None, description="The year in which growth starts; by default the run's first.")
    variable: str | None = Field(None, description="The file's column or variable.")
    units: str | None = Field(None, description="The file's units, where it does not state them.")
    accept: tuple[Kind, ...] = Field((), description="Findings of the audit that are intended.")
    sha256: str | None = Field(None, description="Of the file; filled in when the campaign is resolved.")

    @field_validator("accept", mode="before")
    @classmethod
    def _one_or_many(cls, given: Any) -> Any:
        return (given,) if isinstance(given, str) else given

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        origins = [key for key in ("scenario", "file", "value") if getattr(self, key) is not None]
        origins += ["background"] * self.background
        if len(origins) > 1:
            raise ValueError(f"{origins[0]} and {origins[1]} exclude each other; keep one")
        if self.year is not None and (self.value is not None or self.background):
            raise ValueError(f"year and {origins[0]} exclude each other; keep one")
        if self.file is None and (self.variable or self.units or self.sha256):
            raise ValueError("variable, units and sha256 describe a file; add file, or remove them")
        return self

    @property
    def has_origin(self) -> bool:
        return self.background or any(part is not None for part in (self.scenario, self.file, self.value, self.year))

    def overridden_by(self, other: "Source") -> "Source":
        """A new origin replaces the old one; scale and growth stay unless they are given too."""
        adjustments = {key: getattr(self, key) for key in ("scale", "growth", "since")}
        adjustments |= {key: getattr(other, key) for key in adjustments if getattr(other, key) is not None}
        if not other.has_origin:
            return self.model_copy(update={**adjustments, "accept": other.accept or self.accept})
        if other.year is not None and other.scenario is None and other.file is None:
            series = {key: getattr(self, key) for key in ("scenario", "file", "variable", "units", "sha256")}
            return other.model_copy(update={**adjustments, **series, "accept": other.accept or self.accept})
        return other.model_copy(update=adjustments)


class Orbit(_Part):
    """The Earth's orbit: that of a year, or one given by its three elements."""

    year: int | None = Field(None, description="A calendar year: 6000 years before 1950 is -4050.")
    transient: bool = Field(False, description="Move on with the model's years.")
    since: int | None = Field(None, description="The model year that stands for `year` in a transient orbit.")
    acceleration: int = Field(1, ge=1, le=1000, description="Years of a transient orbit in each model year.")
    eccentricity: float | None = Field(None, ge=0, le=0.5)
    obliquity: float | None = Field(None, ge=0, le=90, description="Degrees.")
    perihelion: float | None = Field(None, ge=0, le=360, description="Degrees from the autumn equinox, as in PMIP.")

    @model_validator(mode="before")
    @classmethod
    def _expand(cls, given: Any) -> Any:
        if given == "transient":
            return {"transient": True}
        return {"year": given} if isinstance(given, int | str) else given

    @model_validator(mode="after")
    def _is_one_orbit(self) -> Self:
        elements = [part is not None for part in (self.eccentricity, self.obliquity, self.perihelion)]
        if any(elements) and not all(elements):
            raise ValueError("give all three of eccentricity, obliquity and perihelion")
        if any(elements) and (self.year is not None or self.transient):
            raise ValueError("an orbit given by its elements has no year and cannot be transient; keep one form")
        if not any(elements) and self.year is None and not self.transient:
            raise ValueError("give a year, `transient: true`, or eccentricity, obliquity and perihelion")
        if self.since is not None and not (self.transient and self.year is not None):
            raise ValueError("since needs a year and `transient: true`")
        if self.acceleration > 1 and not (self.transient and self.year is not None):
            raise ValueError("acceleration needs a year and `transient: true`")
        if self.year is not None and abs(self.year - ORBIT_EPOCH) > ORBIT_REACH:
            raise ValueError(
                f"the orbit is known within a million years of {ORBIT_EPOCH}; "
                "for other times give eccentricity, obliquity and perihelion"
            )
        return self

    def year_for(self, model_year: int) -> int | None:
        """The year whose orbit applies, or None where the elements are given."""
        if not self.transient:
            return self.year
        if self.year is None or self.since is None:
            return model_year
        return self.year + self.acceleration * (model_year - self.since)


class ForcingSpec(_Part):
    """Every key is optional: laid over nothing, it leaves the pre-industrial control."""

    scenario: Scenario | None = Field(None, description="All forcings follow this scenario.")
    year: int | None = Field(
        None, description="All human forcings repeat this year, under background sun and volcanoes."
    )
    gases: Source | None = Field(None, description="All five well-mixed gases.")
    co2: Source | None = None
    ch4: Source | None = None
    n2o: Source | None = None
    cfc11: Source | None = None
    cfc12: Source | None = None
    ozone: Source | None = None
    solar: Source | None = None
    volcanic: Source | None = None
    aerosol: Source | None = None
    land_use: Source | None = None
    stratospheric_water: Source | None = Field(None, description="The methane that it comes from; by default ch4.")
    co2_emissions: Source | None = Field(None, description="Where given, they drive CO2 in place of `co2`.")
    ch4_emissions: Source | None = Field(None, description="Where given, they drive methane in place of `ch4`.")
    so2_emissions: Source | None = None
    bc_emissions: Source | None = None
    oc_emissions: Source | None = None
    nox_emissions: Source | None = None
    co_emissions: Source | None = None
    age: float | None = Field(None, ge=0, le=4.5e9, description="As `90 Ma` or `21 ka`; sets the sun and the orbit.")
    orbit: Orbit | None = None
    sea_surface: Literal["climatology", "observed"] | None = None
    sea_warming: float | None = Field(None, ge=-10, le=10, description="Added to the prescribed ice-free sea, in K.")
    sea_albedo: float | None = Field(None, ge=0, le=0.03, description="Added to open water's, as a sink of sunlight.")

    @field_validator("age", mode="before")
    @classmethod
    def _in_years(cls, given: Any) -> Any:
        """Before 1950."""
        if given is None or isinstance(given, float):
            return given
        match = _AMOUNT.fullmatch(str(given))
        unit = match[2].lower().removesuffix("ago").removesuffix("bp").strip() if match else None
        if match and unit in _AGE_UNITS:
            return float(match[1]) * _AGE_UNITS[unit]
        raise ValueError("write an age with its unit, as `90 Ma`, `21 ka` or `6000 years`")

    @field_serializer("age")
    def _with_unit(self, age: float | None) -> str | None:
        return None if age is None else f"{age!r} years"

    @field_validator("gases", *AGENTS, mode="before")
    @classmethod
    def _expand(cls, given: Any, info: Any) -> Any:
        """Accept `ssp370`, `background`, `560 ppm` and `co2.csv` for the mappings that they stand for."""
        if isinstance(given, bool) or given in ("off", "no", "false", "none", "on", "yes", "true"):
            raise ValueError("write {scale: 0} to take a forcing away, or {year: 1850} to hold it")
        if isinstance(given, int | float) or (isinstance(given, str) and re.fullmatch(_NUMBER, given.strip())):
            raise ValueError(
                f"a bare number is ambiguous; write {{year: {given}}}, {{scale: {given}}} or {{value: ...}}"
            )
        if isinstance(given, str):
            if given == "background":
                given = {"background": True}
            elif re.search(r"\.[A-Za-z]\w{1,4}$", given) and not re.match(rf"{_NUMBER}\s", given):
                given = {"file": given}
            else:
                given = {"value": given} if _AMOUNT.fullmatch(given) else {"scenario": given}
        if isinstance(given, dict) and isinstance(given.get("value"), str) and info.field_name in AGENTS:
            given = {**given, "value": _amount(info.field_name, given["value"])}
        return given

    @field_validator("gases", *AGENTS)
    @classmethod
    def _suits_the_agent(cls, source: Source | None, info: Any) -> Source | None:
        name = info.field_name
        if source is None:
            return None
        if source.background and name not in NATURAL:
            raise ValueError("only solar and volcanic have a background; write {year: 1850}")
        if name == "gases" and (source.value is not None or source.variable or source.units):
            raise ValueError(f"value, variable and units belong to one gas: {', '.join(GASES)}")
        if source.value is not None:
            agent = AGENTS[name]
            if agent.gridded:
                raise ValueError(f"{name} is a field and takes no value; use year, scale or file")
            if not agent.limits[0] <= source.value <= agent.limits[1]:
                raise ValueError(f"{source.value:g} is outside {agent.describe_limits()}")
        if source.units is not None:
            unit_factor(name, source.units)
        return source

    def source(self, agent: str) -> Source:
        """The source of one of AGENTS, with all layers applied."""
        if leader := AGENTS[agent].leader:
            led = self.source(leader)
            return Source(scenario=led.scenario, year=led.year).overridden_by(getattr(self, agent) or Source())
        if agent == "stratospheric_water":
            own = self.stratospheric_water or Source()
            methane = self.source("ch4")
            if own.has_origin:
                return Source(scenario=methane.scenario).overridden_by(own)
            scales = [part.scale for part in (methane, own) if part.scale is not None]
            return methane.overridden_by(own.model_copy(update={"scale": math.prod(scales) if scales else None}))
        return self._laid_over(Source(background=True) if agent in NATURAL else Source(year=CONTROL_YEAR), agent)

    def _laid_over(self, source: Source, agent: str) -> Source:
        general = Source(scenario=self.scenario, year=self.year)
        if self.year is not None and agent in NATURAL:
            general = Source(background=True)
        for layer in (general, self.gases if agent in GASES else None, getattr(self, agent)):
            source = source if layer is None else source.overridden_by(layer)
        return source

    @property
    def agents(self) -> list[str]:
        """All but the emissions that are not given."""
        return [name for name in AGENTS if name not in EMISSIONS or getattr(self, name) is not None]

    @property
    def effective_orbit(self) -> Orbit:
        return self.orbit or self._orbit_of_age or Orbit(year=CONTROL_YEAR)

    @property
    def _orbit_of_age(self) -> Orbit | None:
        """No orbit is known for most ages, and they keep that of 1850."""
        if self.age is None:
            return None
        return Orbit(year=ORBIT_EPOCH - round(self.age) if self.age <= ORBIT_REACH else CONTROL_YEAR)

    @property
    def changes_with_time(self) -> bool:
        return self.effective_orbit.transient or any(
            source.growth or ((source.scenario or source.file) and source.year is None)
            for source in map(self.source, self.agents)
        )

    @property
    def solar_factor(self) -> float:
        """The young sun was fainter (Gough 1981). An irradiance that is given as a value or a file stays as it is."""
        source = self.source("solar")
        return 1.0 if source.value is not None or source.file else 1 / (1 + 0.4 * (self.age or 0.0) / SOLAR_AGE)

    def overridden_by(self, other: "ForcingSpec") -> "ForcingSpec":
        """This forcing with the keys of `other` laid over it, each agent spelled out."""
        sources: dict[str, Source | None] = {}
        for name in AGENTS:
            own, theirs = getattr(self, name), getattr(other, name)
            if name == "stratospheric_water" or name in EMISSIONS:  # these follow another agent until they are read
                sources[name] = own if theirs is None else (own or Source()).overridden_by(theirs)
            else:
                sources[name] = other._laid_over(self.source(name), name)
        return ForcingSpec.model_validate(
            {
                **sources,
                "age": self.age if other.age is None else other.age,
                "orbit": other.orbit or other._orbit_of_age or self.effective_orbit,
                "sea_surface": other.sea_surface or self.sea_surface or "climatology",
                "sea_warming": self.sea_warming if other.sea_warming is None else other.sea_warming,
                "sea_albedo": self.sea_albedo if other.sea_albedo is None else other.sea_albedo,
            }
        )

    def _sources_given(self) -> dict[str, Source]:
        return {name: source for name in ("gases", *AGENTS) if (source := getattr(self, name)) is not None}

    def starting_in(self, year: int) -> "ForcingSpec":
        """Growth and a transient orbit count from `year`, unless they say otherwise."""
        update: dict[str, Source | Orbit] = {
            name: source.model_copy(update={"since": year})
            for name, source in self._sources_given().items()
            if source.growth is not None and source.since is None
        }
        if self.orbit and self.orbit.transient and self.orbit.year is not None and self.orbit.since is None:
            update["orbit"] = self.orbit.model_copy(update={"since": year})
        return self.model_copy(update=update)

    def with_files_from(self, folder: Path) -> "ForcingSpec":
        """Make the paths of user files absolute, and pin their contents."""
        update = {}
        for name, source in self._sources_given().items():
            if source.file is not None:
                file = (folder / source.file.expanduser()).resolve()
                update[name] = source.model_copy(
                    update={"file": file, "sha256": pinned_digest(name, file, source.sha256)}
                )
        return self.model_copy(update=update)

    def identity(self) -> dict[str, Any]:
        """What decides the results, for hashing: user files count by their contents, not by their place."""
        described: dict[str, Any] = {}
        for name in self.agents:
            source = self.source(name)
            described[name] = source.model_dump(mode="json", exclude_defaults=True, exclude={"file", "accept"})
            if source.file is not None:
                described[name]["sha256"] = source.sha256 or pinned_digest(name, source.file, None)
        orbit = self.effective_orbit.model_dump(mode="json", exclude_defaults=True)
        sea = {"sea_warming": self.sea_warming or 0.0, "sea_albedo": self.sea_albedo or 0.0}
        described |= {"age": self.age} if self.age else {}
        return {**described, "orbit": orbit, "sea_surface": self.sea_surface or "climatology", **sea}


def pinned_digest(name: str, file: Path, pinned: str | None) -> str:
    """The sha256 of a user's file, which must be the pinned one if there is one."""
    try:
        found = file_digest(file)
    except OSError as error:
        raise InputError(f"forcing.{name}: cannot read {file} ({error.strerror}). Check the path.") from None
    if pinned not in (None, found):
        raise InputError(f"forcing.{name}: {file} has changed since its sha256 was recorded. Restore the file.")
    return found


def _amount(agent: str, text: str) -> float:
    match = _AMOUNT.fullmatch(text)
    if match is None:
        raise ValueError(f"{text!r} is not a number with units, such as '560 ppm'")
    return float(match[1]) * (unit_factor(agent, match[2]) if match[2] else 1.0)
