"""The docs agree with the code, and every link, anchor and picture in them leads somewhere."""

import doctest
import re
from collections import Counter
from pathlib import Path

import pytest

from scripts import gateway_protocol, rule_tables

ROOT = Path(__file__).resolve().parent.parent
DOCS = ROOT / "docs"
INDEX = DOCS / "README.md"
PAGES = sorted([*ROOT.glob("*.md"), *DOCS.rglob("*.md")])


def without_code_blocks(page):
    return re.sub(r"(?ms)^ *```.*?^ *```", "", page.read_text())


def anchors_in(page):
    """The anchors that GitHub gives to the headings. A repeated heading gets -1, -2 and so on."""
    seen = Counter()
    for heading in re.findall(r"(?m)^#+ (.+)$", without_code_blocks(page)):
        anchor = re.sub(r"[^\w\- ]", "", heading.strip().lower()).replace(" ", "-")
        yield f"{anchor}-{seen[anchor]}" if seen[anchor] else anchor
        seen[anchor] += 1


def links_in(page):
    """The file and the anchor of each link or picture that points into this repository."""
    for target in re.findall(r"\]\((?!https?:|mailto:)([^)\s]+)", without_code_blocks(page)):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


def broken_links_in(page):
    return [
        (file, anchor)
        for file, anchor in links_in(page)
        if not file.exists() or (anchor and file.suffix == ".md" and anchor not in anchors_in(file))
    ]


def test_the_docs_tables_are_those_of_the_code():
    assert rule_tables.TARGET.read_text() == rule_tables.page(), "run scripts/rule_tables.py"


def test_the_gateway_protocols_document_is_that_of_the_code():
    written = gateway_protocol.TARGET.read_text()
    assert written == gateway_protocol.document(), "run scripts/gateway_protocol.py"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_every_link_anchor_and_picture_leads_somewhere(page):
    assert broken_links_in(page) == []


def test_a_broken_link_anchor_or_picture_is_noticed(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "# The `top`\n[good](#the-top) [bad](gone.md) [bad](page.md#comment) ![bad](gone.png)\n"
        "```\n# comment\n[not a link](example.md)\n```\n"
    )
    broken = [(file.name, anchor) for file, anchor in broken_links_in(page)]
    assert broken == [("gone.md", ""), ("page.md", "comment"), ("gone.png", "")]


def test_the_index_lists_every_page():
    listed = {file for file, _ in links_in(INDEX)}
    assert set(DOCS.rglob("*.md")) - listed - {INDEX} == set(), "link to each from docs/README.md"


def test_the_readme_leads_to_the_index():
    assert INDEX in {file for file, _ in links_in(ROOT / "README.md")}


def test_every_picture_is_on_a_page():
    shown = {file for page in PAGES for file, _ in links_in(page)}
    pictures = set((DOCS / "images").iterdir())
    assert pictures
    assert pictures - shown == set()


def test_the_example_of_the_reader_runs():
    page = DOCS / "reference" / "reading.md"
    code = re.findall(r"(?s)```python\n(.*?)```", page.read_text())[0]
    example = doctest.DocTestParser().get_doctest(code, {}, page.name, str(page), 0)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted
    assert not failed
