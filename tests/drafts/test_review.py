"""An approver returns a draft, and sees what has changed."""

import pytest
from django.test import Client

from portal.accounts.models import AuditEvent
from portal.broadcasts.models import Broadcast
from portal.incoming.models import Draft
from tests.drafts.test_drafts import press, the_draft
from tests.support import TEXT, colleague_of, set_live, sign_in

COMMENT = "Give the barge's <b>length</b>."


@pytest.fixture
def approver(navarea4):
    return sign_in(Client(), colleague_of(navarea4))


@pytest.fixture
def draft(navarea4, desk, approver, posted):
    set_live(navarea4, needs_approval=True)
    press(desk, "ask", text=TEXT)
    posted()
    return the_draft()


def send_back(client, draft, comment=COMMENT, version=1):
    return client.post(f"{draft}return/", {"comment": comment, "version": version}, follow=True)


def test_a_returned_draft_is_not_sent_and_its_author_is_told_once(draft, desk, approver, posted):
    for _ in range(2):
        send_back(approver, draft)
    (mail,) = posted()
    assert (mail.to, COMMENT in mail.body) == (["navarea4@example.org"], True)
    assert "Returned, and not sent" in desk.get("/").text
    assert desk.get(draft).text.count("&lt;b&gt;length") == 1
    assert not AuditEvent.objects.filter(detail__contains="length").exists()
    press(desk, "ask", draft, text=f"{TEXT} 40 METRES.")
    assert "Returned" not in desk.get("/").text
    press(approver, "approve-and-send", draft)
    assert Broadcast.objects.get().text.endswith("40 METRES.")


def test_returning_withdraws_an_approval(draft, desk, approver):
    press(approver, "approve", draft)
    send_back(approver, draft)
    assert press(desk, "send", draft).status_code == 422


def test_it_takes_a_colleague_a_comment_and_the_present_version(draft, desk, approver):
    assert "You wrote or last changed this" in send_back(desk, draft).text
    assert "Say what should be changed" in send_back(approver, draft, " ").text
    press(desk, "ask", draft, text="WRECK.")
    assert "Your comment was: Give the barge" in send_back(approver, draft).text
    assert Draft.objects.get().awaits_approval
    desk.post(draft)
    assert "deleted that draft" in send_back(approver, draft, version=2).text


def test_the_approver_sees_all_that_changed_since_they_last_looked(draft, desk, approver):
    assert "since you last looked" not in approver.get(draft).text
    press(desk, "ask", draft, text=TEXT.replace("36-24N", "36-42N"))
    press(desk, "ask", draft, priority="urgency")
    for _ in range(2):  # A reload does not lose it.
        page = approver.get(draft).text
        assert "IN <del>36-24N </del><ins>36-42N </ins>064-12W." in page
        assert "Priority: <del>Safety</del> → <ins>Urgency</ins>" in page
    assert "since you last looked" not in desk.get(draft).text
    press(desk, "ask", draft, echo="2")
    assert approver.get(draft).text.count("<del>") == 1
