"""The source files that a kernel's code can come from: its own, and all of the package that it imports."""

import functools
import hashlib
import re
from pathlib import Path

_ROOT = Path(__file__).resolve().parents[3]
_IMPORT = re.compile(r"^\s*(?:from (esm[\w.]*) import (\([^)]*\)|.*)|import (esm[\w.]*))", re.MULTILINE)


@functools.cache
def _text(source: Path) -> str:
    return source.read_text(encoding="utf-8")


@functools.cache
def _file_of(module: str) -> Path | None:
    stem = _ROOT.joinpath(*module.split("."))
    return next(filter(Path.is_file, (stem.with_suffix(".py"), stem / "__init__.py")), None)


@functools.cache
def _imported(source: Path) -> set[Path]:
    modules = []
    for package, names, module in _IMPORT.findall(_text(source)):
        modules += [package or module, *(f"{package}.{name}" for name in re.findall(r"\b[a-z_]\w*", names))]
    return set(filter(None, map(_file_of, modules)))


def reachable(*sources: Path) -> set[Path]:
    found, waiting = set[Path](), set(sources)
    while waiting:
        found |= waiting
        waiting = set().union(*map(_imported, waiting)) - found
    return found


def digest_of(*sources: Path) -> str:
    """Changes with any of them, but not with where they lie."""
    return hashlib.sha256("\0".join(sorted(map(_text, reachable(*sources)))).encode()).hexdigest()
