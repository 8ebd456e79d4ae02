"""The shipped forcing, as drivers that use it check and describe it."""

from esm import inputs
from esm.drivers.contract import Setup
from esm.errors import InputError, SettingError
from esm.forcing import audit
from esm.forcing.experiments import EXPERIMENTS
from esm.forcing.specification import ORBIT_EPOCH, ORBIT_REACH


def check_forcing(setup: Setup) -> None:
    if setup.experiment_id not in EXPERIMENTS and not setup.forcing_changed:
        raise InputError(f"no forcing is known for {setup.experiment_id}. Give the experiment a `forcing:` key.")
    age, orbit = setup.forcing.age, setup.forcing.effective_orbit
    if age and age <= ORBIT_REACH and orbit.transient and orbit.year is None:
        remedy = f"Write `orbit: {{year: {ORBIT_EPOCH - round(age)}, transient: true}}`."
        raise SettingError(
            ("forcing", "orbit"), f"this orbit would be that of the model's years, not the age's. {remedy}"
        )
    try:
        audit.check_forcing(setup.forcing, setup.start, setup.end, parent=setup.forcing_before)
    except InputError as error:
        raise SettingError((), f"{setup.experiment}: {error}") from None


def verify_inputs(names: list[str]) -> None:
    for name in names:
        inputs.path(name)


def forcing_sentence(setup: Setup) -> str:
    known = EXPERIMENTS.get(setup.experiment_id)
    is_cmip = known is None or known.cmip_forcing
    sentence = f"{'CMIP6' if is_cmip else 'The'} forcing of {setup.experiment_id}"
    if is_cmip and setup.output.mip_era == "CMIP7":
        sentence += ", in place of CMIP7's; the historical series are joined to ssp245 after 2014"
    return sentence + (", as changed by the campaign's forcing key." if setup.forcing_changed else ".")
