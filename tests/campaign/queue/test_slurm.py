import json

import pytest

import esm

pytestmark = pytest.mark.slow

PLATFORM = """
    partition: main
    cores_per_node: 2
    walltime: 04:00:00
    max_jobs: 2
    poll_interval: 1s
    retry_delay: 1s
    setup: export FROM_SETUP=yes
"""
RUN = ("run", "campaign.yaml", "-o", "run", "--platform", "platform.yaml")


def test_a_cancelled_job_a_time_out_and_a_node_failure_change_no_bit(bench, slurm):
    text = """
        segment: 1y
        experiments:
          piControl: {length: 4y, members: 2, model: {driver: {estimate: {seconds_per_year: 100}}}}
    """
    undisturbed = bench.run(text, "undisturbed")
    bench.hook("""
        [ "$FROM_SETUP" = yes ] || exit 42
        if [ "$member" = r2i1p1f1 ] && [ "$start" != 1850-01-01 ] && once "$start"; then
          echo "$SLURM_JOB_ID" >"$TOY/job" && mv "$TOY/job" "$TOY/paused.$start"
          sleep 600
        fi
    """)
    bench.platform(PLATFORM)
    controller = bench.start(*RUN)

    def job_paused_in(year):
        marker = bench.folder / f"paused.{year}-01-01"
        bench.wait_for(lambda: marker.exists() or controller.poll() is not None, 300)
        assert marker.exists(), controller.communicate()[1]
        return marker.read_text().strip()

    slurm("scancel", job_paused_in(1851))
    slurm("scontrol", "update", f"JobId={job_paused_in(1852)}", "TimeLimit=0")
    job_paused_in(1853)
    slurm.fail_node()
    assert controller.wait(300) == 0, controller.communicate()[1]
    assert bench.hashes() == undisturbed
    assert [job[0] for job in slurm.jobs("%T %C")] == ["CANCELLED", "TIMEOUT", "NODE_FAIL", "COMPLETED", "COMPLETED"]
    assert [job[1] for job in slurm.jobs("%T %C")][:3] == ["2", "2", "2"]
    limits = [job[0] for job in slurm.jobs("%l")]
    assert (limits[0], limits[2]) == ("21:00", "1:24:00")
    logs = [path.read_text() for path in bench.dir.glob("logs/slurm/**/*.log")]
    assert logs and not any("Trying to restart" in log for log in logs)
    attempts = sorted(bench.dir.glob("attempts/piControl/r2i1p1f1/*/1.json"))
    assert [json.loads(path.read_text())["ending"] for path in attempts[:2]] == ["cancelled", "time-out"]
    assert bench.record("piControl", "1853-01-01", "r2i1p1f1")["provenance"]["job_id"] == slurm.jobs()[3][0]


def test_a_queued_job_of_a_killed_controller_runs_nothing_twice_and_stop_cancels(bench, slurm):
    undisturbed = bench.run("segment: 1y\nexperiments: {piControl: {length: 2y}}", "undisturbed")
    bench.calls()
    bench.platform(PLATFORM)
    blocker = slurm("sbatch", "--parsable", "--exclusive", "--output=/dev/null", "--wrap=sleep 600")
    killed = bench.start(*RUN)
    bench.wait_for(lambda: len(slurm.jobs()) == 2)
    assert bench.segments()[0]["state"] == "queued"
    killed.kill()
    killed.wait()
    stopped = bench.start(*RUN)
    bench.wait_for(lambda: len(slurm.jobs()) == 3)
    bench.command("stop", "run")
    assert stopped.wait(60) == 0
    assert slurm.jobs()[2][1] == "CANCELLED"
    last = bench.start(*RUN)
    bench.wait_for(lambda: len(slurm.jobs()) == 4)
    slurm("scancel", blocker)
    assert last.wait(300) == 0, last.communicate()[1]
    assert bench.hashes() == undisturbed
    assert len(bench.calls()) == 2
    metrics = esm.status("run")["experiments"][0]["cpmip"]
    assert metrics["asypd"] < metrics["sypd"] / 2


def test_the_built_in_model_on_two_ranks_gives_the_bits_of_one(bench, slurm):
    text = "segment: 2d\noutput: {variables: []}\nexperiments: {piControl: {length: 4d}}"
    bench.write(text, "")
    one_rank = bench.run(directory="local")
    bench.write(text, "model: {ranks: 2}\nreport: false")
    bench.platform(PLATFORM)
    bench.esm(*RUN)
    assert bench.hashes() == one_rank
    assert bench.record("piControl", "1850-01-03")["provenance"]["ranks"] == 2


def test_a_refused_submission_is_explained(bench, slurm):
    bench.write("experiments: {piControl: {length: 1y}}")
    bench.platform("partition: nosuch\nretries: 0\npoll_interval: 1s")
    assert "platform.yaml:1: Slurm refuses this partition" in bench.esm(*RUN, expect=2)
    assert not bench.dir.exists()
    bench.platform("partition: main\nretries: 0\npoll_interval: 1s\nresources: {constraint: nosuch}")
    assert "nvalid feature" in bench.esm(*RUN, expect=1)
    assert "`esm run --platform platform.yaml` resumes it" in bench.command("status", "run").stdout
    assert "This ran on a queue, and now runs on this machine" in bench.esm(*RUN[:4])
