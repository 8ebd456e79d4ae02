"""The reanalysis in a twin experiment, and the share of its time that the analysis takes.

In the twin, one more member of the free ensemble is the truth, and its monthly SST, with noise, is what is observed.
"""

import argparse
import json
from pathlib import Path

import netCDF4
import numpy as np
import xarray

import esm

MEMBERS, ERROR, UPPER = 10, 0.2, slice(12, 120)  # K; and m, below the top level
TWIN = """
report: false
segment: 1y
output: {{variables: [Omon.tos, Omon.thetao, Ofx.areacello]}}
experiments:
  piControl: {{initial: spun-up, length: {control}y, output: {{variables: []}}}}
  historical: {{from: {{experiment: piControl, at: 1851, every: 1y}}, members: {control}, length: {years}y}}
"""
ASSIMILATION = """
  dcppA-assim:
    from: {{experiment: historical, at: 1850}}
    members: {members}
    length: {years}y
    model: {{ranks: {ranks}}}
    assimilate: {{variant: i2, method: full-field, sst: {{files: observed.nc, error: {error}}}}}
"""
COST = """
report: false
experiments:
  dcppA-assim:
    initial: spun-up
    start: 2005
    length: 3m
    members: {members}
    perturb: 1
    model: {{ranks: {ranks}}}
    assimilate: {{variant: i2, method: full-field, profiles: profiles.nc}}
"""


def field(run: Path, experiment: str, member: int, name: str) -> xarray.DataArray:
    files = sorted(run.glob(f"output/**/{name}_Omon_*_{experiment}_r{member}i*.nc"))
    return xarray.concat([xarray.load_dataset(file, decode_times=False)[name] for file in files], "time")


def twin(folder: Path, years: int, ranks: int) -> None:
    campaign, run, free = folder / "twin.yaml", folder / "twin", TWIN.format(control=MEMBERS + 1, years=years)
    if not (folder / "observed.nc").exists():
        campaign.write_text(free)
        esm.run(campaign, run)
        truth = field(run, "historical", MEMBERS + 1, "tos")
        truth.values += np.random.default_rng(0).normal(0, ERROR, truth.shape).astype(np.float32)
        truth.to_netcdf(folder / "observed.nc")
    campaign.write_text(free + ASSIMILATION.format(members=MEMBERS, years=years, ranks=ranks, error=ERROR))
    esm.run(campaign, run)
    area = xarray.load_dataset(next(run.glob("output/**/areacello_*.nc"))).areacello.fillna(0)
    for label, name, depths in (("SST", "tos", {}), ("Temperature at 12-120 m", "thetao", {"lev": UPPER})):
        errors = {}
        for experiment in ("historical", "dcppA-assim"):
            truth = field(run, "historical", MEMBERS + 1, name).sel(depths)[-12:]
            members = [field(run, experiment, number, name).sel(depths)[-12:] for number in range(1, MEMBERS + 1)]
            ensemble = xarray.concat(members, "member")
            squares = (ensemble.mean("member") - truth) ** 2, ensemble.var("member", ddof=1)
            errors[experiment], spread = (float(np.sqrt(each.weighted(area).mean())) for each in squares)
            print(f"{label}, {experiment}, last year: RMSE {errors[experiment]:.3f} K, spread {spread:.3f} K")
        print(f"{label}: the error falls by {1 - errors['dcppA-assim'] / errors['historical']:.0%}")


def write_profiles(path: Path, count: int) -> None:
    """As many as Argo gives, at random places, in EN4's layout."""
    random, depth = np.random.default_rng(0), np.linspace(5, 2000, 100)
    latitude = np.degrees(np.arcsin(random.uniform(-0.87, 0.87, count)))
    each = {"JULD": random.uniform(0, 89, count), "LATITUDE": latitude, "LONGITUDE": random.uniform(-180, 180, count)}
    temperature = 3 + 24 * np.cos(np.radians(latitude))[:, None] ** 3 * np.exp(-depth / 400)
    with netCDF4.Dataset(path, "w") as file:
        axes = file.createDimension("N_PROF", count), file.createDimension("N_LEVELS", depth.size)
        for name, values in each.items():
            file.createVariable(name, "f8", axes[:1])[:] = values
        file["JULD"].units = "days since 2005-01-01"
        for name, values in (("DEPH", depth), ("POTM", temperature), ("PSAL", 34.8)):
            file.createVariable(f"{name}_CORRECTED", "f4", axes)[:] = np.broadcast_to(values, temperature.shape)
            file.createVariable(f"{name}_CORRECTED_QC", "S1", axes)[:] = np.full(temperature.shape, b"1")


def cost(folder: Path, members: int, ranks: int) -> None:
    write_profiles(folder / "profiles.nc", 3 * 12_000)
    (folder / "cost.yaml").write_text(COST.format(members=members, ranks=ranks))
    run = esm.run(folder / "cost.yaml", folder / f"cost-{members}-{ranks}")
    timing = json.loads(next(run.glob("segments/*/r1i*/*/record.json")).read_text())["timing"]
    seconds, analysis = timing["finished"] - timing["started"], timing["parts"]["analysis"]
    print(f"{members} members on {ranks} ranks, SST and 12,000 profiles a month: {analysis / 3:.2f} s a cycle,")
    print(f"which is {analysis / seconds:.1%} of the segment's {seconds:.0f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=("twin", "cost"))
    parser.add_argument("folder", type=Path, help="for the runs, which are resumed if they are there")
    parser.add_argument("--years", type=int, default=2, help="of the twin")
    parser.add_argument("--members", type=int, default=MEMBERS, help="for the cost")
    parser.add_argument("--ranks", type=int, default=1)
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    if arguments.what == "twin":
        twin(arguments.folder, arguments.years, arguments.ranks)
    else:
        cost(arguments.folder, arguments.members, arguments.ranks)


if __name__ == "__main__":
    main()
