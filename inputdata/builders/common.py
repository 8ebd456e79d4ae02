"""What all builders share: pinned source packages, and the manifest.

Run a builder from the root of a checkout, as `python -m inputdata.builders.NAME`.
"""

import json
import os
import subprocess
import sys
import tempfile
import zipfile
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from platformdirs import user_cache_path

from esm.inputs import data_folder, file_digest

INPUTDATA = data_folder()


@dataclass(frozen=True)
class Package:
    """A wheel or a Debian package, fetched by the machine's own pip or apt."""

    kind: Literal["PyPI", "Debian"]
    name: str
    version: str
    sha256: str

    def __str__(self) -> str:
        return f"{self.kind} {self.name} {self.version}"

    def unpacked(self) -> Path:
        """The folder of its files, kept between runs in ESM_BUILDER_CACHE or the user's cache."""
        cache = Path(os.environ.get("ESM_BUILDER_CACHE") or user_cache_path("esm-campaign") / "sources")
        folder = cache / f"{self.name}-{self.sha256[:16]}"
        if not folder.is_dir():
            cache.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=cache) as scratch:
                archive = self._fetch(Path(scratch))
                if (found := file_digest(archive)) != self.sha256:
                    raise SystemExit(f"{archive.name} has sha256 {found}, but the builder pins {self.sha256}.")
                contents = Path(scratch) / "contents"
                if self.kind == "Debian":
                    subprocess.run(["dpkg-deb", "--extract", archive, contents], check=True)
                else:
                    with zipfile.ZipFile(archive) as wheel:
                        wheel.extractall(contents)
                contents.rename(folder)
        return folder

    def _fetch(self, folder: Path) -> Path:
        if self.kind == "Debian":
            command = ["apt-get", "download", f"{self.name}={self.version}"]
        else:
            # Naming the interpreter and the platform gets the same wheel on every machine.
            command = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", "--only-binary=:all:"]
            command += ["--python-version=3.12", "--platform=manylinux_2_28_x86_64", f"{self.name}=={self.version}"]
        subprocess.run(command, cwd=folder, check=True)
        (archive,) = folder.iterdir()
        return archive


FAIR = Package("PyPI", "fair", "1.6.4", "2d67c84677a0fa325519ef80c2584a8065a238487f40121175aa15070b8ec2ed")
JCM = Package("PyPI", "jcm", "3.0.0", "1ae0408e53ce9c581f84a55279f7bc2efc8d2d54ed1087189b0bb89d1ac4cd62")
CLIMT = Package("PyPI", "climt", "0.31.0", "1832c4c5c063fe5ee13875a5011cf8207a28398bed4d63940276f894f3a68530")
INSO = Package("PyPI", "inso", "1.2.0", "621a4fcc224aacc32f2a9971a1ff6459de1e84cdecef13eca58e274385af687d")
FERRET = Package(
    "Debian", "ferret-datasets", "7.6.0-5", "e5770222647ebfe2ab77b845e07a7e05cb6fed7b12dec9ae287a1f8046031744"
)


def register(
    name: str,
    file: Path,
    *,
    builder: str,
    description: str,
    source: str,
    credit: str,
    licence: str,
    version: str = "1",
) -> None:
    """Write inputdata/manifest/NAME.toml for a file under inputdata/. `builder` is the caller's `__file__`."""
    fields = {
        "file": file.resolve().relative_to(INPUTDATA).as_posix(),
        "sha256": file_digest(file),
        "bytes": file.stat().st_size,
        "description": description,
        "source": source,
        "version": version,
        "credit": credit,
        "licence": licence,
        "builder": Path(builder).resolve().relative_to(INPUTDATA).as_posix(),
    }
    lines = [f"{key} = {json.dumps(value, ensure_ascii=False)}\n" for key, value in fields.items()]
    manifest = INPUTDATA / "manifest" / f"{name}.toml"
    manifest.parent.mkdir(exist_ok=True)
    manifest.write_text("".join(lines), encoding="utf-8")
    print(f"{name}: {fields['file']}, {fields['bytes']} bytes")
