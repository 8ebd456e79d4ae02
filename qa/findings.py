"""What the checks find, and the waivers that accept a finding."""

import json
import os
from collections.abc import Iterable
from dataclasses import asdict, dataclass, replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from esm.cmip.check_names import CHECK_NAMES
from esm.errors import InputError

if TYPE_CHECKING:
    from esm.cmip.specification import Waiver

Severity = Literal["error", "warning"]


@dataclass(frozen=True)
class Finding:
    file: str
    check: str
    severity: Severity
    message: str
    waived: str | None = None  # the reason; a waived error counts as a warning


@dataclass(frozen=True)
class Report:
    files: int
    findings: tuple[Finding, ...]

    @property
    def errors(self) -> tuple[Finding, ...]:
        return tuple(finding for finding in self.findings if finding.severity == "error")

    def relative_to(self, folder: Path) -> "Report":
        moved = (replace(finding, file=os.path.relpath(finding.file, folder)) for finding in self.findings)
        return Report(self.files, tuple(moved))

    def as_json(self) -> dict[str, Any]:
        findings = [asdict(finding) for finding in self.findings]
        return {"files": self.files, "errors": len(self.errors), "findings": findings}


def is_stored_report(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            # The first byte spares reading a large file of another kind.
            return stream.read(1) == b"{" and {"files", "errors", "findings"} <= set(json.loads(b"{" + stream.read()))
    except (OSError, ValueError):
        return False


class Log:
    """Collects the findings of one file or dataset, and keeps the first of each check and severity in a file."""

    def __init__(self, file: Path | str, findings: dict[tuple[str, str, str], Finding] | None = None) -> None:
        self._file = str(file)
        self._findings = {} if findings is None else findings

    def about(self, file: Path | str) -> "Log":
        """The same collection, for another file."""
        return Log(file, self._findings)

    def add(self, check: str, message: str, *, error: bool = True) -> None:
        assert check in CHECK_NAMES, check
        finding = Finding(self._file, check, "error" if error else "warning", message)
        # Attributes are wrong one by one; a fault in the data recurs in record after record.
        distinct = message if check.startswith(("metadata", "lineage", "grid")) else finding.severity
        self._findings.setdefault((self._file, check, distinct), finding)

    def warn(self, check: str, message: str) -> None:
        self.add(check, message, error=False)

    @property
    def findings(self) -> list[Finding]:
        return list(self._findings.values())


def waive(findings: Iterable[Finding], waivers: "Iterable[Waiver]") -> list[Finding]:
    rules = tuple(waivers)

    def judged(finding: Finding) -> Finding:
        for rule in rules:
            named = any(fnmatchcase(text, rule.files) for text in (Path(finding.file).name, finding.file))
            if named and rule.check in (finding.check, finding.check.partition(".")[0]):
                return replace(finding, severity="warning", waived=rule.reason)
        return finding

    return [judged(finding) for finding in findings]


def read_waivers(path: Path) -> "list[Waiver]":
    """A YAML or JSON list of {check, files, reason}, alone or under the key `waivers`."""
    import yaml

    try:
        content = yaml.safe_load(path.read_bytes())
    except (OSError, ValueError, yaml.YAMLError) as error:
        raise InputError(
            f"{path}: cannot read the waivers: {' '.join(str(error).split())}. Save them as YAML in UTF-8."
        ) from None
    if isinstance(content, dict) and set(content) == {"waivers"}:
        content = content["waivers"]
    if content is None or content == []:
        return []
    if not isinstance(content, list):
        raise InputError(f"{path}: waivers are a list. Write each as `- {{check: values.range, reason: ...}}`.")
    from pydantic import ValidationError

    from esm.cmip.specification import Waiver

    waivers = []
    for number, item in enumerate(content, 1):
        try:
            waivers.append(Waiver.model_validate(item))
        except ValidationError as error:
            first = error.errors()[0]
            cause = first["msg"].removeprefix("Value error, ").rstrip(".")
            raise InputError(
                f"{path}: waiver {number}, {'.'.join(map(str, first['loc'])) or 'entry'}: {cause}. "
                "A waiver has a check, a reason and, if it is not for all, a pattern for its files."
            ) from None
    return waivers
