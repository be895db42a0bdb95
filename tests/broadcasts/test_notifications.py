from django.core.mail.backends import locmem
from django.utils import timezone

from egc_core import Every
from portal.broadcasts.notifications import notify_authors
from portal.broadcasts.submission import cancel, submit
from portal.outbox.models import Mail
from portal.outbox.outbox import send_due
from tests.support import BERMUDA, air, expire_holds, once, set_certificate


def told(mailoutbox):
    notify_authors()
    send_due()
    return [mail.subject.removeprefix("[EGC Portal] ").partition(":")[0] for mail in mailoutbox]


def test_the_author_is_told_once_that_a_message_went_out(navarea4, desk, clock, mailoutbox):
    submit(navarea4, once(text="<B>R&D BUOY</B>", repeat=Every(60)), notify=True)
    assert told(mailoutbox) == []
    for _ in range(3):
        air(clock, hours=1)
        assert told(mailoutbox) == ["Went out"]
    (mail,) = mailoutbox
    assert (mail.to, mail.content_subtype) == (["navarea4@example.org"], "plain")
    assert all(
        words in mail.body for words in ["SafetyCast: heard", "<B>R&D BUOY</B>", "simulated"]
    )
    assert "unread" in desk.get("/notifications/").text.replace('id="unread"', "")
    assert " unread" not in desk.post("/notifications/", follow=True).text


def test_nobody_is_told_who_did_not_ask_or_who_cancelled(navarea4, clock, mailoutbox):
    submit(navarea4, once())
    cancel(submit(navarea4, once(), notify=True), by=navarea4)
    air(clock, hours=1)
    assert told(mailoutbox) == []


def test_the_author_is_told_of_a_delay_and_then_that_it_went_out(
    navarea4, clock, faults, mailoutbox
):
    faults.down = {"safetynet"}
    submit(navarea4, once(area=BERMUDA, services=None), notify=True)
    air(clock, minutes=6)
    assert told(mailoutbox) == ["Delayed"]
    assert "SafetyNET: overdue" in mailoutbox[0].body
    faults.down = set()
    expire_holds()
    air(clock)
    assert told(mailoutbox) == ["Delayed", "Went out"]


def test_the_author_is_told_when_a_later_repeat_fails(navarea4, clock, mailoutbox):
    submit(navarea4, once(repeat=Every(60)), notify=True)
    air(clock)
    told(mailoutbox)
    set_certificate(navarea4, status="suspended")
    air(clock, hours=1)
    assert told(mailoutbox) == ["Went out", "Failed or withheld"]


def test_mail_that_cannot_be_sent_is_tried_again(navarea4, clock, mailoutbox, monkeypatch):
    def refuse(*_):
        raise ConnectionRefusedError

    submit(navarea4, once(), notify=True)
    air(clock)
    with monkeypatch.context() as patch:
        patch.setattr(locmem.EmailBackend, "send_messages", refuse)
        assert told(mailoutbox) == []
    assert Mail.objects.exclude(due_at=None).update(due_at=timezone.now()) == 1
    assert told(mailoutbox) == ["Went out"]
