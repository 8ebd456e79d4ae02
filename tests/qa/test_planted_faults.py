"""Each kind of fault that has been published, planted in our own output, is found and named."""

import netCDF4
import numpy as np
import pytest

import qa
from esm.cmip.source import Grid
from esm.cmip.specification import Parent
from esm.cmip.writer import Writer
from qa import files
from tests.cmip.synthetic import GRID, OFFERS, feed, make_spec, run
from tests.cmip.test_writer import DAY, START
from tests.qa.planting import change, errors, read, set_attributes


def member(variable, table="Amon"):
    return f"{variable}_{table}_*_historical_r1i1p1f1_*"


def test_sound_output_has_no_finding_but_its_local_identity(campaign_output):
    report = qa.check([campaign_output], jobs=2)
    assert ([finding.check for finding in report.findings], report.files) == (["metadata.unregistered"], 38)


def with_record(values, target, source):
    values[target] = values[source]
    return values


def with_value(values, index, value):
    values[index] = value
    return values


VALUE_FAULTS = {
    "precipitation 1000 times too small": ("pr", lambda x: x / 1000, "values.scale"),
    "precipitation in mm a day": ("pr", lambda x: x * 86_400, "values.scale"),
    "one month too small": ("pr", lambda x: with_value(x, 3, x[3] / 1000), "values.range"),
    "a fraction as percent": ("clt", lambda x: x / 100, "values.scale"),
    "a fraction as percent, on levels": ("cl", lambda x: x / 100, "values.scale"),
    "Celsius as kelvin": ("tas", lambda x: x - 273.15, "values.scale"),
    "radiation of the wrong sign": ("rlut", lambda x: -x, "values.sign"),
    "latent heat of the wrong sign": ("hfls", lambda x: -x, "values.sign"),
    "evaporation of the wrong sign": ("evspsbl", lambda x: -x, "values.sign"),
    "one absurd value": ("tas", lambda x: with_value(x, (2, 3, 4), 900), "values.range"),
    "NaN": ("tas", lambda x: with_value(x, (2, 3, 4), np.nan), "values.nan"),
    "a missing record": ("tas", lambda x: with_value(x, 5, np.ma.masked), "values.empty"),
    "a record of zeros": ("uas", lambda x: with_value(x, 5, 0), "values.empty"),
    "a frozen record": ("tas", lambda x: with_record(x, 6, 5), "values.frozen"),
    "a repeated record": ("tas", lambda x: with_record(x, 9, 2), "values.repeated"),
    "a jump": ("tas", lambda x: x + 1, "values.jump"),
    "a jump of the pattern alone": ("tas", lambda x: np.roll(x, 8, axis=-1), "values.jump"),
    "a mask that changes": ("tas", lambda x: with_value(x, (4, 0, 0), np.ma.masked), "values.mask"),
    "values upside down": ("zg", lambda x: x[:, ::-1], "grid.levels"),
}


@pytest.mark.parametrize(("variable", "fault", "check"), VALUE_FAULTS.values(), ids=VALUE_FAULTS)
def test_faults_in_the_values(copy_of, variable, fault, check):
    paths = copy_of(member(variable))
    change(paths[1], fault)
    assert (str(paths[1]), check) in {(error.file, error.check) for error in qa.check(paths, jobs=1).errors}


@pytest.mark.parametrize(
    ("variable", "other", "fault"),
    [
        ("tasmin", "tas", lambda x: x + 6),
        ("tasmax", "tas", lambda x: with_value(x, (0, 0, 0), x[0, 0, 0] - 9)),
        ("rlutcs", "rlut", lambda x: x - 50),
        ("evspsbl", "pr", lambda x: x * 0.8),
        ("tauu", "uas", lambda x: -x),
    ],
)
def test_variables_that_contradict_each_other(copy_of, variable, other, fault):
    paths = copy_of(member(variable), member(other))
    for path in paths[:2]:
        change(path, fault)
    assert errors(*paths) == {"values.consistency"}


def shift_time(path, days, index=...):
    for name in ("time", "time_bnds"):
        change(path, lambda x: x + days, name, index)


def rename(path, old, new):
    return path.rename(path.with_name(path.name.replace(old, new)))


def move_to_2015(path):
    shift_time(path, 365)
    rename(path, "201401-201412", "201501-201512")


def rename_variable(path, old, new):
    with netCDF4.Dataset(path, "a") as dataset:
        dataset.renameVariable(old, new)


