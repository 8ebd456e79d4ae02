"""An experiment spelled out: as the settings that its results depend on, and as its keys in the lock file."""

from typing import Any

from pydantic import BaseModel

from esm.calendar import format_date
from esm.campaign.inputs import InputFiles
from esm.campaign.plan import Experiment
from esm.campaign.schema import ExperimentKeys, From
from esm.drivers import geography
from esm.drivers.contract import Driver

_OUTPUT_MAY_CHANGE = {"waivers", "dedicated_rank", "deflate"}


def flatten(mapping: dict[str, Any], prefix: str = "") -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for name, value in mapping.items():
        flat |= flatten(value, f"{prefix}{name}.") if isinstance(value, dict) else {f"{prefix}{name}": value}
    return flat


def dumped(model: BaseModel, exclude: set[str] | dict[str, Any] | None = None) -> dict[str, Any]:
    """Without the keys that are at their defaults. A format fixes those, so a key added later changes no old run."""
    return model.model_dump(mode="json", by_alias=True, exclude_defaults=True, exclude=exclude)


def _model_keys(keys: ExperimentKeys, driver: Driver, options: dict[str, Any]) -> dict[str, Any]:
    calls = {name: dumped(call) for name, call in keys.model.radiation_calls.items()}
    named = {"configuration": driver.configuration, "resolution": driver.resolution, "radiation_calls": calls}
    return {key: value for key, value in named.items() if value} | {
        "calendar": keys.model.calendar,
        "driver": {"name": keys.model.driver.get("name") or "external", **options},
    }


def result_settings(keys: ExperimentKeys, driver: Driver, forcing: dict[str, Any], files: InputFiles) -> dict[str, Any]:
    """By dotted key. `forcing` is what differs from the experiment's own."""
    options = dumped(files.by_content(driver.setup.options), set(driver.code_options))
    output = dumped(files.by_content(keys.output), _OUTPUT_MAY_CHANGE)
    if "variables" in output:
        output["variables"] = sorted(set(output["variables"]))
    settings = {
        "experiment_id": driver.setup.experiment_id,
        "start": format_date(driver.setup.start),
        "model": _model_keys(keys, driver, options) | {"parameters": dict(driver.parameters())},
        "forcing": forcing,
        "output": output,
        "alternate": dumped(keys.alternate) if keys.alternate else {},
    }
    if keys.model.geography:
        settings["model.geography"] = geography.identity(keys.model.geography, files.digests)
    return flatten(settings)


def locked_keys(starts: list[Experiment], parent: From | None, files: InputFiles) -> dict[str, Any]:
    """With the dates, the members and the model spelled out, however the campaign file implied them."""
    experiment = starts[0]
    keys, driver = experiment.keys, experiment.driver
    span: dict[str, Any] = {"start": format_date(experiment.start), "end": format_date(experiment.end)}
    if keys.starts:
        span = {"starts": [format_date(each.start) for each in starts], "length": keys.length}
        keys = keys.model_copy(update={"parent": parent})
    if keys.assimilate:
        span["assimilate"] = dumped(files.staged(keys.assimilate))
    model = _model_keys(keys, driver, dumped(files.staged(driver.setup.options)))
    if keys.model.geography:
        model["geography"] = dumped(files.staged(keys.model.geography))
    applied = experiment.driver.parameters()
    parameters = {name: text for name, text in keys.model.parameters.items() if name in applied}
    return {
        "experiment_id": experiment.experiment_id,
        **span,
        "segment": keys.segment,
        "members": len(experiment.members),
        "variant": experiment.members[0].variant,
        "model": model | keys.model.model_dump(include={"ranks", "ocean_ranks"}) | {"parameters": parameters},
    } | dumped(
        files.staged(keys),
        {"experiment_id", "start", "end", "length", "segment", "members", "variant", "model", *span},
    )
