"""The answer for an auditor: the PDFs, the CSV files and the report."""

import csv
import io
from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from pypdf import PdfReader

from egc_core import MessageType, Priority, Service
from portal.broadcasts import evidence, evidence_pdf, originals
from portal.broadcasts.models import InForceMessage
from portal.broadcasts.submission import cancel, load, submit
from portal.dispatch.models import Delivery, Outage, Transmission
from portal.monitoring.models import Observation
from portal.registry import back_ups
from portal.registry.models import BackUp
from tests.reports.test_reports import figures, report
from tests.support import NOW, TEXT, air, colleague_of, once, relay, warning

EARLIER = NOW - timedelta(minutes=12)


def pages_of(response):
    assert response["Content-Type"] == "application/pdf"
    return [page.extract_text() for page in PdfReader(io.BytesIO(response.content)).pages]


def words_of(response):
    return " ".join(" ".join(pages_of(response)).split())


def pdf_of(client, broadcast):
    return client.get(f"{broadcast.get_absolute_url()}evidence.pdf")


def rows_of(response):
    return list(csv.DictReader(io.StringIO(response.content.decode("utf-8-sig"))))


def test_the_pdf_and_both_csv_files_tell_the_whole_story(desk, navarea4, clock, api_as):
    kept = originals.keep(originals.new(navarea4.membership.provider_id, "fax.tif", b"A FAX"))
    asked = warning(source="=Порт <b>&amp; 港", received_at=EARLIER, original=kept.pk)
    sent = submit(navarea4, asked, approved_by=colleague_of(navarea4))
    air(clock)
    Transmission.objects.exclude(handed_over_at=None).update(reference="LES-4711")
    air(clock, minutes=10)
    ending = submit(navarea4, warning(text="CANCEL NAVAREA IV 1/27 AND THIS MSG."))
    air(clock)
    first = Transmission.objects.filter(delivery__message=sent, state="on_air").earliest(
        "on_air_at"
    )
    words = words_of(api_as(navarea4).get(f"/api/v1/broadcasts/{sent.pk}/evidence.pdf"))
    for fact in (
        "Reported by =Порт <b>&amp; [U+6E2F] Received 2027-03-10 05:48:00",
        f"fax.tif, 5 bytes SHA-256 {kept.sha256}",
        "Author navarea4 Approved by colleague",
        f"NAVAREA IV 1/27 {TEXT}",
        *(each.header for each in sent.deliveries.all()),
        "LES-4711",
        f"First on air {first.on_air_at:%Y-%m-%d %H:%M:%S} (simulated)",
        f"First heard {first.observation.heard_at:%Y-%m-%d %H:%M:%S} (simulated)",
        "From receipt to air 12 min",
        f"What ended it Cancelled by {ending}",
        "no real ship received it",
    ):
        assert fact in words
    line, *_ = lines = rows_of(desk.get(f"{sent.get_absolute_url()}record.csv"))
    (listed,) = rows_of(desk.get("/messages.csv?number=1"))
    for row in (line, listed):
        assert figures(row, "source", "author", "approved_by", "original", "what_ended_it") == [
            *(f"'{asked.source}", "navarea4", "colleague", "fax.tif", f"Cancelled by {ending}")
        ]
        assert (row["first_on_air_at"], row["only_simulated"]) == (
            first.on_air_at.isoformat(),
            "True",
        )
    assert (line["heard"], line["text"]) == ("confirmed", sent.deliveries.first().text)
    assert words.count("LES-4711") == sum(row["service_reference"] == "LES-4711" for row in lines)


def test_it_says_what_ended_each_kind_of_message(navarea4, rcc, clock):
    firing = "FIRING IN 30-00N 060-00W.\nCANCEL THIS MSG 100700 UTC MAR 27."
    sent = {
        "Stopped by hand by navarea4": submit(navarea4, warning()),
        "Reached the end that it gave itself": submit(navarea4, warning(text=firing)),
        "Lapsed": submit(navarea4, once(type=MessageType.OTHER_SAFETY_INFORMATION)),
        "Its last broadcast was over": submit(rcc, relay()),
        None: submit(navarea4, once(text="OFF THE AIR, AND STILL IN FORCE.")),
    }
    air(clock)
    cancel(sent["Stopped by hand by navarea4"], navarea4)
    for span in ({"minutes": 7}, {"minutes": 7}, {"days": 2}):
        air(clock, **span)
    found = evidence.gather([each.pk for each in sent.values()], navarea4, clock.now)
    assert [each.end and each.end[1] for each in found] == list(sent)


