"""YAML files as people type them, with errors that name the line.

Every scalar stays text, and the schema gives it its type. So `0151` is never octal, `12:00:00` never a number,
`no` never false, and `1e-4` is a number wherever one is expected.
"""

import codecs
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar, get_args

import yaml
from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from esm.errors import InputError, Key, SettingError
from esm.inputs import text_encoding
from esm.settings import suggestion

MAX_BYTES = 4_000_000
MAX_VALUES = 500_000  # with every alias spelled out
MAX_DEPTH = 40

Model = TypeVar("Model", bound=BaseModel)

_NULLS = ("", "~", "null", "Null", "NULL")
_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_EXPECTED = {
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "bool": "true or false",
    "string": "one value",
    "path": "a path",
    "tuple": "a list, as [a, b]",
    "list": "a list, as [a, b]",
    "dict": "a mapping of `key: value` lines",
    "model": "a mapping of `key: value` lines",
}


def _decode_line(line: bytes) -> str:
    """Line by line, so that one comment saved in a code page does not garble the names in a UTF-8 file."""
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("cp1252", errors="replace")


@dataclass
class Document:
    path: Path
    data: Any = None
    lines: dict[Key, int] = field(default_factory=dict)
    guessed_encoding: bool = False

    @classmethod
    def read(cls, path: Path) -> "Document":
        document = cls(path)
        try:
            with path.open("rb") as stream:
                raw = stream.read(MAX_BYTES + 1)
        except OSError as error:
            raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
        if len(raw) > MAX_BYTES:
            raise InputError(f"{path}: is larger than the limit of {MAX_BYTES // 10**6} MB. Is it the right file?")
        document._parse(document._decode(raw))
        return document

    def error(self, key: Sequence[str | int], message: str) -> InputError:
        """An error at the line of `key`, or of the nearest key above it that the file has."""
        key = tuple(key)
        while key and key not in self.lines:
            key = key[:-1]
        return self._error_at(self.lines.get(key, 1), message)

    def validate(self, model: type[Model], data: object, under: Key = ()) -> Model:
        """Give `data`, which stands at the key `under`, the types of `model`."""
        try:
            return model.model_validate(data)
        except ValidationError as error:
            raise self.error(*explain(error, model, under)) from None

    def _error_at(self, line: int, message: str) -> InputError:
        return InputError(f"{self.path}:{line}: {message}")

    def _decode(self, raw: bytes) -> str:
        try:
            text = raw.decode(text_encoding(raw))
        except UnicodeDecodeError:
            self.guessed_encoding = True
            text = "".join(map(_decode_line, raw.removeprefix(codecs.BOM_UTF8).splitlines(keepends=True)))
        # Text pasted from a web page is indented with no-break spaces, and DOS ends a file with Ctrl-Z.
        return text.replace("\N{NO-BREAK SPACE}", " ").rstrip("\x1a")

    def _parse(self, text: str) -> None:
        try:
            self._check_size(text)
            root = yaml.compose(text, Loader=_LOADER)
        except yaml.MarkedYAMLError as error:
            mark = error.problem_mark
            line = mark.line + 1 if mark else 1
            shown = "".join(text.splitlines()[line - 1 : line])
            remedy = "Indent with spaces, not tabs." if "\t" in shown else "Check the indentation, brackets and quotes."
            if "{{" in shown:
                remedy = 'Put quotes around a value that holds a template, as "{{ days }}".'
            raise self._error_at(line, f"this is not valid YAML: {error.problem}. {remedy}") from None
        except yaml.YAMLError:
            raise InputError(f"{self.path}: is not a text file. Save it as plain text in UTF-8.") from None
        self.data = None if root is None else self._convert(root, ())
        if not isinstance(self.data, dict):
            found = "is empty" if self.data is None else "does not hold `key: value` lines"
            raise self._error_at(1, f"the file {found}. `esm init` writes a campaign to start from.")

    def _check_size(self, text: str) -> None:
        """Count the values that aliases stand for, before any are built."""
        total = 0
        sizes: dict[str | None, int] = {}
        unclosed: list[tuple[str | None, int]] = []
        for event in yaml.parse(text, Loader=_LOADER):
            line = event.start_mark.line + 1 if event.start_mark else 1
            if isinstance(event, yaml.CollectionStartEvent):
                unclosed.append((event.anchor, total))
                total += 1
            elif isinstance(event, yaml.CollectionEndEvent):
                anchor, before = unclosed.pop()
                sizes[anchor] = total - before
            elif isinstance(event, yaml.AliasEvent):
                if event.anchor not in sizes:
                    raise self._error_at(line, f"*{event.anchor} names no finished anchor. If it is text, quote it.")
                total += sizes[event.anchor]
            elif isinstance(event, yaml.ScalarEvent):
                sizes[event.anchor] = 1
                total += 1
            if total > MAX_VALUES:
                raise self._error_at(line, f"with its aliases the file passes the limit of {MAX_VALUES:,} values.")
            if len(unclosed) > MAX_DEPTH:
                raise self._error_at(line, f"the file is nested deeper than the limit of {MAX_DEPTH} levels.")

    def _convert(self, node: yaml.Node, key: Key) -> Any:
        line = node.start_mark.line + 1
        self.lines.setdefault(key, line)
        if len(key) > MAX_DEPTH:
            raise self._error_at(line, f"the file is nested deeper than the limit of {MAX_DEPTH} levels.")
        if isinstance(node, yaml.ScalarNode):
            return None if not node.style and node.value in _NULLS else node.value
        if isinstance(node, yaml.SequenceNode):
            return [self._convert(item, (*key, index)) for index, item in enumerate(node.value)]
        return self._convert_mapping(node, key)

    def _convert_mapping(self, node: yaml.Node, key: Key) -> dict[str, Any]:
        mapping: dict[str, Any] = {}
        merged: list[yaml.Node] = []
        for name_node, value in node.value:
            line = name_node.start_mark.line + 1
            if not isinstance(name_node, yaml.ScalarNode):
                raise self._error_at(line, 'a key must be plain text. Put quotes around a template, as "{{ days }}".')
            name = name_node.value
            if name == "<<":
                merged += value.value if isinstance(value, yaml.SequenceNode) else [value]
                continue
            if name in mapping:
                first = self.lines[(*key, name)]
                raise self._error_at(line, f"duplicate key {name}, first given on line {first}. Keep one of the two.")
            self.lines[(*key, name)] = line
            mapping[name] = self._convert(value, (*key, name))
        own_lines = {(*key, name): self.lines[(*key, name)] for name in mapping}
        for source in merged:
            if not isinstance(source, yaml.MappingNode):
                raise self._error_at(source.start_mark.line + 1, "`<<` merges mappings only. Point it at a mapping.")
            mapping = self._convert_mapping(source, key) | mapping
        self.lines |= own_lines
        return mapping


