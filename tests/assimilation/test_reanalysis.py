"""The built-in model under `assimilate:`, through whole campaigns."""

import json

import numpy as np
import psutil
import pytest
import xarray

import qa
from tests.assimilation.files import warm_pool, write_argo, write_sst

SHORT = """
    report: false
    output: {variables: [Oday.tos]}
    experiments:
      dcppA-assim:
        initial: spun-up
        start: 2005-01-12
        length: %s
        members: 3
        perturb: 0.5
        assimilate: {variant: i2, method: full-field, sst: sst*.nc, profiles: argo.nc}
"""
MEMBERS = [f"r{number}i2p1f1" for number in (1, 2, 3)]


@pytest.fixture
def observed(bench):
    depth = np.arange(2.0, 1500, 10)
    write_sst(bench.folder / "sst-1.nc", "ersst", [(2005, 1, 1)])
    write_argo(bench.folder / "argo.nc", [(2005, 1, 3)], [(5, -140)], depth, 27 - depth**0.43, 35 + 0 * depth)
    return bench


def cycles(bench, start):
    return json.loads((bench.segment("dcppA-assim", start, MEMBERS[0]) / "cycles.json").read_text())["cycles"]


def test_ranks_cuts_and_recomputing_change_no_bit_and_the_budgets_close(observed):
    bench = observed
    bench.write(SHORT % "6d", "")
    whole = bench.run(directory="whole")
    bench.write(SHORT % "3d", "segment: 3d\nmodel: {ranks: 2}")  # which ends on the day of the update
    bench.run()
    (bench.segment("dcppA-assim", "2005-01-12", MEMBERS[1]) / "restart.nc").write_bytes(b"lost")
    bench.write(SHORT % "6d", "segment: 3d\nmodel: {ranks: 2}")
    assert whole.items() < bench.run().items()
    assert len(set(whole.values())) == 3
    assert bench.command("verify", "run").exit_code == 0
    (cycle,) = cycles(bench, "2005-01-12")
    assert (cycle["month"], cycle["inflation"], set(cycle["innovations"])) == (
        "2005-01",
        8,
        {"sst", "temperature", "salinity"},
    )
    assert cycles(bench, "2005-01-15") == []
    budgets = bench.record("dcppA-assim", "2005-01-12", MEMBERS[1])["budgets"]
    assert abs(budgets["assimilated_heat_W_m2"]) > 0.1
    assert abs(budgets["ocean_energy_residual_W_m2"]) < 1e-6
    assert abs(budgets["system_energy_residual_W_m2"]) < 0.02
    assert abs(budgets["salt_residual_fraction"]) < 1e-13 < abs(budgets["assimilated_salt_fraction"])

    write_sst(bench.folder / "sst-2.nc", "ersst", [(2005, 2, 1)])
    assert len(bench.run()) == 6
    write_sst(bench.folder / "sst-1.nc", "ersst", [(2005, 1, 1)], lambda _, *place: warm_pool(*place) + 0.1)
    assert "the observations before 2005-01-18" in bench.esm("run", bench.file, "-o", "run", expect=2)
    bench.command("rewind", "run", "dcppA-assim", "--member", "2", "--to", "2005-01-15", "--yes")
    assert {end for _, _, end in bench.hashes()} == {"2005-01-15"}


def test_a_crew_whose_commit_was_cut_short_is_made_whole(observed):
    bench = observed
    bench.write(SHORT % "1d", "")
    done = bench.run()
    waiting = bench.dir / "arriving" / "dcppA-assim" / MEMBERS[2]
    waiting.mkdir(parents=True)
    bench.segment("dcppA-assim", "2005-01-12", MEMBERS[2]).rename(waiting / "2005-01-12")
    assert bench.run() == done
    assert bench.record("dcppA-assim", "2005-01-12", MEMBERS[0])["attempts"] == 1
    assert not (bench.dir / "arriving").exists()


@pytest.mark.slow
def test_a_reanalysis_killed_between_cycles_resumes_to_the_same_bits(observed):
    bench = observed
    bench.write(SHORT % "36d", "")
    undisturbed = bench.run(directory="undisturbed")
    bench.write(SHORT % "36d", "model: {ranks: 2}")
    controller = psutil.Process(bench.start("run", bench.file, "-o", "run").pid)

    def is_past_the_first_update():
        reports = bench.dir.glob(".work/scratch/*/*/*/*/progress.json")
        return any(json.loads(report.read_text())["days_done"] > 5 for report in reports)

    bench.wait_for(is_past_the_first_update)
    for process in (controller, *controller.children(recursive=True)):
        process.kill()
    assert not (bench.dir / "segments").exists()
    assert "no observations for 2005-02" in bench.esm("run", bench.file, "-o", "run")
    assert bench.hashes() == undisturbed
    assert [bool(cycle["innovations"]) for cycle in cycles(bench, "2005-01-12")] == [True, False]


@pytest.mark.slow
def test_anomalies_are_followed_and_a_hindcast_knows_nothing_later(bench):
    text = """
        output: {variables: [Omon.tos]}
        experiments:
          historical: {initial: spun-up, start: 2005, length: 2m, members: 2, perturb: 2}
          dcppA-assim:
            from: {experiment: historical, at: 2005-01-14}
            end: 2005-02-16
            assimilate: {sst: {files: sst.nc, error: 0.01}, climatology: {start: 2005-01, end: 2005-03}}
          dcppA-hindcast: {from: dcppA-assim, starts: 2005-02, members: 1, length: 1m}
    """
    bench.write(text, "")
    hashes = []
    for months in ([1, 2], [1]):
        dates = [(2005, month, 1) for month in months]
        write_sst(bench.folder / "sst.nc", "ersst", dates, lambda _, north, east: 0 * north + 0.5, "ssta")
        if hashes:
            bench.command("rewind", "run", "dcppA-assim", "--to", "2005", "--yes")
        hashes.append(bench.run())
    changed = {(key[0], key[2]) for key in hashes[0] if hashes[0][key] != hashes[1][key]}
    assert changed == {("dcppA-assim", "2005-02-16")}

    def february(pattern):
        return xarray.load_dataset(next(bench.dir.glob(f"output/**/tos_*_{pattern}r1i1p1f1_gn_*200502.nc"))).isel(
            time=-1
        )

    hindcast = february("dcppA-hindcast_s2005-")
    assert 0.02 < (hindcast.tos - february("historical_").tos).sel(lat=slice(-50, 50)).mean() < 0.5
    assert (hindcast.sub_experiment_id, hindcast.parent_experiment_id) == ("s2005", "dcppA-assim")
    assert not qa.check([bench.dir / "output"]).errors
