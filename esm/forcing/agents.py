"""The forcing agents: their units, physical limits, and the names that files give them."""

import math
import re
import unicodedata
from dataclasses import dataclass

FIRST_YEAR = 1750
LAST_HISTORICAL_YEAR = 2014
LAST_SCENARIO_YEAR = 2500
PLUME_COUNT = 9


@dataclass(frozen=True)
class Agent:
    label: str
    units: str
    limits: tuple[float, float]  # what any climate of the Earth could have had
    aliases: tuple[str, ...]  # of columns and variables, in lower case without separators
    first_year: int = FIRST_YEAR  # of the shipped series
    gridded: bool = False
    leader: str | None = None  # of an emission: the agent whose scenario or year it follows, unless it is given its own

    def describe_limits(self) -> str:
        units = "" if self.units == "1" else f" {self.units}"
        return f"the range of {self.label}, {self.limits[0]:g} to {self.limits[1]:g}{units}"


def _emission(gas: str, leader: str, most: float) -> Agent:
    aliases = (f"{gas}emissions", f"{gas}emanthro", f"emi{gas}", gas, "emissions")
    return Agent(f"emissions of {gas.upper().replace('OX', 'Ox')}", "Tg yr-1", (0, most), aliases, leader=leader)


_METHANE = ("ch4", "methane", "molefractionofmethaneinair", "ch4global")
AGENTS = {
    "co2": Agent("CO2", "ppm", (10, 1e5), ("co2", "carbondioxide", "molefractionofcarbondioxideinair", "co2global")),
    "ch4": Agent("CH4", "ppb", (0, 1e6), _METHANE),
    "n2o": Agent("N2O", "ppb", (0, 1e5), ("n2o", "nitrousoxide", "molefractionofnitrousoxideinair", "n2oglobal")),
    "cfc11": Agent(
        "CFC-11 equivalent",
        "ppt",
        (0, 1e5),
        ("cfc11eq", "molefractionofcfc11eqinair", "cfc11", "molefractionofcfc11inair", "cfc11global"),
    ),
    "cfc12": Agent("CFC-12", "ppt", (0, 1e5), ("cfc12", "molefractionofcfc12inair", "cfc12global")),
    "ozone": Agent("ozone", "mol mol-1", (0, 1e-4), ("vmro3", "o3", "ozone", "tro3"), gridded=True),
    "solar": Agent("solar irradiance", "W m-2", (900, 1800), ("tsi", "solar", "solarirradiance", "irradiance"), 1850),
    "volcanic": Agent(
        "stratospheric aerosol optical depth",
        "1",
        (0, 5),
        ("volcanic", "saod", "aod", "od550", "od550so4so", "stratosphericaod", "opticaldepth", "ext"),
        1850,
    ),
    "aerosol": Agent("the plumes' strength relative to 2005", "1", (0, 20), ("aerosol", "yearweight", "weight")),
    "land_use": Agent("cropland relative to today's", "1", (0, 5), ("landuse", "cropland", "cropfrac")),
    "stratospheric_water": Agent("CH4", "ppb", (0, 1e6), _METHANE),
    "co2_emissions": Agent(
        "fossil emissions of CO2",
        "PgC yr-1",
        (-20, 100),
        ("co2emissions", "co2emanthro", "fossilfuelandindustry", "fossil", "co2", "emissions"),
        leader="co2",
    ),
    "ch4_emissions": _emission("ch4", "ch4", 5000),
    "so2_emissions": _emission("so2", "aerosol", 2000),
    "bc_emissions": _emission("bc", "aerosol", 500),
    "oc_emissions": _emission("oc", "aerosol", 1000),
    "nox_emissions": _emission("nox", "ozone", 2000),  # as NO2
    "co_emissions": _emission("co", "ozone", 10000),
}
EMISSIONS = tuple(name for name, agent in AGENTS.items() if agent.leader)
POLLUTANTS = EMISSIONS[2:]  # the first two, where they are given, replace a concentration
EMITTED_KILOGRAMS = {"PgC yr-1": 1e12, "Tg yr-1": 1e9}
GLOBE_SECONDS = 4 * math.pi * 6.371e6**2 * 365 * 86400  # m2 s in a year
CARBON_IN_CO2 = 12.011 / 44.009
# The element that an emission may be weighed by, and the mass of what the agent counts for each kg of it.
_ELEMENTS = {
    "so2_emissions": ("s", 64.06 / 32.06),
    "nox_emissions": ("n", 46.01 / 14.01),
    "co_emissions": ("c", 28.01 / 12.011),
    "ch4_emissions": ("c", 16.04 / 12.011),
    "bc_emissions": ("c", 1.0),
    "oc_emissions": ("c", 1.0),
}
GASES = ("co2", "ch4", "n2o", "cfc11", "cfc12")
NATURAL = ("solar", "volcanic")

