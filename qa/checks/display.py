"""Findings as text for the terminal, and as a sentence and a table for the report."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from qa.findings import Finding, Report


def _standing(finding: Finding) -> str:
    return "waived" if finding.waived else finding.severity


def _shared(findings: Iterable[Finding]) -> dict[Finding, list[str]]:
    """Each distinct finding, and the files that have it."""
    files: dict[Finding, list[str]] = {}
    for finding in findings:
        files.setdefault(replace(finding, file=""), []).append(finding.file)
    return files


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'s' * (count != 1)}"


def as_text(report: Report) -> str:
    """Errors come last, where they stay in view."""
    lines = []
    for finding, files in _shared(sorted(report.findings, key=lambda each: each.severity == "error")).items():
        more = f" and {_counted(len(files) - 1, 'more file')}" if len(files) > 1 else ""
        reason = f" ({finding.waived})" if finding.waived else ""
        lines += [files[0] + more, f"  {_standing(finding)} {finding.check}: {finding.message}{reason}"]
    counts = Counter(map(_standing, report.findings))
    totals = [
        _counted(report.files, "file"),
        _counted(counts["error"], "error"),
        _counted(counts["warning"], "warning"),
    ]
    totals += [f"{counts['waived']} waived"] if counts["waived"] else []
    return "\n".join([*lines, f"{'Failed' if counts['error'] else 'Passed'}: {', '.join(totals)}."])


def verdict(files: int, findings: Iterable[Finding]) -> str:
    counts = Counter(map(_standing, findings))
    outcome = "Failed" if counts["error"] else "Passed"
    found = f"errors: {counts['error']}; warnings: {counts['warning']}; waived: {counts['waived']}"
    return f"{outcome}. Files: {files:,}; {found}."


def finding_rows(findings: Iterable[Finding], most: int = 200) -> list[list[str]]:
    """Errors come first."""
    rows = []
    for finding, files in _shared(sorted(findings, key=lambda each: each.severity != "error")).items():
        message = f"{finding.message} Waived: {finding.waived}" if finding.waived else finding.message
        where = Path(files[0]).name + f" and {len(files) - 1} more" * (len(files) > 1)
        rows.append([_standing(finding), finding.check, message, where])
    more = [["", "", f"And {len(rows) - most} more; `esm-qa check` lists them all.", ""]] * (len(rows) > most)
    return [["Severity", "Check", "Finding", "Files"], *rows[:most], *more] if rows else []