def test_a_simulated_channel_never_stands_for_a_real_one(desk, navarea4, clock):
    both = (Service.SAFETYCAST, Service.SAFETYNET)
    sent = submit(navarea4, once(services=both, received_at=EARLIER))
    air(clock)
    Delivery.objects.filter(service=Service.SAFETYNET).update(is_simulated=False)
    real = Transmission.objects.filter(delivery__is_simulated=False)
    real.update(on_air_at=None, state="handed_over")
    for each in real:
        each.observation.delete()
    words = words_of(pdf_of(desk, sent))
    assert "PARTLY SIMULATED" in words
    assert "Simulated on SafetyCast, where no real ship" in words
    assert "First on air No service or receiver has reported it" in words
    assert "From receipt to air" not in words
    counted = ("messages_with_time_of_receipt", "messages_timed_from_receipt")
    assert figures(report(desk)["all", "All"], *counted) == ["1", "0"]


def test_a_text_in_parts_is_printed_whole_and_is_on_air_only_when_all_of_it_is(
    desk, navarea4, clock
):
    lines = [f"RIG  {number:04}   " + "X" * 60 for number in range(160)]
    sent = submit(navarea4, once(text="\n".join([*lines, "LONG " * 40 + "END."]), practice=True))
    assert sent.deliveries.count() > 1
    for _ in range(3):
        air(clock, minutes=3)
    pages = pages_of(pdf_of(desk, sent))
    assert all("PRACTICE" in page for page in pages)
    assert all(line in "\n".join(pages) for line in lines)
    assert next(evidence.gather([sent.pk], navarea4, clock.now)).first.on_air_at
    lost = Transmission.objects.get(delivery__part=1)
    Transmission.objects.filter(pk=lost.pk).update(on_air_at=None, detail="A LONG STORY. " * 900)
    lost.observation.delete()
    assert "First on air No service" in words_of(pdf_of(desk, sent))


def test_a_search_prints_what_was_asked_and_each_message_found(desk, navarea4, navarea11, clock):
    wreck = submit(navarea4, warning(text="WRECK IN 35-00N 063-00W.", source="A pilot"))
    submit(navarea4, warning(text="BUOY IN 30-00N 060-00W."))
    submit(navarea11, warning(text="ANOTHER WRECK."))
    load(navarea4, warning(text="NAVAREA IV 400/26\nOLD WRECK IN 33-00N 061-00W."))
    air(clock)
    words = words_of(desk.get("/messages.pdf?q=wreck&show=in_force"))
    for fact in ("Search wreck", "Part of the record In force", "Found 2 messages", "A pilot"):
        assert fact in words
    assert "no evidence of its broadcast" in words
    assert ("BUOY" in words, "ANOTHER" in words) == (False, False)
    ticked = desk.post("/messages/ticked/", {"action": "pdf", "ticked": [wreck.pk]})
    assert "were ticked Found 1 message " in words_of(ticked)
    assert "Found 0 messages" in words_of(desk.get("/messages.pdf?q=nothing"))


@pytest.mark.parametrize("limit", ["MOST_MESSAGES", "MOST_TRANSMISSIONS"])
def test_too_much_for_a_pdf_is_refused_and_never_cut_short(desk, navarea4, monkeypatch, limit):
    monkeypatch.setattr(evidence_pdf, limit, 1)
    submit(navarea4, once())
    assert "Found 1 message" in words_of(desk.get("/messages.pdf"))
    submit(navarea4, once())
    assert "A PDF holds up to 1 " in desk.get("/messages.pdf", follow=True).text


def test_the_csv_of_a_search_takes_no_more_queries_for_more_messages(desk, navarea4):
    counts = []
    for number in range(1, 4):
        kept = originals.keep(originals.new(navarea4.membership.provider_id, f"{number}", b"A"))
        submit(navarea4, once(original=kept.pk))
        with CaptureQueriesContext(connection) as queries:
            assert len(rows_of(desk.get("/messages.csv"))) == number
        counts.append(len(queries))
    assert counts[1] == counts[2]


def test_the_report_times_from_receipt_to_air(desk, navarea4, clock):
    for minutes in (10, 20, 45):
        submit(navarea4, once(received_at=NOW - timedelta(minutes=minutes)))
    submit(navarea4, once(received_at=NOW, start=NOW + timedelta(hours=5)))
    submit(navarea4, once())
    air(clock)
    air(clock, minutes=1)
    row = report(desk)["all", "All"]
    counted = ("messages", "messages_with_time_of_receipt", "messages_timed_from_receipt")
    assert figures(row, *counted, "on_air_within_30_minutes") == ["5", "4", "3", "2"]
    assert 1200 <= float(row["median_seconds_from_receipt"]) < 1300
    assert 2700 <= float(row["longest_seconds_from_receipt"]) < 2800
    assert "Simulated: 3 of the 3 timed" in desk.get("/desk/report/").text


