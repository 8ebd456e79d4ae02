"""Bad input gets one message with the file, the line, the cause and the remedy."""

import shutil

import pytest

import esm
from esm import inputs

TOY = [
    ("segmnt: 1y\nexperiments: {piControl: {}}", 1, "unknown key segmnt. Did you mean segment?"),
    ("experiments:\n  piControl:\n    lenght: 1y", 3, "Did you mean length?"),
    ("experiments:\n  piControl:\n    lenght:", 3, "Did you mean length?"),
    ("experiments:\n  piControl: {}\n  historicl: {}", 3, "unknown experiment historicl. Did you mean historical?"),
    ("experiments:\n  a:\n    experiment_id: piContrl", 3, "Did you mean piControl?"),
    ("experiments:\n  piControl: {}\n  historical:\n    from: piContrl", 4, "Did you mean piControl?"),
    ("experiments:\n  piControl:\n    from: historical\n  historical:\n    from: piControl", 3, "form a cycle"),
    ("experiments:\n  piControl:\n    from: piControl", 3, "form a cycle"),
    ("experiments:\n  piControl:\n    start: 1850-02-29", 3, "does not exist in the noleap calendar"),
    ("experiments:\n  piControl:\n    length: 10", 3, "10 has no unit"),
    ("experiments:\n  piControl:\n    members: two", 3, "must be a whole number"),
    ("experiments:\n  piControl:\n    members: 0", 3, "greater than or equal to 1"),
    ("experiments:\n  piControl:\n    start: 99999\n    length: 2y", 4, "past the year 99999"),
    ("experiments:\n  piControl:\n    end: 1800", 3, "Give a later `end`"),
    ("experiments:\n  piControl:\n    initial: nowhere.nc", 3, "nowhere.nc cannot be read"),
    ("experiments:\n  piControl:\n    initial: spun-up\n    model: {resolution: T42}", 3, "no spun-up state"),
    ("experiments:\n  piControl: {}\n  amip: {from: piControl, initial: cold}", 3, "Keep one"),
    ("experiments:\n  piControl: {}\n  amip:\n    from: {experiment: piControl, at: 1800}", 4, "starts in 1850"),
    ("experiments:\n  piControl: {}\n  amip:\n    from: piControl\n    start: 1979-06", 5, "another day of the year"),
    ("experiments:\n  piControl: {length: 1y}\n  piControl: {length: 2y}", 3, "duplicate key piControl, first given"),
    ("experiments:\n  piControl: {}\n  picontrol: {}", 3, "differ only in case"),
    ("experiments:\n  ../up: {experiment_id: piControl}", 2, "cannot name a folder"),
    ("name: /etc\nexperiments: {piControl: {}}", 1, "cannot name a folder"),
    ("experiments:\n\tpiControl: {}", 2, "Indent with spaces"),
    ("experiments: [piControl]", 1, "must be a mapping"),
    ("name: x", 1, "experiments is required"),
    ("segment: 1d\nexperiments:\n  piControl: {length: 5000y}", 1, "the limit is 1,000,000"),
    ("experiments:\n  piControl:\n    until: {window: 20y}", 3, "sets no limit"),
    ("experiments:\n  piControl:\n    until: {window: 10y, temperature_trend: 1}", 3, "needs two segments"),
    ("experiments:\n  piControl:\n    until: {window: 20y, toa_imbalance: 1}", 3, "no global mean toa_imbalance"),
    ("experiments:\n  piControl:\n    forcing: {co2: {scale: 2}}", 3, "would not reach the model"),
    ("format: 99\nexperiments: {piControl: {}}", 1, "newer than this release"),
]
BUILT_IN = [
    ("experiments: {amip: {}}\nmodel:\n  configuration: slab", 3, "prescribes the sea surface"),
    ("experiments:\n  historical:\n    forcing: {sea_surface: observed}", 3, "computes its own"),
    ("experiments:\n  historical:\n    forcing: {sea_warming: 2}", 3, "warms a prescribed sea"),
    ("experiments:\n  piControl: {}\n  amip:\n    from: piControl\n    model: {calendar: 360_day}", 4, "calendars"),
    ("output:\n  variables:\n    - Amon.tas\n    - Amon.tass\nexperiments: {piControl: {}}", 4, "Amon.tas"),
    ("output:\n  variables: [Omon.dissic]\nexperiments: {piControl: {}}", 2, "cannot be written"),
    ("experiments: {piControl: {}}\nmodel:\n  resolution: T22", 3, "T21"),
    ("experiments: {piControl: {}}\nmodel:\n  calendar: julian", 3, "unknown calendar"),
    ("experiments: {piControl: {}}\nmodel:\n  ranks: 1000", 3, "rank"),
    ("experiments: {piControl: {}}\nmodel:\n  parameters:\n    no.such: 1", 4, "no.such"),
    ("experiments: {piControl: {}}\nmodel:\n  driver: builtn", 3, "Did you mean builtin?"),
    ("experiments:\n  piControl:\n    members: 2\n    perturb: 1e-12", 4, "1e-12"),
    ("experiments:\n  historical:\n    length: 200y", 2, "2014"),
    ("experiments:\n  piControl: {}\n  amip:\n    from: piControl\n    model: {resolution: T42}", 4, "resolution"),
]


@pytest.mark.parametrize(("text", "line", "words"), TOY)
def test_faults_of_any_campaign(bench, text, line, words):
    message = bench.refusal(text)
    assert message.startswith(f"campaign.yaml:{line}: ")
    assert words in message


@pytest.mark.parametrize(("text", "line", "words"), BUILT_IN)
def test_faults_for_the_built_in_model(bench, text, line, words):
    message = bench.refusal(text, model="")
    assert message.startswith(f"campaign.yaml:{line}: ")
    assert words in message


def test_a_branch_past_its_parent_gets_both_remedies(bench):
    message = bench.refusal("""
        experiments:
          piControl: {length: 500y}
          historical:
            from: {experiment: piControl, at: 1870, every: 20y}
            members: 27
    """)
    assert message == (
        "campaign.yaml:4: historical member 26 would branch from piControl in 2370, but piControl ends in 2350.\n"
        "Lengthen piControl to 540y, or use at most 25 members."
    )


def test_a_damaged_shipped_input_is_refused_before_anything_runs(bench, monkeypatch):
    copy = shutil.copytree(inputs.data_folder(), bench.folder / "inputdata")
    damaged = copy / inputs.path("forcing-series").relative_to(inputs.data_folder())
    damaged.write_bytes(damaged.read_bytes()[:-1] + b"x")
    monkeypatch.setattr(inputs, "data_folder", lambda: copy)
    with pytest.raises(esm.InputError, match=damaged.name):
        esm.run("quickstart", bench.dir)
    assert not bench.dir.exists()


def test_the_command_exits_2_with_one_message_and_writes_nothing(bench):
    bench.write("experiments:\n  piControl:\n    lenght: 1y")
    printed = bench.esm("run", "campaign.yaml", expect=2)
    assert printed == "campaign.yaml:3: unknown key experiments.piControl.lenght. Did you mean length?\n"
    assert not (bench.folder / "runs").exists()


def test_a_folder_with_other_files_is_not_taken_over(bench):
    with pytest.raises(esm.InputError, match="holds files, but no run"):
        esm.run(bench.write("experiments: {piControl: {}}"), bench.folder)


def test_init_overwrites_nothing(bench):
    bench.write("mine")
    with pytest.raises(esm.InputError, match="exists already"):
        bench.command("init")
    assert bench.file.read_text().startswith("mine")
