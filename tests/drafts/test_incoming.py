"""Incoming never says that work is done while some is left, nor that nothing went if some did."""

from egc_core.request import Origin
from portal.incoming.files import processing
from portal.incoming.models import ClosedDraft, Draft, ReceivedMail, Upload
from tests.drafts.test_drafts import press, the_draft
from tests.passed_texts.test_passing import pass_to
from tests.support import NOW, TEXT
from tests.uploads.test_files import confirm, upload

SOUND = "1:31:04:01:00\nBUOY ADRIFT IN 30-10N 060-20W.\nNNNN\n"
WRONG = "1:31:77:01:00\nBUOY ADRIFT.\nNNNN\n"


def lists(client, path="/incoming/"):
    return client.get(path).text.split('id="dealt-with"')


def test_a_files_draft_keeps_its_origin_and_findings_and_is_listed_beside_its_file(desk):
    confirm(desk, upload(desk, WRONG), drafts="on")
    request = Draft.objects.get().request
    assert (request.origin, len(request.reading)) == (Origin.PLAIN_FILE, 1)
    waiting, dealt_with = lists(desk)
    assert ("BUOY ADRIFT." in waiting, "the file in.txt" in waiting) == (True, True)
    assert ("1 draft, not sent" in waiting, "Nothing yet" in dealt_with) == (True, True)
    assert "Nothing is waiting" not in desk.get("/desk/files/").text

    desk.post(the_draft())
    waiting, dealt_with = lists(desk)
    assert ("Nothing is waiting" in waiting, "the file in.txt" in dealt_with) == (True, True)
    assert "deleted it" in dealt_with


def test_a_file_says_how_many_of_its_messages_were_accepted(desk):
    desk.post(upload(desk, SOUND + WRONG), {"accept": "on"})
    sending = processing.process_items(Upload.objects.get())
    next(sending), sending.close()
    assert "1 of 2 accepted for broadcast" in lists(desk)[0]
    processing.process_waiting()
    assert "1 of 2 accepted for broadcast" in lists(desk)[1]


def test_a_mail_waits_for_as_long_as_its_draft_does(desk, navarea4):
    confirm(desk, upload(desk, SOUND), drafts="on")
    for sender, its_upload in {
        "new@x.example": Upload.objects.get(),
        "old@x.example": None,
    }.items():
        ReceivedMail.objects.create(
            provider=navarea4.membership.provider,
            sender=sender,
            digest=sender,
            received_at=NOW,
            upload=its_upload,
        )
    Upload.objects.all().delete()  # as after a month
    waiting, dealt_with = lists(desk, "/desk/inbox/")
    assert ("new@x" in waiting, "new@x" in dealt_with, "old@x" in dealt_with) == (True, False, True)
    desk.post(the_draft())
    assert "new@x" in lists(desk, "/desk/inbox/")[1]


def test_a_passed_text_waits_for_its_sender_too(desk, navarea11):
    pass_to(desk, navarea11)
    assert "Not read yet" in lists(desk)[0]


def test_an_older_page_does_not_say_that_nothing_is_waiting(desk, navarea4):
    press(desk, "save", text=TEXT)
    closing = {"workspace": Draft.objects.get().workspace, "closed_by": navarea4, "closed_at": NOW}
    ClosedDraft.objects.bulk_create(
        ClosedDraft(draft_id=900 + each, key=f"key{each}", **closing) for each in range(51)
    )
    older = desk.get("/incoming/?page=2").text
    assert (older.count("deleted it"), "Nothing is waiting" in older) == (1, False)
