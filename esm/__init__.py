"""Climate-model campaigns from one YAML file. The names in `__all__` are the Python API; all else is internal."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from esm.campaign.api import plan, run, status
    from esm.drivers.contract import ComponentTime, Driver, Outcome, Runner, Segment
    from esm.errors import BlowUpError, InputError, RunError
    from esm.settings import Settings

__all__ = [
    "BlowUpError",
    "ComponentTime",
    "Driver",
    "InputError",
    "Outcome",
    "RunError",
    "Runner",
    "Segment",
    "Settings",
    "plan",
    "run",
    "status",
]

_HOMES = ("esm.errors", "esm.drivers.contract", "esm.campaign.api")


def __getattr__(name: str) -> object:
    """Imports on first use, so that each rank of the model does not load the workflow."""
    if name in __all__:
        for module in map(import_module, _HOMES):
            if hasattr(module, name):
                return getattr(module, name)
    raise AttributeError(f"module 'esm' has no attribute {name!r}")
