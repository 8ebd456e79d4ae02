"""`model.geography`, as the built-in driver checks, names and makes it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from esm import inputs
from esm.errors import InputError
from esm.geography.settings import Geography
from esm.settings import hash_of

_NEED_TODAYS_EARTH = {
    "amip": "its sea surface is today's",
    "slab": "its ocean's heat transport is today's",
    "aerchem": "its emissions lie on today's land",
    "icesheet": "its ice sheet is today's Greenland",
    "greenland": "its ice sheet is today's Greenland",
}
_IMPLIED: dict[str, object] = {
    "lgm": {"input": "ice5g-relief", "vegetation": "today", "ocean": "today", "basins": "today"},
    "cretaceous": {"input": "cretaceous-relief"},
}
_checked: set[str] = set()


def implied_by(experiment_id: str) -> Geography | None:
    keys = _IMPLIED.get(experiment_id.casefold())
    return Geography.model_validate(keys) if keys else None


def identity(settings: Geography, digests: Mapping[Path, str]) -> dict[str, Any]:
    """Files count by their contents."""
    described = settings.spelled_out().model_dump(mode="json", exclude_defaults=True, exclude={"input", "relief"})
    described = {key: value for key, value in described.items() if value != {}}
    for key in ("ice_sheets", "crustal_age"):
        if file := getattr(settings, key).file:
            described[key]["file"] = digests[file]
    for edit in described.get("edits", ()):
        edit.pop("name", None)
    if settings.has_relief:
        described["relief"] = digests[settings.relief] if settings.relief else inputs.digest(settings.input or "")
    return described


def key(settings: Geography, digests: Mapping[Path, str], resolution: str) -> str:
    return f"{resolution}-{hash_of(identity(settings, digests))[:12]}"


def coasts(settings: Geography, digests: Mapping[Path, str]) -> str:
    """Equal for worlds that can share a state, and empty for those that can share today's."""
    shaping = {"relief", "variable", "scale", "sea_level", "edits", *["ice_sheets"] * settings.has_relief}
    described = {name: value for name, value in identity(settings, digests).items() if name in shaping}
    return hash_of(described)[:12] if described else ""


def awaited(settings: Geography) -> list[str]:
    if not settings.input or inputs.find(settings.input):
        return []
    return [f"the relief for `model.geography`: run `esm inputs download {settings.input}`"]


def check(settings: Geography, digests: Mapping[Path, str], configuration: str, resolution: str) -> None:
    """Makes the world, since some faults show only then."""
    from esm.model.worlds import make_world

    if reason := _NEED_TODAYS_EARTH.get(configuration):
        raise InputError(
            f"{configuration} cannot run on another geography: {reason}. Use coupled, vegetation or carbon."
        )
    if (name := key(settings, digests, resolution)) not in _checked and not awaited(settings):
        make_world(settings, resolution)
        _checked.add(name)
