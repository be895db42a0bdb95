"""S-124 and CAP become drafts, by the page, the command and the API, unless sent on purpose."""

from io import StringIO

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import call_command

from egc_core.rules.message_types import Role
from portal.broadcasts.fingerprints import digest
from portal.broadcasts.models import Broadcast, InForceMessage
from portal.incoming.files import processing
from portal.incoming.models import Draft, UploadItem
from tests.core.exchange.samples import cap, info, number, part, point, preamble, s124
from tests.support import air, as_served, codes, make_user, sign_in

WARNING = s124(preamble(identifier=number(1)), part(geometry=point()))
EARLIER = "met@example.org,gale-1,2027-03-10T05:00:00-00:00"


@pytest.fixture
def metarea4(clock):
    return make_user("metarea4", Role.METAREA_COORDINATOR, [4])


def post(client, data, query="", **headers):
    return client.post(f"/api/v1/files{query}", data, "application/xml", headers=headers)


def test_an_upload_offers_drafts_first_and_a_draft_shows_what_was_found(desk):
    path = desk.post("/desk/files/", {"file": SimpleUploadedFile("a.gml", WARNING)})["Location"]
    processing.process_waiting()
    assert 'btn-primary" name="drafts"' in desk.get(path).text
    desk.post(path, {"drafts": ""})
    processing.process_waiting()
    assert not Broadcast.objects.exists()
    page = desk.get(Draft.objects.get().get_absolute_url())
    assert "were written into it" in page.text
    desk.post("/send/", as_served(page) | {"action": "send"})
    assert Broadcast.objects.get().text.endswith("IN 36-24.00N 064-12.00W.")


@pytest.mark.parametrize(("options", "drafts", "sent"), [([], 1, 0), (["--yes"], 0, 1)])
def test_the_command_sends_only_when_told_to(navarea4, tmp_path, options, drafts, sent):
    (path := tmp_path / "a.gml").write_bytes(WARNING)
    call_command("submit", str(path), "--user", "navarea4", *options, stdout=StringIO())
    assert (Draft.objects.count(), Broadcast.objects.count()) == (drafts, sent)


def test_the_api_makes_a_draft_once_for_its_key(navarea4, api_as):
    client = api_as(navarea4)
    first, again = (post(client, WARNING, **{"Idempotency-Key": "a"}).json() for _ in range(2))
    assert first == again == client.get(f"/api/v1/files/{first['id']}").json()
    assert first["finished"]
    assert first["messages"][0]["draft_url"].endswith(Draft.objects.get().get_absolute_url())
    assert not Broadcast.objects.exists()


@pytest.mark.parametrize("query", ["", "?send=true&accept_warnings=true"])
def test_an_exercise_is_neither_sent_nor_drafted(metarea4, api_as, query):
    (message,) = post(api_as(metarea4), cap(info(), status="Exercise"), query).json()["messages"]
    assert "not_to_be_broadcast" in codes(message["findings"])
    assert (Draft.objects.count(), Broadcast.objects.count()) == (0, 0)


def test_a_file_for_practice_stays_practice(navarea4, api_as):
    post(api_as(navarea4), WARNING, "?send=true&practice=true")
    post(api_as(navarea4), WARNING, "?practice=true")
    assert (Broadcast.objects.get().is_practice, Draft.objects.get().is_practice) == (True, True)


def test_an_update_supersedes_its_alert_and_a_cancel_ends_that(metarea4, api_as, clock, client):
    def in_force():
        air(clock, minutes=1)
        return [each.broadcast.text for each in InForceMessage.objects.in_force(clock.now)]

    system = api_as(metarea4)
    post(system, cap(info()))  # The first goes by way of a draft.
    page = sign_in(client, metarea4).get(Draft.objects.get().get_absolute_url())
    client.post("/send/", as_served(page) | {"action": "send"})
    assert len(in_force()) == 1
    update = cap(
        info(description="Storm force 10."),
        identifier="gale-2",
        msgType="Update",
        references=EARLIER,
    )
    post(system, update, "?send=true")
    assert ["FORCE 10" in text for text in in_force()] == [True]
    references = f"{EARLIER} {EARLIER.replace('gale-1', 'gale-2')}"
    post(system, cap(identifier="gale-3", msgType="Cancel", references=references), "?send=true")
    in_force(), air(clock, minutes=7)
    cancel, updated, _ = Broadcast.objects.all()
    assert (in_force(), cancel.area_label) == ([], updated.area_label)
    assert cancel.text.startswith("CANCEL METEOROLOGICAL WARNING OF 100601 UTC")


def test_a_cancel_of_an_unknown_alert_waits_for_a_person(metarea4, api_as):
    answer = post(api_as(metarea4), cap(msgType="Cancel", references=EARLIER), "?send=true").json()
    assert "replaces_unknown" in codes(answer["messages"][0]["findings"])
    assert not Broadcast.objects.exists()


@pytest.fixture
def follow_up(metarea4, api_as, clock):
    """Send a gale warning, and give a function that sends a later alert with all warnings accepted.

    It returns the codes of the findings, and whether the gale warning is still in force.
    """
    system = api_as(metarea4)
    post(system, cap(info()), "?send=true")
    air(clock, minutes=1)
    gale = InForceMessage.objects.filter(pk=Broadcast.objects.get().pk)

    def send(**fields):
        data = cap(info(description="Now force 9."), identifier="gale-2", **fields)
        (message,) = post(system, data, "?send=true&accept_warnings=true").json()["messages"]
        air(clock, minutes=1), air(clock, minutes=1)
        return codes(message["findings"]), gale.in_force(clock.now).exists()

    return send


@pytest.mark.parametrize("kind", ["Update", "Cancel"])
def test_the_same_instant_in_another_offset_is_the_same_alert(follow_up, kind):
    references = "met@example.org,gale-1,2027-03-10T14:00:00+09:00"
    found, is_in_force = follow_up(msgType=kind, references=references)
    assert (is_in_force, [code for code in found if code.startswith("re")]) == (False, [])


@pytest.mark.parametrize(
    ("kind", "sender", "references", "code"),
    [
        ("Cancel", "port@example.org", EARLIER, "not_to_be_broadcast"),
        ("Update", "port@example.org", EARLIER, "references_end_nothing"),
        ("Cancel", "port@example.org", EARLIER.replace("met@", "port@"), "replaces_unknown"),
        ("Cancel", "met@example.org", EARLIER.replace("T05", "T04"), "replaces_unknown"),
        ("Alert", "met@example.org", EARLIER, "references_end_nothing"),
        ("Ack", "met@example.org", EARLIER, "references_end_nothing"),
        ("Error", "met@example.org", EARLIER, "references_end_nothing"),
    ],
)
def test_nothing_else_ends_an_alert_and_the_user_is_told(follow_up, kind, sender, references, code):
    found, is_in_force = follow_up(msgType=kind, sender=sender, references=references)
    assert (is_in_force, code in found) == (True, True)


def test_an_alert_that_an_earlier_release_stored_is_ended_with_a_finding(follow_up):
    UploadItem.objects.update(source_id=digest("gale-1"))
    found, is_in_force = follow_up(msgType="Update", references=EARLIER)
    assert (is_in_force, "replaces_unverified" in found) == (False, True)
