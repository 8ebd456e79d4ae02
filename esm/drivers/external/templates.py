"""Filling in `{{ templates }}`. A value never passes through a shell: it is one word, or one namelist entry."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from pathlib import Path
from typing import Any

import f90nml
from jinja2 import StrictUndefined, Template, TemplateError, Undefined, meta
from jinja2.sandbox import SandboxedEnvironment

from esm.errors import InputError

_JINJA = SandboxedEnvironment(undefined=StrictUndefined, keep_trailing_newline=True)
_ONE_EXPRESSION = re.compile(r"\s*\{\{((?:(?!\}\}).)*)\}\}\s*", re.DOTALL)
_REAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([ed][-+]?\d+)?", re.ASCII | re.IGNORECASE)
_LOGICAL = {".true.": True, "true": True, ".false.": False, "false": False}
_FAULTS = (TemplateError, ArithmeticError, TypeError, ValueError)


@dataclass(frozen=True)
class Date:
    year: int
    month: int
    day: int

    def __str__(self) -> str:
        return f"{self.year:04d}-{self.month:02d}-{self.day:02d}"


def _fault(text: str, error: Exception) -> InputError:
    line = getattr(error, "lineno", 1) or 1
    shown = "".join(text.splitlines()[line - 1 : line])[:80]
    return InputError(f"the template {shown!r} cannot be filled in: {str(error).rstrip('.')}. Correct it.")


@cache
def names_in(text: str) -> frozenset[str]:
    try:
        return frozenset(meta.find_undeclared_variables(_JINJA.parse(text))) if "{" in text else frozenset()
    except TemplateError as error:
        raise _fault(text, error) from None


def code_in(text: str) -> list[str]:
    """Its expressions and statements, without the text between them."""
    return re.findall(r"\{\{.*?\}\}|\{%.*?%\}", text, re.DOTALL)


@cache
def _compiled(text: str) -> Template:
    return _JINJA.from_string(text)


def render(text: str, context: Mapping[str, Any]) -> str:
    try:
        return _compiled(text).render(context) if "{{" in text or "{%" in text else text
    except _FAULTS as error:
        raise _fault(text, error) from None


def render_command(words: Sequence[str], context: Mapping[str, Any]) -> list[str]:
    """A template that gives nothing leaves no word, so that options can be conditional."""
    return [filled for word in words if (filled := render(word, context)) or not word]


def literal(text: str) -> int | float | bool | str:
    """A number or a logical if it reads as one. `'000'` in single quotes is text."""
    if len(text) > 1 and text[0] == text[-1] == "'":
        return text[1:-1]
    if _REAL.fullmatch(text):
        return int(text) if text.lstrip("+-").isdecimal() else float(text.lower().replace("d", "e"))
    return _LOGICAL.get(text.lower(), text)


def parameter_value(text: str) -> int | float | bool | str:
    """Like `literal`, but a name such as `000` stays as typed."""
    return text if re.fullmatch(r"0\d+", text) else literal(text)


def namelist_value(text: str, context: Mapping[str, Any], existing: object) -> object:
    """An entry that the model's own namelist holds as text stays text."""
    if isinstance(existing, str):
        filled = render(text, context)
        return literal(filled) if filled.startswith("'") else filled
    expression = _ONE_EXPRESSION.fullmatch(text)
    if expression is None:
        return literal(render(text, context))
    try:
        value = _JINJA.compile_expression(expression[1], undefined_to_none=False)(context)
        return value if isinstance(value, int | float | list) and not isinstance(value, Undefined) else str(value)
    except _FAULTS as error:
        raise _fault(text, error) from None


def patch_namelist(path: Path, groups: Mapping[str, Mapping[str, Any]], context: Mapping[str, Any]) -> list[str]:
    """Returns a sentence for each entry that the file lacked, and that looks like one which it has."""
    doubts = []
    try:
        namelist = f90nml.read(path) if path.exists() else f90nml.Namelist()
    except (ValueError, AssertionError, StopIteration) as error:
        raise InputError(f"{path.name} is not a Fortran namelist ({error}). Correct it.") from None
    for group, entries in groups.items():
        if group not in namelist:
            others = [name for name in namelist if name not in map(str.lower, groups)]
            if close := get_close_matches(group.lower(), others, 1, 0.65):
                doubts.append(f"{path.name} has no &{group}, so it is added. Did you mean &{close[0]}?")
            namelist[group] = f90nml.Namelist()
        elif isinstance(namelist[group], list):
            raise InputError(f"{path.name} has &{group} more than once. Put the file under `templates` instead.")
        untouched = [name for name in namelist[group] if name not in map(str.lower, entries)]
        for name, typed in entries.items():
            if name not in namelist[group] and (close := get_close_matches(name.lower(), untouched, 1, 0.85)):
                doubts.append(f"{path.name} has no {name} in &{group}, so it is added. Did you mean {close[0]}?")
            old = namelist[group].get(name.lower())
            old = old[0] if isinstance(old, list) and old else old
            texts = [typed] if isinstance(typed, str) else typed
            values = [namelist_value(text, context, old) for text in texts]
            namelist[group][name] = values[0] if isinstance(typed, str) else values
    path.parent.mkdir(parents=True, exist_ok=True)
    path.unlink(missing_ok=True)  # it may be a link to the staged input
    namelist.write(path)
    return doubts
