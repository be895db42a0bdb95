"""A message records who reported it, when, and the original. Nobody outside ever sees those."""

import io
import zipfile
from datetime import timedelta

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client

from egc_core import MessageType
from egc_core.rules.message_types import Role
from egc_core.rules.sources import TimeLeft
from portal.accounts.models import AuditEvent
from portal.broadcasts import originals
from portal.broadcasts.fingerprints import fingerprint_of
from portal.broadcasts.models import Broadcast, Original
from portal.broadcasts.submission import submit
from portal.dispatch.models import Delivery
from portal.incoming import forgetting
from portal.incoming.files import processing
from portal.incoming.mail import inbox
from portal.incoming.models import Draft, Mailbox, PassedText, Upload
from portal.incoming.weather import taking
from portal.publishing.models import MailingList
from portal.registry import back_ups
from portal.registry.models import BackUp
from tests.core.exchange.samples import mail
from tests.drafts.test_drafts import press, the_draft
from tests.evidence.test_evidence import words_of
from tests.exchange.listener import listening
from tests.exchange.test_telling_others import subscribe
from tests.passed_texts.test_passing import pass_to
from tests.support import (
    NOW,
    TEXT,
    air,
    as_served,
    codes,
    colleague_of,
    live,
    make_user,
    relay,
    set_live,
    sign_in,
    warning,
)
from tests.uploads.test_files import LIST, upload
from tests.weather import switch
from tests.weather.conftest import Office

SOURCE = "Master of ZEPHYRINE"
BODY = {"type": "navigational_warning", "text": TEXT}
PAGE_OF_A_STRANGER = b"<script>alert(1)</script>"


def post(client, key="", **fields):
    headers = {"Idempotency-Key": key}
    return client.post("/api/v1/broadcasts", BODY | fields, "application/json", headers=headers)


def a_file(name="report.html", content=PAGE_OF_A_STRANGER):
    return SimpleUploadedFile(name, content, "text/html")


def original_of(client, broadcast):
    return client.get(broadcast.attached.get_absolute_url()).content


def test_the_api_takes_them_and_gives_them_back(navarea4, api_as):
    api = api_as(navarea4)
    given = {"source": SOURCE, "received_at": "2027-03-10T07:45:00+02:00"}
    sent = post(api, "one", **given).json()
    (listed,) = api.get("/api/v1/broadcasts").json()["results"]
    for answer in (sent, listed, post(api, "one", **given).json()):
        assert (answer["source"], answer["received_at"]) == (SOURCE, "2027-03-10T05:45:00Z")
    assert post(api, "one", **given | {"source": "Another"}).status_code == 409
    assert codes(api.get(f"/api/v1/broadcasts/{sent['id']}/original").json()["findings"]) == [
        "no_original"
    ]
    query = "type=navigational_warning&source=Pilot&received_at=2027-03-10T05:50"
    coded = api.post(f"/api/v1/broadcasts?{query}", "1:31:04:01:00\nWRECK.\nNNNN", "text/plain")
    assert (coded.json()["source"], coded.json()["received_at"]) == (
        "Pilot",
        "2027-03-10T05:50:00Z",
    )


def test_a_request_without_them_keeps_its_fingerprint():
    plain = fingerprint_of(warning())
    assert fingerprint_of(warning(source="", received_at=None, original=None)) == plain
    assert fingerprint_of(warning(source=SOURCE)) != plain


WRONG = [
    ({"source": "A" * 1001}, "source_too_long"),
    ({"source": "A\0B"}, "unreadable_field"),
    ({"source": "A\ud800"}, "unreadable_field"),
    ({"source": 7}, "unreadable_field"),
    ({"received_at": "yesterday"}, "unreadable_field"),
    ({"received_at": "2027-03-10T07:00:00Z"}, "received_in_the_future"),
    ({"received_at": "9999-12-31T23:59:00-10:00"}, "received_in_the_future"),
    ({"received_at": "0001-01-01T00:00:00+10:00"}, "received_too_long_ago"),
]