FILE_FAULTS = {
    "a gap within a file": ("tas", lambda p: shift_time(p, 31, -1), "time.gap"),
    "an overlap within a file": ("tas", lambda p: shift_time(p, -31, -1), "time.overlap"),
    "time going back": ("tas", lambda p: shift_time(p, -100, 6), "time.order"),
    "a gap between files": ("tas", move_to_2015, "time.gap"),
    "an overlap between files": ("tas", lambda p: shift_time(p, -365), "time.overlap"),
    "short bounds": ("tas", lambda p: change(p, lambda x: x - 1, "time_bnds", (3, 1)), "time.bounds"),
    "no bounds": ("tas", lambda p: set_attributes(p, "time", bounds=None), "time.bounds"),
    "another calendar": ("tas", lambda p: set_attributes(p, "time", calendar="standard"), "time.calendar"),
    "a name against the axis": ("tas", lambda p: rename(p, "201412", "201411"), "time.name"),
    "years outside the experiment": ("tas", move_to_2015, "time.experiment"),
    "units that are none": ("tas", lambda p: set_attributes(p, "time", units="months"), "time.axis"),
    "latitudes off their bounds": ("tas", lambda p: change(p, lambda x: x + 14, "lat", 3), "grid.bounds"),
    "longitudes off their bounds": ("tas", lambda p: change(p, lambda x: x + 20, "lon"), "grid.bounds"),
    "longitudes from -180": (
        "tas",
        lambda p: [change(p, lambda x: x - 180, v) for v in ("lon", "lon_bnds")],
        "grid.longitude",
    ),
    "a grid that moves": (
        "tas",
        lambda p: [change(p, lambda x: x + 5, v) for v in ("lon", "lon_bnds")],
        "grid.changed",
    ),
    "model levels that move": (
        "cl",
        lambda p: [change(p, lambda x: x**1.3, v) for v in ("lev", "lev_bnds")],
        "grid.changed",
    ),
    "a formula term that changes": ("cl", lambda p: change(p, lambda x: x + 100, "ptop"), "grid.changed"),
    "reversed pressure levels": ("zg", lambda p: change(p, lambda x: x[::-1], "plev"), "grid.levels"),
    "pressure levels in hPa": ("zg", lambda p: change(p, lambda x: x / 100, "plev"), "grid.levels"),
    "reversed model levels": (
        "cl",
        lambda p: [change(p, lambda x: x[::-1], v) for v in ("lev", "lev_bnds")],
        "grid.levels",
    ),
    "no scalar coordinate": ("tas", lambda p: set_attributes(p, "tas", coordinates=None), "grid.scalar"),
    "a lost scalar coordinate": ("tas", lambda p: rename_variable(p, "height", "other"), "grid.scalar"),
    "a lost formula term": ("cl", lambda p: rename_variable(p, "ps", "other"), "grid.formula"),
    "no formula": ("cl", lambda p: set_attributes(p, "lev", formula_terms=None), "grid.formula"),
    "unparsable parent units": (
        "tas",
        lambda p: set_attributes(p, parent_time_units="days since 0000-00-00"),
        "lineage.units",
    ),
    "another branch date": ("tas", lambda p: set_attributes(p, branch_time_in_parent=400.0), "lineage.date"),
    "an absurd branch time": ("tas", lambda p: set_attributes(p, branch_time_in_parent=1e12), "lineage.branch"),
    "half a lineage": ("tas", lambda p: set_attributes(p, parent_time_units=None), "lineage.attributes"),
    "a missing attribute": ("tas", lambda p: set_attributes(p, license=None), "metadata.required"),
    "a word outside the vocabulary": ("tas", lambda p: set_attributes(p, realm="air"), "metadata.vocabulary"),
    "an index against the label": ("tas", lambda p: set_attributes(p, realization_index=2), "metadata.variant"),
    "other units": ("tas", lambda p: set_attributes(p, "tas", units="degC"), "metadata.units"),
    "the other direction": ("rlut", lambda p: set_attributes(p, "rlut", positive="down"), "metadata.variable"),
    "a name against the attributes": ("tas", lambda p: rename(p, "_gn_", "_gr_"), "name.file"),
    "the wrong folder": ("tas", lambda p: set_attributes(p, institution_id="IPSL"), "name.folder"),
    "a truncated file": ("tas", lambda p: p.write_bytes(p.read_bytes()[:20_000]), "file.unreadable"),
    "an empty file": ("tas", lambda p: p.write_bytes(b""), "file.unreadable"),
    "a web page": ("tas", lambda p: p.write_text("<html>404</html>"), "file.unreadable"),
}


