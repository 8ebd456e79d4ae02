"""`esm archive`: moves restarts and output to another folder. A copy is verified before its original goes."""

from dataclasses import dataclass
from pathlib import Path

from esm.campaign import files
from esm.campaign.loading import LOCK_FILE
from esm.campaign.records import Archived, File, Record
from esm.campaign.store import ARCHIVED, RECORD, RunDirectory
from esm.errors import InputError


@dataclass
class Archiver:
    run: RunDirectory
    folder: Path
    restarts: bool
    output: bool
    count: int = 0
    bytes: int = 0

    def archive(self) -> None:
        """Safe beside a running campaign: committed files never change, and a restart is found in either place."""
        self.folder = self.folder.resolve()
        self._check_folder()
        with files.Lock(self.run.work / "archive.lock"):
            segments = []
            for member in self.run.members():
                records = self.run.records(member)
                segments += [(record, record is records[-1]) for record in records]
            for record, newest in segments:
                for path, sha256 in self._copies(record, self._wanted(record, newest)):
                    self._check_target(path, sha256)
            for record, newest in segments:
                self._archive_segment(record, self._wanted(record, newest))

    def _check_folder(self) -> None:
        run, folder = self.run, self.folder
        if any(folder.is_relative_to(own) for own in (run.path, run.output.resolve())) or run.path.is_relative_to(
            folder
        ):
            raise InputError(f"{folder}: overlaps the run directory or its output. Choose a folder outside them.")
        _check_can_hold_files(folder)
        if (folder / LOCK_FILE).exists():
            raise InputError(f"{folder}: is the directory of another run. Give each run an archive folder of its own.")

    def _wanted(self, record: Record, newest: bool) -> list[tuple[File, Path]]:
        wanted = [(file, self.run.output / file.name) for file in record.outputs if self.output]
        if self.restarts and not newest:
            wanted.append((record.restart, self.run.folder_of(record) / record.restart.name))
        return [(file, path) for file, path in wanted if path.exists()]

    def _copies(self, record: Record, wanted: list[tuple[File, Path]]) -> list[tuple[Path, str]]:
        """With their hashes. The record goes along, so that the archive explains itself."""
        own = self.run.folder_of(record) / RECORD
        return [*((path, file.sha256) for file, path in wanted), (own, files.digest(own))] if wanted else []

    def _target(self, path: Path) -> Path:
        return self.folder / path.relative_to(self.run.path)

    def _check_target(self, path: Path, sha256: str) -> None:
        target = self._target(path)
        _check_can_hold_files(target.parent)
        if not target.exists():
            return
        for file in files.files_under(path) if path.name != RECORD else ():
            if (twin := self._target(file)).exists() and twin.samefile(file):
                raise InputError(
                    f"{twin}: is {self.run.shown(file)} itself, through a link, so moving it would delete the only "
                    "copy. Archive to another folder, or leave it out with --no-output or --no-restarts."
                )
        if not files.is_intact(target, sha256):
            raise InputError(
                f"{target}: exists with other content, as from another run or from before a rewind, and was left as "
                "it is. Archive to another folder."
            )

    def _archive_segment(self, record: Record, wanted: list[tuple[File, Path]]) -> None:
        if not wanted:
            return
        for path, sha256 in self._copies(record, wanted):
            self._check_target(path, sha256)  # again, since another run may be archiving to this folder
            if not (target := self._target(path)).exists():
                files.copy_verified(path, target, sha256)
                files.sync(target.parent)
        moved = {file.name: str(self.folder) for file, _ in wanted}
        Archived(folders=self.run.archived(record) | moved).write(self.run.folder_of(record) / ARCHIVED)
        for file, path in wanted:
            files.remove(path)
            self.count += 1
            self.bytes += file.bytes


def _check_can_hold_files(folder: Path) -> None:
    nearest = next(path for path in (folder, *folder.parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest}: is a file, where the archive needs a folder. Archive to another folder.")
