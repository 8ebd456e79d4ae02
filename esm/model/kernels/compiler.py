"""Compile a kernel once, under a lock, into a folder keyed on its sources, numba and the CPU; then load and call it.

numba's own cache misses edits to called functions in other files, and is corrupted by processes that compile at
the same time. The key and the lock close both holes.
"""

import ctypes
import functools
import hashlib
import inspect
import json
import os
import struct
import sys
from collections.abc import Callable
from importlib.metadata import version
from pathlib import Path
from typing import Any

from llvmlite import binding
from platformdirs import user_cache_path

from esm.errors import RunError
from esm.model.kernels.arguments import fits, kind_of, word_format, words_of
from esm.model.kernels.sources import digest_of

_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int32, *[ctypes.c_void_p] * 4)
_RESULTS = {"Boolean": bool, "Integer": int, "Float": float}


def _digest(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()[:20]


@functools.cache
def _toolchain() -> tuple[object, ...]:
    chosen = [os.environ.get(f"NUMBA_CPU_{part}") for part in ("NAME", "FEATURES")]
    host = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    return version("numba"), sys.version_info[:2], chosen, host


@functools.cache
def build_folder(source: str) -> Path:
    """For the kernels that are entered in this file. It lies under $ESM_CACHE, or the user's cache folder."""
    root = Path(os.environ.get("ESM_CACHE") or user_cache_path("esm-campaign"))
    return root / "kernels" / _digest(digest_of(Path(source), Path(__file__)), _toolchain())


def _write(function: Callable[..., Any], examples: tuple[object, ...], target: Path) -> None:
    from esm.model.kernels.translation import TypingError, first_cause, translate

    try:
        code, about = translate(function, examples)
    except TypingError as error:
        sys.exit(f"{error}\n\n{first_cause(str(error))}")
    partial = target.with_suffix(".partial")
    partial.write_bytes(json.dumps(about | {"sha256": hashlib.sha256(code).hexdigest()}).encode() + b"\n" + code)
    partial.replace(target)


def _read(target: Path) -> tuple[bytes, dict[str, Any]] | None:
    """None if it is absent or damaged."""
    try:
        head, _, code = target.read_bytes().partition(b"\n")
        about = json.loads(head)
    except (FileNotFoundError, ValueError):
        return None
    return (code, about) if about["sha256"] == hashlib.sha256(code).hexdigest() else None


def _build(function: Callable[..., Any], examples: tuple[object, ...], target: Path) -> tuple[bytes, dict[str, Any]]:
    """In a child process, so that a run keeps none of the compiler's memory."""
    import multiprocessing

    from filelock import FileLock

    import esm.model.kernels.translation  # noqa: F401  (once, for all children)

    target.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(target.with_suffix(".lock")):
        if built := _read(target):
            return built
        child = multiprocessing.get_context("fork").Process(target=_write, args=(function, examples, target))
        child.start()
        child.join()
        if built := _read(target):
            return built
    raise RunError(f"Compiling {function.__name__} failed with exit code {child.exitcode}; see above for why.")


class _Code:
    """Each has an engine of its own, so that none links to another's copy of a kernel that both call."""

    def __init__(self, code: bytes, about: dict[str, Any]) -> None:
        binding.initialize_native_target()
        binding.initialize_native_asmprinter()
        machine = binding.Target.from_default_triple().create_target_machine(jit=True)
        self._engine = binding.create_mcjit_compiler(binding.parse_assembly(""), machine)
        self._engine.add_object_file(binding.ObjectFileRef.from_data(code))
        self._engine.finalize_object()
        self.entry = _ENTRY(self._engine.get_function_address(about["entry"]))
        self.results, self.returns_tuple = [_RESULTS[name] for name in about["results"]], about["tuple"]


_loaded: dict[Path, _Code] = {}


class _Caller:
    """Keeps the words of each array and tuple for as long as it is given the same one."""

    def __init__(self, name: str, code: _Code, examples: tuple[object, ...]) -> None:
        self._name, self._code, self._kinds = name, code, [kind_of(example) for example in examples]
        self._formats = [struct.Struct(word_format(example)) for example in examples]
        self._offsets = [sum(each.size for each in self._formats[:index]) for index in range(len(examples))]
        self._held: list[object] = [None] * len(examples)
        self._words = (ctypes.c_int64 * (1 + sum(each.size for each in self._formats) // 8))()
        self._room, self._unused = (ctypes.c_double * (1 + len(code.results)))(), (ctypes.c_int64 * 2)()

    def __call__(self, *arguments: object) -> Any:
        for index, (argument, held) in enumerate(zip(arguments, self._held, strict=True)):
            if argument is not held:
                if not fits(argument, self._kinds[index]):
                    raise TypeError(f"argument {index + 1} of {self._name} is not of the kind that it was compiled for")
                self._formats[index].pack_into(self._words, self._offsets[index], *words_of(argument))
                self._held[index] = argument
        code = self._code
        if code.entry(self._unused, self._unused, self._words, self._room) > 0:
            raise RuntimeError(f"{self._name} raised an exception")
        results = [convert(value) for convert, value in zip(code.results, self._room, strict=False)]
        return tuple(results) if code.returns_tuple else results[0] if results else None


def compiled(function: Callable[..., Any], *examples: object) -> Callable[..., Any]:
    """`function` as machine code for arguments of the same kinds as `examples`. It may return numbers."""
    folder = build_folder(inspect.getfile(function))
    target = folder / f"{function.__name__}-{_digest(kind_of(examples))}.o"
    if target not in _loaded:
        try:
            _loaded[target] = _Code(*(_read(target) or _build(function, examples, target)))
        except OSError as error:
            message = f"Cannot compile the model into {folder}: {error}. Set ESM_CACHE to another folder."
            raise RunError(message) from error
    return _Caller(function.__name__, _loaded[target], examples)