@pytest.mark.parametrize(("variable", "fault", "check"), FILE_FAULTS.values(), ids=FILE_FAULTS)
def test_faults_in_time_grid_lineage_and_metadata(copy_of, variable, fault, check):
    paths = copy_of(member(variable))
    fault(paths[1])
    assert check in errors(paths[0].parent)


@pytest.mark.parametrize("value", [9.96921e36, -3e30, -1e20, 3e20])
@pytest.mark.parametrize("variable", ["zg", "unlisted"])
def test_a_huge_value_is_not_a_missing_one(copy_of, variable, value):
    path, _ = copy_of(member("zg"))
    if variable == "unlisted":
        set_attributes(path, "zg", units="km")
    change(path, lambda _: value, index=(5, 9, 3))
    (found,) = (error for error in qa.check([path], jobs=1).errors if error.check.startswith("values"))
    assert (found.check, f"reaches {value:g} at 2013-06" in found.message) == ("values.range", True)


@pytest.mark.parametrize(
    ("name", "stored", "declared", "missing", "readable"),
    [
        ("tas", 1.00000002e20, {}, True, False),
        ("tas", -9e33, {"missing_value": np.float64(-9e33)}, True, False),
        ("tas", -999, {"missing_value": np.float32([-888, -999])}, True, False),
        ("tas", 9.96921e36, {}, False, False),
        ("masso", 1.4e21, {}, False, True),
        ("masso", 1e20, {}, True, False),
        ("masso", 9.96921e36, {}, False, False),
    ],
)
def test_what_counts_as_missing(tmp_path, name, stored, declared, missing, readable):
    with netCDF4.Dataset(tmp_path / f"{name}_.nc", "w") as dataset:
        variable = dataset.createVariable(name, "f4", (dataset.createDimension("x", 1),))
        variable[:] = stored
        variable.setncatts(declared)
    with files.open_file(tmp_path / f"{name}_.nc") as file:
        assert (next(file.blocks())[3].item(), np.isfinite(file.read()).item()) == (missing, readable)


def test_a_lasting_hole_in_the_weather_is_a_warning(copy_of):
    paths = copy_of(member("tas"), member("tos", "Omon"), member("zg"))
    for path in paths:
        change(path, lambda x: with_value(x, (..., 2, slice(8, 12)), np.ma.masked))
    found = [each for each in qa.check(paths, jobs=1).findings if each.check.startswith("values")]
    assert [(each.file, each.check, each.severity) for each in found] == [
        (str(path), "values.mask", "warning") for path in paths[:2]
    ]
    assert "4 of 128 cells" in found[0].message


def test_cell_areas_against_bounds_and_against_other_variables(copy_of):
    area, *temperatures = paths = copy_of(member("areacella", "fx"), member("tas"))
    for path in temperatures:
        for name in ("lon", "lon_bnds"):
            change(path, lambda x: x + 10, name)
    assert errors(*paths) == {"grid.area"}
    change(area, lambda x: np.full_like(x, x.mean()))
    assert errors(area) == {"grid.area"}


def test_a_branch_outside_the_parent(copy_of):
    *control, first, second = copy_of("*piControl*", member("tas"))
    for path in (first, second):
        set_attributes(path, branch_time_in_parent=3650.0, branch_date_in_parent="1860-01-01")
    assert errors(first, second) == set()
    assert errors(*control, first, second) == {"lineage.branch"}


def test_a_scenario_that_does_not_join_its_historical_run(copy_of):
    early, late, *scenario = copy_of(member("tas"), "*ssp245*")
    assert errors(early, late, *scenario) == set()
    assert "lineage.join" in errors(early, *scenario)
    assert errors(early, late, scenario[1]) == {"lineage.join"}
    for path in scenario:
        change(path, lambda x: x + 1)
    assert errors(early, late, *scenario) == {"lineage.join"}


@pytest.mark.parametrize(
    ("start", "length", "branch"), [("1850-01-01", "2m", "1850-03-01"), ("1850-01-01", "40d", "1850-02-10")]
)
def test_a_scenario_that_says_that_it_skips_years_is_a_warning(tmp_path, start, length, branch):
    run(tmp_path, make_spec("Amon.tas", "day.tas", experiment_id="historical", start=start), length)
    parent = Parent(experiment_id="historical", variant_label="r1i1p1f1", start=start, branch_date=branch)
    run(
        tmp_path,
        make_spec("Amon.tas", "day.tas", experiment_id="ssp245", start=f"2015{branch[4:]}", parent=parent),
        "2m",
    )
    report = qa.check([tmp_path], jobs=1)
    assert not report.errors
    assert "lineage.join" in {finding.check for finding in report.findings}