@contextmanager
def located(document: Document, experiment: str, *key: str) -> Iterator[None]:
    """Give errors the line of their key: in the experiment if it is set there, or else among the shared keys."""
    try:
        yield
    except InputError as error:
        relative = error.key if isinstance(error, SettingError) else key
        typed = [name for name in document.data["experiments"] if name.casefold() == experiment.casefold()]
        own, message = ("experiments", typed[0]), str(error)
        bare = tuple(part for part in relative if part != 0)
        if bare != relative and any((*above, *bare[: relative.index(0) + 1]) in document.lines for above in (own, ())):
            # One entry may stand in place of a list.
            relative, message = bare, message.replace(".".join(map(str, relative)), ".".join(map(str, bare)))
        for length in range(len(relative), 0, -1):
            for candidate in ((*own, *relative[:length]), relative[:length]):
                if candidate in document.lines:
                    raise document.error(candidate, message) from None
        raise document.error(own, message) from None


def validated(model: type[Model], data: object, *under: str) -> Model:
    """Like `Document.validate`, for code that does not know the file."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        key, message = explain(error, model, under)
        raise SettingError(key, message) from None


def explain(error: ValidationError, model: type[BaseModel], under: Key) -> tuple[Key, str]:
    """The key of the first fault, and what to do about it. A misspelt key comes first: it explains a missing one."""
    fault: ErrorDetails = min(error.errors(), key=lambda item: item["type"] != "extra_forbidden")
    key = (*under, *(part for part in fault["loc"] if part != "[key]"))
    name = ".".join(str(part) for part in key) or "the file"
    kind, value = fault["type"], fault["input"]
    if kind == "extra_forbidden":
        return key, f"unknown key {name}. {suggestion(str(key[-1]), _keys_at(model, fault['loc'][:-1]))}"
    if kind == "missing":
        return key, f"{name} is required. Add it."
    if kind == "value_error":
        return key, f"{name}: {str(fault['ctx']['error']).rstrip('.')}.".replace("?.", "?")
    shown = "empty" if value is None else repr(value) if isinstance(value, str) else f"a {type(value).__name__}"
    shown = shown.replace("a dict", "a mapping")
    if (expected := _EXPECTED.get(kind.split("_")[0])) and not kind.startswith(("string_pattern", "string_too")):
        return key, f"{name} is {shown}, but must be {expected}."
    return key, f"{name} is {shown}. {fault['msg'].replace('Input', 'It').replace('String', 'It')}."


def _keys_at(model: type[BaseModel], location: Key) -> list[str]:
    def fields(current: type[BaseModel]) -> dict[str, Any]:
        return {info.alias or name: info.annotation for name, info in current.model_fields.items()}

    def first_model(annotation: Any) -> type[BaseModel] | None:
        if isinstance(annotation, type) and issubclass(annotation, BaseModel):
            return annotation
        return next(filter(None, map(first_model, get_args(annotation))), None)

    for part in location:
        model = first_model(fields(model).get(str(part))) or model
    return list(fields(model))
