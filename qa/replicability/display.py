"""A comparison as text and as pictures."""

from statistics import fmean
from typing import Any

import numpy as np

from qa.evaluation.diagnostics.indices import LABELS, terms_of
from qa.evaluation.results import Maps, Panel, View
from qa.evaluation.tables import aligned
from qa.evaluation.variables import difference_units
from qa.replicability.run import PROTOCOL_MEMBERS, PROTOCOL_YEARS, Comparison
from qa.report.pictures import Studio

_VERDICTS = {
    "replicable": "Replicable: the two climates cannot be told apart",
    "different": "Not replicable: the two climates differ",
    "not deterministic": "Not replicable: a repeated run gave other bits. The statistical test",
}


def as_text(result: dict[str, Any]) -> str:
    (first, last), members = result["years"], result["members"]
    lines = [f"A has {members[0]} members and B {members[1]}, compared over {first}-{last}."]
    if min(members) < PROTOCOL_MEMBERS or last - first + 1 < PROTOCOL_YEARS:
        lines.append(
            f"The protocol has {PROTOCOL_MEMBERS} members of {PROTOCOL_YEARS} years, and finds smaller differences."
        )
    for side, check in zip("AB", result["determinism"], strict=False):
        found = f"it differs in {'; '.join(check['differences'][:3])}" if check["differences"] else ""
        same = f"all agree to the last bit (states: {check['states']}; records: {check['records']})"
        lines.append(f"Determinism of {side}, against {check['repeat']}: {found or same}.")
    if not result["determinism"]:
        lines.append("Determinism was not checked: name a second run in A's environment with --repeat.")
    rows = [["Field", "Measure", "A", "B", "KS", "p", "Points that differ", "Adjusted p"]]
    for row in result["fields"]:
        tests = [
            f"{row['ks_statistic']:.2f}",
            f"{row['ks_p']:.3f}",
            f"{row['differing_share']:.1%}",
            f"{row['adjusted_p']:.3f}",
        ]
        rows.append([LABELS[row["field"]], row["measure"], *(f"{fmean(row[side]):.5g}" for side in "ab"), *tests])
    lines += ["", aligned(rows), "", f"By chance, {result['expected_share']:.1%} of the points differ."]
    lines += [f"Left out: {LABELS[name]}. {reason}" for name, reason in result["left_out"].items()]
    if result["identical"]:
        lines.append("Member by member, A and B are the same: these environments do not even differ in rounding.")
    overall = f"p = {result['p']:.3f} for all tests together, against a level of {result['level']:g}"
    joint = " alone gives " if result["verdict"] == "not deterministic" else ", with "
    return "\n".join([*lines, f"{_VERDICTS[result['verdict']]}{joint}{overall}."])


def draw(comparison: Comparison, studio: Studio) -> None:
    """For each field B less A, everywhere and where it is significant."""
    splits = comparison.splits
    for field in comparison.fields:
        difference = field.means[splits.first :].mean(axis=0) - field.means[: splits.first].mean(axis=0)
        distance = splits.distances(field.means.reshape(len(field.means), -1))[0].reshape(difference.shape)
        differs = np.where((distance >= splits.critical) & (field.weights > 0), difference, np.nan)
        mesh, units = field.mesh, difference_units(next(iter(terms_of(field.name))))
        y, x = (mesh.latitude, mesh.longitude) if field.levels is None else (field.levels / 100, mesh.latitude)
        reach = float(np.nanpercentile(np.abs(difference), 99))
        panels = tuple(
            Panel(title, y, x, values, units, "signed", (-reach, reach))
            for title, values in (("B less A", difference), ("Where the members differ at the 5 % level", differs))
        )
        view: View = "world" if field.levels is None else "pressure"
        studio.maps(Maps(field.name, LABELS[field.name], panels, view), field.name, field.ensemble)
