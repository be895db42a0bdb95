"""An idempotency key or an approval that release 0.1.0 stored must still match its request.

Each is stored with a hash of the request. The hashes here were made by that release.
"""

import json
from dataclasses import fields, is_dataclass
from enum import Enum
from typing import get_args, get_type_hints

import pytest
from django.test import RequestFactory

from egc_core import BroadcastRequest, Circle, GlobalArea, GroupArea, OceanRegion, Rectangle
from egc_core.request import Origin
from egc_core.rules.timetable import Start
from portal.api.requests import read_body
from portal.broadcasts.fingerprints import VERSION_1, digest, fingerprint_of
from tests.support import warning

WARNING = {"type": "navigational_warning", "text": "BARGE ADRIFT."}
BODIES = {
    "plain": WARNING,
    "every field": WARNING
    | {
        "priority": "urgency",
        "area": {"kind": "circle", "lat": 36.4, "lon": -64.2, "radius_nm": 35},
        "start": "2027-03-10T08:00:00Z",
        "echo": 2,
        "repeat": {"every_minutes": 720, "times": 3},
        "end": "2027-03-20T08:00:00Z",
        "services": ["safetynet"],
        "series": "none",
        "supersedes": "last",
    },
    "coastal": WARNING | {"area": {"kind": "predefined", "code": "04C"}, "repeat": "scheduled"},
    "C-coded": "1:04:30N070W05010:16:00\nBARGE ADRIFT.\nNNNN",
    "C-coded, with a note": "1:1:31:04:11:00\nBARGE ADRIFT.\nNNNN",
}
HASHES = {
    "plain": "7fa8e1b8d58bfb2776125d79117569ce826df6eb19811f82ee90aa4821b0825d",
    "every field": "06d0fec9cc486301a1cb83d6906f8adecdaeae1d6f56a7c3a298c17d9e1b5301",
    "coastal": "35fd1092727dd9da7945a1a6839a348915ad3bd5bb72e47ae04446eb127f3e4a",
    "C-coded": "7ff25fd3cb6a380d18d7b49773a2367a5f0c54bce76d49f4997f47d91a1caba0",
    "C-coded, with a note": "e61f5dea25f572cf60b8daba02065e205478d9df0fc35f1a86e523d548cf5dd0",
}


def fingerprint(body):
    is_coded = isinstance(body, str)
    posted = RequestFactory().post(
        "/?type=navigational_warning",
        body if is_coded else json.dumps(body),
        "text/plain" if is_coded else "application/json",
    )
    return fingerprint_of(read_body(posted)[0])


@pytest.mark.parametrize("name", BODIES)
def test_a_request_has_the_fingerprint_that_the_release_gave_it(name):
    assert fingerprint(BODIES[name]) == HASHES[name]


@pytest.mark.parametrize(
    "area",
    [
        Rectangle(-10.5, 170, 5, 20),
        GlobalArea(areas=(4,), regions=tuple(OceanRegion)),
        GlobalArea(all_ships=True),
        GroupArea(7),
    ],
)
def test_version_1_is_what_the_first_release_hashed(area):
    request = warning(text="BOUÉE À LA DÉRIVE.\n'A' \"B\"", area=area, start=Start.SCHEDULED)
    asked = {name: getattr(request, name) for name in ("type", "text", "area", "start")}
    assert fingerprint_of(request) == digest(asked)


def test_renaming_a_class_changes_no_fingerprint():
    Circle.__qualname__ = "CircularArea"
    try:
        assert "CircularArea" in repr(Circle(1, 2, 3))
        assert fingerprint(BODIES["every field"]) == HASHES["every field"]
    finally:
        Circle.__qualname__ = "Circle"


def classes_in(annotation):
    if is_dataclass(annotation):
        hints = get_type_hints(annotation)
        return {annotation}.union(*(classes_in(hints[each.name]) for each in fields(annotation)))
    if isinstance(annotation, type) and issubclass(annotation, Enum):
        return {annotation}
    return set().union(*map(classes_in, get_args(annotation)))


def test_every_class_that_a_request_can_hold_has_its_form():
    assert classes_in(BroadcastRequest) - {BroadcastRequest, Origin} == set(VERSION_1)
