import hashlib
import json
import shutil
import subprocess
import sys

import netCDF4
import numpy as np
import pytest
import xarray

import qa
from esm.cmip.specification import Waiver
from esm.errors import InputError
from qa.publish import run as publishing
from tests.cmip.synthetic import make_spec, run
from tests.cmip.test_conformance import assert_packed
from tests.qa.planting import change, errors, read, set_attributes

ENSEMBLE = "tas_Amon_*_historical_*"


def snapshot(root):
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in root.rglob("[!.]*") if path.is_file()}


def publish(paths, root, **options):
    return qa.publish_datasets(paths, root, jobs=1, **options)


def test_a_dataset_gets_a_version_a_link_and_a_mapfile(copy_of, tmp_path):
    sources, root = copy_of(ENSEMBLE), tmp_path / "published"
    outcome, _ = publish(sources, root, version="20260102")
    assert outcome.dataset == "CMIP6.CMIP.local.Synthetic.historical.r1i1p1f1.Amon.tas.gn"
    assert outcome.unregistered == ("institution_id local", "source_id Synthetic")
    folder = root.joinpath(*outcome.dataset.split("."))
    assert str((folder / "latest").readlink()) == "v20260102"
    lines = (root / "mapfiles" / f"{outcome.dataset}.v20260102.map").read_text().splitlines()
    for source, line in zip(sources[:2], lines, strict=True):
        name, path, size, _, checksum, kind = line.split(" | ")
        assert (name, path) == (f"{outcome.dataset}#20260102", str(folder / "v20260102" / source.name))
        assert (int(size), kind) == (source.stat().st_size, "checksum_type=SHA256")
        assert checksum == f"checksum={hashlib.sha256(source.read_bytes()).hexdigest()}"


def test_publishing_again_changes_nothing_and_an_extension_makes_a_new_version(copy_of, tmp_path):
    (early, late, *_), root = copy_of(ENSEMBLE), tmp_path / "published"
    (first,) = publish([early], root)
    before = snapshot(root)
    assert [outcome.state for outcome in publish([early], root)] == ["unchanged"]
    assert snapshot(root) == before
    assert publish([early, late], root, version=first.version)[0].state == "refused"
    (second,) = publish([early, late], root)
    assert second.version > first.version
    after = snapshot(root)
    assert all(after[path] == state for path, state in before.items() if "catalog" not in path.name)
    assert len(list(root.joinpath(*first.dataset.split("."), "latest").iterdir())) == 2
    assert errors(root) == set()
    assert "less time" in publish([early], root)[0].reasons[0]
    change(early, lambda x: x + 0.01)
    assert snapshot(root) == after


def test_a_dataset_with_an_error_is_refused_unless_it_is_waived(copy_of, tmp_path):
    sources, root = copy_of(ENSEMBLE), tmp_path / "published"
    change(sources[0], lambda x: 999, index=(0, 0, 0))
    refused, sound = publish(sources, root)
    assert (refused.state, sound.state) == ("refused", "published")
    assert not list(root.rglob("*r1i1p1f1*"))
    assert publish(sources, root, waivers=[Waiver(check="values", reason="a known spike")])[0].state == "published"
    (record,) = root.glob("records/*r1i1p1f1*")
    assert json.loads(record.read_text())["waived"][0]["waived"] == "a known spike"


def test_an_unreadable_file_cannot_be_waived_into_publication(copy_of, tmp_path):
    sources = copy_of(ENSEMBLE)[:2]
    sources[1].write_bytes(b"")
    assert publish(sources, tmp_path / "to", waivers=[Waiver(check="file", reason="no")])[0].state == "refused"


