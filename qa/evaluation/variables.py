"""The variables that the evaluation reads, under their CMIP6 names, and how files of either era name them."""

from functools import cache

from esm.cmip.tables import load_tables

_FLUX = "kg m-2 s-1"
_FLUXES = ("rsdt", "rsut", "rlut", "rsutcs", "rlutcs", "rsds", "rsus", "rlds", "rlus", "hfls", "hfss")

# The units in which the diagnostics get them. None: as they are, since salinity's spellings are all one scale.
_BY_TABLE: dict[str, dict[str, str | None]] = {
    "Amon": {
        **dict.fromkeys(_FLUXES, "W m-2"),
        **dict.fromkeys(("pr", "prsn", "evspsbl"), _FLUX),
        **dict.fromkeys(("psl", "tauu", "tauv"), "Pa"),
        **{"tas": "K", "ta": "K", "ua": "m s-1", "va": "m s-1", "hus": "1", "clt": "%"},
        **{"co2mass": "kg", "ch4global": "1e-9"},
    },
    "Omon": {
        **{"tos": "degC", "thetaoga": "degC", "sos": None, "soga": None, "zostoga": "m", "hfds": "W m-2"},
        **{"msftmz": "kg s-1", "msftyz": "kg s-1", "mfo": "kg s-1", "hfbasin": "W", "masso": "kg"},
        **{"fgco2": _FLUX, "intpp": "mol m-2 s-1", "epc100": "mol m-2 s-1", "intdic": "kg m-2", "no3os": "mol m-3"},
    },
    "Lmon": {
        **{"gpp": _FLUX, "npp": _FLUX, "nbp": _FLUX, "cVeg": "kg m-2"},
        **dict.fromkeys(("treeFrac", "grassFrac", "cropFrac", "pastureFrac", "baresoilFrac"), "%"),
    },
    "Emon": dict.fromkeys(("cLand", "cSoil", "loadso4"), "kg m-2"),
    "AERmon": {
        **dict.fromkeys(("od550aer", "od550so4", "od550dust", "od550ss"), "1"),
        "wetso4": _FLUX,
        "dryso4": _FLUX,
    },
    "IyrGre": {"lim": "kg", "tendacabf": "kg s-1", "tendlicalvf": "kg s-1", "lithk": "m", "acabf": _FLUX},
    "SImon": {"siconc": "%", "sivol": "m", "simass": "kg m-2"},
    "day": {"zg": "m"},
    "AERday": {"zg500": "m"},
    "fx": {"areacella": "m2", "sftlf": "%"},
    "Ofx": {"areacello": "m2", "sftof": "%"},
}
UNITS = {name: units for table in _BY_TABLE.values() for name, units in table.items()}
TABLES = {name: table for table, names in _BY_TABLE.items() for name in names}

# The CMIP7 data request names these so, but its tables have them only by level.
_UNLINKED = {("thetao", "tavg-u-hm-sea"): "thetaoga", ("so", "tavg-u-hm-sea"): "soga"}


def is_monthly(name: str) -> bool:
    return TABLES[name].endswith("mon")


def is_marine(name: str) -> bool:
    return TABLES[name] in ("Omon", "SImon", "Ofx")


def difference_units(name: str) -> str:
    return (UNITS[name] or "g/kg").replace("degC", "K")


def from_cmip6(variable: str, table: str) -> tuple[str, bool] | None:
    """Our name, and whether the file holds yearly means in place of monthly ones."""
    if variable in TABLES and table == TABLES[variable]:
        return variable, False
    return (variable, True) if variable in TABLES and is_monthly(variable) and table.endswith("yr") else None


def from_cmip7(variable: str, branding: str, frequency: str, region: str) -> tuple[str, bool] | None:
    name, usual = _cmip7_names().get((variable, branding), ("", ""))
    if (
        name
        and region.lower() == ("grl" if TABLES[name] == "IyrGre" else "glb")
        and (frequency == usual or (frequency, usual) == ("yr", "mon"))
    ):
        return name, frequency != usual
    return None


@cache
def _cmip7_names() -> dict[tuple[str, str], tuple[str, str]]:
    linked = load_tables("CMIP7").cmip7_names
    names = {key: (name, "mon") for key, name in _UNLINKED.items()}
    for name, table in TABLES.items():
        if full := linked.get(f"{table}.{name}"):
            _, variable, branding, frequency, _ = full.split(".")
            names[variable, branding] = name, frequency
    return names
