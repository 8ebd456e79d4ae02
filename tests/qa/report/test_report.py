import json
import os
import re
import shutil
import subprocess
import time
from html.parser import HTMLParser

import numpy as np
import pytest

import esm
import qa
from qa.evaluation.results import Curves, Line, Maps, Panel
from qa.report import tree
from qa.report.charts import draw_curves
from qa.report.maps import draw_maps
from qa.report.runs import Run
from tests.qa.evaluation.synthetic import Member, write_earthlike

HOSTILE = "<img src=x onerror=alert(1)> $\\frac$ & é"
CAMPAIGN = """
    segment: 2y
    experiments:
      piControl: {length: 8y}
      historical: {from: {experiment: piControl, at: 1852, every: 4y}, members: 2, length: 4y}
"""


class Page(HTMLParser):
    def __init__(self, file):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(file.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))

    def handle_data(self, data):
        self.text += data.strip() and f" {data.strip()}"

    def all(self, name):
        return [attributes for tag, attributes in self.tags if tag == name]

    def assert_offline_and_inert(self):
        links = [
            value for _, attributes in self.tags for key, value in attributes.items() if key.endswith(("src", "href"))
        ]
        assert links
        assert all(link.startswith(("#", "data:image/png")) for link in links)
        assert not self.all("script")
        assert not any(key.startswith("on") for _, attributes in self.tags for key in attributes)


def test_a_run_shows_its_tree_cost_and_findings(bench):
    bench.run(CAMPAIGN)
    finding = {"file": "a.nc", "check": "values.jump", "severity": "warning", "message": HOSTILE, "waived": HOSTILE}
    (bench.dir / "qa" / "findings.json").write_text(json.dumps({"files": 3, "errors": 0, "findings": [finding] * 2}))
    file = qa.write_report(bench.dir)
    page = Page(file)
    assert file == bench.dir / "report" / "index.html"
    assert "Finished: 8 of 8 segments, 16 model years." in page.text
    assert "historical r2i1p1f1: 1850 to 1854, from piControl r1i1p1f1 at 1856; done" in page.text
    assert [float(each["cx"]) for each in page.all("circle")] == [
        tree.LEFT + tree.WIDTH * share for share in (0.2, 0.6)
    ]
    assert f"{esm.status(bench.dir)['experiments'][0]['cpmip']['sypd']:,.0f}" in page.text
    assert f"{HOSTILE} Waived: {HOSTILE} a.nc and 1 more" in page.text
    assert str(bench.folder) not in file.read_text(encoding="utf-8")
    page.assert_offline_and_inert()


def test_a_failed_check_is_marked_when_the_run_has_changed(bench):
    campaign = "segment: 1y\nexperiments:\n  piControl: {length: %dy}\n"
    error = {"file": "../output/a.nc", "check": "values.range", "severity": "error", "message": "", "waived": None}

    def is_stale(started, files=0):
        stored = {"files": files, "errors": 1, "findings": [error], "started": started}
        (bench.dir / "qa" / "findings.json").write_text(json.dumps(stored))
        (bench.dir / "qa" / "passed").unlink(missing_ok=True)
        return "The run has changed since." in Run.read(bench.dir, "run").findings()[0]

    bench.run(campaign % 1)
    started = time.time()
    assert not is_stale(started)
    assert is_stale(started, files=3)
    bench.run(campaign % 2)
    assert is_stale(started)
    assert not is_stale(time.time())
    bench.run(campaign % 2 + "output: {waivers: [{check: values, files: 'output/*', reason: known}]}")
    assert is_stale(time.time())


def test_an_earlier_page_is_replaced(bench):
    bench.run("experiments:\n  piControl: {length: 1y}")
    page = qa.write_report(bench.dir, "page.html")
    bench.run("experiments:\n  piControl: {length: 2y}")
    assert "2 model years" in Page(qa.write_report(bench.dir, page)).text


def test_an_unfinished_run_is_reported_beside_a_finished_one(bench, esm_qa):
    bench.run(CAMPAIGN, directory=bench.folder / "a" / "run")
    bench.hook('[ "$1 $3" != "piControl 1854-01-01" ] || exit 42')
    with pytest.raises(esm.RunError):
        bench.run(CAMPAIGN, directory=bench.folder / "b" / "run")
    assert esm_qa("report", "a/run", "b/run") == (0, "report.html\n")
    page = Page(bench.folder / "report.html")
    assert "a/run Finished: 8 of 8 segments, 16 model years. b/run Failed: 4 of 8 segments" in page.text
    assert "failed between 1854-01-01 and 1856-01-01" in page.text
    assert "The full check has not run yet." in page.text


def test_bad_input_writes_nothing(tmp_path, esm_qa, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tas,) = Member(tmp_path).write("Amon.tas", 287)
    before = tas.read_bytes()
    for arguments in (("-o", tas), ("--pictures", tas), ("--experiment", "amip"), ("--years", "soon"), ("nowhere",)):
        assert esm_qa("report", tmp_path, *arguments)[0] == 2
    assert list(tmp_path.iterdir()) == [tas]
    assert tas.read_bytes() == before


@pytest.mark.slow
def test_files_can_be_checked_for_the_report(copy_of, tmp_path):
    first, _ = copy_of("tas_Amon_*_piControl_*")
    first.write_bytes(b"cut off")
    text = Page(qa.write_report(tmp_path / "output", tmp_path, check=True)).text
    assert "Failed. Files: 2; errors: 1" in text
    assert "error file.unreadable" in text


