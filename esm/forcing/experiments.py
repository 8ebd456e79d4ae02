"""The experiments that are known by name: their years and their forcing."""

import difflib
from dataclasses import dataclass
from typing import Any

from esm.errors import InputError
from esm.forcing.specification import SCENARIOS, ForcingSpec


@dataclass(frozen=True)
class Experiment:
    start: int  # the default first year
    years: int  # the default length
    keys: dict[str, Any]  # its forcing, as a campaign file would say it
    fixed_dates: bool = False  # the forcing belongs to calendar years, so a run ends in `end` wherever it starts
    prescribed_sea_surface: bool = False  # the protocol asks for the amip configuration
    cmip_forcing: bool = True  # a CMIP6 protocol gives its forcing

    @property
    def end(self) -> int:
        """The first year after the default run."""
        return self.start + self.years


def _historical(keys: dict[str, Any], years: int = 171, prescribed_sea_surface: bool = False) -> Experiment:
    return Experiment(1850, years, keys, fixed_dates=True, prescribed_sea_surface=prescribed_sea_surface)


def _amip(**keys: Any) -> Experiment:
    return Experiment(1979, 35, {"scenario": "historical", "sea_surface": "observed", **keys}, True, True)


def _time_slice(keys: dict[str, Any]) -> Experiment:
    return Experiment(1850, 30, keys, prescribed_sea_surface=True)


def _each(agents: str, **source: Any) -> dict[str, Any]:
    return dict.fromkeys(agents.split(), source)


def _past(orbit: tuple[float, float, float], co2: float, ch4: float, n2o: float) -> Experiment:
    gases = {"co2": co2, "ch4": ch4, "n2o": n2o, "cfc11": 0.0, "cfc12": 0.0}
    elements = dict(zip(("eccentricity", "obliquity", "perihelion"), orbit, strict=True))
    return Experiment(1, 200, {"orbit": elements, **{name: {"value": value} for name, value in gases.items()}})


