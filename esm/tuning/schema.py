"""The `tune:` key of a campaign file."""

import re
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from esm.calendar import Duration
from esm.campaign.schema import Span
from esm.settings import Settings

Terms = dict[str, float]  # the factor of each variable

_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_TERM = re.compile(
    rf"\s*(?P<sign>[-+]?)\s*(?:(?P<before>{_NUMBER})\s*\*\s*)?"
    rf"(?P<name>[A-Za-z]\w*(?:\.\w+)?)(?:\s*\*\s*(?P<after>{_NUMBER}))?\s*"
)
_INITIALS = "JFMAMJJASOND"
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
YEAR = tuple(range(1, 13))


def _terms(text: object) -> Terms:
    if not isinstance(text, str) or not text.strip():
        raise ValueError("write a variable or a sum, such as tas or rsdt - rsut - rlut")
    text = text.replace("\N{MINUS SIGN}", "-").replace("\N{EN DASH}", "-")
    terms: Terms = {}
    position = 0
    while position < len(text):
        term = _TERM.match(text, position)
        if term is None or (position and not term["sign"]):
            raise ValueError(f"{text!r} is not a sum of variables. Write it as rsdt - rsut - rlut or as 86400 * pr")
        factor = float(f"{term['sign']}1") * float(term["before"] or 1) * float(term["after"] or 1)
        terms[term["name"]] = terms.get(term["name"], 0.0) + factor
        position = term.end()
    return terms


def _months(value: object) -> tuple[int, ...]:
    months: set[int] = set()
    for word in map(str, value if isinstance(value, list) else [value]):
        named = [number for number, name in enumerate(_MONTHS, 1) if len(word) > 2 and name.startswith(word.lower())]
        first = (2 * _INITIALS).find(word.upper()) if 2 < len(word) <= 12 else -1
        if word.isdecimal() and len(word) < 3 and int(word) in YEAR:
            months.add(int(word))
        elif named or word.lower() in ("annual", "ann", "year"):
            months.update(named or YEAR)
        elif first >= 0:
            months.update(1 + (first + index) % 12 for index in range(len(word)))
        else:
            raise ValueError(f"{word!r} is no season. Write it as DJF, JJAS, September or [6, 7, 8]")
    if not months:
        raise ValueError("it holds no month. Remove it for the whole year")
    return tuple(sorted(months))


def _pair(value: object) -> object:
    if not (isinstance(value, list) and len(value) == 2):
        raise ValueError("write two numbers, as [10, 30]")
    return value


def _whole_years(text: str) -> str:
    if not Duration.parse(text).is_whole_years:
        raise ValueError(f"{text} is not a whole number of years. Write it as 6y")
    return text


Sum = Annotated[Terms, BeforeValidator(_terms)]
Pair = Annotated[tuple[float, float], BeforeValidator(_pair)]


class Mean(Settings):
    """Where and when a variable is averaged. Without keys, everywhere and all year."""

    season: Annotated[tuple[int, ...], BeforeValidator(_months)] = YEAR
    latitudes: Pair = (-90.0, 90.0)
    longitudes: Pair = Field((0.0, 360.0), description="Eastwards from the first to the second.")
    over: Annotated[Literal["land", "sea"] | None, BeforeValidator(lambda word: str(word).lower())] = None
    pressure: float | None = Field(None, gt=0, description="In Pa.")

    @field_validator("latitudes")
    @classmethod
    def _a_band(cls, pair: tuple[float, float]) -> tuple[float, float]:
        south, north = sorted(pair)
        if not -90 <= south < north <= 90:
            raise ValueError("give two different latitudes from -90 to 90")
        return south, north

    @field_validator("longitudes")
    @classmethod
    def _a_sector(cls, pair: tuple[float, float]) -> tuple[float, float]:
        if pair[0] == pair[1] or not all(-180 <= each <= 360 for each in pair):
            raise ValueError("give two different longitudes from -180 to 360, the western one first")
        return pair


class Target(Mean):
    mean: Sum
    experiment: str | None = Field(None, description="By default the campaign's only one.")
    minus: str | None = Field(None, description="An experiment whose value is subtracted.")
    per: Sum | None = Field(None, description="Its global annual mean divides, after the same subtraction.")
    value: float | None = Field(None, description="Without one, the mean is only watched.")
    tolerance: float | None = Field(None, gt=0, description="The miss that counts as 1 in the score.")
    weight: float = Field(1.0, ge=0)

    @model_validator(mode="after")
    def _has_both_or_neither(self) -> Self:
        if (self.value is None) != (self.tolerance is None):
            raise ValueError("`value` and `tolerance` go together. Give both, or neither to only watch the mean")
        return self

    @property
    def strictness(self) -> float:
        """What a miss is multiplied by, before it is squared."""
        return float(self.weight**0.5 / self.tolerance) if self.tolerance else 0.0


class Parameter(Settings):
    step: float | None = Field(None, gt=0, description="The change that the probes make, up and down.")
    range: Pair | None = None

    @field_validator("range")
    @classmethod
    def _ascends(cls, pair: tuple[float, float]) -> tuple[float, float]:
        if pair[0] >= pair[1]:
            raise ValueError("give the lowest value first, and a larger one second")
        return pair


class TuneKeys(Settings):
    parameters: dict[str, Parameter] = Field(min_length=1)
    targets: dict[str, Target] = Field(min_length=1)
    probe: Annotated[Span, AfterValidator(_whole_years)] | None = Field(None, description="The length of the probes.")
    skip: Span | None = Field(None, description="The start of each run, which is left out of the means.")
    stiffness: float = Field(1.0, ge=0, description="What moving a parameter by one step costs in the score.")
    rounds: int = Field(1, ge=1, le=100, description="The most proposals that are checked.")

    @field_validator("parameters", mode="before")
    @classmethod
    def _names_alone(cls, value: object) -> object:
        if isinstance(value, dict):
            return {name: {} if keys is None else keys for name, keys in value.items()}
        names = value if isinstance(value, list) else [value]
        if not all(isinstance(name, str) for name in names):
            raise ValueError("write a list of names, or a `name: {step: ...}` line for each parameter")
        return {name: {} for name in names}

    @field_validator("skip", mode="before")
    @classmethod
    def _nothing(cls, value: object) -> object:
        return None if re.fullmatch(r"0+\s*[A-Za-z]*", str(value)) else value

    @field_validator("skip")
    @classmethod
    def _whole_months(cls, text: str | None) -> str | None:
        if text and Duration.parse(text).days:
            raise ValueError(f"{text} is not a whole number of months. Write it as 6m or 1y")
        return text

    @model_validator(mode="after")
    def _aims_at_something(self) -> Self:
        if not any(target.strictness for target in self.targets.values()):
            raise ValueError("no target counts. Give one a `value`, a `tolerance` and a weight above 0")
        return self

    @property
    def skipped_months(self) -> int:
        return Duration.parse(self.skip).months if self.skip else 0
