"""The reference texts that release 0.1.0 misread, through `preflight` and through its command."""

import json
from datetime import datetime
from io import StringIO

import pytest
from django.core.management import call_command

from egc_core.message_files import split_messages
from egc_core.preflight import preflight

SAME_PLACE = 0.002  # degrees


@pytest.fixture
def cases(reference):
    lines = (reference / "cases" / "reader.jsonl").read_text().splitlines()
    assert len(lines) >= 24
    return [json.loads(line) for line in lines]


def case_values(listing):
    """What the command's JSON says, under the names that a case uses."""
    first = listing[0]
    return {
        "messages": len(listing),
        "identifier": first["identifier"],
        "positions": [position for each in listing for position in each["positions"]],
        "self_cancel_at": first["self_cancel_at"],
        "cancels": [[n["number"], n["year"]] for each in listing for n in each["cancels"]],
        "no_error": all(f["level"] == "note" for each in listing for f in each["findings"]),
    }


def test_every_case_has_its_right_values(cases, tmp_path):
    path = tmp_path / "case.txt"
    for case in cases:
        path.write_text(case["text"], encoding="utf-8")
        call_command(
            "preflight", str(path), "--json", "--at", case["now"], stdout=(out := StringIO())
        )
        found = case_values(json.loads(out.getvalue()))
        first = split_messages(path.read_bytes())[0]
        plan = preflight(first, None, datetime.fromisoformat(case["now"]))
        found["cancels_itself"] = plan.reading.cancels_itself
        for key, wanted in case["want"].items():
            if key == "identifier":
                wanted = (found[key] or {}) | wanted  # a case may leave the series out
            elif key == "positions":
                wanted = [pytest.approx(position, abs=SAME_PLACE) for position in wanted]
            assert found[key] == wanted, f"{case['kind']}: {key}"
