"""Drafts, starting texts, and a second pair of eyes."""

import pytest
from django.test import Client

from egc_core import Refused
from portal.broadcasts.models import Broadcast
from portal.broadcasts.submission import submit
from portal.incoming.models import Draft
from tests.support import TEXT, as_served, codes, colleague_of, relay, set_live, sign_in, warning


@pytest.fixture
def colleague(navarea4):
    return sign_in(Client(), colleague_of(navarea4))


@pytest.fixture
def strict(navarea4):
    set_live(navarea4, needs_approval=True)


def press(client, action, path="/send/", **changes):
    return client.post(
        "/send/", as_served(client.get(path)) | changes | {"action": action}, follow=True
    )


def the_draft():
    return Draft.objects.get().get_absolute_url()


def test_an_unfinished_draft_comes_back_whole_and_goes_when_it_is_sent(desk, colleague):
    press(desk, "save", text=TEXT, area_kind="circle", lat_deg="3x")
    assert as_served(colleague.get(the_draft()))["lat_deg"] == ["3x"]
    assert not Broadcast.objects.exists()
    press(colleague, "send", the_draft(), area_kind="default")
    assert (Broadcast.objects.count(), Draft.objects.count()) == (1, 0)


def test_when_two_change_one_draft_both_versions_are_kept(desk, colleague):
    press(desk, "save", text="FIRST")
    opened = as_served(colleague.get(the_draft()))
    press(desk, "save", the_draft(), text="MINE")
    page = colleague.post("/send/", opened | {"text": "THEIRS", "action": "save"}, follow=True)
    assert "saved beside it" in page.text
    assert sorted(map(str, Draft.objects.all())) == ["MINE", "THEIRS"]


def test_with_approval_required_only_an_approved_message_goes(strict, desk, colleague, posted):
    assert "approved by a colleague" in press(desk, "send", text=TEXT).text
    press(desk, "ask", text=f"{TEXT}\r\nKEEP CLEAR.")
    assert [mail.to for mail in posted()] == [["colleague@example.org"]]
    assert "a colleague must approve it" in press(desk, "approve", the_draft()).text
    assert "Approved by colleague" in press(colleague, "approve", the_draft()).text
    assert "approved by colleague" in press(desk, "send", the_draft()).text
    assert Broadcast.objects.get().approved_by.username == "colleague"


@pytest.mark.parametrize(
    "change", [{"text": "OTHER WORDS"}, {"echo": "2"}, {"priority": "urgency"}]
)
def test_any_edit_voids_an_approval(strict, desk, colleague, change):
    press(desk, "ask", text=TEXT)
    press(colleague, "approve", the_draft())
    assert press(desk, "send", the_draft(), **change).status_code == 422
    press(desk, "save", the_draft(), **change)
    assert (Draft.objects.get().approved_by, Broadcast.objects.count()) == (None, 0)


def test_an_approver_approves_only_what_they_saw_and_did_not_change(desk, colleague):
    press(desk, "ask", text=TEXT)
    opened = as_served(colleague.get(the_draft()))
    press(desk, "save", the_draft(), text="CHANGED MEANWHILE")
    assert "differs from the saved" in colleague.post("/send/", opened | {"action": "approve"}).text
    press(colleague, "save", the_draft(), text="MY OWN WORDS")
    assert press(colleague, "approve", the_draft()).status_code == 422
    assert Draft.objects.get().approved_by is None


def test_asking_says_so_when_nobody_is_left_to_approve(desk, colleague):
    assert "Nobody can approve" not in press(desk, "ask", text=TEXT).text
    assert "Nobody can approve" in press(colleague, "ask", the_draft(), text="CORRECTED").text


def test_the_api_cannot_go_round_approval_and_distress_never_needs_it(strict, navarea4, rcc):
    with pytest.raises(Refused) as refusal:
        submit(navarea4, warning())
    assert codes(refusal.value.findings) == ["approval_needed"]
    set_live(rcc, needs_approval=True)
    assert submit(rcc, relay()).status == "active"


def test_approval_cannot_be_required_of_an_office_of_one(desk):
    assert "Nobody could approve" in desk.post("/desk/settings/", {"needs_approval": "on"}).text


def test_a_starting_text_brings_its_type_and_costs_nothing_typed(desk):
    form = as_served(press(desk, "insert", text="MY NOTE", starting_text="Piracy attack warning"))
    assert form["text"][0].startswith("MY NOTE\nPIRATE ATTACK")
    assert (form["type"], form["priority"]) == (["piracy_attack"], ["urgency"])


def test_a_provider_has_starting_texts_of_its_own(desk, navarea11):
    own = {"name": "Range 7", "type": "navigational_warning", "text": "FIRING IN RANGE 7."}
    desk.post("/desk/texts/new/", own)
    assert "Range 7" in desk.get("/send/").text
    assert "Range 7" not in sign_in(Client(), navarea11).get("/send/").text
    assert "You have a starting text of this name" in desk.post("/desk/texts/new/", own).text


def test_one_click_addresses_an_area_around_the_text(desk):
    text = "CABLE ALONG A LINE JOINING 36-10N 064-50W, 37-20N 062-10W."
    fitted = as_served(press(desk, "fit-rectangle", text=text))
    desk.post("/send/", fitted | {"action": "send"})
    # The line spans 36 to 38N and 65 to 62W. The rest is the margin of 100 NM.
    assert ":04:34N067W06007:" in Broadcast.objects.get().deliveries.first().header


def test_sending_an_older_version_spares_what_a_colleague_has_saved_since(desk, colleague):
    press(desk, "save", text="FIRST")
    opened = as_served(desk.get(the_draft()))
    press(colleague, "save", the_draft(), text="BETTER")
    desk.post("/send/", opened | {"action": "send"})
    assert (Broadcast.objects.count(), str(Draft.objects.get())) == (1, "BETTER")