MOLE_FRACTION = {"mol mol-1": 1.0, "ppm": 1e-6, "ppb": 1e-9, "ppt": 1e-12}
_SPELLINGS = {
    1.0: ("1", "molmol1", "molemole1", "molmol", "molemole", "molefraction", "vmr"),
    1e-6: ("ppm", "ppmv", "umolmol1", "umolmol", "micromolmol", "micromolmol1", "partspermillion"),
    1e-9: ("ppb", "ppbv", "nmolmol1", "nmolmol", "partsperbillion"),
    1e-12: ("ppt", "pptv", "pmolmol1", "pmolmol", "partspertrillion"),
}


def simplified(name: str) -> str:
    """A name without case, separators, or raised and lowered digits: `CO₂` and `co_2` are both `co2`."""
    plain = unicodedata.normalize("NFKC", name).lower().replace("\N{GREEK SMALL LETTER MU}", "u")
    return re.sub(r"[^a-z0-9%]", "", plain)


def unit_factor(agent: str, units: str) -> float:
    """The factor from `units` to the agent's own. Raises ValueError for units of another kind."""
    own, spelled = AGENTS[agent].units, simplified(units.replace("cm", "centimetre"))  # which is not `C m`
    if own == "W m-2":
        if spelled == "wm2":
            return 1.0
    elif own in EMITTED_KILOGRAMS:
        element, whole = _ELEMENTS.get(agent, ("c", 1.0))
        if flux := re.fullmatch(
            rf"kg({element}?)m2s1?", spelled
        ):  # a global mean; of the gas, unless it says otherwise
            of_gas = agent == "co2_emissions" and not flux[1]
            return GLOBE_SECONDS / EMITTED_KILOGRAMS[own] * (CARBON_IN_CO2 if of_gas else whole if flux[1] else 1.0)
        if kilograms := _yearly_kilograms(agent, spelled):
            return kilograms / EMITTED_KILOGRAMS[own]
    elif own == "1":
        if spelled in ("1", "", "none", "dimensionless", "unitless", "%", "percent") or spelled.startswith("fraction"):
            return 0.01 if spelled in ("%", "percent") else 1.0
    elif agent == "ozone" and spelled in ("kgkg", "kgkg1"):
        return 28.9644 / 47.9982  # the molar masses of air and ozone
    elif re.fullmatch(r"1\.?0*e-\d+", units.strip().lower()):  # as input4MIPs writes it
        return _ratio(float(units), MOLE_FRACTION[own])
    else:
        for factor, spellings in _SPELLINGS.items():
            if spelled in spellings:
                return _ratio(factor, MOLE_FRACTION[own])
    choices = ", ".join(MOLE_FRACTION) if own in MOLE_FRACTION else own
    raise ValueError(f"{units!r} is not a unit of {AGENTS[agent].label}; use {choices}")


def _yearly_kilograms(agent: str, spelled: str) -> float | None:
    """`Mt SO2/yr`, `Tg S/yr`, `GtC/yr` and the like, in kg of what the agent counts."""
    masses = {"pg": 1e12, "gt": 1e12, "tg": 1e9, "mt": 1e9, "gg": 1e6, "kt": 1e6}
    gas = agent.removesuffix("_emissions")
    # A mass of CO2 must say what it weighs: the two habits differ by a factor of 3.7.
    kinds = {"c": 1.0, "co2": CARBON_IN_CO2} if gas == "co2" else {"": 1.0, gas: 1.0}
    kinds |= dict([_ELEMENTS[agent]] if agent in _ELEMENTS else []) | ({"no2": 1.0} if gas == "nox" else {})
    found = re.fullmatch(rf"({'|'.join(masses)})({'|'.join(kinds)})(per)?(yr|year|y|a)1?", spelled)
    return masses[found[1]] * kinds[found[2]] if found else None


def _ratio(numerator: float, denominator: float) -> float:
    """Exact for powers of ten, so that `560 ppm` and `560000 ppb` are the same number."""
    return float(f"{numerator / denominator:.6e}")
