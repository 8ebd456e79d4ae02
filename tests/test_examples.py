"""The manual's examples plan as they stand, and run as far as a test has the time for."""

import re
import shlex
import sys

import numpy as np
import pytest
import typer
import xarray as xr
import yaml

import esm
import qa.cli
from benchmarks.worlds import generated_reliefs, write_relief
from esm.cli.main import app
from tests.manual import EXAMPLES, PAGES, blocks

YEARS = np.arange(1840, 2110)
TABLES = {
    "gases.csv": {"co2": 280, "ch4": 800, "n2o": 270, "cfc11": 30, "cfc12": 0},
    "sun.csv": {"reconstruction A": 1360, "reconstruction B": 1361},
    "my-co2.csv": {"co2 (ppm)": 450},
}
MODEL = f"""#!{sys.executable}
import pathlib, f90nml, numpy as np, xarray as xr

run = f90nml.read("model.nml")["run"]
before = int(pathlib.Path("restart.in").read_text()) if run["warm_start"] else 0
pathlib.Path("restart.out").write_text(str(before + run["steps"]))
lat, lon, months = np.arange(-85.0, 90, 10), np.arange(5.0, 360, 10), np.arange(run["steps"] // (48 * 30))
warmth = 45 * np.cos(np.radians(lat))[:, None] - 20 + np.cos(lon) + np.sin(before + months)[:, None, None]
maps = dict(t2m=(("time", "lat", "lon"), warmth), olr=(("time", "lat", "lon"), -210 - 2 * warmth))
xr.Dataset(maps, dict(lat=lat, lon=lon)).to_netcdf("monthly.nc")
"""
# They need years of a parent first. The tests of their own pages run them.
DEPENDENT = ("assimilate", "starts", "configuration: ocean")
LONG_KEYS = ("from", "end", "members", "until", "alternate")


@pytest.fixture
def example(request, bench):
    """Its keys, with the files that it takes to be the reader's."""
    text, folder = EXAMPLES[request.param], bench.folder
    for name, columns in TABLES.items():
        rows = [("year", *columns), *((year, *columns.values()) for year in YEARS)]
        (folder / name).write_text("".join(",".join(map(str, row)) + "\n" for row in rows))
    for name in {"relief.nc", "eocene.nc"} & set(re.findall(r"\w+\.nc", text)):
        write_relief(folder / name, generated_reliefs()["polar-seas"])
    if "age.nc" in text:
        write_relief(folder / "age.nc", np.full((180, 360), 40.0))
    if "methane.nc" in text:
        xr.Dataset({"ch4": ("year", np.full(YEARS.size, 0.8))}, {"year": YEARS}).to_netcdf(folder / "methane.nc")
    if "model.x" in text:
        for name, contents in {"bin/model.x": MODEL, "model.nml": "&run\n/\n", "data/relief.nc": "flat"}.items():
            (folder / name).parent.mkdir(exist_ok=True)
            (folder / name).write_text(contents)
        (folder / "bin/model.x").chmod(0o755)
    return {"experiments": {"piControl": {"length": "10y"}}} | yaml.safe_load(text)


@pytest.mark.parametrize("example", EXAMPLES, indirect=True)
def test_an_example_plans(bench, example):
    """One that needs a download must come as far as missing it."""
    try:
        planned = {segment["experiment"] for segment in bench.plan(yaml.safe_dump(example), model="")["segments"]}
    except esm.InputError as error:
        planned = set(example["experiments"]) if "esm inputs download" in str(error) else pytest.fail(str(error))
    assert planned == set(example["experiments"])


def test_the_readmes_campaign_runs_whole_with_a_toy_model(bench):
    ends = {(experiment, end) for experiment, _, end in bench.run(EXAMPLES["README-0"])}
    assert ends > {("piControl", "1950-01-01"), ("historical", "2015-01-01"), ("ssp245", "2101-01-01")}


@pytest.mark.parametrize("example", ["other-models-0"], indirect=True)
def test_the_external_model_runs_whole(bench, example):
    bench.write(yaml.safe_dump(example), model="")
    assert max(end for *_, end in bench.run()) == "1870-01-01"
    assert {path.name.split("_")[0] for path in (bench.dir / "output").rglob("*.nc")} >= {"tas", "rlut"}


@pytest.mark.slow
@pytest.mark.parametrize("example", [name for name, text in EXAMPLES.items() if "driver:" not in text], indirect=True)
def test_the_built_in_model_runs_the_first_day_of_each_experiment(bench, example):
    example.pop("tune", None)
    example["experiments"] = {
        name: {key: value for key, value in keys.items() if key not in LONG_KEYS} | {"length": "1d"}
        for name, keys in example["experiments"].items()
        if not any(word in yaml.safe_dump(keys) for word in DEPENDENT)
    }
    bench.write(yaml.safe_dump(example), model="")
    try:
        finished = {experiment for experiment, *_ in bench.run()}
    except esm.InputError as error:
        (pytest.skip if "esm inputs download" in str(error) else pytest.fail)(str(error))
    assert finished == set(example["experiments"])


def test_the_manuals_commands_exist_with_their_options():
    programs = {"esm": typer.main.get_command(app), "esm-qa": typer.main.get_command(qa.cli.app)}
    code = [block for page in PAGES for block in blocks(page, "sh")]
    code += [span for page in PAGES for span in re.findall(r"(?<!`)`([^`\n]+)`", page.read_text(encoding="utf-8"))]
    lines = re.findall(r"(?<![\w/.-])esm(?:-qa)? [a-z][^#&|\n]*", "\n".join(code))
    assert len(lines) > 100
    for program, *words in map(shlex.split, lines):
        command = programs[program].commands[words[0]]
        known = {name for option in command.params for name in (*option.opts, *option.secondary_opts)}
        assert set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", " ".join(words))) <= known | {"--help"}, (program, words)
