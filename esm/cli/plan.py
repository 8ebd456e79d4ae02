from collections.abc import Iterator
from typing import Any

from esm.cli.common import CampaignArgument, JsonOption, figure, print_json, print_table, year_or_date

_NAMES_SHOWN = 8


def plan(campaign: CampaignArgument, as_json: JsonOption = False) -> None:
    """Show the experiment tree, with estimated core hours and disk. Runs nothing."""
    from esm.campaign.loading import load_plan
    from esm.campaign.overview import overview

    (print_json if as_json else print_plan)(overview(load_plan(campaign)))


def print_plan(data: dict[str, Any]) -> None:
    rows = [["Experiment", "Model", "Dates", "Branches at", "Members", "Segments", "Years", "Core hours", "Disk"]]
    for depth, each in _tree(data["experiments"]):
        dates = f"{year_or_date(each['start'])} to {'at most ' * each['until']}{year_or_date(each['end'])}"
        rows.append(["  " * depth + each["name"], each["source_id"], dates, _branches(each)])
        rows[-1] += [str(len(each["members"])), *_costs(each["cost"])]
    members = sum(len(each["members"]) for each in data["experiments"])
    print_table([*rows, ["Total", "", "", "", str(members), *_costs(data["total"])]], right_from=4)
    for each in data["experiments"]:
        if period := each["climatology"]:
            until = year_or_date(period["end"])
            print(f"{each['name']} waits for {period['experiment']} to reach {until}, for its climatology.")
    _print_coverage(data["experiments"])
    for note in data["notes"]:
        print(f"Note: {note}")


def _tree(experiments: list[dict[str, Any]]) -> Iterator[tuple[int, dict[str, Any]]]:
    stack = [(0, each) for each in reversed(experiments) if each["parent"] is None]
    while stack:
        depth, parent = stack.pop()
        yield depth, parent
        stack += [(depth + 1, each) for each in reversed(experiments) if each["parent"] == parent["name"]]


def _branches(experiment: dict[str, Any]) -> str:
    if experiment["parent"] is None:
        return ""
    dates = list(dict.fromkeys(year_or_date(each["branch_date"] or "equilibrium") for each in experiment["members"]))
    return ", ".join(dates if len(dates) <= 3 else [dates[0], dates[1], "...", dates[-1]])


def _costs(cost: dict[str, Any]) -> list[str]:
    from esm.campaign.files import human_size

    disk = "-" if cost["bytes"] is None else human_size(cost["bytes"])
    return [f"{cost['segments']:,}", figure(cost["years"]), figure(cost["core_hours"]), disk]


def _print_coverage(experiments: list[dict[str, Any]]) -> None:
    alike: dict[str, list[dict[str, Any]]] = {}
    for each in experiments:
        alike.setdefault(str(each["variables"]), []).append(each)
    for group in alike.values():
        variables = group[0]["variables"]
        whose = "" if len(alike) == 1 else f" of {', '.join(each['name'] for each in group)}"
        print(f"\nOutput{whose}: {variables['summary']}")
        for reason, names in variables["missing"].items():
            more = ", ... (--json lists all)" if len(names) > _NAMES_SHOWN else ""
            print(f"  {len(names)} missing, as {reason}: {', '.join(names[:_NAMES_SHOWN])}{more}")
