"""Checks, evaluates and publishes CMIP files from any model. The names in `__all__` are the public interface."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from esm.cmip.specification import Waiver
    from qa.checks.run import check
    from qa.evaluation.run import evaluate
    from qa.findings import Finding, Report
    from qa.publish.run import publish_datasets
    from qa.replicability.run import compare
    from qa.report.page import write_report
    from qa.skill.run import verify_skill

__all__ = [
    "Finding",
    "Report",
    "Waiver",
    "check",
    "compare",
    "evaluate",
    "publish_datasets",
    "verify_skill",
    "write_report",
]

_HOMES = {
    "Finding": "qa.findings",
    "Report": "qa.findings",
    "Waiver": "esm.cmip.specification",
    "check": "qa.checks.run",
    "compare": "qa.replicability.run",
    "evaluate": "qa.evaluation.run",
    "publish_datasets": "qa.publish.run",
    "verify_skill": "qa.skill.run",
    "write_report": "qa.report.page",
}


def __getattr__(name: str) -> object:
    # Importing on first use keeps `esm-qa --help` quick.
    if name not in _HOMES:
        raise AttributeError(f"module 'qa' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
