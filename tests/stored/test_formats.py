"""A run directory of each released format opens, verifies and extends. These folders are never rewritten."""

import shutil
from pathlib import Path

import pytest

import esm

STORED = sorted(Path(__file__).parent.glob("format-*"))


@pytest.fixture(params=STORED, ids=lambda folder: folder.name)
def stored(request, bench):
    shutil.copytree(request.param, bench.folder, dirs_exist_ok=True)
    return bench


def test_it_opens_verifies_and_extends(stored):
    before, records = stored.hashes(), stored.snapshot()
    assert len(before) == 4
    stored.esm("verify", "run", "--rerun", "piControl/r1i1p1f1/1851")
    stored.file.write_text(stored.file.read_text().replace("length: 1y", "length: 2y"))
    assert stored.run().items() > before.items()
    assert (stored.segment("historical", "1851-01-01") / "restart" / "state.in").read_text() == f"{4 * 365}\n"
    assert all(path.read_bytes() == content for path, content in records.items() if path.name == "record.json")


@pytest.mark.parametrize("name", ["campaign.lock.yaml", "segments/historical/r1i1p1f1/1850-01-01/record.json"])
def test_a_newer_format_is_refused(stored, name):
    path = stored.dir / name
    path.write_text(path.read_text().replace("format: 1", "format: 99").replace('"format": 1', '"format": 99'))
    with pytest.raises(esm.InputError, match=r"format 99 is newer.*Upgrade"):
        esm.status(stored.dir)
