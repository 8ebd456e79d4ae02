"""Build a shipped state: `python -m inputdata.builders.state RUN EXPERIMENT CONFIGURATION` takes the last restart."""

import sys
from pathlib import Path

import netCDF4
import numpy as np

from esm.model.restart import Arrays, Restart, read_restart, write_restart
from esm.model.settings import ModelSettings
from inputdata.builders.common import INPUTDATA, register

# Fields keep so many bits of their mantissas, so that they pack well. That is 0.01 % at worst.
BITS, FINE_BITS = 12, 22
FINE = ("spectral_state", "ocean_temperature", "ocean_salinity", "dissolved_carbon", "alkalinity", "carbon_dioxide")
SMALL = 5000  # values; smaller arrays stay exact


def rounded(state: Arrays) -> Arrays:
    kept = dict(state)
    for name, values in state.items():
        if values.size > SMALL and not np.iscomplexobj(values):
            scale = 2.0 ** (FINE_BITS if name in FINE else BITS)
            mantissa, exponent = np.frexp(values)
            kept[name] = np.ldexp(np.round(mantissa * scale) / scale, exponent).astype(values.dtype)
    return kept


def main(run: str, experiment: str, configuration: str) -> None:
    source = max(Path(run, "segments", experiment).glob("r1i*/*/restart.nc"))
    with netCDF4.Dataset(source) as file:
        settings = ModelSettings.model_validate({"configuration": configuration, "resolution": file.resolution})
    name = f"spun-up-{configuration}-{settings.resolution}"
    target = INPUTDATA / "states" / f"{name}.nc"
    target.parent.mkdir(exist_ok=True)
    write_restart(
        target, Restart(rounded(read_restart(source, settings, []).state), {}), settings, "1850-01-01", deflate=9
    )
    register(
        name,
        target,
        builder=__file__,
        description=f"A pre-industrial state of {configuration} at {settings.resolution}, on 1 January",
        source=f"The end of {experiment} in the shipped campaign {Path(run).name}",
        credit="esm-campaign",
        licence="Apache-2.0",
    )


if __name__ == "__main__":
    main(*sys.argv[1:])
