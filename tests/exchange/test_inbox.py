"""Mail from listed senders becomes drafts, once, and stays in its mailbox."""

import os
from uuid import uuid4

import pytest
from django.urls import reverse_lazy

from portal.broadcasts.models import Broadcast
from portal.incoming.files import processing, receiving
from portal.incoming.mail import inbox
from portal.incoming.models import Draft, Mailbox, ReceivedMail, SeenMail
from tests.core.exchange.samples import cap, docx, info, mail, paragraph
from tests.exchange.dovecot import PASSWORD, USER, running_dovecot
from tests.support import TEXT, air, alarm_kinds, sign_in

PAGE = "/desk/inbox/mailbox/"
WATCH_PAGES = ["/", reverse_lazy("reports:hand_over")]
FIELDS = {
    "user": USER,
    "password": PASSWORD,
    "folder": "INBOX",
    "senders": "Harbour <Harbour@example.org>\n@met.example",
}


@pytest.fixture
def dovecot(settings):
    with running_dovecot() as server:
        settings.EGC_MAILBOXES = [
            server.location,
            server.maildir.as_uri().replace("file:", "maildir:"),
        ]
        yield server


@pytest.fixture(params=[0, 1], ids=["imap", "maildir"])
def deliver(request, dovecot, desk, settings):
    assert (
        desk.post(PAGE, FIELDS | {"location": settings.EGC_MAILBOXES[request.param]}).status_code
        == 302
    )

    def put_in_mailbox(data):
        (path := dovecot.maildir / "new" / uuid4().hex).write_bytes(data)
        return path

    return put_in_mailbox


def read():
    inbox.read(Mailbox.objects.get())
    processing.process_waiting()
    return Mailbox.objects.get().last_error


def test_listed_senders_mail_becomes_drafts_with_the_original_beside_them(
    deliver, desk, clock, dovecot
):
    deliver(mail(f"<p>{TEXT}</p>", subtype="html"))
    deliver(
        mail("See the file.", sender="a@met.example", report=docx(paragraph("WRECK IN 35N 063W.")))
    )
    deliver(mail("UNLISTED.", sender="a@notmet.example"))
    os.utime(deliver(mail("FROM LONG AGO.")), (0, 0))
    assert read() == ""
    assert sorted(map(str, Draft.objects.all())) == [TEXT, "WRECK IN 35N 063W."]
    page = desk.get(Draft.objects.get(stored_request__contains="WRECK").get_absolute_url()).text
    assert ("From a@met.example" in page, "See the file." in page) == (True, True)
    assert desk.get("/desk/inbox/").text.count("1 draft, not sent") == 2
    air(clock, hours=1)
    assert not Broadcast.objects.exists()
    kept = [file.name for folder in ("new", "cur") for file in (dovecot.maildir / folder).iterdir()]
    assert (len(kept), [name for name in kept if "S" in name.partition(":")[2]]) == (4, [])


