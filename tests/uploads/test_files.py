"""Files of messages: in the browser, and by `preflight` and `submit`."""

import json
from io import BytesIO, StringIO, TextIOWrapper

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.core.management import CommandError, call_command
from django.test import Client

from egc_core.rules.message_types import Role
from portal.broadcasts.models import Broadcast, InForceMessage
from portal.broadcasts.submission import submit
from portal.incoming.files import processing
from portal.incoming.models import Draft, Upload
from tests.support import (
    air,
    as_served,
    colleague_of,
    make_user,
    on_air,
    set_live,
    sign_in,
    warning,
)

LIST = """Warnings in force

NAVAREA IV 410/26
BUOY ADRIFT IN 30-10N 060-20W.

NAVAREA IV 31/27
LIGHT UNLIT IN 32-20N 064-40W.
"""
CODED = """1:24:36N064W061:11:00
NAVAREA IV 1/27
BARGE ADRIFT IN 36-24N 064-12W.
NNNN
1:31:04:01:00
NAVAREA IV 2/27
CANCEL NAVAREA IV 1/27.
NNNN
1:31:04:01:00
WRECK IN 36-24N 064-12E.
NNNN
1:31:77:01:00
NOWHERE.
NNNN
"""


def upload(client, text, **fields):
    response = client.post(
        "/desk/files/", {"file": SimpleUploadedFile("in.txt", text.encode()), **fields}
    )
    processing.process_waiting()
    return response.get("Location") or response


def confirm(client, path, **fields):
    client.post(path, fields)
    processing.process_waiting()
    return client.get(path).text


def run(command, tmp_path, text, *options):
    (path := tmp_path / "in.txt").write_bytes(text if isinstance(text, bytes) else text.encode())
    out = StringIO()
    try:
        call_command(command, str(path), *options, stdout=out)
    except CommandError as failure:
        return out.getvalue(), str(failure)
    return out.getvalue(), None


def test_a_file_is_previewed_first_and_only_what_passed_is_sent_once(desk):
    path = upload(desk, CODED)
    assert all(
        words in desk.get(path).text for words in ("2 sound", "1 with warnings", "1 with errors")
    )
    assert not Broadcast.objects.exists()
    assert "2 of 4 taken" in confirm(desk, path)
    assert "2 of 4 taken" in confirm(desk, path, accept="on")
    assert str(InForceMessage.objects.get(number=2).ends.get()) == "NAVAREA IV 1/27"
    assert "064-12E" in as_served(desk.get(f"{path}2/"))["text"][0]


def test_a_tick_accepts_only_the_warnings_that_the_preview_showed(desk, navarea4):
    path = upload(desk, "BUOY ADRIFT.\nNNNN\nWRECK IN 36-24N 064-12E.\nNNNN")
    submit(navarea4, warning(text="BUOY ADRIFT."))
    assert "1 of 2 taken" in confirm(desk, path, accept="on")
    assert Broadcast.objects.filter(text__contains="WRECK").count() == 1


def test_a_worker_that_dies_after_sending_does_not_send_twice(desk):
    confirm(desk, upload(desk, LIST), accept="on")
    Upload.objects.update(stage="sending", done=0)
    Upload.objects.get().items.update(broadcast=None)
    processing.process_waiting()
    assert (
        Upload.objects.get().items.exclude(broadcast=None).count() == Broadcast.objects.count() == 2
    )


def test_an_in_force_list_is_loaded_without_broadcasting_and_only_once(desk, navarea4, clock):
    assert "2 of 2 taken" in confirm(desk, upload(desk, LIST, is_load="on"), accept="on")
    air(clock, days=1)
    assert (on_air(), InForceMessage.objects.in_force(clock.now).count()) == ([], 2)
    assert "on record already" in desk.get(upload(desk, LIST, is_load="on")).text
    assert submit(navarea4, warning(text="CANCEL NAVAREA IV 410/26.")).text.startswith(
        "NAVAREA IV 32/27"
    )
    air(clock)
    assert InForceMessage.objects.get(number=410).ending == "cancelled"


@pytest.mark.parametrize("order", [list, reversed])
def test_a_warning_that_its_own_list_cancels_is_not_loaded(desk, clock, order):
    texts = ["NAVAREA IV 5/27\nFIRING.", "NAVAREA IV 6/27\nFIRING PUT OFF. CANCEL NAVAREA IV 5/27."]
    page = confirm(desk, upload(desk, "\n\n".join(order(texts)), is_load="on"), accept="on")
    assert "NAVAREA IV 6/27 in this file cancels it" in page
    assert [each.number for each in InForceMessage.objects.in_force(clock.now)] == [6]


