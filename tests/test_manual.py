"""The links of the README and the manual lead somewhere, and the contents list every page."""

import re

import pytest

from tests.helpers import ROOT

CONTENTS = ROOT / "docs" / "README.md"
PAGES = sorted((ROOT / "docs").rglob("*.md"))


def prose(page):
    """Its text without the blocks of code."""
    return re.sub(r"^```.*?^```", "", page.read_text(encoding="utf-8"), flags=re.M | re.S)


def links(page):
    """The file and the anchor of each relative link."""
    text = re.sub(r"`[^`]*`", "code", prose(page))
    for target in re.findall(r"\]\((?!\w+:)([^)]*)\)", text):
        path, _, anchor = target.partition("#")
        yield ((page.parent / path).resolve() if path else page), anchor


def anchors(page):
    """Those that GitHub gives its headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize(
    "page", [ROOT / "README.md", *PAGES], ids=lambda page: page.relative_to(ROOT).as_posix()
)
def test_every_link_and_anchor_resolves(page):
    for target, anchor in links(page):
        assert target.exists(), target
        assert not anchor or anchor in anchors(target), f"{target}#{anchor}"


def test_the_contents_list_every_page():
    assert set(PAGES) - {target for target, _ in links(CONTENTS)} == {CONTENTS}


def test_every_page_is_where_its_examples_are_run():
    """.ci/run takes the pages that are one folder below docs."""
    assert {page for page in PAGES if page.parent.parent != CONTENTS.parent} == {CONTENTS}
