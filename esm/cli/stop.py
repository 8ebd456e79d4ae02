from typing import Annotated

import typer

from esm.cli.common import DirectoryArgument, tell


def stop(
    directory: DirectoryArgument,
    now: Annotated[bool, typer.Option("--now", help="Give up the running segments.")] = False,
    wait: Annotated[bool, typer.Option(help="Return only when everything has ended.")] = True,
) -> None:
    """End a run after its running segments, and cancel its queued jobs."""
    from esm.campaign import controller
    from esm.campaign.store import RunDirectory

    run = RunDirectory.open(directory)
    if wait and not now and run.running():
        tell("Waiting for the running segments to be committed; --now gives them up.")
    if not controller.stop(run, now=now, wait=wait):
        print("Nothing is running.")
    else:
        print(f"Stopped. {run.how_to_resume()}." if wait else "Asked to stop.")