def test_a_list_is_loaded_whole_with_its_bulletin_and_warnings_that_read_alike(desk):
    bulletin = "NAVAREA IV 33/27\nWARNINGS IN FORCE: 410/26, 31/27, 32/27."
    twin = "NAVAREA IV 32/27\nLIGHT UNLIT IN 32-20N 064-40W."
    page = confirm(desk, upload(desk, f"{LIST}\n{bulletin}\n\n{twin}", is_load="on"), accept="on")
    assert ("4 of 4 taken" in page, "next number" in page) == (True, True)


def test_a_lists_unnumbered_summary_lapses_after_a_week(desk, clock):
    summary = "WARNINGS IN FORCE:\n2026 SERIES: 410.\n2027 SERIES: 31.\nNNNN\n"
    assert "3 of 3 taken" in confirm(desk, upload(desk, summary + LIST, is_load="on"), accept="on")
    clock.advance(days=7)
    assert {each.number for each in InForceMessage.objects.in_force(clock.now)} == {31, 410}


def test_loading_says_that_it_ends_nothing_on_record(desk, navarea4):
    submit(navarea4, warning())
    path = upload(desk, "NAVAREA IV 2/27\nCANCEL NAVAREA IV 1/27.", is_load="on")
    assert "does not end NAVAREA IV 1/27" in desk.get(path).text


def test_a_loaded_warning_can_be_put_on_air_under_its_own_number(desk, clock):
    confirm(desk, upload(desk, LIST, is_load="on"), accept="on")
    again = f"/broadcasts/{InForceMessage.objects.get(number=31).pk}/again/"
    desk.post("/send/", as_served(desk.get(again)) | {"action": "send"})
    air(clock)
    assert on_air()[0].text.startswith("NAVAREA IV 31/27\nLIGHT")
    assert InForceMessage.objects.in_force(clock.now).filter(number=31).count() == 1


def test_under_approval_a_files_messages_become_drafts_that_can_be_approved(desk, navarea4):
    colleague = sign_in(Client(), colleague_of(navarea4))
    set_live(navarea4, needs_approval=True)
    assert "for approval" in confirm(desk, upload(desk, CODED))
    path = Draft.objects.earliest("pk").get_absolute_url()
    for action in ("approve", "send"):
        colleague.post("/send/", as_served(colleague.get(path)) | {"action": action})
    assert (Broadcast.objects.count(), Draft.objects.count()) == (1, 1)


def test_approvers_are_told_once_of_a_file_even_if_it_begins_with_a_fault(desk, navarea4, posted):
    colleague_of(navarea4)
    set_live(navarea4, needs_approval=True)
    confirm(desk, upload(desk, f"1:31:77:01:00\nNOWHERE.\nNNNN\n{CODED}"))
    assert [mail.to for mail in posted()] == [["colleague@example.org"]]


def test_a_file_stops_when_its_sender_leaves_the_provider(desk, navarea4):
    desk.post(upload(desk, LIST))
    navarea4.membership.delete()
    processing.process_waiting()
    assert (Upload.objects.get().stage, Broadcast.objects.count()) == ("done", 0)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "holds no message"),
        ("A" * 5_300_000, "larger than 5 MB"),
        ("A\nNNNN\n" * 5001, "5,000"),
    ],
    ids=["empty", "large", "many"],
)
def test_an_impossible_file_is_refused_at_once(desk, text, cause):
    assert cause in upload(desk, text).text
    assert not Upload.objects.exists()


