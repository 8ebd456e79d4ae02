"""What a stored run leaves unsaid must mean the same in every release. defaults.txt only ever gains lines."""

import json
from pathlib import Path
from typing import get_args

from pydantic import BaseModel
from pydantic_core import to_jsonable_python

from esm.campaign.members import DEFAULT_PERTURBATION
from esm.campaign.schema import ExperimentKeys
from esm.cmip.planning import _STANDARD_SET
from esm.drivers import builtin, geography
from esm.drivers.external.options import ExternalOptions
from esm.forcing.experiments import EXPERIMENTS, PREDICTION_LENGTH, experiment, forcing_for
from esm.model import catalogue
from esm.model.coupler.components import FIELDS
from esm.model.settings import ModelSettings

PINNED = Path(__file__).with_name("defaults.txt")
ADVICE = 'See "Keeping stored runs alive" in docs/contributing.md.'


def mappings_in(annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(annotation):
        yield from mappings_in(inner)


def key_defaults(mapping, prefix, seen):
    """Each kind of mapping once, under the first key that takes it."""
    if mapping in seen:
        return
    seen.add(mapping)
    for name, field in mapping.model_fields.items():
        key = prefix + (field.alias or name)
        if not field.is_required():
            default = field.get_default(call_default_factory=True)
            yield key, default.model_dump(exclude_defaults=True) if isinstance(default, BaseModel) else default
        for inner in mappings_in(field.annotation):
            yield from key_defaults(inner, f"{key}.", seen)


def protocols():
    for name in EXPERIMENTS:
        usual = experiment(name)
        for era in ("CMIP6", "CMIP7"):
            if (known := experiment(name, era)) is not usual or era == "CMIP6":
                yield f"{era} {name}", [known.start, known.years, known.prescribed_sea_surface, known.keys]
        if world := geography.implied_by(name):
            yield f"world of {name}", world.model_dump(exclude_defaults=True)
    yield from ((f"control {agent}", value) for agent, value in forcing_for("piControl", 1850).identity().items())


def present_lines():
    values = {
        **dict(key_defaults(ExperimentKeys, "", set())),
        **dict(key_defaults(ExternalOptions, "model.driver.", set())),
        "built-in model": [builtin.DEFAULT_CONFIGURATION, builtin.DEFAULT_RESOLUTION],
        "perturbation": DEFAULT_PERTURBATION,
        "prediction length": PREDICTION_LENGTH,
        **dict(protocols()),
        "standard tables": sorted(_STANDARD_SET),
        **{f"standard {table}": " ".join(sorted(names.split())) for table, names in _STANDARD_SET.items()},
    }
    state = {name for name, (variable, _) in FIELDS.items() if variable.role == "state"}
    state |= set(catalogue.state_names(ModelSettings()))
    lines = [f"{key} = {json.dumps(to_jsonable_python(value), sort_keys=True)}" for key, value in values.items()]
    return [*lines, *(f"state {name}" for name in sorted(state))]


def test_no_default_has_changed():
    changed = sorted(set(PINNED.read_text().splitlines()) - set(present_lines()))
    assert not changed, "Stored runs rely on these. Restore them. {}\n{}".format(ADVICE, "\n".join(changed))


def test_every_default_and_state_variable_is_pinned():
    added = sorted(set(present_lines()) - set(PINNED.read_text().splitlines()))
    assert not added, "Add these to defaults.txt, if stored runs go on as before. {}\n{}".format(
        ADVICE, "\n".join(added)
    )
