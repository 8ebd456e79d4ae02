"""Build `forcing-series`: every shipped time series, for 1750-2500.

Keys are `SCENARIO/AGENT` (annual means) and `solar` (annual) and `volcanic` (monthly), which no scenario changes.
It is a NumPy archive because planning reads it, and the NetCDF library is slow to import.
"""

import csv
import runpy
import zipfile
from collections import defaultdict
from pathlib import Path

import numpy as np

from esm.forcing.agents import CARBON_IN_CO2, FIRST_YEAR, LAST_HISTORICAL_YEAR, LAST_SCENARIO_YEAR
from esm.forcing.specification import SCENARIOS
from esm.regrid import Array
from inputdata.builders import plumes
from inputdata.builders.common import FAIR, INPUTDATA, JCM, register
from inputdata.builders.files import read

YEARS = np.arange(FIRST_YEAR, LAST_SCENARIO_YEAR + 1)
SOLAR_BACKGROUND = 1360.747  # W m-2, the mean of 1850-1873 (Matthes et al. 2017)
VOLCANIC_BACKGROUND = 0.0107  # the mean of 1850-2014 in CMIP6
QUIET_STRATOSPHERE = 0.0044  # just under the optical depth of the quietest year
CLEARED_BEFORE_1750 = 220e3  # Mt CO2; chosen so that 1750 has a quarter of today's cropland, as in HYDE
LAND_COVER_YEAR = 2000
EMITTED = {  # RCMIP's name, and the factor from its Mt a year
    "co2_emissions": ("CO2|MAGICC Fossil and Industrial", 1e-3 * CARBON_IN_CO2),
    "so2_emissions": ("Sulfur", 1.0),
    **{f"{name.lower()}_emissions": (name, 1.0) for name in ("CH4", "BC", "OC", "NOx", "CO")},
}
# Year and month of the large eruptions whose dates are known. They only shape the months within each year.
ERUPTIONS = {
    "Krakatau": (1883, 8),
    "Santa Maria": (1902, 10),
    "Novarupta": (1912, 6),
    "Agung": (1963, 3),
    "Fuego": (1974, 10),
    "El Chichon": (1982, 4),
    "Pinatubo": (1991, 6),
}


def during(first: int, last: int | None = None) -> slice:
    return slice(first - FIRST_YEAR, (last or first) - FIRST_YEAR + 1)


def rcmip(kind: str) -> dict[str, dict[str, Array]]:
    """Scenario -> the variable's short name -> annual values, with skipped years interpolated."""
    table: dict[str, dict[str, Array]] = defaultdict(dict)
    with (FAIR.unpacked() / f"fair/SSPs/data/rcmip-{kind}-annual-means-5-1-0-ssp-only.csv").open() as stream:
        for row in csv.DictReader(stream):
            given = [year for year in YEARS if row[str(year)]]
            if given:
                values = np.interp(YEARS, given, [float(row[str(year)]) for year in given])
                parts = row["Variable"].split("|")
                table[row["Scenario"]]["|".join(parts[1:]) if kind == "emissions" else parts[-1]] = values
    return table


def natural_forcing(name: str) -> Array:
    with (FAIR.unpacked() / f"fair/ancil/cmip6_{name}.csv").open() as stream:
        given = {int(row[0]): float(row[1]) for row in csv.reader(stream) if row[0].isdigit()}
    return np.array([given[max(year, 1850)] for year in YEARS])


def cfc11_equivalent(gases: dict[str, Array]) -> Array:
    """All halogenated gases but CFC-12, weighted by their radiative efficiency (Meinshausen et al. 2017)."""
    listed = runpy.run_path(str(FAIR.unpacked() / "fair/constants/radeff.py"))
    efficiency = {name.replace("_", ""): value for name, value in listed.items()}
    minor = [name for name in gases if name not in ("CO2", "CH4", "N2O", "CFC12")]
    return sum(gases[name] * efficiency[name.upper()] for name in minor) / efficiency["CFC11"]


def volcanic_months() -> Array:
    """Monthly optical depth with CMIP6's annual means; after 2014 it takes ten years to reach the background."""
    annual = VOLCANIC_BACKGROUND - natural_forcing("volcanic") / 18.0
    annual[during(2014, 2024)] = np.linspace(annual[during(2014)][0], VOLCANIC_BACKGROUND, 11)
    excess = annual - QUIET_STRATOSPHERE
    times = FIRST_YEAR + (np.arange(12 * len(YEARS)) + 0.5) / 12
    shape = np.full(times.size, 0.002)
    for year, month in ERUPTIONS.values():
        age = np.maximum(times - (year + (month - 0.5) / 12), 0.0)
        # The aerosol forms within months and falls out within a year; 0.36 is the mean of the next year.
        shape += excess[during(year + 1)] / 0.36 * (1.0 - np.exp(-age / 0.25)) * np.exp(-age)
    for _ in range(50):
        ratio = excess / shape.reshape(-1, 12).mean(axis=1)
        shape *= np.exp(np.interp(times, YEARS + 0.5, np.log(ratio)))
    shape *= np.repeat(excess / shape.reshape(-1, 12).mean(axis=1), 12)
    months = QUIET_STRATOSPHERE + shape
    months[times > 2025] = VOLCANIC_BACKGROUND
    return months