def test_a_slip_in_them_is_refused_but_never_holds_up_distress(navarea4, rcc, api_as):
    coordinator, centre = api_as(navarea4), api_as(rcc)
    area = {"kind": "circle", "lat": 20, "lon": 118, "radius_nm": 200}
    for fields, code in WRONG:
        assert codes(post(coordinator, **fields).json()["findings"]) == [code]
        sent = post(centre, type="distress_relay", text=relay().text, area=area, **fields)
        assert (sent.status_code, sent.json()["received_at"]) == (201, None)
        assert code in codes(sent.json()["findings"])
    assert post(coordinator, source="A" * 1000).status_code == 201


def test_send_bdr_keeps_an_original_through_a_draft_and_its_approval(desk, navarea4, navarea11):
    set_live(navarea4, needs_approval=True)
    typed = {"source": SOURCE, "received_at": "100550 UTC MAR 27"}
    press(desk, "ask", text=TEXT, original_file=a_file('a"\u202e.html'), **typed)
    assert "20 of 30 min left, until 06:20" in desk.get("/incoming/").text
    approver = sign_in(Client(), colleague_of(navarea4))
    assert SOURCE in press(approver, "approve-and-send", the_draft()).text
    sent = Broadcast.objects.get()
    assert (sent.source, sent.received_at) == (SOURCE, NOW - timedelta(minutes=10))
    got = approver.get(address := sent.attached.get_absolute_url())
    assert (got.content, got["Content-Type"]) == (PAGE_OF_A_STRANGER, "application/octet-stream")
    assert got["Content-Disposition"] == 'attachment; filename="a\\".html"'
    assert got["X-Content-Type-Options"] == "nosniff"
    # Another provider can neither fetch it, nor get at it by naming it in a message of its own.
    other = sign_in(Client(), navarea11)
    assert other.get(address).status_code == 404
    assert "no longer kept" in press(other, "send", text="WRECK.", original=sent.original_id).text
    assert Broadcast.objects.count() == 1


def test_changing_the_original_needs_approval_again_and_the_approver_sees_it(desk, navarea4):
    approver = sign_in(Client(), colleague_of(navarea4))
    press(desk, "ask", text=TEXT, original_file=a_file("first.txt"))
    press(approver, "approve", the_draft())
    press(desk, "save", the_draft(), remove_original="on")
    assert Draft.objects.get().approved_by is None
    assert "first.txt (SHA-256" in approver.get(the_draft()).text


@pytest.mark.parametrize(("size", "cause"), [(0, "is empty"), (11, "is larger than")])
def test_an_unfit_file_stops_the_message_and_loses_nothing(desk, monkeypatch, size, cause):
    monkeypatch.setattr(originals, "LARGEST_ORIGINAL", 10)
    page = press(desk, "send", text=TEXT, source=SOURCE, original_file=a_file(content=b"A" * size))
    assert (cause in page.text, as_served(page)["source"]) == (True, [SOURCE])
    assert (Broadcast.objects.count(), Original.objects.count()) == (0, 0)
    press(desk, "send", text=TEXT, original_file=a_file(content=b"A" * 10))
    assert Broadcast.objects.get().attached.size == 10


def test_a_file_that_came_after_the_sign_in_expired_is_said_to_be_lost(desk, navarea4):
    fields = as_served(desk.get("/send/")) | {"text": TEXT, "original_file": a_file()}
    (later := Client()).post("/send/", fields)
    assert "Attach it again" in sign_in(later, navarea4).get("/send/").text


def test_a_copy_or_a_correction_does_not_claim_the_same_report(desk, navarea4):
    sent = submit(navarea4, warning(source=SOURCE, received_at=NOW))
    for page in ("again", "reissue", "cancellation"):
        fields = as_served(desk.get(f"{sent.get_absolute_url()}{page}/"))
        assert (fields["source"], fields["received_at"]) == ([""], [""])