PREDICTIONS, PREDICTION_LENGTH = ("dcppA-hindcast", "dcppB-forecast"), "123m"
_NO_EMISSIONS = {"co2_emissions": {"value": 0.0}}
# DAMIP and RFMIP go on with ssp245 after 2014 (Gillett et al. 2016; Pincus et al. 2016).
EXPERIMENTS: dict[str, Experiment] = {
    "piControl-spinup": Experiment(1750, 100, {}),
    "piControl": Experiment(1850, 500, {}),
    "historical": _historical({"scenario": "historical"}, 165),
    # The sink stands for the heat that today's ocean takes up, so that the control can rest at today's temperature
    # (Boucher et al. 2020, section 2.7).
    "pdControl": Experiment(2005, 100, {"year": 2005, "sea_albedo": 0.007}),
    "amip": _amip(),
    "amip-p4K": _amip(sea_warming=4.0),
    "amip-4xCO2": _amip(co2={"scale": 4.0}),
    "1pctCO2": Experiment(1850, 150, {"co2": {"growth": 1.0}}),
    "abrupt-0p5xCO2": Experiment(1850, 150, {"co2": {"scale": 0.5}}),
    "abrupt-2xCO2": Experiment(1850, 150, {"co2": {"scale": 2.0}}),
    "abrupt-4xCO2": Experiment(1850, 150, {"co2": {"scale": 4.0}}),
    **{name: Experiment(2015, 86, {"scenario": name}, fixed_dates=True) for name in SCENARIOS[1:]},
    "ssp534-over": Experiment(2040, 61, {"scenario": "ssp534-over"}, fixed_dates=True),
    "esm-piControl-spinup": Experiment(1750, 100, _NO_EMISSIONS),
    "esm-piControl": Experiment(1850, 500, _NO_EMISSIONS),
    "esm-hist": _historical({"scenario": "historical", "co2_emissions": {}}, 165),
    "esm-ssp585": Experiment(2015, 86, {"scenario": "ssp585", "co2_emissions": {}}, fixed_dates=True),
    # DCPP (Boer et al. 2016). A prediction has its dates from its `starts`.
    "dcppA-assim": Experiment(1950, 69, {"scenario": "ssp245"}, fixed_dates=True),
    "dcppA-hindcast": Experiment(1960, 11, {"scenario": "ssp245"}, fixed_dates=True),
    "dcppB-forecast": Experiment(2017, 11, {"scenario": "ssp245"}, fixed_dates=True),
    # PMIP4 (Otto-Bliesner et al. 2017; Kageyama et al. 2017), and Sepulchre et al. (2020, section 5).
    "midHolocene": _past((0.018682, 24.105, 0.87), 264.4, 597.0, 262.0),
    "lig127k": _past((0.039378, 24.040, 275.41), 275.0, 685.0, 255.0),
    "lgm": _past((0.018994, 22.949, 114.42), 190.0, 375.0, 200.0),
    "cretaceous": Experiment(1, 200, {"age": "90 Ma", "co2": {"value": 1120.0}}, cmip_forcing=False),
    "hist-GHG": _historical(_each("gases", scenario="ssp245")),
    "hist-CO2": _historical(_each("co2", scenario="ssp245")),
    "hist-aer": _historical(_each("aerosol", scenario="ssp245")),
    "hist-nat": _historical(_each("solar volcanic", scenario="ssp245")),
    "hist-sol": _historical(_each("solar", scenario="ssp245")),
    "hist-volc": _historical(_each("volcanic", scenario="ssp245")),
    "piClim-control": _time_slice({}),
    "piClim-4xCO2": _time_slice({"co2": {"scale": 4.0}}),
    "piClim-ghg": _time_slice(_each("gases", year=2014)),
    "piClim-CH4": _time_slice(_each("ch4", year=2014)),
    "piClim-N2O": _time_slice(_each("n2o", year=2014)),
    "piClim-aer": _time_slice(_each("aerosol", year=2014)),
    "piClim-lu": _time_slice(_each("land_use", year=2014)),
    "piClim-anthro": _time_slice({"year": 2014}),
    "piClim-histall": _historical({"scenario": "ssp245"}, 251, True),
    "piClim-histghg": _historical(_each("gases", scenario="ssp245"), 251, True),
    "piClim-histaer": _historical(_each("aerosol", scenario="ssp245"), 251, True),
    "piClim-histnat": _historical(_each("solar volcanic", scenario="ssp245"), 251, True),
}

# CMIP7's historical period ends with 2021; the shipped forcing is CMIP6's, joined to ssp245.
_CMIP7 = {
    "historical": _historical({"scenario": "ssp245"}, 172),
    "esm-hist": _historical({"scenario": "ssp245", "co2_emissions": {}}, 172),
}


def experiment(experiment_id: str, mip_era: str = "CMIP6") -> Experiment:
    if experiment_id not in EXPERIMENTS:
        close = difflib.get_close_matches(experiment_id, EXPERIMENTS, n=1)
        hint = f"Did you mean {close[0]}?" if close else f"Known are: {', '.join(EXPERIMENTS)}."
        raise InputError(f"No forcing is known for the experiment {experiment_id!r}. {hint}")
    return _CMIP7[experiment_id] if mip_era == "CMIP7" and experiment_id in _CMIP7 else EXPERIMENTS[experiment_id]


def forcing_for(
    experiment_id: str, start_year: int, *overrides: ForcingSpec | None, mip_era: str = "CMIP6"
) -> ForcingSpec:
    """The experiment's forcing, with the campaign's `forcing:` keys laid over it in order."""
    spec = ForcingSpec().overridden_by(ForcingSpec.model_validate(experiment(experiment_id, mip_era).keys))
    for override in overrides:
        spec = spec if override is None else spec.overridden_by(override)
    return spec.starting_in(start_year)
