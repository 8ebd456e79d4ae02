"""CMIP files of made-up climates whose every figure is known beforehand. They share no code with the writer."""

from dataclasses import dataclass, field, replace
from pathlib import Path

import netCDF4
import numpy as np

from esm.cmip.tables import load_tables
from esm.geography.maps import todays_surface

RADIUS = 6.371e6
MONTH_DAYS = np.array([31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
BASINS = ("atlantic_arctic_ocean", "indian_pacific_ocean", "global_ocean")
STRAITS = ("bering_strait", "drake_passage", "indonesian_throughflow")
DEPTHS = np.array([10.0, 100, 400, 1000, 2000, 4000])


@dataclass(frozen=True)
class Globe:
    """Cells between these parallels. A turned one has its pole on the equator, and is written as curvilinear."""

    edges: tuple = tuple(range(-90, 91, 10))
    columns: int = 36
    turned: bool = False

    def _place(self, latitude, longitude):
        latitude, longitude = np.broadcast_arrays(latitude, longitude)
        if not self.turned:
            return latitude, longitude
        north, east = np.radians(latitude), np.radians(longitude)
        x, y, z = np.sin(north), np.cos(north) * np.sin(east), -np.cos(north) * np.cos(east)
        return np.degrees(np.arcsin(z)), np.degrees(np.arctan2(y, x))

    @property
    def rows(self):
        return np.convolve(self.edges, [0.5, 0.5], "valid")

    @property
    def meridians(self):
        return np.linspace(0, 360, self.columns + 1)

    @property
    def centres(self):
        return self._place(self.rows[:, None], self.meridians[:-1] + 180 / self.columns)

    def describe(self, file):
        """Returns the horizontal dimensions."""
        if not self.turned:
            for name, edges in (("lat", np.array(self.edges, float)), ("lon", self.meridians)):
                _axis(file, name, (edges[1:] + edges[:-1]) / 2, bounds=np.stack((edges[:-1], edges[1:]), 1))
            return ("lat", "lon")
        for name, size in (("j", self.rows.size), ("i", self.columns), ("vertices", 4)):
            file.createDimension(name, size)
        nodes = self._place(np.array(self.edges)[:, None], self.meridians)
        for name, centres, node in zip(("latitude", "longitude"), self.centres, nodes, strict=True):
            file.createVariable(name, "f8", ("j", "i"))[:] = centres
            file[name].bounds = f"vertices_{name}"
            corners = np.stack((node[:-1, :-1], node[:-1, 1:], node[1:, 1:], node[1:, :-1]), -1)
            file.createVariable(f"vertices_{name}", "f8", ("j", "i", "vertices"))[:] = corners
        return ("j", "i")


def _axis(file, name, values, bounds=None, **attributes):
    file.createDimension(name, len(values))
    file.createVariable(name, "f8", (name,))[:] = values
    file[name].setncatts(attributes)
    if bounds is not None:
        if "bnds" not in file.dimensions:
            file.createDimension("bnds", 2)
        file[name].bounds = f"{name}_bnds"
        file.createVariable(f"{name}_bnds", "f8", (name, "bnds"))[:] = bounds


def _names(file, dimension, names):
    file.createDimension(dimension, len(names))
    file.createDimension("strlen", 32)
    letters = np.array([list(name.ljust(32, "\0")) for name in names], "S1")
    file.createVariable("sector", "S1", (dimension, "strlen"))[:] = letters
    return (dimension,)


@dataclass(frozen=True)
class Member:
    folder: Path
    experiment: str = "piControl"
    start: int = 1850
    years: int = 2
    label: str = "r1i1p1f1"
    globe: Globe = Globe()
    era: str = "CMIP6"
    model: str = "Known"
    years_a_file: int = 1000
    attributes: dict = field(default_factory=dict)

    def but(self, **changes):
        return replace(self, **changes)

    def child(self, experiment, at, **changes):
        lineage = {"parent_experiment_id": self.experiment, "parent_variant_label": self.label}
        lineage |= {"parent_time_units": "days since 0001-01-01", "branch_time_in_parent": 365.0 * (at - 1)}
        return replace(self, experiment=experiment, attributes=lineage, **changes)

    @property
    def month(self):
        """1 to 12, shaped to go with maps."""
        return np.tile(np.arange(1, 13), self.years)[:, None, None]

    @property
    def age(self):
        """The whole years since the start, shaped likewise."""
        return np.repeat(np.arange(self.years), 12)[:, None, None]

    def write(self, name, values, levels=None, units=None, yearly=False, **attributes):
        """`values` broadcast to the variable's shape, with NaN where they are missing. Returns the files."""
        variable = load_tables(self.era).variable(name)
        variable = replace(variable, frequency="yr", table="Oyr") if yearly else variable
        lengths = {"yr": np.array([365]), "mon": MONTH_DAYS, "day": np.ones(365), "fx": np.ones(1)}[variable.frequency]
        self.folder.mkdir(parents=True, exist_ok=True)
        paths = []
        for first in range(0, 1 if variable.frequency == "fx" else self.years, self.years_a_file):
            count = min(self.years_a_file, self.years - first)
            paths.append(self.folder / self._file_name(variable, self.start + first, self.start + first + count - 1))
            with netCDF4.Dataset(paths[-1], "w") as file:
                file.setncatts(self._attributes(variable))
                dimensions = self._dimensions(file, variable, levels)
                shape = [len(file.dimensions[each]) for each in dimensions]
                if variable.frequency == "fx":
                    part = np.broadcast_to(values, shape)
                else:
                    edges = 365 * (self.start + first - 1) + np.append(0, np.cumsum(np.tile(lengths, count)))
                    bounds = np.stack((edges[:-1], edges[1:]), 1)
                    _axis(file, "time", bounds.mean(1), bounds, units="days since 0001-01-01", calendar="noleap")
                    dimensions = ("time", *dimensions)
                    whole = np.broadcast_to(values, (self.years * lengths.size, *shape))
                    part = whole[first * lengths.size : (first + count) * lengths.size]
                kind = "f8" if len(dimensions) == 1 else "f4"
                stored = file.createVariable(variable.out_name, kind, dimensions, fill_value=1e20)
                stored.setncatts({"units": units or variable.units, "cell_methods": variable.cell_methods} | attributes)
                stored.coordinates = "latitude longitude" if "j" in dimensions else ""
                stored[...] = np.ma.masked_invalid(part)
        return paths

    def _dimensions(self, file, variable, levels):
        dimensions = ()
        if "basin" in variable.dimensions:
            dimensions += _names(file, "basin", BASINS)
        if "oline" in variable.dimensions:
            dimensions += _names(file, "line", STRAITS)
        if "olevel" in variable.dimensions:
            _axis(file, "lev", DEPTHS, units="m", axis="Z")
            dimensions += ("lev",)
        if levels is not None:
            _axis(file, "plev", levels, units="Pa")
            dimensions += ("plev",)
        if "longitude" in variable.dimensions:
            return dimensions + self.globe.describe(file)
        if "latitude" in variable.dimensions:
            _axis(file, "lat", self.globe.rows)
            dimensions += ("lat",)
        return dimensions

    def _attributes(self, variable):
        identity = {"source_id": self.model, "experiment_id": self.experiment, "variant_label": self.label}
        naming = {"variable_id": variable.out_name, "table_id": variable.table, "grid_label": "gn"}
        return {"mip_era": self.era, "frequency": variable.frequency} | identity | naming | self.attributes

    def _file_name(self, variable, first, last):
        dates = {"mon": f"_{first:04d}01-{last:04d}12", "day": f"_{first:04d}0101-{last:04d}1231", "fx": ""}
        dates["yr"] = f"_{first:04d}-{last:04d}"
        identity = f"{self.model}_{self.experiment}_{self.label}"
        if self.era == "CMIP6":
            return f"{variable.out_name}_{variable.table}_{identity}_gn{dates[variable.frequency]}.nc"
        brand = f"{variable.branding}_{variable.frequency}_glb_g100"
        return f"{variable.out_name}_{brand}_{identity}{dates[variable.frequency]}.nc"

    def write_energy(self, temperature, imbalance):
        self.write("Amon.tas", temperature)
        self.write("Amon.rsdt", 340.0)
        self.write("Amon.rsut", 100.0)
        self.write("Amon.rlut", 240.0 - imbalance)

    def write_sea(self, overturning=15.0, nino=0.0):
        """Ice reaches 70 degrees in March and 80 in September in the north, and 60 in September in the south."""
        latitude, longitude = self.globe.centres
        in_box = (np.abs(latitude) < 10) & (longitude % 360 > 180) & (longitude % 360 < 250)
        self.write("Omon.tos", 28 * np.cos(np.radians(latitude)) ** 2 + nino * in_box)
        late = self.month > 6
        self.write("SImon.siconc", 80.0 * ((latitude > np.where(late, 80, 70)) | (latitude < np.where(late, -60, -70))))
        self.write("SImon.sivol", 2.0 * (latitude > 70))
        # The wind-driven cell near the surface is stronger than the deep one, and must not be taken for it.
        profile = np.array([0.5, 2.0, 0.8, 1.0, 0.6, -0.1])[:, None] * (1 + (self.globe.rows - 26.5) / 200)
        self.write("Omon.msftmz", 1.026e9 * overturning * np.array([1, -0.3, 0.7])[:, None, None] * profile)
        self.write("Omon.hfbasin", 1e15 * np.array([1, 0.5, 1.5])[:, None] * (1 + (self.globe.rows - 26.5) / 100))
        self.write("Omon.mfo", 1.026e9 * np.array([1.0, 140.0, -12.0]))


def cap_area(latitude):
    """Poleward of a latitude, in million km2."""
    return 2 * np.pi * RADIUS**2 * (1 - np.sin(np.radians(latitude))) / 1e12


def write_deck(folder, globe=Globe(), years_a_file=1000):
    """A control that drifts by 0.05 K a century, and children with an ECS of 3.2 K, a TCR of 1.8 K and 0.65 K of
    historical warming on top of that drift."""
    control = Member(folder, years=200, globe=globe, years_a_file=years_a_file)
    control.write_energy(286.8 + 0.0005 * (control.age - 99.5), 0.1)
    control.write_sea(nino=np.sqrt(2) * 0.7 * np.sin(2 * np.pi * (control.age + (control.month - 0.5) / 12) / 3.75))

    def parallel(member, at):
        return 286.8 + 0.0005 * (member.age + at - 1850 - 99.5)

    abrupt = control.child("abrupt-4xCO2", at=1880, start=1, years=150)
    warming = 6.4 * (1 - 0.6 * np.exp(-(abrupt.age + 0.5) / 4) - 0.4 * np.exp(-(abrupt.age + 0.5) / 200))
    abrupt.write_energy(parallel(abrupt, 1880) + warming, 0.1 + 7.36 - 1.15 * warming)
    ramp = control.child("1pctCO2", at=1950, years=80)
    ramp.write("Amon.tas", parallel(ramp, 1950) + 1.8 * (ramp.age + 0.5) / 70)
    for number, rise in enumerate((0.6, 0.7), 1):
        past = control.child("historical", at=1840 + 20 * number, years=165, label=f"r{number}i1p1f1")
        past.write("Amon.tas", 286.8 + rise * past.age / 130)
        recent = past.but(start=1979, years=36)
        recent.write_sea(overturning=14.0 + 2 * number)
        recent.write("Amon.pr", (2.9 + np.cos(np.radians(globe.centres[1]))) / 86400)
    return folder


LEVELS = 100.0 * np.array([1000, 925, 850, 700, 600, 500, 400, 300, 250, 200, 150, 100, 70, 50, 30, 20, 10, 5])


def write_earthlike(member):
    """Smooth fields with seasons, on today's land, for all the Reichler-Kim indices."""
    latitude, longitude = np.radians(member.globe.centres)
    land = todays_surface(member.globe.edges, member.globe.meridians).land_fraction
    sea, warm = np.where(land < 0.5, 1.0, np.nan), np.cos(latitude) ** 2
    season, wave = np.sin(latitude) * np.cos(np.pi * (member.month - 7) / 6), np.cos(latitude) * np.sin(2 * longitude)
    member.write("fx.sftlf", 100 * land)
    member.write("Ofx.sftof", 100.0 * (land < 0.5))
    surface = {"tas": 255 + 45 * warm + 10 * season + wave, "psl": 101_000 + 300 * wave + 200 * season}
    surface |= {"pr": (1 + 3 * warm + season) / 86400, "tauu": -0.08 * np.cos(4 * latitude), "tauv": 0.02 * season}
    surface |= {"rsds": 60 + 190 * warm + 80 * season, "rsus": 20, "rlds": 330, "rlus": 390, "hfss": 15}
    surface |= {"hfls": 20 + 110 * warm + 10 * wave, "prsn": 1e-5 * (1 - warm)}
    for name, values in surface.items():
        member.write(f"Amon.{name}", values)
    height, season = LEVELS[:, None, None] / 1e5, season[:, None]
    aloft = {
        "ta": 215 + (45 + 40 * warm) * height**1.5 + 5 * season,
        "ua": 25 * (1 - height) * np.sin(2 * latitude) ** 2,
    }
    aloft |= {"va": season * (height - 0.5), "hus": 3e-6 + 0.016 * warm * height**4}
    for name, values in aloft.items():
        member.write(f"Amon.{name}", values, levels=LEVELS)
    member.write("Omon.tos", sea * (29 * warm - 1 + 3 * season[:, 0] + wave))
    member.write("Omon.sos", sea * (33.5 + 2 * warm))
    member.write("SImon.siconc", sea * np.clip(100 - 400 * warm - 20 * season[:, 0], 0, 100))