def test_duplicate_tracking_ids(copy_of):
    first, second = copy_of(member("tas"))
    with netCDF4.Dataset(first) as dataset:
        set_attributes(second, tracking_id=dataset.tracking_id)
    assert errors(first, second) == {"identity.tracking_id"}


@pytest.mark.parametrize("copied", [(0, 1), (1,)])
def test_members_that_are_copies(copy_of, copied):
    paths = copy_of("tas_Amon_*_historical_*")
    for index in copied:
        change(paths[2 + index], lambda _, index=index: read(paths[index]))
    assert errors(*paths) == {"identity.copy"}


@pytest.mark.parametrize(
    ("variable", "world"),
    [
        ("tas", lambda x: x + 25),
        ("tas", lambda x: x - 40),
        ("pr", lambda x: 2 * x),
        ("pr", lambda x: x / 5),
        ("rlut", lambda x: 0.6 * x),
    ],
)
def test_hothouses_and_ice_ages_are_sound(copy_of, variable, world):
    paths = copy_of(member(variable))
    for path in paths:
        change(path, world)
    assert errors(*paths) == set()


def test_a_desert_subset_is_sound(tmp_path):
    grid = Grid(GRID.latitude[5:7], GRID.latitude_edges[5:8], GRID.longitude[:4], GRID.longitude_edges[:5])
    writer = Writer(make_spec("day.pr", "day.clt"), OFFERS, grid, tmp_path, START, START + 40 * DAY)
    feed(writer, START, START + 40 * DAY, grid)
    writer.close()
    for path in tmp_path.rglob("*.nc"):
        change(path, lambda x: with_value(x / 1000, slice(3, 20), 0))
    assert errors(tmp_path) == set()


def test_reading_in_small_blocks_finds_the_same(copy_of, monkeypatch):
    paths = copy_of(member("zg"), member("tas"), member("tasmin"))
    change(paths[0], lambda x: with_record(x, 6, 5))
    change(paths[1], lambda x: x * 1.2)
    change(paths[4], lambda x: x + 6)
    whole = qa.check(paths, jobs=1)
    monkeypatch.setattr(files, "BLOCK_VALUES", 700)
    assert qa.check(paths, jobs=1) == whole
    assert {error.check for error in whole.errors} == {"values.frozen", "values.jump", "values.consistency"}


@pytest.mark.parametrize("era", ["CMIP6", "CMIP7"])
@pytest.mark.parametrize(("calendar", "start"), [("360_day", "99999-11-01"), ("proleptic_gregorian", "0001-01-01")])
def test_far_years_and_every_frequency_are_sound(tmp_path, era, calendar, start):
    settings = {"mip_era": era, "calendar": calendar, "start": start}
    run(tmp_path, make_spec("Amon.tas", "Amon.tasmax", "Lmon.mrsos", "Efx.slthick", **settings), "2m", "1m")
    run(tmp_path, make_spec("day.tas", "E1hr.pr", "3hr.tas", "6hrPlevPt.ta", **settings), "2d", "1d")
    assert errors(tmp_path) == set()


def test_a_scenario_that_branches_inside_a_month_joins(tmp_path):
    run(tmp_path, make_spec("Amon.tas", "day.tas", experiment_id="ssp585", start="2039-11-01"), "45d")
    parent = Parent(experiment_id="ssp585", variant_label="r1i1p1f1", start="2039-11-01", branch_date="2039-12-16")
    run(
        tmp_path, make_spec("Amon.tas", "day.tas", experiment_id="ssp534-over", start="2039-12-16", parent=parent), "2m"
    )
    assert "lineage.join" not in {finding.check for finding in qa.check([tmp_path], jobs=1).findings}


def test_the_adjustment_after_a_cold_start_is_no_error(tmp_path):
    paths = run(tmp_path, make_spec("Amon.prw"), "1y", "1m")
    for path, share in zip(paths, (0.6, 0.9), strict=False):
        change(path, lambda x, share=share: share * x)
    assert errors(tmp_path) == set()
    for path in paths[6:]:
        change(path, lambda x: 2 * x)
    assert errors(tmp_path) == {"values.jump"}
