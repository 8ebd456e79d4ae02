"""The base of every mapping that users type, and the hash of settings."""

import difflib
import hashlib
import json
import re
import shlex
from collections.abc import Iterable
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, ConfigDict, model_validator

_TEMPLATE = re.compile(r"\{\{.*?\}\}|\{%.*?%\}", re.DOTALL)


def suggestion(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or lists them if none is near."""
    by_folded = {choice.casefold(): choice for choice in choices}
    if close := difflib.get_close_matches(word.casefold(), by_folded, n=1):
        return f"Did you mean {by_folded[close[0]]}?"
    return f"Choose from {', '.join(list(by_folded.values())[:40])}." if by_folded else "Remove it."


def hash_of(value: object) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()


class Settings(BaseModel):
    """Unknown keys are errors, and a key with no value counts as not given."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _drop_empty_keys(cls, data: object) -> object:
        data = cls._long_form(data)
        if not isinstance(data, dict):
            return data
        known = {info.alias or name for name, info in cls.model_fields.items()}
        return {key: value for key, value in data.items() if value is not None or key not in known}

    @classmethod
    def _long_form(cls, given: object) -> object:
        """The mapping that a short form stands for."""
        return given


def _split(value: object) -> object:
    """Split a command line as a shell would, keeping each `{{ template }}` whole."""
    if not isinstance(value, str):
        return value
    templates = iter(_TEMPLATE.findall(value))
    words = shlex.split(_TEMPLATE.sub("\0", value))
    return [re.sub("\0", lambda _: next(templates), word) for word in words]


Words = Annotated[tuple[str, ...], BeforeValidator(_split)]
OneOrMore = Annotated[tuple[str, ...], BeforeValidator(lambda value: [value] if isinstance(value, str) else value)]
