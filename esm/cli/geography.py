"""`esm geography`."""

from pathlib import Path
from typing import Annotated

import typer

from esm.errors import InputError


def geography(
    relief: Annotated[str, typer.Argument(metavar="RELIEF", help="A global relief file, an input's name, or `today`.")],
    output: Annotated[Path, typer.Option("--output", "-o", metavar="DIR", help="Where to write.")] = Path("geography"),
    resolution: Annotated[str, typer.Option(help="T21, T31 or T42.")] = "T21",
    variable: Annotated[str | None, typer.Option(help="The file's variable, if it is not plain which.")] = None,
    scale: Annotated[float | None, typer.Option(help="From the file's numbers to metres upwards.")] = None,
    sea_level: Annotated[float | None, typer.Option(help="In m, above the relief's zero.")] = None,
    keys: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A YAML file with further keys of `model.geography`, as edits.")
    ] = None,
) -> None:
    """Make coasts, sea floor, mountains, rivers and land cover from a relief, with a picture and a list of changes."""
    from esm.campaign.document import Document, validated
    from esm.campaign.inputs import InputFiles
    from esm.drivers.builtin import spelled
    from esm.geography.settings import Geography
    from esm.geography.world import WORLD_FILE
    from esm.model.catalogue import RESOLUTIONS
    from esm.model.worlds import CHANGES_FILE, PICTURE_FILE, make_world, save_world

    resolution = spelled("resolution", resolution, list(RESOLUTIONS))
    given = {"relief": relief, "variable": variable, "scale": scale, "sea_level": sea_level}
    given = {key: value for key, value in given.items() if value is not None}
    settings = validated(Geography, given)
    if keys:
        document = Document.read(keys)
        typed = document.validate(Geography, document.data | given)
        layers = InputFiles(keys.parent, locked=False).anchor(typed.model_copy(update={"relief": None}))
        settings = layers.model_copy(update={"relief": settings.relief})
    if any(path.is_file() for path in (output, *output.parents)):
        raise InputError(f"{output}: is a file, or lies below one. Give -o a folder.")
    if settings.relief and settings.relief.resolve() == (output / WORLD_FILE).resolve():
        raise InputError(f"{relief}: would be overwritten by the result. Give -o another folder.")
    world = make_world(settings, resolution)
    save_world(world, resolution, output)
    print(*world.changes, f"Wrote {WORLD_FILE}, {PICTURE_FILE} and {CHANGES_FILE} in {output}.", sep="\n")
