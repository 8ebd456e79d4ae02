"""Errors that reach the user as one message, without a traceback."""

from collections.abc import Iterator
from contextlib import contextmanager

Key = tuple[str | int, ...]  # from the top of a file, or of an experiment


class EsmError(Exception):
    """The message names the place, the cause and the remedy."""

    exit_code = 1


class InputError(EsmError):
    """Something that the user gave is wrong, and nothing on disk has changed."""

    exit_code = 2


class RunError(EsmError):
    """A run or a check failed."""


class BlowUpError(RunError):
    """The model state became unphysical, so the same run would fail the same way again."""


class SettingError(InputError):
    """Bad input at a key of a file. Whoever knows the file adds its name and the line."""

    def __init__(self, key: Key, message: str) -> None:
        super().__init__(message)
        self.key = key


@contextmanager
def at_key(*key: str | int) -> Iterator[None]:
    """Lays the blame for any bad input in the block on this key."""
    try:
        yield
    except InputError as error:
        raise SettingError(key, str(error)) from None
