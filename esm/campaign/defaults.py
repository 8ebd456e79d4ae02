"""What a run directory keeps of the release that began it, where a campaign file leaves the choice to the release.

The lock file holds a table of parameter defaults for each resolution, and one of the hashes of shipped states.
"""

from collections.abc import Mapping

Defaults = Mapping[str, Mapping[str, str]]  # by table and name
STATES = "spun-up"  # the table of shipped states, by file name
_SHOWN = 5


def merged(present: Defaults, kept: Defaults) -> dict[str, dict[str, str]]:
    """A name that a run has not kept was added later, and is kept from now on."""
    return {table: {**present.get(table, {}), **kept.get(table, {})} for table in sorted({*present, *kept})}


def moved(present: Defaults, kept: Defaults) -> str:
    """The kept values that are no longer the defaults, in words."""
    found = [
        f"{name} {old[:12]} (now {new[:12]})" if table == STATES else f"{name} {old} (now {new})"
        for table, values in present.items()
        for name, new in values.items()
        if (old := kept.get(table, {}).get(name, new)) != new
    ]
    return ", ".join(found[:_SHOWN]) + f", and {len(found) - _SHOWN} more" * (len(found) > _SHOWN)
