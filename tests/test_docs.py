"""The manual's references are current, its campaigns plan, and its links lead somewhere."""

import re
from pathlib import Path

import jsonschema
import pytest
import yaml

import esm
from benchmarks.worlds import generated_reliefs, write_relief
from docs import generate

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLES = {
    f"{page.stem}-{number}": text
    for page in PAGES
    for number, text in enumerate(re.findall(r"```yaml\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL))
    if re.search(r"^(experiments|model|output|forcing):", text, re.MULTILINE)
}


def test_the_references_are_current():
    stale = [name for name, text in generate.pages().items() if (generate.FOLDER / name).read_text("utf-8") != text]
    assert not stale, "run `make reference`"


def test_the_schema_takes_every_campaign_and_example_and_no_misspelt_key():
    validator = jsonschema.Draft202012Validator(generate.campaign_schema())
    for text in (*EXAMPLES.values(), *(path.read_text() for path in (ROOT / "campaigns").glob("*.yaml"))):
        validator.validate({"experiments": {}} | yaml.safe_load(text))
    for text in ("experiments: {historical: {member: 3}}", "{experiments: {}, model: {geography: {sealevel: 3}}}"):
        assert not validator.is_valid(yaml.safe_load(text))


@pytest.mark.parametrize("name", EXAMPLES)
def test_an_example_plans(bench, name):
    """One that needs the reader's own files, or a download, must come as far as missing them."""
    text = EXAMPLES[name] + ("" if "experiments:" in EXAMPLES[name] else "experiments: {piControl: {}}")
    for relief in {"relief.nc", "eocene.nc"} & set(re.findall(r"\w+\.nc", text)):
        write_relief(bench.folder / relief, generated_reliefs()["aquaplanet"])
    try:
        outcome = bench.plan(text, model="")["segments"]
    except esm.InputError as error:
        outcome = [file for file in re.findall(r"(\S+) cannot be read \(No such file", str(error)) if file in text]
        outcome = outcome or "esm inputs download" in str(error) or pytest.fail(str(error))
    assert outcome


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_a_file_and_a_heading(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