def test_the_self_assessment_counts_only_what_was_real_and_says_what_it_cannot_know(
    desk, navarea4, navarea11, clock
):
    def answers():
        rows = rows_of(desk.get("/desk/self-assessment.csv?since=2020-01-01&until=2027-12-31"))
        return {row["question"]: row["answer"] for row in rows}

    pair = {"provider": navarea4.membership.provider, "backed_up_by": navarea11.membership.provider}
    back_ups.switch_on(BackUp.objects.create(**pair), navarea4, NOW, NOW + timedelta(1), "A flood.")
    submit(navarea4, once(priority=Priority.URGENCY, received_at=EARLIER))
    nothing = submit(navarea4, once(text="THERE ARE NO NAVAREA IV WARNINGS IN FORCE."))
    submit(navarea4, once(practice=True))
    submit(navarea11, once())
    air(clock)
    air(clock, minutes=1)
    submit(navarea4, once(start=NOW + timedelta(hours=5)))
    Outage.objects.create(service="safetynet", starts_at=NOW)
    InForceMessage.objects.filter(pk=nothing.pk).update(is_bulletin=True, published_where="A site")
    found = answers()
    assert found["Messages in 2027"] == (
        "0 went out on a real service. 2 went only to the simulator. "
        "1 accepted did not go out, or not yet."
    )
    assert found["Are in-force bulletins sent?"].startswith("None went out on a real service")
    Delivery.objects.filter(is_practice=False).update(is_simulated=False)
    found = answers()
    assert found["Messages in 2027"].startswith("2 went out on a real service")
    assert "At urgency priority: 1, with a mean of 12." in found["Messages in 2027"]
    assert found["Messages in 2025"] == "None was sent through the portal."
    assert (found["Area"], found["Are there two scheduled broadcasts a day?"]) == (
        "NAVAREA IV",
        "Yes.",
    )
    assert found["Are “no warnings” messages sent?"].startswith("Yes: 1 in this period")
    assert found["Where do mariners find warnings over 42 days old?"] == "A site"
    assert found["Problems in operation"].startswith("Outages announced in this period: 1.")
    assert (
        "2027-03-10 06:00 to 2027-03-11 06:00 UTC" in found["Back-up arrangements, and their use"]
    )
    assert found["Is the GMDSS Master Plan up to date?"].startswith("The portal cannot know.")


def test_a_later_cancellation_is_not_said_to_have_ended_what_was_stopped(desk, navarea4, clock):
    sent = submit(navarea4, warning())
    assert "in force, once it is on air" in words_of(pdf_of(desk, sent))
    air(clock)
    cancel(sent, navarea4)
    stopped_at = clock.now
    air(clock, hours=1)
    told = submit(navarea4, warning(text="CANCEL NAVAREA IV 1/27 AND THIS MSG."))
    air(clock)
    (found,) = evidence.gather([sent.pk], navarea4, clock.now)
    cause = f"Stopped by hand by navarea4 (ships were told later by {told})"
    assert found.end == (stopped_at, cause)


def test_a_text_that_was_heard_in_part_was_on_air_but_not_heard(navarea4, clock):
    sent = submit(navarea4, once())
    air(clock)
    Transmission.objects.update(on_air_at=None)
    Observation.objects.update(verdict="incomplete")
    (found,) = evidence.gather([sent.pk], navarea4, clock.now)
    assert (bool(found.first.on_air_at), found.first.heard_at) == (True, None)


def test_a_corrupted_reception_is_not_counted_as_heard(desk, navarea4, clock):
    submit(navarea4, once())
    air(clock)
    Delivery.objects.update(is_simulated=False)
    Observation.objects.update(verdict="corrupted")
    assert "In this period, 0 of " in desk.get("/desk/self-assessment.csv").text


def test_one_that_expired_unsent_is_said_never_to_have_gone_out(navarea4, clock):
    sent = submit(navarea4, once(text="FIRING.\nCANCEL THIS MSG 100700 UTC MAR 27."))
    air(clock, days=1)
    air(clock)
    (found,) = evidence.gather([sent.pk], navarea4, clock.now)
    assert found.end[1] == "Never went out"