def test_a_mail_is_taken_once_whatever_happens_to_the_worker_or_its_name(deliver, monkeypatch):
    deliver(mail(TEXT))
    with monkeypatch.context() as patch:
        patch.setattr(receiving.PreparedUpload, "store", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            read()
    read(), read()
    SeenMail.objects.all().delete()  # as when the server numbers its mail afresh
    read()
    assert (ReceivedMail.objects.count(), Draft.objects.count()) == (1, 1)


def test_a_redelivered_mail_is_passed_over_but_a_new_one_with_its_id_is_not(deliver, desk, clock):
    stamped = b"Message-ID: <1@example.org>\n" + mail(TEXT)
    deliver(stamped)
    read()
    clock.advance(hours=3)
    deliver(b"Received: from another relay\r\n" + stamped.replace(b"\n", b"\r\n"))
    assert (read(), Draft.objects.count()) == ("", 1)
    assert "A copy of a mail" in desk.get("/desk/inbox/").text
    deliver(b"Message-ID: <1@example.org>\n" + mail("WRECK IN 35N 063W."))
    deliver(b"Message-ID: <2@example.org>\n" + mail(TEXT))
    assert (read(), ReceivedMail.objects.count()) == ("", 3)


def test_the_same_words_with_no_id_or_date_are_a_copy_only_for_a_while(deliver, clock):
    for relay, minutes, taken in [(b"a", 0, 1), (b"b", 5, 1), (b"c", 120, 2)]:
        clock.advance(minutes=minutes)
        deliver(b"Received: from %s\n" % relay + mail(TEXT))
        assert (read(), ReceivedMail.objects.count()) == ("", taken)


def test_no_mail_is_dropped_unseen_for_its_sender(deliver, desk):
    deliver(b"From: Doe, John <a@met.example>\n\n" + TEXT.encode())
    deliver(b"From: b@met.example, c@other.example\n\nWRECK.")
    deliver(mail("PRIVATE.", sender="stranger@other.example"))
    assert (read(), Draft.objects.count()) == ("", 1)
    assert "more than one sender" in ReceivedMail.objects.get(awaits_a_reader=True).refusal
    page = desk.get("/desk/inbox/").text
    assert ("stranger@other.example" in page, "PRIVATE" in page) == (True, False)


def test_a_mail_that_cannot_be_stored_holds_up_no_other(deliver, monkeypatch):
    deliver(mail(TEXT))
    with monkeypatch.context() as patch:
        patch.setattr(receiving.PreparedUpload, "store", lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            read()
    assert alarm_kinds() == ["mail_not_taken"]
    deliver(mail("WRECK IN 35N 063W."))
    read()
    assert [each.body.strip() for each in ReceivedMail.objects.all()] == [
        TEXT,
        "WRECK IN 35N 063W.",
    ]
    assert alarm_kinds() == []


def test_a_mail_that_gives_no_draft_says_why_and_stops_no_other(deliver, desk):
    deliver(mail("", chart=b"%PDF-1.4"))
    deliver(mail("See the file.", alert=cap(info(), status="Test")))
    deliver(mail(TEXT) + (b" " * 999 + b"\n") * 6_000)
    deliver(mail(TEXT))
    assert (read(), Draft.objects.count()) == ("", 1)
    assert [desk.get(page).text.count("gave no draft") for page in WATCH_PAGES] == [3, 3]
    pages = " ".join(desk.get(each.get_absolute_url()).text for each in ReceivedMail.objects.all())
    assert all(words in pages for words in ("a PDF document", "status is", "larger than 5 MB"))
    assert not any("gave no draft" in desk.get(page).text for page in WATCH_PAGES)


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [({"password": "wrong"}, "refused the user name"), ({"folder": "X Y"}, "no folder")],
)
def test_a_mailbox_that_cannot_be_read_shows_to_the_watch(dovecot, desk, wrong, cause):
    desk.post(PAGE, FIELDS | {"location": dovecot.location} | wrong)
    inbox.read_if_due(*inbox.providers_due())
    assert alarm_kinds() == ["mailbox"]
    assert all(cause in desk.get(page).text for page in ["/desk/inbox/", *WATCH_PAGES])


def test_only_what_the_administrator_allows_can_be_named(
    desk, navarea11, client, settings, tmp_path
):
    server, other, maildir = settings.EGC_MAILBOXES = [
        "imap://127.0.0.1:1",
        "imap://127.0.0.1:2",
        f"maildir://{tmp_path}",
    ]
    assert "valid choice" in desk.post(PAGE, FIELDS | {"location": f"maildir://{tmp_path}/.."}).text
    desk.post(PAGE, FIELDS | {"location": server})
    assert "pass" not in Mailbox.objects.get().encrypted_password
    assert "Give the password" in desk.post(PAGE, FIELDS | {"location": other, "password": ""}).text
    desk.post(PAGE, FIELDS | {"location": maildir})
    assert (
        "Another provider"
        in sign_in(client, navarea11).post(PAGE, FIELDS | {"location": maildir}).text
    )
    settings.EGC_MAILBOXES = []
    assert "no longer allows" in read()


def test_the_password_never_goes_in_clear_to_another_machine(dovecot, desk, settings, another_host):
    settings.EGC_MAILBOXES = [dovecot.location.replace("127.0.0.1", another_host)]
    desk.post(PAGE, FIELDS | {"location": settings.EGC_MAILBOXES[0]})
    assert "does not offer STARTTLS, so it was not given the password" in read()
