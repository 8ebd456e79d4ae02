import json
import os
import subprocess
import sys

import matplotlib.image
import pytest

import qa
from esm.errors import InputError
from qa.checks import dataset
from qa.findings import read_waivers
from qa.quicklook import draw
from tests.qa.evaluation.synthetic import Member
from tests.qa.planting import change


def esm_qa(*arguments):
    return subprocess.run([sys.executable, "-m", "qa", *map(str, arguments)], capture_output=True, text=True)


def test_exit_codes_json_and_waivers(copy_of, tmp_path):
    path, _ = copy_of("*piControl*")
    change(path, lambda x: x - 273.15)
    failed = esm_qa("check", path, "--json", "--quick")
    (error,) = (finding for finding in json.loads(failed.stdout)["findings"] if finding["severity"] == "error")
    assert (failed.returncode, error["file"], error["check"], "Celsius" in error["message"]) == (
        1,
        str(path),
        "values.scale",
        True,
    )
    assert esm_qa("publish", path, "--to", tmp_path / "published").returncode == 1

    waivers, report = tmp_path / "waivers.yaml", tmp_path / "qa" / "findings.json"
    waivers.write_text("- {check: values.scale, files: 'tas_*', reason: erratum 12}")
    waived = esm_qa("check", path, "--waivers", waivers, "--report", report)
    assert (waived.returncode, "erratum 12" in waived.stdout) == (0, True)
    assert "erratum 12" in report.read_text()
    assert str(tmp_path) not in report.read_text()


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("- {check: values.rnage, reason: x}", "the nearest is values.range"),
        ("- {check: values.range}", "reason"),
        ("check: values", "a list"),
        ("- {", "cannot read"),
    ],
)
def test_bad_waivers_get_one_message(tmp_path, text, message):
    (tmp_path / "waivers.yaml").write_text(text)
    with pytest.raises(InputError, match=message):
        read_waivers(tmp_path / "waivers.yaml")


@pytest.mark.skipif(sys.platform != "linux", reason="the workers must inherit the patch")
def test_a_file_that_kills_its_reader_is_a_finding(copy_of, monkeypatch):
    paths, real = copy_of("tas_Amon_*"), dataset.open_file
    monkeypatch.setattr(dataset, "open_file", lambda path: os._exit(1) if path == paths[2] else real(path))
    report = qa.check(paths, quick=True, jobs=2)
    assert [(error.file, error.check) for error in report.errors] == [(str(paths[2]), "file.unreadable")]


def test_the_quick_look_draws_two_pictures(campaign_output, tmp_path):
    for picture in draw([campaign_output], "tas", tmp_path):
        assert matplotlib.image.imread(picture).std() > 0.05
    with pytest.raises(InputError, match="Did you mean tas"):
        draw([campaign_output], "tass", tmp_path)
    with pytest.raises(InputError, match="not a map"):
        draw([campaign_output], "zg", tmp_path)


@pytest.mark.parametrize("attributes", [{}, {"geography": "not today's"}])
def test_the_quick_look_draws_todays_coasts_only_on_todays_earth(tmp_path, attributes):
    member = Member(tmp_path, years=1, attributes=attributes)
    member.write("Amon.tas", 280 + member.globe.centres[0] / 3)
    picture = matplotlib.image.imread(draw([tmp_path], "tas", tmp_path)[0])
    tropics = picture[230:300, 250:850, :3]
    assert (tropics.std(axis=1).max() > 0.01) == (not attributes)
