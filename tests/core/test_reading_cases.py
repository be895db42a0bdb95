"""The reference cases that earlier releases misread, through `preflight` and its command."""

import json
from datetime import datetime
from io import StringIO

import pytest
from django.core.management import call_command

from egc_core.message_files import split_messages
from egc_core.preflight import preflight

SAME_PLACE = 0.002  # degrees


def cases_in(folder, name):
    """Each case, with the bytes of its file."""
    if name != "files":
        cases = map(json.loads, (folder / name).read_text().splitlines())
        return [(case, case["text"].encode()) for case in cases]
    answers = json.loads((folder / name / "answers.json").read_text())
    return [
        (case, (folder / name / file).read_bytes())
        for file, case in answers.items()
        if "reports_listening" not in case["want"]  # The decoders' tests have that one.
    ]


def case_values(listing):
    """What the command's JSON says, under the names that a case uses."""
    first = listing[0]
    return {
        "messages": len(listing),
        "identifier": first["identifier"],
        **{key: first[key] for key in ("type", "wind_force", "shapes", "cancels_itself")},
        "positions": [position for each in listing for position in each["positions"]],
        "self_cancel_at": first["self_cancel_at"],
        "cancels": [[n["number"], n["year"]] for each in listing for n in each["cancels"]],
        "no_error": all(f["level"] == "note" for each in listing for f in each["findings"]),
    }


@pytest.mark.parametrize(
    ("name", "least"), [("reader.jsonl", 24), ("field.jsonl", 22), ("files", 10)]
)
def test_every_case_has_its_right_values(reference, name, least, tmp_path):
    cases = cases_in(reference / "cases", name)
    assert len(cases) >= least
    path = tmp_path / "case.txt"
    for case, content in cases:
        path.write_bytes(content)
        call_command(
            "preflight", str(path), "--json", "--at", case["now"], stdout=(out := StringIO())
        )
        found = case_values(json.loads(out.getvalue()))
        first = split_messages(path.read_bytes())[0]
        plan = preflight(first, None, datetime.fromisoformat(case["now"]))
        assert (plan.request.type, plan.reading.wind_force) == (found["type"], found["wind_force"])
        for key, wanted in case["want"].items():
            if key == "self_cancel_not_before":
                assert (found["self_cancel_at"] or wanted) >= wanted, case["kind"]
                continue
            if key == "identifier":
                wanted = (found[key] or {}) | wanted  # a case may leave the series out
            elif key == "positions":
                wanted = [pytest.approx(position, abs=SAME_PLACE) for position in wanted]
            assert found[key] == wanted, f"{case['kind']}: {key}"
