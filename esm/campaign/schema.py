"""The keys of a campaign file."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationInfo, field_validator, model_validator

from esm.assimilation.settings import Assimilation
from esm.calendar import CALENDARS, Calendar, spelled_duration
from esm.cmip.specification import OutputSettings
from esm.drivers.alternation import Alternation
from esm.forcing.specification import ForcingSpec
from esm.geography.settings import Geography
from esm.model.radiation.calls import RadiationCalls
from esm.settings import OneOrMore, Settings, suggestion

FORMAT = 1  # of the lock file and the records
MAX_EXPERIMENTS = 2_000
MAX_MEMBERS = 50_000
MAX_SEGMENTS = 1_000_000

_CALENDAR_NAMES = {"365_day": "noleap", "no_leap": "noleap", "365day": "noleap", "360day": "360_day"}


def check_name(name: str) -> str:
    """A name becomes one folder of a path."""
    if not name or name.startswith(".") or set(name) & set("/\\") or not name.isprintable() or name != name.strip():
        raise ValueError(f"{name!r} cannot name a folder. Use no slash, no control character and no leading dot")
    if len(name.encode()) > 120:
        raise ValueError("a name has at most 120 bytes. Shorten it")
    return name


def _calendar(text: object) -> object:
    name = str(text).lower().replace("-", "_").replace(" ", "_")
    name = _CALENDAR_NAMES.get(name, name)
    if name not in CALENDARS:
        raise ValueError(f"unknown calendar {text}. {suggestion(name, CALENDARS)}")
    return name


def _dotted(mapping: object) -> object:
    """Nested parameter names mean the same as dotted ones."""
    if not isinstance(mapping, dict):
        return mapping
    flat: dict[str, object] = {}
    for name, value in mapping.items():
        nested = _dotted(value)
        entries = {f"{name}.{k}": v for k, v in nested.items()} if isinstance(nested, dict) else {name: value}
        if twice := flat.keys() & entries.keys():
            raise ValueError(f"{twice.pop()} is given twice. Keep one of the two")
        flat |= entries
    return flat


Name = Annotated[str, AfterValidator(check_name)]
Span = Annotated[str, AfterValidator(spelled_duration)]


class ModelKeys(Settings):
    configuration: str | None = Field(default=None, description="Which parts of the model run; by default `coupled`.")
    resolution: str | None = Field(default=None, description="T21, T31 or T42; by default T21.")
    calendar: Annotated[Calendar, BeforeValidator(_calendar)] = Field(
        default="noleap", description="Of the model's dates."
    )
    ranks: int = Field(1, ge=1, le=1_000_000, description="MPI ranks of one member.")
    ocean_ranks: int = Field(0, ge=0, description="Of those, the ocean's own; 0 runs the components in turn on all.")
    parameters: Annotated[dict[str, str], BeforeValidator(_dotted)] = Field(
        default_factory=dict, description="By the dotted names of `esm parameters`."
    )
    radiation_calls: RadiationCalls = Field(default_factory=dict, description="Diagnostic calls, by name.")
    geography: Geography | None = Field(None, description="A relief file, or its keys; by default today's Earth.")
    driver: dict[str, Any] = Field(
        default_factory=lambda: {"name": "builtin"}, description="The built-in model, or the keys of another."
    )

    @field_validator("driver", mode="before")
    @classmethod
    def _name_alone(cls, value: object) -> object:
        return {"name": value} if isinstance(value, str) else value


class From(Settings):
    experiment: str = Field(description="The parent.")
    member: str | None = Field(None, description="One member of the parent, by number or label, for all children.")
    at: OneOrMore = Field(default=(), description="Dates in the parent's calendar; by default its end.")
    every: Span | None = Field(default=None, description="Between the branches of two members.")

    @classmethod
    def _long_form(cls, value: object) -> object:
        return {"experiment": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _one_way_to_pick_dates(self) -> Self:
        if self.every and len(self.at) > 1:
            raise ValueError("`every` counts from one date. Give one date under `at`, or remove `every`")
        return self


class Starts(Settings):
    """A list of dates, or a series."""

    dates: OneOrMore = Field(default=(), description="Each start.")
    first: str | None = Field(default=None, description="Of a series.")
    last: str | None = Field(None, description="Inclusive; a year stands for all of it.")
    every: Span = Field(default="1y", description="Between two starts.")

    @classmethod
    def _long_form(cls, value: object) -> object:
        if isinstance(value, str) and len(ends := re.split(r"\s*(?:\.\.+|\sto\s)\s*", value)) == 2:
            return {"first": ends[0], "last": ends[1]}
        if isinstance(value, str):
            return {"dates": re.split(r"\s*,\s*", value)}
        return {"dates": value} if isinstance(value, list) else value

    @model_validator(mode="after")
    def _one_form(self) -> Self:
        if self.model_fields_set != {"dates"} if self.dates else not (self.first and self.last):
            raise ValueError("write a list, as [1990-11, 1991-11], or a series, as {first: 1960-11, last: 2018}")
        return self


Limit = Annotated[float, Field(gt=0)]


class Until(Settings):
    window: Span = Field(description="The last stretch that is judged.")
    toa_imbalance: Limit | None = Field(None, description="Limit on the size of its mean, in W m-2.")
    temperature_trend: Limit | None = Field(None, description="Limit in K a century.")
    means: dict[str, Limit] = Field(default_factory=dict, description="Limits on any global means.")
    trends: dict[str, Limit] = Field(default_factory=dict, description="Limits on their change a century.")
    allow_unconverged: bool = Field(default=False, description="Let the children start at the cap.")

    @model_validator(mode="after")
    def _has_a_limit(self) -> Self:
        if not (self.mean_limits or self.trend_limits):
            raise ValueError("it sets no limit. Add toa_imbalance, temperature_trend, means or trends")
        return self

    @property
    def mean_limits(self) -> dict[str, float]:
        return self.means | ({"toa_imbalance": self.toa_imbalance} if self.toa_imbalance else {})

    @property
    def trend_limits(self) -> dict[str, float]:
        return self.trends | ({"tas": self.temperature_trend} if self.temperature_trend else {})


class KeepRestarts(Settings):
    """With neither key, all are kept."""

    last: int | None = Field(None, ge=1, description="Keep the newest so many.")
    every: Span | None = Field(default=None, description="Keep one this often.")

    @classmethod
    def _long_form(cls, value: object) -> object:
        if not isinstance(value, str):
            return value
        if value.lower() in ("all", "last"):
            return {} if value.lower() == "all" else {"last": 1}
        return {"last": value} if value.lstrip("-").isdecimal() else {"every": value}

    @property
    def prunes(self) -> bool:
        return bool(self.last or self.every)


class _Shared(Settings):
    """Keys that the campaign sets for all experiments, and that each can override."""

    model: ModelKeys = Field(default_factory=ModelKeys, description="What runs.")
    segment: Span = Field(default="10y", description="The stretch between two restarts.")
    output: OutputSettings = Field(default_factory=OutputSettings, description="The CMIP files to write.")
    keep_restarts: KeepRestarts = Field(
        default_factory=KeepRestarts, description="Which restarts stay; by default all."
    )
    forcing: ForcingSpec | None = Field(default=None, description="Changes to the experiment's forcing.")


class ExperimentKeys(_Shared):
    experiment_id: str | None = Field(default=None, description="CMIP's; by default the experiment's name.")
    initial: Literal["cold", "spun-up"] | Path | None = Field(
        None, union_mode="left_to_right", description="`cold`, `spun-up` or a restart file."
    )
    parent: From | None = Field(None, alias="from", description="The parent, and where to branch from it.")
    start: str | None = Field(default=None, description="The first date.")
    length: Span | None = Field(default=None, description="Under `until`, the cap.")
    end: str | None = Field(default=None, description="Exclusive.")
    members: int | None = Field(None, ge=1, le=MAX_MEMBERS, description="By default one, or the parent's.")
    variant: str | None = Field(
        None, pattern=r"^r[1-9]\d{0,5}i[1-9]\d{0,3}p[1-9]\d{0,3}f[1-9]\d{0,3}$", description="The first member's label."
    )
    perturb: float | None = Field(None, description="In K.")
    until: Until | None = Field(default=None, description="Run to equilibrium.")
    assimilate: Assimilation | None = Field(default=None, description="Make it a reanalysis.")
    starts: Starts | None = Field(default=None, description="Make it hindcasts from these dates.")
    alternate: Alternation | None = Field(default=None, description="Coupled and ocean-only years in turn.")

    @field_validator("initial", mode="before")
    @classmethod
    def _word_or_path(cls, value: object) -> object:
        if not isinstance(value, str):
            raise ValueError("write cold, spun-up or the path of a restart file")
        word = value.lower().replace("_", "-").replace("spunup", "spun-up")
        return word if word in ("cold", "spun-up") else value

    @model_validator(mode="after")
    def _no_contradiction(self) -> Self:
        if self.initial and self.parent:
            raise ValueError("`initial` and `from` both give the first state. Keep one")
        if self.length and self.end:
            raise ValueError("`length` and `end` both give the end. Keep one")
        if self.assimilate and (self.until or self.starts):
            raise ValueError(f"`assimilate` cannot go with `{'until' if self.until else 'starts'}`. Remove one")
        if self.alternate and (other := [key for key in ("until", "starts", "assimilate") if getattr(self, key)]):
            raise ValueError(f"`alternate` cannot go with `{other[0]}`. Remove one")
        if self.starts and self.parent is None:
            raise ValueError("`starts` are dates of a parent. Name it, as `from: dcppA-assim`")
        if (
            self.starts
            and self.parent
            and (self.start or self.end or self.until or self.parent.at or self.parent.every)
        ):
            raise ValueError("`starts` and `length` give the dates. Remove `start`, `end`, `until`, `at` and `every`")
        return self


class Publish(Settings):
    join: int | None = Field(None, ge=1, description="Years in each file.")
    prefix: str = Field(".", description="The root as mapfiles and the catalogue name it.")


class CampaignKeys(_Shared):
    format: int | None = Field(None, description="Marks a lock file.")
    defaults: dict[str, dict[str, str]] = Field(
        default_factory=dict,
        description="In a lock file: the parameter defaults and shipped states that the run keeps.",
    )
    name: Name | None = Field(default=None, description="By default the file's.")
    publish: Publish | None = Field(default=None, description="Publish once QA has passed.")
    report: bool = Field(default=True, description="Write the report.")
    tune: dict[str, Any] | None = Field(None, description="Read by `esm tune` alone.")
    experiments: dict[Name, ExperimentKeys] = Field(min_length=1, max_length=MAX_EXPERIMENTS, description="By name.")

    @field_validator("defaults")
    @classmethod
    def _only_in_a_lock_file(cls, value: object, info: ValidationInfo) -> object:
        if value and info.data.get("format") is None:
            raise ValueError("only a lock file has this key. Set values under `model.parameters`")
        return value

    @field_validator("publish", mode="before")
    @classmethod
    def _yes_or_no(cls, value: object) -> object:
        answers: dict[str, object] = {"true": {}, "yes": {}, "false": None, "no": None}
        return answers.get(value.lower(), value) if isinstance(value, str) else value

    @field_validator("experiments", mode="before")
    @classmethod
    def _names_alone(cls, value: object) -> object:
        if not isinstance(value, dict):
            return value
        return {name: {} if keys is None else keys for name, keys in value.items()}
