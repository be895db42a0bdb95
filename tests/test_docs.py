import re
from pathlib import Path

from scripts import rule_tables

ROOT = Path(__file__).parent.parent


def test_the_docs_tables_are_those_of_the_code():
    assert rule_tables.TARGET.read_text() == rule_tables.page(), "run scripts/rule_tables.py"


def test_every_link_in_the_docs_leads_somewhere():
    for page in [*ROOT.glob("*.md"), *(ROOT / "docs").glob("*.md")]:
        for target in re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