def test_a_files_original_outlives_its_upload_if_anything_came_of_it(desk, clock):
    desk.post(upload(desk, LIST), {"accept": "on"})
    desk.post(upload(desk, "WRECK IN 35-00N 063-00W."), {"drafts": "on"})
    upload(desk, "NEVER CONFIRMED.")
    assert desk.get("/incoming/").text.count("30 of 30 min left") >= 2
    processing.process_waiting()
    sent = Broadcast.objects.first()
    assert (sent.source, sent.received_at) == ("The file in.txt, from navarea4", NOW)
    assert Original.objects.count() == 3
    clock.advance(days=32)
    processing.forget_old()
    forgetting.forget_unsent_originals()
    assert (Upload.objects.count(), Original.objects.count()) == (0, 2)
    assert original_of(desk, sent) == LIST.encode()
    assert "30 min ran out at 10 Mar 2027 06:30" in desk.get("/incoming/").text
    press(desk, "send", the_draft())
    assert original_of(desk, Broadcast.objects.first()) == b"WRECK IN 35-00N 063-00W."


def test_a_loaded_message_has_no_time_of_receipt(desk):
    desk.post(upload(desk, LIST, is_load="on"), {"accept": "on"})
    processing.process_waiting()
    assert {(each.received_at, each.attached.name) for each in Broadcast.objects.all()} == {
        (None, "in.txt")
    }


def test_a_mail_fills_them_in(desk, navarea4, clock, settings, tmp_path):
    for folder in ("new", "cur", "tmp"):
        (tmp_path / folder).mkdir()
    (tmp_path / "new" / "1").write_bytes(data := mail(TEXT))
    settings.EGC_MAILBOXES = [f"maildir://{tmp_path}"]
    fields = {"location": settings.EGC_MAILBOXES[0], "folder": "INBOX", "senders": "@example.org"}
    desk.post("/desk/inbox/mailbox/", fields)
    inbox.read(Mailbox.objects.get())
    processing.process_waiting()
    clock.advance(minutes=22)
    assert "8 of 30 min left" in desk.get("/desk/inbox/").text
    press(desk, "send", the_draft())
    sent = Broadcast.objects.get()
    assert (sent.source, sent.received_at) == ("Mail from harbour@example.org: A report", NOW)
    assert original_of(desk, sent) == data
    assert "min left" not in desk.get("/incoming/").text


def test_a_passed_text_fills_them_in_and_is_timed_only_for_its_recipient(
    desk, navarea4, rcc, clock
):
    path = pass_to(centre := sign_in(Client(), rcc), navarea4, note="Seen by a yacht.").url
    clock.advance(minutes=5)
    assert ["25 of 30 min" in each.get("/incoming/").text for each in (desk, centre)] == [
        True,
        False,
    ]
    press(desk, "send", f"{path}send/")
    sent = PassedText.objects.get().broadcast
    assert (sent.source, sent.received_at) == ("Passed on by rcc at Provider rcc", NOW)
    assert b"Seen by a yacht." in original_of(desk, sent)


@pytest.mark.parametrize("action", ["send", "draft"])
def test_a_weather_bulletin_fills_them_in(clock, api_as, action):
    user = make_user("metarea14", Role.METAREA_COORDINATOR, [14], "08:00; 20:00")
    (office := Office(user, api_as(user))).product(action=action)
    office.post(data := switch.envelope("FQPS01 NFFN 100545", switch.FORECAST))
    if action == "draft":
        page = (desk := sign_in(Client(), user)).get(the_draft())
        press(desk, "send", the_draft(), accept_warnings=page.context["preview"].warnings_token)
    sent = Broadcast.objects.get()
    assert (sent.source.startswith("FQPS01 NFFN 100545"), sent.received_at) == (True, NOW)
    assert office.client.get(f"/api/v1/broadcasts/{sent.pk}/original").content == data
    pdf = office.client.get(f"/api/v1/broadcasts/{sent.pk}/evidence.pdf")
    assert ("It needed no approval" in words_of(pdf)) == (action == "send")
    taking.take_file(user, live(user), b"\0\1 not a bulletin")
    assert Original.objects.count() == 1


