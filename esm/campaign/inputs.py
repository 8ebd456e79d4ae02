"""The files that a campaign names. A run keeps its own copy of each, under its hash."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel

from esm.campaign import files
from esm.errors import Key, SettingError

Value = TypeVar("Value")
_STAGED = re.compile(r"inputs/([0-9a-f]{64})/[^/]+")


def map_paths(value: Value, change: Callable[[Path, Key], Path], key: Key = ()) -> Value:
    """A copy of `value` with each path in it changed."""
    result: Any = value
    if isinstance(value, Path):
        result = change(value, key)
    elif isinstance(value, BaseModel):
        mapped = {name: map_paths(item, change, (*key, name)) for name, item in value}
        result = value.model_copy(update={name: item for name, item in mapped.items() if item != getattr(value, name)})
    elif isinstance(value, dict):
        result = {name: map_paths(item, change, (*key, name)) for name, item in value.items()}
    elif isinstance(value, list | tuple):
        result = type(value)(map_paths(item, change, (*key, index)) for index, item in enumerate(value))
    return result  # type: ignore[no-any-return]


@dataclass
class InputFiles:
    folder: Path  # where relative paths start
    locked: bool  # the paths are those of a lock file, and so state their hashes
    digests: dict[Path, str] = field(default_factory=dict)

    def anchor(self, value: Value, *key: str) -> Value:
        """Make the paths in `value` absolute, and note their hashes."""
        return map_paths(value, self._anchor, key)

    def staged(self, value: Value) -> Value:
        """With paths as they are inside the run directory."""
        return map_paths(value, lambda path, _: Path("inputs", self.digests[path], path.name))

    def by_content(self, value: Value) -> Value:
        """With hashes for paths, so that moving or touching a file is no change."""
        return map_paths(value, lambda path, _: Path(f"sha256:{self.digests[path]}"))

    def _anchor(self, given: Path, key: Key) -> Path:
        if self.locked and (staged := _STAGED.fullmatch(given.as_posix())):
            self.digests[self.folder / given] = staged[1]
            return self.folder / given
        try:
            path = self.folder / given.expanduser()
            if not path.exists() and "\\" in str(given):
                path = self.folder / str(given).replace("\\", "/")
            if path.name in ("", "..") or path.is_dir():
                path = path.resolve()
            if path not in self.digests:
                if path.exists() and not (path.is_file() or path.is_dir()):
                    raise OSError(0, "Not a regular file")
                self.digests[path] = files.digest(path)
        except (OSError, ValueError, RuntimeError) as error:
            cause = getattr(error, "strerror", error)
            message = f"{given} cannot be read ({cause}). Relative paths start at the campaign file."
            raise SettingError(key, message) from None
        return path