def test_a_large_ensemble_is_shortened_in_the_tree():
    control = tree.Strand(("piControl", "r1"), 0, 2000, 2000, "done", "")
    members = [
        tree.Strand(("historical", f"r{n}"), 1850, 1900, 2015, "running", "", control.key, 10 * n) for n in range(100)
    ]
    bars = tree.lay_out([*members, control])
    assert (len(bars), bars[0].label, bars[-1].label) == (25, "piControl r1", "historical r99 (+76)")
    assert (bars[-1].x, bars[-1].done) == pytest.approx((tree.LEFT + tree.WIDTH * 990 / 2000, tree.WIDTH * 50 / 2000))


@pytest.mark.parametrize(("view", "south"), [("world", False), ("north", False), ("south", True)])
def test_a_value_is_drawn_inside_the_coast_that_surrounds_it(view, south):
    latitude, longitude, middle = np.arange(-89.0, 90, 2), np.arange(1.0, 360, 2), -60 if south else 60
    values = np.where((np.abs(latitude[:, None] - middle) < 4) & (np.abs(longitude - 250) < 10), 1.0, np.nan)
    coast = np.array([[-120, middle - 4], [-100, middle - 4], [-100, middle + 4], [-120, middle + 4]])
    axes = draw_maps(Maps("", "", (Panel("", latitude, longitude, values, "K", "signed"),), view), [coast]).axes[0]
    pixels, (left, right, bottom, top) = axes.images[0].get_array(), axes.images[0].get_extent()
    rows, columns = np.nonzero(pixels[..., 0] > pixels[..., 2].astype(int) + 50)
    centre = (
        left + (right - left) * columns.mean() / pixels.shape[1],
        bottom + (top - bottom) * rows.mean() / pixels.shape[0],
    )
    assert centre == pytest.approx(axes.collections[-1].get_segments()[0].mean(axis=0), abs=0.015 * right)


@pytest.fixture(scope="module")
def full_report(deck, tmp_path_factory):
    """Of two models, one of which has a name that would be markup."""
    folder = tmp_path_factory.mktemp("report")
    other = Member(folder / "other", attributes={"source_id": HOSTILE})
    write_earthlike(other)
    for number, path in enumerate(sorted(other.folder.iterdir())):
        path.rename(path.with_name(f"{number}.nc"))
    return qa.write_report([deck, other.folder], folder, pictures=folder / "pictures")


@pytest.mark.slow
def test_files_alone_give_a_whole_report(full_report):
    page, pictures = Page(full_report), {path.stem for path in full_report.with_name("pictures").iterdir()}
    page.assert_offline_and_inert()
    assert page.text.count(HOSTILE) > 5
    assert "abrupt-4xCO2 r1i1p1f1: 1 to 151, from piControl r1i1p1f1 at 1880" in page.text
    assert "ECS 3.20" in page.text
    assert "It needs day.zg." in page.text
    assert {"monitoring-amoc", "Known_abrupt-4xCO2-gregory", "Known_historical-overturning"} <= pictures
    assert len(pictures) == len(page.all("figure"))
    targets = {attributes["id"] for attributes in page.all("section")}
    assert {attributes["href"][1:] for attributes in page.all("a")} == targets


@pytest.mark.slow
def test_a_browser_shows_the_page_and_its_switches_work(full_report, tmp_path):
    if not (browser := shutil.which("chromium")):
        if os.environ.get("ESM_TEST_EVERYTHING"):
            pytest.fail("chromium is not installed")
        pytest.skip("chromium is not installed")
    # The page allows no scripts, so a probe goes into a copy without that rule.
    probe = """<script>onload = () => {
        const shown = () => [...document.querySelectorAll("#monitoring .curve-0")].some(e => e.getClientRects().length);
        const before = shown();
        document.getElementById("show-0").click();
        document.title = JSON.stringify({
            switched: [before, shown()],
            broken: [...document.images].filter(image => !image.naturalWidth).length,
            flat: [...document.querySelectorAll("figure")].filter(figure => figure.offsetHeight < 150).length,
            overflow: document.documentElement.scrollWidth > innerWidth,
            fetched: performance.getEntriesByType("resource").length,
        });
    }</script>"""
    copy = tmp_path / "probed.html"
    html = re.sub(r"<meta http-equiv[^>]*>", lambda _: probe, full_report.read_text(encoding="utf-8"))
    copy.write_text(html, encoding="utf-8")
    options = ["--headless", "--no-sandbox", "--disable-gpu", "--disable-dev-shm-usage", "--window-size=1300,900"]
    options += [
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={tmp_path}/profile",
    ]
    shown = subprocess.run(
        [browser, *options, "--dump-dom", copy.as_uri()], capture_output=True, text=True, timeout=600
    )
    found = json.loads(re.search(r"<title>(.*?)</title>", shown.stdout)[1])
    assert found == {"switched": [True, False], "broken": 0, "flat": 0, "overflow": False, "fetched": 0}


def test_a_long_legend_covers_no_curve():
    lines = tuple(Line(f"abrupt-4xCO2 {number}", np.arange(9.0), np.arange(9.0) * number) for number in range(7))
    figure = draw_curves(Curves("tas", "Air temperature", "Year", "K", lines))
    figure.draw_without_rendering()
    (axes,) = figure.axes
    legend = axes.get_legend().get_window_extent()
    assert axes.bbox.x1 < legend.x0 < legend.x1 < figure.bbox.x1