def test_the_time_left_never_promises_more_than_there_is():
    left = [TimeLeft(NOW, NOW + timedelta(seconds=s)) for s in (-200, 1, 1800, 1801)]
    assert [(each.minutes, each.is_over) for each in left] == [
        *((30, False), (29, False), (0, False), (0, True))
    ]


def readable(response):
    assert response.status_code == 200
    content = response.getvalue()
    if content.startswith(b"%PDF"):
        return words_of(response)
    if content.startswith(b"PK"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        return "".join(archive.read(name).decode(errors="replace") for name in archive.namelist())
    return content.decode()


def test_nobody_outside_the_provider_ever_sees_them(
    desk, navarea4, navarea11, rcc, office, clock, posted, settings, api_as
):
    provider = navarea4.membership.provider
    set_live(navarea4, is_public=True)
    MailingList.objects.create(
        provider=provider,
        addresses="outsider@example.org",
        types=[MessageType.NAVIGATIONAL_WARNING],
        created_at=NOW,
    )
    back_up = BackUp.objects.create(provider=provider, backed_up_by=navarea11.membership.provider)
    back_ups.switch_on(back_up, navarea4, NOW, NOW + timedelta(hours=6), "A flood.")
    centre = sign_in(Client(), rcc)
    passed = pass_to(centre, navarea4).url
    secrets = {"source": SOURCE, "received_at": "2027-03-10 04:47:13"}
    with listening(settings) as system:
        heard = subscribe(desk, system)
        press(desk, "send", f"{passed}send/", original_file=a_file("zephyrine.txt"), **secrets)
        air(clock)
        (call,) = heard()
    sent = Broadcast.objects.get(source=SOURCE)
    helper, own = sign_in(api_as(navarea11), navarea11), sent.get_absolute_url()
    for_them = "?for=Provider+navarea4"
    seen = {
        Client(): [
            *("/in-force/", "/in-force.txt", "/in-force.geojson", "/in-force.atom"),
            *("/in-force.pdf", "/cap/feed.atom", f"/cap/{sent.pk}.xml"),
        ],
        desk: [f"{own}s124.gml", f"{own}cap.xml", "/desk/in-force.zip", "/messages.geojson"],
        centre: [passed, "/incoming/"],
        office: ["/admin/accounts/auditevent/export/"],
        helper: [
            *(own, f"{own}record.csv", f"{own}evidence.pdf", f"/api/v1/broadcasts/{sent.pk}"),
            *(f"/messages.csv{for_them}", f"/messages.pdf{for_them}"),
        ],
    }
    shown = {path: readable(each.get(path)) for each, paths in seen.items() for path in paths}
    (listed,) = [each for each in posted() if "outsider@example.org" in each.recipients()]
    shown |= {
        "webhook": str(call),
        "mail": listed.message().as_string(),
        "broadcast": str(list(Delivery.objects.values())),
        "trail": str(list(AuditEvent.objects.values_list("subject", "detail"))),
    }
    assert [path for path, words in shown.items() if "1/27" not in words] == []
    private = ("zephyrine", "04:47:13", sent.original_id, sent.attached.sha256)
    assert [path for path, words in shown.items() if any(p in words.lower() for p in private)] == []
    assert helper.get(sent.attached.get_absolute_url()).status_code == 404
    assert helper.get(f"/api/v1/broadcasts/{sent.pk}/original").status_code == 422


def test_what_a_back_up_attaches_is_on_both_records(desk, navarea4, navarea11):
    pair = {"provider": navarea4.membership.provider, "backed_up_by": navarea11.membership.provider}
    back_ups.switch_on(BackUp.objects.create(**pair), navarea4, NOW, NOW + timedelta(1), "A flood.")
    helper = sign_in(Client(), navarea11)
    press(helper, "send", "/send/?for=Provider+navarea4", text=TEXT, original_file=a_file())
    sent = Broadcast.objects.get()
    assert original_of(desk, sent) == original_of(helper, sent) == PAGE_OF_A_STRANGER