def test_preflight_needs_no_database_and_fails_on_an_error(tmp_path):
    out, failure = run("preflight", tmp_path, CODED, "--json", "--at", "2027-03-10T06:00")
    first, second, third, fourth = json.loads(out)
    assert failure == "1 message with errors."
    assert first["header"] == "9:1:24:36N064W061:11:00"
    assert (first["positions"], first["findings"]) == ([[36.4, -64.2]], [])
    assert second["cancels"] == [{"series": "NAVAREA IV", "year": 2027, "number": 1}]
    assert [each["findings"][0]["code"] for each in (third, fourth)] == [
        "positions_outside_area",
        "unknown_area",
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_preflight_reads_a_file_the_same_however_it_was_saved(tmp_path, encoding):
    text, options = LIST.replace("BUOY", "BOUÉE"), ["--json", "--at", "2027-03-10T06:00Z"]
    saved = text.lower().replace("\n", "\r\n").encode(encoding)
    options += ["--encoding", encoding] if encoding == "cp1252" else []
    read = run("preflight", tmp_path, saved, *options)
    assert read == run("preflight", tmp_path, text, *options[:3])


def test_preflight_reports_on_a_console_that_lacks_the_files_characters(tmp_path):
    (path := tmp_path / "in.txt").write_bytes("BOUÉE ADRIFT.".encode())
    console = TextIOWrapper(BytesIO(), "ascii", write_through=True)
    call_command("preflight", str(path), stdout=console)
    assert b"0 with errors" in console.buffer.getvalue()


def test_submit_previews_and_sends_nothing_unless_all_is_well_and_agreed(tmp_path, navarea4):
    user = ["--user", "navarea4"]
    assert "no active user" in run("submit", tmp_path, LIST, "--user", "nobody")[1]
    assert "That was a preview" in run("submit", tmp_path, LIST, *user)[1]
    assert "2 messages would be refused" in run("submit", tmp_path, CODED, *user, "--yes")[1]
    assert not Broadcast.objects.exists()
    out, failure = run(
        "submit", tmp_path, CODED, *user, "--yes", "--skip-faulty", "--accept-warnings"
    )
    assert ("3 of 4 messages taken" in out, failure, Broadcast.objects.count()) == (True, None, 3)


@pytest.mark.parametrize(
    "text",
    [
        "CCODE/2:31:04:11:00/AOW/NWS/CCODE\nHIGH SEAS FORECAST\nWINDS 70 KT.",
        "TROPICAL STORM ADVISORY\nMAX SUSTAINED WINDS 40 KT.",
    ],
)
def test_weather_is_given_a_type_and_priority_that_fit_it(tmp_path, text):
    assert json.loads(run("preflight", tmp_path, text, "--json")[0])[0]["findings"] == []


WITH_A_FAULT = """NAVAREA IV 1/27
BUOY ADRIFT.
NNNN
1:31:77:11:00
NAVAREA IV 2/27
LIGHT UNLIT.
NNNN
WRECK REPORTED.
NNNN
"""


def sent():
    return sorted(Broadcast.objects.values_list("text", flat=True))


def test_a_message_left_out_keeps_its_number_and_the_jump_needs_accepting(desk):
    path = upload(desk, WITH_A_FAULT)
    page = desk.get(path).text
    assert "NAVAREA IV 3/27\nWRECK REPORTED." in page
    assert "jumps over NAVAREA IV 2/27" in page
    confirm(desk, path, accept="on")
    assert sent() == ["NAVAREA IV 1/27\nBUOY ADRIFT.", "NAVAREA IV 3/27\nWRECK REPORTED."]


def test_submit_sends_each_message_under_the_number_that_its_preview_showed(tmp_path, navarea4):
    (first := tmp_path / "first.txt").write_text(f"RIG MOVED.\nNNNN\n{WITH_A_FAULT}")
    out, failure = run(
        "submit", tmp_path, "TOW.", str(first), "--user=navarea4", "--yes", "--skip-faulty"
    )
    assert ("in.txt:1: NAVAREA IV 3/27" in out, failure) == (True, None)
    assert sent() == [
        "NAVAREA IV 1/27\nBUOY ADRIFT.",
        "NAVAREA IV 3/27\nTOW.",
        "NAVAREA IV 4/27\nRIG MOVED.",
        "NAVAREA IV 5/27\nWRECK REPORTED.",
    ]


def test_numbers_that_follow_each_other_in_a_file_make_no_jump(desk):
    path = upload(desk, "A.\nNNNN\nNAVAREA IV 1/27\nB.\nNNNN\nNAVAREA IV 3/27\nC.\nNNNN\nD.\nNNNN")
    assert "4 of 4 taken" in confirm(desk, path)
    assert [text[11:] for text in sent()] == ["1/27\nB.", "2/27\nA.", "3/27\nC.", "4/27\nD."]


def test_a_message_whose_previewed_number_has_been_taken_is_not_sent_under_another(desk, navarea4):
    path = upload(desk, "BUOY ADRIFT.\nNNNN\nLIGHT UNLIT.\nNNNN")
    submit(navarea4, warning(text="WRECK."))
    assert "The preview showed this as NAVAREA IV 1/27" in confirm(desk, path, accept="on")
    assert sent() == ["NAVAREA IV 1/27\nWRECK.", "NAVAREA IV 2/27\nLIGHT UNLIT."]


def test_a_c_coded_warning_from_a_file_stays_on_the_air_at_the_scheduled_times(desk, clock):
    confirm(desk, upload(desk, "1:31:04:11:00\nWRECK.\nNNNN"))
    for span in ({}, {"minutes": 6}, {"hours": 4}, {"hours": 12}, {"hours": 12}):
        air(clock, **span)
    assert [each.on_air_at.hour for each in on_air("safetycast")] == [6, 6, 10, 22, 10]


@pytest.mark.parametrize(
    "text",
    [
        "CCODE/2:31:04:11:00/AOW/NWS/CCODE\nHIGH SEAS FORECAST\nWINDS 70 KT.",
        "HURRICANE ZED WARNING\nMAX SUSTAINED WINDS 90 KT.",
    ],
)
def test_urgent_weather_from_a_file_lapses_a_day_after_its_last_broadcast(clock, text):
    met = sign_in(Client(), make_user("met", Role.METAREA_COORDINATOR, [4]))
    confirm(met, upload(met, text))
    air(clock)
    air(clock, minutes=6)
    air(clock, hours=23)
    assert InForceMessage.objects.in_force(clock.now).get().broadcast.priority == "urgency"
    air(clock, hours=2)
    assert not InForceMessage.objects.in_force(clock.now).exists()


def test_a_file_in_another_code_page_is_read_once_its_encoding_is_stated(tmp_path, desk):
    turkish = "KUŞADASI LIGHT UNLIT.".encode("cp1254")
    assert "state its encoding" in run("preflight", tmp_path, turkish)[0]
    out, _ = run("preflight", tmp_path, turkish, "--json", "--encoding", "windows-1254")
    assert json.loads(out)[0]["text"] == "KUSADASI LIGHT UNLIT."
    file = SimpleUploadedFile("in.txt", turkish)
    path = desk.post("/desk/files/", {"file": file, "encoding": "windows-1254"})["Location"]
    processing.process_waiting()
    confirm(desk, path)
    assert sent() == ["NAVAREA IV 1/27\nKUSADASI LIGHT UNLIT."]


def test_typographic_signs_are_spelled_in_ia5_by_preflight_and_in_an_upload(tmp_path, desk):
    typed = "BUOY №5 MOVED 1½ NM. SEA 4℃. ASH OF 2 µm."
    spelled = "BUOY NO 5 MOVED 1 1/2 NM. SEA 4 DEG C. ASH OF 2 MICROM."
    assert json.loads(run("preflight", tmp_path, typed.encode(), "--json")[0])[0]["text"] == spelled
    confirm(desk, upload(desk, typed))
    assert sent() == [f"NAVAREA IV 1/27\n{spelled}"]


def test_what_follows_a_jump_that_was_not_accepted_does_not_make_that_jump(desk):
    confirm(desk, upload(desk, "A.\nNNNN\nNAVAREA IV 900/27\nB.\nNNNN\nC.\nNNNN"))
    assert sent() == ["NAVAREA IV 1/27\nA."]


def test_a_number_that_a_file_has_twice_is_pointed_out_in_the_preview(desk):
    path = upload(desk, "NAVAREA IV 1/27\nWRECK.\nNNNN\nNAVAREA IV 1/27\nRIG.\nNNNN")
    assert "is also headed NAVAREA IV 1/27" in desk.get(path).text


def test_a_weather_offices_tsunami_warning_goes_at_once_and_the_substitute_is_shown(
    clock, tmp_path
):
    met = sign_in(Client(), make_user("met", Role.METAREA_COORDINATOR, [4]))
    text = "TSUNAMI WARNING\nWAVES ARE FORECAST FOR THE COASTS OF NORLAND."
    preview = met.get(upload(met, text)).text
    assert all(words in preview for words in ("1 with warnings", "which you may not send"))
    out, failure = run("submit", tmp_path, text, "--user", "met", "--yes")
    assert ("which you may not send" in out, failure) == (True, None)
    air(clock)
    assert InForceMessage.objects.in_force(clock.now).get().broadcast.type == "met_warning"
    assert on_air()