def plume_weights(emissions: dict[str, Array]) -> Array:
    """(year, plume) strength relative to 2005. After 2014 all plumes follow the global emissions together."""
    weights = np.zeros((len(YEARS), 9))
    history = read(JCM.unpacked() / plumes.MEMBER, "year_weight").T[: LAST_HISTORICAL_YEAR - 1850 + 1]
    weights[during(1850, LAST_HISTORICAL_YEAR)] = history
    precursors = 0.645 * emissions["Sulfur"] + 0.355 * emissions["NH3"]  # weights of Fiedler et al. 2019
    precursors = np.maximum(precursors - precursors[during(1850)], 0.0)
    future = YEARS > LAST_HISTORICAL_YEAR
    weights[future] = np.outer(precursors[future] / precursors[during(LAST_HISTORICAL_YEAR)], history[-1])
    return weights


def ozone_indices(forcing: dict[str, Array]) -> Array:
    """(year, 2): pollution and halogens, 0 in 1850 and 1 over 2005-2014. RCMIP's forcings lend their course only."""
    course = np.column_stack([forcing["Tropospheric Ozone"], forcing["Stratospheric Ozone"]])
    course = course - course[during(1850)]
    return course / course[during(2005, 2014)].mean(axis=0)


def cropland_index(emissions: dict[str, Array]) -> Array:
    cleared = CLEARED_BEFORE_1750 + np.cumsum(emissions["CO2|MAGICC AFOLU"])
    return cleared / cleared[during(LAND_COVER_YEAR)]


def write_archive(file: Path, arrays: dict[str, Array]) -> None:
    """Like numpy.savez_compressed, but without time stamps, so that a rebuild gives the same bytes."""
    file.parent.mkdir(exist_ok=True)
    with zipfile.ZipFile(file, "w") as archive:
        for name, values in arrays.items():
            member = zipfile.ZipInfo(f"{name}.npy")
            member.compress_type = zipfile.ZIP_DEFLATED
            with archive.open(member, "w") as stream:
                np.save(stream, np.round(values, 7))


def main() -> None:
    concentrations, emissions, forcing = (rcmip(kind) for kind in ("concentrations", "emissions", "radiative-forcing"))
    arrays = {
        "solar": SOLAR_BACKGROUND + natural_forcing("solar") / (0.25 * 0.7),
        "volcanic": volcanic_months(),
        "background/solar": np.array([SOLAR_BACKGROUND]),
        "background/volcanic": np.array([VOLCANIC_BACKGROUND]),
    }
    for scenario in SCENARIOS[1:]:
        gases = concentrations[scenario]
        series = {name.lower(): gases[name] for name in ("CO2", "CH4", "N2O", "CFC12")}
        series["cfc11"] = cfc11_equivalent(gases)
        series["aerosol"] = plume_weights(emissions[scenario])
        series["ozone"] = ozone_indices(forcing[scenario])
        series["land_use"] = cropland_index(emissions[scenario])
        series |= {name: factor * emissions[scenario][key] for name, (key, factor) in EMITTED.items()}
        arrays |= {f"{scenario}/{name}": values for name, values in series.items()}
    file = INPUTDATA / "forcing" / "series.npz"
    write_archive(file, arrays)
    register(
        "forcing-series",
        file,
        builder=__file__,
        description="CMIP6 gases, emissions, sun and volcanoes, and indices of aerosol, ozone and land use, to 2500",
        source=f"{FAIR} (RCMIP 5.1.0, cmip6_solar.csv, cmip6_volcanic.csv); {JCM} (SPv2.1_18502023_CMIP7.nc)",
        credit="Gases: Meinshausen et al. 2017 and 2020. Emissions: Hoesly et al. 2018, Gidden et al. 2019. "
        "Compiled for RCMIP by Nicholls et al. 2020, with forcings by C. Smith. Sun: Matthes et al. 2017. "
        f"Volcanoes: Thomason et al. 2018. {plumes.CREDIT}",
        licence="fair and jcm packages: Apache-2.0; RCMIP and CMIP6 input4MIPs data: CC BY-SA 4.0",
    )


if __name__ == "__main__":
    main()
