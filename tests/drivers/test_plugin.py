"""The Python driver of the manual, registered as a package would register it."""

from esm.drivers import registry
from tests.manual import ROOT, blocks


def test_the_manuals_driver_runs_a_branched_campaign(bench, monkeypatch):
    (source,) = [block for block in blocks(ROOT / "docs" / "python.md", "python") if "esm.Driver" in block]
    (bench.folder / "counter.py").write_text(source)
    metadata = bench.folder / "counter-1.dist-info"
    metadata.mkdir()
    (metadata / "METADATA").write_text("Metadata-Version: 2.1\nName: counter\nVersion: 1\n")
    (metadata / "entry_points.txt").write_text("[esm.drivers]\ncounter = counter:Counter\n")
    monkeypatch.syspath_prepend(bench.folder)
    monkeypatch.setattr(registry, "installed", registry.installed.__wrapped__)
    text = "segment: 1y\nexperiments:\n  piControl: {length: 2y}\n  amip: {from: piControl, length: 3d}"
    bench.write(text, "model: {driver: {name: counter, step: 2}}")
    bench.run()
    assert (bench.segment("amip", "1979-01-01") / "restart").read_text() == str(2 * (730 + 3))
