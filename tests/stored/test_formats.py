"""A run directory of each released format opens, verifies and extends. These folders are never rewritten."""

import shutil
from pathlib import Path

import pytest
import xarray

import esm

STORED = sorted(Path(__file__).parent.glob("format-*"))
BUILT_IN = sorted(Path(__file__).parent.glob("slab-format-*"))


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


@pytest.mark.parametrize("folder", BUILT_IN, ids=lambda folder: folder.name)
def test_a_run_of_the_built_in_model_finishes_the_month_that_it_left(bench, folder):
    """Its bits are those of another machine, so only what they mean is compared."""
    shutil.copytree(folder, bench.folder, dirs_exist_ok=True)
    before, stored = bench.hashes(), bench.snapshot() | bench.snapshot("output")
    assert len(before) == 1
    assert bench.command("verify", "run").exit_code == 0
    bench.file.write_text(bench.file.read_text().replace("length: 15d", "length: 1m"))
    assert bench.run().items() > before.items()
    assert bench.command("verify", "run").exit_code == 0
    assert all(path.read_bytes() == content for path, content in stored.items())

    def tas(table):
        paths = sorted(bench.dir.glob(f"output/**/tas_{table}_*.nc"))
        return xarray.concat([xarray.load_dataset(path).tas for path in paths], "time").values

    days, (month,) = tas("day"), tas("Amon")
    assert len(days) == 31
    assert month == pytest.approx(days.mean(axis=0, dtype=float), abs=0.01)


@pytest.mark.parametrize("name", ["campaign.lock.yaml", "segments/historical/r1i1p1f1/1850-01-01/record.json"])
def test_a_newer_format_is_refused(stored, name):
    path = stored.dir / name
    path.write_text(path.read_text().replace("format: 1", "format: 99").replace('"format": 1', '"format": 99'))
    with pytest.raises(esm.InputError, match=r"format 99 is newer.*Upgrade"):
        esm.status(stored.dir)
