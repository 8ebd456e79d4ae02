"""Input data: where they are, whether they are intact, and what kind of file they are.

Each input has one file, inputdata/manifest/NAME.toml. Shipped inputs lie under inputdata/. Optional ones have a
`url`, and are looked for in the folders of ESM_INPUTDATA and then in the user's download folder.
"""

import codecs
import difflib
import hashlib
import os
import tomllib
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Literal

from esm.errors import InputError, RunError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

SEARCH_PATH_VARIABLE = "ESM_INPUTDATA"
DOWNLOAD_TIMEOUT = 60.0  # s without a byte
NETCDF_MARKS = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")  # a file's first four bytes

State = Literal["ok", "absent", "damaged"]


@dataclass(frozen=True)
class Entry:
    """One manifest file."""

    name: str
    file: str
    sha256: str
    bytes: int
    description: str
    source: str
    version: str
    credit: str
    licence: str
    builder: str | None = None
    url: str | None = None

    @property
    def optional(self) -> bool:
        return self.url is not None


def shipped_root() -> Path:
    """The folder that holds Snakefile, rules/, campaigns/ and inputdata/, in a wheel or in a checkout."""
    package = Path(__file__).resolve().parent
    return package / "shipped" if (package / "shipped").is_dir() else package.parent


def data_folder() -> Path:
    return shipped_root() / "inputdata"


def names() -> list[str]:
    return sorted(file.stem for file in (data_folder() / "manifest").glob("*.toml"))


def entry(name: str) -> Entry:
    manifest = data_folder() / "manifest" / f"{name}.toml"
    if Path(name).name != name or not manifest.is_file():
        close = difflib.get_close_matches(name, names(), n=1)
        hint = f"Did you mean {close[0]}?" if close else "`esm inputs` lists them."
        raise InputError(f"There is no input named {name!r}. {hint}")
    try:
        return Entry(name=name, **tomllib.loads(manifest.read_text(encoding="utf-8")))
    except (ValueError, TypeError) as error:
        raise InputError(f"{manifest}: the manifest is damaged ({error}). Reinstall esm-campaign.") from None


def digest(name: str) -> str:
    """The sha256 that the manifest states. The input itself is not read."""
    return entry(name).sha256


def file_digest(file: Path) -> str:
    """The sha256 of a file, read once a process for as long as the file is unchanged."""
    status = file.stat()
    return _read_digest(file, (status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns))


@cache
def _read_digest(file: Path, stamp: tuple[int, ...]) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def text_encoding(content: bytes) -> str:
    """By its byte order mark, or by the zero in a wide first letter; else UTF-8, which it may still not be."""
    if content.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if b"\0" in content[:2]:
        return "utf-16-be" if content[0] == 0 else "utf-16-le"
    return "utf-8-sig"


def search_folders() -> list[Path]:
    """Where optional inputs are looked for, in order. Downloads go to the first."""
    from platformdirs import user_data_path

    named = [Path(part).expanduser() for part in os.environ.get(SEARCH_PATH_VARIABLE, "").split(os.pathsep) if part]
    return [*named, user_data_path("esm-campaign") / "inputdata"]


def inspect(name: str) -> tuple[State, Path | None]:
    """The first intact copy of an input, or else the first damaged one."""
    listed = entry(name)
    if listed.optional:
        places = [folder / file for folder in search_folders() for file in (listed.file, Path(listed.file).name)]
    else:
        places = [data_folder() / listed.file]
    copies = [place for place in places if place.is_file()]
    for copy in copies:
        try:
            if file_digest(copy) == listed.sha256:
                return "ok", copy
        except OSError as error:
            raise InputError(f"{copy}: cannot read the input {name} ({error.strerror}).") from None
    return ("damaged", copies[0]) if copies else ("absent", None)


def path(name: str) -> Path:
    """The file of an input, verified against the manifest."""
    state, file = inspect(name)
    if state == "ok" and file is not None:
        return file
    listed = entry(name)
    if not listed.optional:
        fault = "is missing" if file is None else "is damaged: its sha256 is not the manifest's"
        raise InputError(
            f"{data_folder() / listed.file}: the input {name} {fault}. "
            "Reinstall esm-campaign, or in a checkout restore the file with git."
        )
    if file is not None:
        raise InputError(
            f"{file}: the input {name} is damaged: its sha256 is not the manifest's. Run `esm inputs download {name}`."
        )
    raise InputError(
        f"The optional input {name} is not on this machine. Run `esm inputs download {name}`, "
        f"or name the folder that holds {listed.file} in {SEARCH_PATH_VARIABLE}."
    )


def find(name: str) -> Path | None:
    """Like `path`, but None for an optional input that is absent. A damaged one is still an error."""
    return None if entry(name).optional and inspect(name)[0] == "absent" else path(name)


def arrays(name: str, *variables: str) -> "dict[str, NDArray[np.float64]]":
    """Variables of a NetCDF input that has no missing values; all of them if none is named."""
    import netCDF4

    with netCDF4.Dataset(path(name)) as dataset:
        dataset.set_auto_mask(False)
        return {key: dataset[key][...].astype(float) for key in variables or dataset.variables}


def download(name: str, folder: Path | None = None) -> Path:
    """Fetch an optional input, unless an intact copy is there. The file appears only once it is whole and verified."""
    import http.client
    import shutil
    import urllib.request

    listed = entry(name)
    if listed.url is None or (folder is None and inspect(name)[0] == "ok"):
        return path(name)
    target = (folder or search_folders()[0]) / listed.file
    if target.is_file() and file_digest(target) == listed.sha256:
        return target
    partial = target.with_name(f".{target.name}.{os.getpid()}.part")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        partial.touch()
    except OSError as error:
        raise InputError(
            f"{target.parent}: cannot write there ({error.strerror}). Choose a folder with --to."
        ) from None
    try:
        with urllib.request.urlopen(listed.url, timeout=DOWNLOAD_TIMEOUT) as response, partial.open("wb") as stream:
            shutil.copyfileobj(response, stream)
        if file_digest(partial) != listed.sha256:
            raise RunError(f"{listed.url} did not give the file that the manifest lists (another sha256). Try again.")
        partial.replace(target)
    except (OSError, http.client.HTTPException) as error:
        raise RunError(
            f"Could not download {name} from {listed.url}: {error}. Try again, or fetch it on another machine "
            f"and name its folder in {SEARCH_PATH_VARIABLE}."
        ) from None
    finally:
        partial.unlink(missing_ok=True)
    return target
