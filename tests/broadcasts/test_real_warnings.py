"""NAVAREA IV and XII's real warnings, replayed in order on a moved clock."""

import json
import random
import re
from collections import Counter, namedtuple
from datetime import datetime, timedelta

import pytest

from egc_core import Level, Sender, Service, plan, read_text
from egc_core.rules.message_types import Role
from egc_core.rules.sender import AreaKind, NamedArea
from egc_core.rules.timetable import Repeat
from portal.broadcasts.in_force import lifecycle
from portal.broadcasts.models import InForceMessage
from portal.broadcasts.submission import submit
from portal.dispatch import reports
from portal.dispatch.embedded import embedded_worker
from portal.dispatch.gateways import gateway_for
from portal.dispatch.models import Delivery, Transmission
from portal.registry.coastline import land
from tests import brute_force
from tests.support import codes, make_user, on_air, wait_for, warning

AREAS = {"NAVAREA IV": 4, "NAVAREA XII": 12}
SOME = 100  # all of them take minutes, and --whole-corpus asks for that
Replayed = namedtuple("Replayed", "pk series issued figures")


@pytest.fixture
def real(reference, pytestconfig):
    lines = (reference / "corpus/navarea_iv_xii.jsonl").read_text().splitlines()
    assert len(lines) == 1645
    rows = map(json.loads, lines if pytestconfig.getoption("whole_corpus") else lines[-SOME:])
    return [(row["series"], datetime.fromisoformat(row["issued"]), row["text"]) for row in rows]


def hear_what_aired():
    for service in Service:  # not by the task, which does nothing while the worker is at it
        reports.collect(service, gateway_for(service))
    reports.end_finished_messages()
    lifecycle.update_all()


def test_each_goes_on_air_unchanged_and_ends_when_it_or_a_later_one_says(
    real, transactional_db, clock, api_as
):
    users = {
        name: make_user(f"area{n}", Role.NAVAREA_COORDINATOR, [n]) for name, n in AREAS.items()
    }
    aired, ends, by_number, warned, replayed = {}, {}, {}, Counter(), []
    with embedded_worker():  # and no sweeper, so only Celery can have handed over
        for series, issued, text in real:
            clock.set(issued)
            request = warning(text=text, echo=0, repeat=Repeat.NONE, accept_warnings=True)
            sent, reading = submit(users[series], request), read_text(text, issued)
            for pk in sent.deliveries.values_list("pk", flat=True):
                aired[pk] = (issued, text.upper().split())
            wait_for(
                lambda: not Delivery.objects.filter(ready_at__lte=clock.now).exists(), every=0.01
            )

            ends[sent.pk] = issued if reading.cancels_itself else reading.self_cancel_at
            own = [by_number.get((series, number)) for number in reading.cancels]
            for pk in filter(None, own):
                ends[pk] = min(ends[pk] or issued, issued)
            replayed.append(Replayed(sent.pk, series, issued, reading.figures))
            by_number[series, reading.identifier] = sent.pk
            found = {each.code for each in sent.findings if each.level is Level.WARNING}
            if None in own:  # the corpus lacks the number that it cancels
                found.discard("cancels_nothing_in_force")
            for code in sorted(found):
                print(reading.identifier, *(f.message for f in sent.findings if f.code == code))
            warned.update({"any": 1, **dict.fromkeys(found, 1)} if found else {})
            if any(own) or reading.cancels_itself:
                clock.advance(minutes=10)
                hear_what_aired()
        clock.advance(hours=1)
        while InForceMessage.objects.filter(is_followed=True).exists():
            hear_what_aired()

    log = on_air()
    assert len(log) == len(aired) == Transmission.objects.filter(state="on_air").count()
    assert {each.delivery_id: (each.accepted_at, each.text.split()) for each in log} == aired
    for notice in InForceMessage.objects.all():
        ended = min(filter(None, [notice.ended_at, notice.expires_at]), default=None)
        expected = ends[notice.pk]
        assert ended == expected or timedelta() < ended - expected <= timedelta(minutes=10), notice
    print(f"{warned} of {len(real)}; {sum(map(bool, ends.values()))} end")
    assert warned["any"] < (0.03 if len(real) > SOME else 0.06) * len(real)  # a sample varies
    # The replay is the slow part, so these questions share it.
    ask_what_was_in_force_where(replayed, ends, {name: api_as(u) for name, u in users.items()})


def ask_what_was_in_force_where(replayed, ends, apis):
    """200 random questions to the API, each checked against every warning's own text."""
    chance, sizes, lag = random.Random(1), [], timedelta(minutes=10)
    placed = [each for each in replayed if each.figures]
    while len(sizes) < 200:
        about = chance.choice(placed)  # Most of the sea has no warning, so ask near one.
        positions = chance.choice(about.figures).positions
        one, other = chance.choice(positions), chance.choice(positions)
        spread, within_nm = chance.choice([0.02, 0.3, 3]), chance.choice([0, 0, 5, 50, 500])
        lat = (one.lat + other.lat) / 2 + chance.gauss(0, spread)
        lon = one.lon + ((other.lon - one.lon + 180) % 360 - 180) / 2 + chance.gauss(0, spread)
        lat, lon = max(-90, min(90, lat)), (lon + 180) % 360 - 180
        at = about.issued + timedelta(days=chance.uniform(-1, chance.choice([2, 30])))
        if any(end and end <= at <= end + lag for end in ends.values()):
            continue  # A cancellation takes that long to be heard.
        expected = {
            str(each.pk): brute_force.is_near(lat, lon, within_nm, each.figures)
            for each in replayed
            if each.series == about.series and each.issued <= at < (ends[each.pk] or at + lag)
        }
        if None in expected.values():
            continue
        query = {"lat": lat, "lon": lon, "within_nm": within_nm, "in_force_at": at.isoformat()}
        answer = apis[about.series].get("/api/v1/broadcasts", query | {"page_size": 200}).json()
        found = [each["id"] for each in answer["results"]]
        assert sorted(found) == sorted(pk for pk, is_near in expected.items() if is_near), query
        sizes.append(len(found))
    print(f"{sum(map(bool, sizes))} of 200 questions found something, {sum(sizes)} in all")
    assert 50 < sum(map(bool, sizes)) < 190


def test_east_and_west_swapped_is_caught(real):
    swap = str.maketrans("EW", "WE")
    caught = []
    for series, issued, text in real:
        area = NamedArea.whole(AreaKind.NAVAREA, AREAS[series])
        sender = Sender(
            series,
            frozenset({Role.NAVAREA_COORDINATOR}),
            areas=(area,),
            services=(Service.SAFETYCAST,),
        )
        swapped = re.sub(r"(?<=\d)[EW]\b", lambda side: side[0].translate(swap), text)
        if read_text(text, issued).positions:
            found = codes(plan(warning(text=swapped), sender, issued, land()).warnings_to_accept)
            caught.append("positions_outside_area" in found or "position_inland" in found)
    print(f"{sum(caught)} of {len(caught)} caught")
    assert sum(caught) >= 0.95 * len(caught) > 0.6 * len(real)
