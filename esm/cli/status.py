from collections import Counter
from typing import Any

from esm.cli.common import DirectoryArgument, JsonOption, figure, print_json, print_table

_MEMBERS_SHOWN = 60
_METRICS = {
    "sypd": "SYPD",
    "asypd": "Actual SYPD",
    "chsy": "CHSY",
    "parallelisation": "Cores",
    "coupling_cost": "Coupling",
    "output_cost": "Output",
    "memory_bloat": "Memory bloat",
    "output_gb_per_day": "GB a day",
    "data_intensity": "GB a core hour",
    "jpsy": "JPSY",
}


def status(directory: DirectoryArgument, as_json: JsonOption = False) -> None:
    """Show progress, speed, failures and what to do about them."""
    from esm.campaign import status as statuses
    from esm.campaign.store import RunDirectory

    data = statuses.status(run := RunDirectory.open(directory))
    if as_json:
        print_json(data)
        return
    print(_headline(data, run.how_to_resume()), end="\n\n")
    _print_members(data["members"])
    measured = [each for each in data["experiments"] if each["cpmip"]]
    if measured:
        print()
        rows = [[each["name"], *(_metric(key, each["cpmip"][key]) for key in _METRICS)] for each in measured]
        print_table([["CPMIP", *_METRICS.values()], *rows], right_from=1)
    _print_components([each for each in data["experiments"] if each["components"]])
    for text in (member[key] for member in data["members"] for key in ("convergence", "failure") if member[key]):
        print(f"\n{text}")
    if data["code_changed"]:
        print("\nThe code changed during this run:")
        for version in data["code_versions"]:
            names = ", ".join(f"{name} {value[:12]}" for name, value in version["code"].items())
            print(f"  {version['segments']} segments: {names}")


def _headline(data: dict[str, Any], resuming: str) -> str:
    done, total = sum(segment["state"] == "done" for segment in data["segments"]), len(data["segments"])
    if controller := data["controller"]:
        state = f"running as process {controller['pid']} on {controller['host']}"
    elif done < total:
        state = f"no controller; {resuming}"
    else:
        state = "QA passed" if data["qa_passed"] else "QA has not passed; `esm run` repeats it and shows why"
    return f"{data['name']}: {done:,} of {total:,} segments done; {state}."


def _print_members(members: list[dict[str, Any]]) -> None:
    from esm.campaign.metrics import human_time

    urgency = ("failed", "running", "queued", "waiting", "done")
    crowded = len(members) > _MEMBERS_SHOWN
    ordered = sorted(members, key=lambda member: urgency.index(member["state"])) if crowded else members
    rows = [["Experiment", "Member", "State", "Date", "End", "Time left"]]
    for member in ordered[:_MEMBERS_SHOWN]:
        left = human_time(member["seconds_left"]) if member["seconds_left"] else ""
        rows.append([*(member[key] for key in ("experiment", "member", "state", "date", "end")), left])
    print_table(rows, right_from=5)
    if crowded:
        rest = Counter(member["state"] for member in ordered[_MEMBERS_SHOWN:])
        print("and " + ", ".join(f"{count} {state}" for state, count in rest.items()) + " (--json lists all)")


def _print_components(experiments: list[dict[str, Any]]) -> None:
    if not experiments:
        return
    rows = [["Seconds a model year", "Component", "Ranks", "Compute", "Waiting"]]
    for each in experiments:
        for index, (name, time) in enumerate(each["components"].items()):
            seconds = (figure(round(time[key], 2)) for key in ("compute", "waiting"))
            rows.append(["" if index else each["name"], name, str(time["ranks"]), *seconds])
    print()
    print_table(rows, right_from=2)
    for each in experiments:
        if advice := each["advice"]:
            split, rest = advice["ocean_ranks"], each["ranks"] - advice["ocean_ranks"]
            layout = f"{rest} rank{'s' * (rest > 1)} for the atmosphere" if split else "the components in turn"
            verb = "saved" if advice["measured"] else "should save about"
            print(
                f"\n{each['name']}: `model.ocean_ranks: {split}` ({layout}) {verb} {advice['saving']:.0%} of the time."
            )


def _metric(key: str, value: float | None) -> str:
    return f"{value:.1%}" if key.endswith("_cost") and value is not None else figure(value)