@pytest.mark.parametrize("step", ["_stage", "write_record", "link_latest"])
def test_an_interrupted_publication_leaves_a_whole_version_or_none(copy_of, tmp_path, monkeypatch, step):
    sources, root = copy_of(ENSEMBLE)[:2], tmp_path / "published"
    real = getattr(publishing, step)

    def interrupt(*arguments):
        if step != "link_latest":
            real(*arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(publishing, step, interrupt)
        publish(sources, root)
    assert len(list(root.rglob("*.nc"))) == (2 if step == "link_latest" else 0)
    publish(sources, root)
    (latest,) = root.rglob("latest")
    assert (len(list(latest.iterdir())), len(list(latest.parent.glob("v*"))), len(list(root.glob("mapfiles/*")))) == (
        2,
        1,
        1,
    )


def test_a_published_file_that_was_tampered_with_is_reported(copy_of, tmp_path):
    sources, root = copy_of(ENSEMBLE)[:1], tmp_path / "published"
    publish(sources, root)
    (path,) = root.rglob("*.nc")
    path.chmod(0o644)
    change(path, lambda x: x + 1)
    assert "not as it was published" in publish(sources, root)[0].reasons[0]


@pytest.mark.parametrize("era", ["CMIP6", "CMIP7"])
def test_joined_files_hold_the_same_values(tmp_path, era):
    spec, root = make_spec("Amon.cl", "Amon.tasmax", "fx.orog", mip_era=era, start="1850-10-01"), tmp_path / "published"
    sources = run(tmp_path / "output", spec, "3m", "1m")
    publish(sources, root, join=5)
    joined = sorted(root.rglob("*.nc"))
    (clouds,) = (path for path in joined if path.name.startswith("cl_"))
    assert (len(joined), clouds.name[-17:]) == (3, "_185010-185012.nc")
    for name in ("cl", "ps", "time", "time_bnds"):
        parts = [read(path, name) for path in sources if path.name.startswith("cl_")]
        np.testing.assert_array_equal(read(clouds, name), np.concatenate(parts))
    assert errors(root) == set()
    assert {outcome.state for outcome in publish(sources, root, join=5)} == {"unchanged"}
    if era == "CMIP7":
        assert_packed(joined)


def test_joining_allows_for_different_time_units(copy_of, tmp_path):
    sources = copy_of(ENSEMBLE)[:2]
    times = np.concatenate([read(path, "time") for path in sources])
    with netCDF4.Dataset(sources[1], "a") as dataset:
        dataset["time"].units = "days since 1851-01-01"
        dataset["time"][:] -= 365
        dataset["time_bnds"][:] -= 365
    publish(sources, tmp_path / "to", join=2)
    np.testing.assert_array_equal(read(next((tmp_path / "to").rglob("*.nc")), "time"), times)


@pytest.mark.parametrize(("era", "members"), [("CMIP6", "member_id"), ("CMIP7", "variant_label")])
def test_xarray_and_intake_open_an_ensemble_as_one_dataset(tmp_path, era, members):
    for number in (1, 2):
        run(
            tmp_path / "output",
            make_spec("Amon.tas", mip_era=era, variant_label=f"r{number}i1p1f1"),
            "2m",
            "1m",
            seed=number,
        )
    publish([tmp_path / "output"], tmp_path / "first")
    root = shutil.move(tmp_path / "first", tmp_path / "moved")
    publish([tmp_path / "output"], root)
    nested = [sorted(folder.iterdir()) for folder in sorted(root.rglob("latest"))]
    options = {"combine": "nested", "concat_dim": ["member", "time"], "data_vars": ["tas"], "coords": "minimal"}
    with xarray.open_mfdataset(nested, compat="override", **options) as ensemble:
        assert ensemble.tas.shape == (2, 2, 8, 16)
        np.testing.assert_array_equal(ensemble.tas[1, 1], read(nested[1][1])[0])
    # In a process of its own, because it starts threads that later forks would inherit.
    code = (
        "import sys, dask, intake; dask.config.set(scheduler='synchronous');"
        "(ensemble,) = intake.open_esm_datastore(sys.argv[1]).to_dataset_dict(progressbar=False)"
        ".values(); print(ensemble.sizes[sys.argv[2]], ensemble.sizes['time'], float(ensemble.tas.max()))"
    )
    command = [sys.executable, "-c", code, root / f"catalog_{era.lower()}.json", members]
    printed = subprocess.run(command, check=True, capture_output=True, text=True).stdout.split()
    assert list(map(float, printed)) == [2, 2, max(read(path).max() for paths in nested for path in paths)]


def test_bad_arguments_change_nothing(copy_of, tmp_path):
    with pytest.raises(InputError, match="not a date"):
        publish(copy_of(ENSEMBLE), tmp_path / "to", version="v20261340")
    with pytest.raises(InputError, match="does not exist"):
        publish([tmp_path / "nowhere"], tmp_path / "to")
    assert not (tmp_path / "to").exists()


def test_one_path_needs_no_list(copy_of, tmp_path, monkeypatch):
    copy_of("*piControl*")
    monkeypatch.chdir(tmp_path)
    assert [outcome.state for outcome in qa.publish_datasets("output", "published")] == ["published"]


def test_new_output_never_loses_to_a_published_copy(tmp_path, monkeypatch):
    folder = tmp_path / "work"
    (early,) = run(folder / "output", make_spec("Amon.tas"), "1m")
    (first,) = publish([folder], folder / "published")
    run(folder / "output", make_spec("Amon.tas"), "1m", after="1850-02-01")
    (refused,) = publish([folder], tmp_path / "elsewhere")
    assert refused.state == "refused"
    assert all(text in refused.reasons[0] for text in (str(early), f"{first.version}/{early.name}"))
    monkeypatch.chdir(folder)
    (second,) = publish(["../work"], "published")
    assert (second.state, len(list(folder.glob(f"published/**/{second.version}/*.nc")))) == ("published", 2)
    publish(["published"], tmp_path / "mirror")
    assert len(list((tmp_path / "mirror").rglob("*.nc"))) == 2, "of two true versions the newer is taken"


def rewrite(path, alter=lambda dataset: None, **encoding):
    dataset = xarray.load_dataset(path, decode_cf=False)
    alter(dataset)
    for name in dataset.variables:
        if "_FillValue" not in dataset[name].attrs:
            dataset[name].encoding["_FillValue"] = None
    dataset.to_netcdf(path, format="NETCDF4", encoding=encoding)


UNJOINABLE = {
    "tas:add_offset": lambda p: set_attributes(p, "tas", add_offset=np.float32(0.01)),
    "tas:scale_factor": lambda p: set_attributes(p, "tas", scale_factor=np.float32(1.0001)),
    "tas:missing_value": lambda p: set_attributes(p, "tas", missing_value=np.float32(-999)),
    "tas:units": lambda p: set_attributes(p, "tas", units="kelvin"),
    "the values of height": lambda p: change(p, lambda x: x - 0.5, "height"),
    "the type of tas": lambda p: rewrite(p, tas={"dtype": "float64"}),
    "whether they hold extra": lambda p: rewrite(p, lambda dataset: dataset.update({"extra": 1.0})),
}


@pytest.mark.parametrize(("cause", "fault"), UNJOINABLE.items(), ids=UNJOINABLE)
def test_files_that_one_header_cannot_describe_are_not_joined(tmp_path, cause, fault):
    sources, root = run(tmp_path / "output", make_spec("Amon.tas"), "2m", "1m"), tmp_path / "to"
    fault(sources[1])
    waivers = [Waiver(check="metadata", reason="known")]
    (outcome,) = publish(sources, root, join=5, waivers=waivers)
    assert f"{sources[0].name} and {sources[1].name} differ in {cause}" in outcome.reasons[0]
    assert not list(root.rglob("*.nc"))
    assert publish(sources, root, waivers=waivers)[0].state == "published"


@pytest.mark.parametrize("value", [["a", "b"], np.uint16(3), np.int64(2**40)])
def test_an_attribute_that_cannot_be_joined_refuses_only_its_dataset(copy_of, tmp_path, value):
    sources = copy_of(ENSEMBLE)
    rewrite(sources[0], lambda dataset: dataset.attrs.update(notes=value))
    refused, sound = publish(sources, tmp_path / "to", join=5)
    assert (refused.state, sound.state) == ("refused", "published")
    assert all(text in refused.reasons[0] for text in (":notes", sources[0].name, "without --join"))


def test_a_removed_version_leaves_the_indexes(copy_of, tmp_path):
    (early, late, *_), root = copy_of(ENSEMBLE), tmp_path / "published"
    other = run(tmp_path / "other", make_spec("Amon.tas", mip_era="CMIP7"), "1m")
    (first,), (second,) = publish([early], root), publish([early, late], root)
    folder = root.joinpath(*first.dataset.split("."))
    shutil.rmtree(folder / second.version)
    publish(other, root)
    assert [path.name for path in root.glob("mapfiles/CMIP6*")] == [f"{first.dataset}.{first.version}.map"]
    assert (folder / "latest").resolve().name == first.version
    shutil.rmtree(folder / first.version)
    assert [outcome.state for outcome in publish(other, root)] == ["unchanged"]
    assert [*folder.iterdir(), *root.glob("mapfiles/CMIP6*"), *root.glob("catalog_cmip6*")] == []


def test_a_missing_published_file_is_reported_until_it_is_restored(copy_of, tmp_path, esm_qa):
    sources, root = copy_of(ENSEMBLE), tmp_path / "published"
    publish(sources, root)
    before = {path: path.read_text() for path in (*root.glob("mapfiles/*"), root / "catalog_cmip6.csv")}
    (path,) = root.rglob(sources[0].name)
    kept = path.rename(tmp_path / "kept")
    code, printed = esm_qa("publish", *sources[2:], "--to", root)
    assert (code, f"{path} is missing" in printed, "1 damaged" in printed) == (1, True, True)
    assert not any(path.name in index.read_text() for index in before if index.exists())
    kept.rename(path)
    assert esm_qa("publish", *sources[2:], "--to", root)[0] == 0
    assert {index: index.read_text() for index in before} == before
