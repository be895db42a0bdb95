"""Nobody is left in doubt whether an approved draft has been sent."""

import re

import pytest
from django.test import Client

from portal.accounts.models import AuditEvent
from portal.broadcasts.models import Broadcast
from portal.incoming.models import Draft
from tests.drafts.test_drafts import press, the_draft
from tests.support import TEXT, as_served, colleague_of, set_certificate, set_live, sign_in

AUTHOR, APPROVER = "navarea4@example.org", "colleague@example.org"


@pytest.fixture
def approver(navarea4):
    return sign_in(Client(), colleague_of(navarea4))


@pytest.fixture
def draft(navarea4, desk, approver, posted):
    """The address of a draft that waits for approval, which its provider requires."""
    set_live(navarea4, needs_approval=True)
    press(desk, "ask", text=TEXT)
    posted()
    return the_draft()


def told(posted):
    return [(*mail.to, mail.subject.removeprefix("[EGC Portal] ")) for mail in posted()]


def test_an_approved_draft_is_said_to_be_unsent_everywhere(draft, desk, approver, posted):
    assert "Approved by colleague, but not sent" in press(approver, "approve", draft).text
    assert told(posted) == [(AUTHOR, "Approved, but NOT SENT yet")]
    for client in (desk, approver):
        assert "Approved, but not sent" in client.get("/").text
        assert "Approved by colleague, not sent" in client.get("/desk/drafts/").text
    assert not Broadcast.objects.exists()


def test_once_it_is_sent_the_other_person_is_told_and_old_links_say_so(
    draft, desk, approver, posted
):
    press(approver, "approve", draft)
    posted()
    press(desk, "send", draft)
    assert told(posted) == [(APPROVER, "Sent: NAVAREA IV 1/27")]
    home = approver.get("/").text
    assert "navarea4 sent the draft that colleague approved" in home
    assert "not sent" not in home
    assert "already sent that draft, as NAVAREA IV 1/27" in approver.get(draft, follow=True).text
    assert "Do not send it again" in approver.get(draft, headers={"HX-Request": "true"}).text


def test_approve_and_send_does_both_and_mails_only_that_it_was_sent(draft, approver, posted):
    assert "was accepted and stored" in press(approver, "approve-and-send", draft).text
    assert Broadcast.objects.get().approved_by.username == "colleague"
    assert told(posted) == [(AUTHOR, "Sent: NAVAREA IV 1/27")]


def test_approve_and_send_is_no_way_round_approval(draft, desk, approver, navarea4):
    assert press(desk, "approve-and-send", draft).status_code == 422
    assert press(approver, "approve-and-send", draft, text="OTHER WORDS").status_code == 422
    set_certificate(navarea4, status="suspended")
    assert press(approver, "approve-and-send", draft).status_code == 422
    assert (Broadcast.objects.count(), Draft.objects.get().approved_by) == (0, None)


def test_approve_and_send_does_neither_until_the_warnings_are_accepted(draft, desk, approver):
    press(desk, "ask", draft, text=TEXT.replace("12W", "12E"))
    refused = press(approver, "approve-and-send", draft)
    assert (refused.status_code, Draft.objects.get().approved_by) == (422, None)
    token = re.search(r'name="accept_warnings" value="(\w+)"', refused.text)[1]
    press(approver, "approve-and-send", draft, accept_warnings=token)
    assert Broadcast.objects.count() == 1


@pytest.mark.parametrize("action", ["send", "approve", "approve-and-send", "save", "ask"])
def test_a_page_left_open_on_a_sent_draft_sends_and_saves_nothing(
    draft, desk, approver, posted, action
):
    left_open = as_served(desk.get(draft))
    press(approver, "approve-and-send", draft)
    posted()
    page = desk.post("/send/", left_open | {"action": action}, follow=True)
    assert "colleague has already sent that draft, as NAVAREA IV 1/27" in page.text
    assert (Broadcast.objects.count(), Draft.objects.count(), posted()) == (1, 0, [])


def test_the_approver_is_told_when_a_change_voids_the_approval(draft, desk, approver, posted):
    press(approver, "approve", draft)
    posted()
    assert "ask for approval again" in press(desk, "save", draft, text="CHANGED").text
    assert told(posted) == [(APPROVER, "Not sent: a draft was changed and needs approval again")]


def test_a_deleted_draft_is_told_from_a_sent_one(draft, desk, approver, navarea11, posted):
    approver.post(draft)
    assert told(posted) == [(AUTHOR, "Not sent: a draft was deleted")]
    assert "colleague deleted that draft. It was not sent." in desk.get(draft, follow=True).text
    outsider = sign_in(Client(), navarea11)
    assert outsider.get(draft).status_code == 404
    assert "colleague" not in outsider.get(draft, headers={"HX-Request": "true"}).text


def test_the_audit_trail_keeps_none_of_a_drafts_words(draft, desk, approver):
    label = f"Draft {Draft.objects.get().pk} of Provider navarea4"
    press(approver, "approve", draft)
    desk.post(draft)
    events = AuditEvent.objects.filter(action__endswith="a draft")
    assert sorted(events.values_list("action", "subject", "detail")) == [
        ("Approved a draft", label, "Written by navarea4"),
        ("Deleted a draft", label, ""),
    ]
