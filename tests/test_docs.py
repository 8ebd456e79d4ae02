"""The manual's references are current, and its links lead somewhere."""

import re

import jsonschema
import pytest
import yaml

from docs import generate
from tests.manual import EXAMPLES, PAGES, ROOT


def test_the_references_are_current():
    stale = [name for name, text in generate.pages().items() if (generate.FOLDER / name).read_text("utf-8") != text]
    assert not stale, "run `make reference`"


def test_the_schema_takes_every_campaign_and_example_and_no_misspelt_key():
    validator = jsonschema.Draft202012Validator(generate.campaign_schema())
    for text in (*EXAMPLES.values(), *(path.read_text() for path in (ROOT / "campaigns").glob("*.yaml"))):
        validator.validate({"experiments": {}} | yaml.safe_load(text))
    for text in ("experiments: {historical: {member: 3}}", "{experiments: {}, model: {geography: {sealevel: 3}}}"):
        assert not validator.is_valid(yaml.safe_load(text))


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_to_a_file_and_a_heading(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists()
        headings = re.findall(r"^#+ (.*)", target.read_text(encoding="utf-8"), re.MULTILINE) if anchor else [""]
        assert anchor in [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]
