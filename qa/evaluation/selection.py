"""From what the user names (paths, years, an experiment) to the ensembles that a command works on."""

import re
from collections.abc import Sequence
from pathlib import Path

from esm.errors import InputError
from qa.evaluation.catalogue import CacheChoice, find_simulations
from qa.evaluation.ensembles import Choice, Ensemble, gather
from qa.files import as_paths


def parse_choice(years: str | None, last: int | None) -> Choice:
    if years is None:
        if last is not None and last < 1:
            raise InputError(f"--last {last}: give a number of years, 1 or more.")
        return Choice(last=last)
    match = re.fullmatch(r"\s*(\d{1,5})\s*(?:[-:/\u2013]\s*(\d{1,5})\s*)?", years)
    if match is None or int(match[1]) > int(match[2] or match[1]):
        raise InputError(f"--years {years}: write the first and the last year, as in 1985-2014.")
    if last is not None:
        raise InputError("--years and --last both choose the years. Give one of them.")
    return Choice((int(match[1]), int(match[2] or match[1])))


def chosen(ensembles: Sequence[Ensemble], experiment: str) -> list[Ensemble]:
    matching = [each for each in ensembles if experiment in (each.name, each.members[0].experiment)]
    if not matching:
        known = ", ".join(dict.fromkeys(each.name for each in ensembles)) or "none with output"
        raise InputError(f"There is no output of an experiment {experiment}. There are: {known}.")
    return matching


def named_paths(paths: Sequence[str | Path] | str | Path) -> list[Path]:
    if not paths:
        raise InputError("Name a run directory, or CMIP files.")
    return as_paths(paths)


def find_ensembles(paths: Sequence[Path], choice: Choice, cache: CacheChoice = True) -> list[Ensemble]:
    return gather(find_simulations(paths, cache), choice)
