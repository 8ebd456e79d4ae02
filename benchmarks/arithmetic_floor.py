"""How far the model is from the time that its arithmetic alone would take, and how much of that is in vectors.

A copy of the kernels is built that counts the operations of the optimised code as it runs. The floor is their number
over the rate of a large matrix product on one core. A float64 operation counts twice, as it fills two lanes.
"""

import os
import re
import tempfile
import time
from collections.abc import Iterator
from typing import Any
from unittest.mock import patch

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
from llvmlite import binding

from esm.calendar import parse_date
from esm.forcing.specification import ForcingSpec
from esm.model.coupler.earth import Earth
from esm.model.settings import ModelSettings
from esm.model.stopwatch import Stopwatch

DAYS = 20
COUNTS = np.zeros(2, np.int64)  # scalar, and in vectors
_KIND = r"(?:<(?P<lanes>\d+) x )?(?P<type>float|double)"
_PLAIN = re.compile(rf"= f(?:add|sub|mul|div) [a-z ]*?{_KIND}")
_CALL = re.compile(rf"call [a-z ]*?{_KIND}>? @llvm\.(?P<name>sqrt|fma|fmuladd)\.")
_BLOCK_END = re.compile(r"  (br|ret|switch) ")


def counting(lines: list[str]) -> Iterator[str]:
    """LLVM code in which each block adds its operations to COUNTS."""
    pending = [0, 0]
    for number, line in enumerate(lines):
        if found := _PLAIN.search(line) or _CALL.search(line):
            operations = 2 if found.groupdict().get("name", "").startswith("fm") else 1
            lanes = int(found["lanes"] or 1)
            pending[lanes > 1] += operations * lanes * (2 if found["type"] == "double" else 1)
        elif _BLOCK_END.match(line):
            for kind in np.flatnonzero(pending):
                name, place = f"%count{number}.{kind}", f"ptr inttoptr (i64 {COUNTS[kind:].ctypes.data} to ptr)"
                yield f"{name} = load i64, {place}\n{name}.more = add i64 {name}, {pending[kind]}"
                yield f"store i64 {name}.more, {place}"
            pending = [0, 0]
        yield line


def counting_object(library: Any) -> bytes:
    module = binding.parse_assembly("\n".join(counting(str(library._final_module).splitlines())))
    return bytes(library._codegen._tm.emit_object(module))


def step_days(configuration: str) -> tuple[float, float, float]:
    """Seconds, scalar operations and operations in vectors of a model year, from one winter month."""
    earth = Earth(ModelSettings.model_validate({"configuration": configuration}), ForcingSpec())
    dates = [parse_date(f"1850-01-{day + 1:02d}", "noleap") for day in range(10 + DAYS)]
    earth.load(earth.cold_state(dates[0]))
    for date in dates[:10]:
        earth.run_day(date, None, Stopwatch())
    COUNTS[:], began = 0, time.perf_counter()
    for date in dates[10:]:
        earth.run_day(date, None, Stopwatch())
    seconds, scalar, vector = np.array([time.perf_counter() - began, *COUNTS]) * (365 / DAYS)
    return seconds, scalar, vector


def peak_rate() -> float:
    size, best = 1536, np.inf
    matrix = np.ones((size, size), np.float32)
    for _ in range(10):
        began = time.perf_counter()
        matrix @ matrix
        best = min(best, time.perf_counter() - began)
    return 2 * size**3 / best


def main() -> None:
    from numba.core.codegen import JITCodeLibrary

    from esm.model.kernels.compiler import build_folder

    configurations = ("slab", "coupled")
    seconds, rate = [step_days(each)[0] for each in configurations], peak_rate()
    print(f"A matrix product reaches {rate / 1e9:.0f} GFLOP/s in float32", flush=True)
    build_folder.cache_clear()
    with (
        tempfile.TemporaryDirectory() as cache,
        patch.dict(os.environ, ESM_CACHE=cache),
        patch.object(JITCodeLibrary, "_get_compiled_object", counting_object),
    ):
        for configuration, taken in zip(configurations, seconds, strict=True):
            _, scalar, vector = step_days(configuration)
            floor = (scalar + vector) / rate
            print(
                f"{configuration} T21: {(scalar + vector) / 1e9:.0f} GFLOP a year, {vector / (scalar + vector):.1%} in "
                f"vectors; {taken:.1f} s without output, which is {taken / floor:.1f} times the floor of {floor:.1f} s"
            )


if __name__ == "__main__":
    main()
