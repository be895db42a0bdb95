"""House style, the period picker and "Issue again with new times", without a script."""

import pytest

from portal.broadcasts.models import Broadcast, InForceMessage, Series
from portal.broadcasts.submission import load, submit
from tests.broadcasts.test_several_areas import again
from tests.drafts.test_drafts import press
from tests.support import TEXT, air, as_served, warning

AREA = "IN AREA BOUND BY 36-40N 064-30W, 36-40N 064-00W, 36-10N 064-00W"
LAUNCH = (
    "1. ROCKET LAUNCHING 112315Z TO 120122Z MAR, ALTERNATE\n"
    f"2315Z TO 0122Z DAILY 12 THRU 14 MAR {AREA}.\n2. CANCEL THIS MSG 150222Z MAR 27."
)
STYLE = {"number_form": "066/27", "is_dated": "on", "first_lines": "Securite", "last_lines": "END."}


def text_of(page):
    return as_served(page)["text"][0]


def row(number, first_day, start="", last_day="", end="", **ticks):
    values = {"first_day": first_day, "start": start, "last_day": last_day, "end": end, **ticks}
    return {f"period-0-{number}-{name}": value for name, value in values.items()}


def set_style(desk, **style):
    path = "/desk/series/?name=NAVAREA IV"
    return desk.post(path, as_served(desk.get(path)) | style)


def test_a_series_writes_its_style_on_a_warning_and_on_its_correction(desk, navarea4, clock):
    set_style(desk, **STYLE)
    old = submit(navarea4, warning())
    assert old.text == f"SECURITE\n100600 UTC MAR 2027\nNAVAREA IV 001/27\n{TEXT}\nEND."
    air(clock)
    clock.advance(hours=2)
    page = desk.get(f"{old.get_absolute_url()}reissue/")
    again(desk, page, "send", text=text_of(page).replace("BARGE", "YACHT"))
    assert Broadcast.objects.exclude(pk=old.pk).get().text.split("\n") == [
        *("SECURITE", f"{clock.now:%d%H%M} UTC MAR 2027", "NAVAREA IV 002/27"),
        *(TEXT.replace("BARGE", "YACHT"), "CANCEL NAVAREA IV 001/27.", "END."),
    ]
    air(clock)
    assert InForceMessage.objects.get(pk=old.pk).ended_at


@pytest.mark.parametrize(
    "wrong",
    [{"first_lines": "PLEASE NOTE THIS."}, {"last_lines": "NNNN"}, {"last_lines": "AT 36N 064W"}],
)
def test_a_style_that_would_not_read_back_is_refused(desk, wrong):
    page = set_style(desk, **STYLE | wrong)
    assert list(page.context["form"].errors) == list(wrong)
    assert not Series.objects.filter(is_dated=True).exists()


def test_a_loaded_warning_with_a_bare_number_goes_out_under_its_series(desk, navarea4):
    old = load(navarea4, warning(text=f"NO.26-0360\n{TEXT}"))
    Broadcast.objects.update(text=f"NO.26-0360\n{TEXT}")  # as earlier releases stored it
    again(desk, desk.get(f"{old.get_absolute_url()}on-air/"), "send")
    assert Broadcast.objects.exclude(pk=old.pk).get().text == f"NAVAREA IV NO.26-0360\n{TEXT}"


def test_the_picker_fills_a_starting_text_and_its_time_of_cancellation(desk):
    page = press(desk, "insert", starting_text="Exercise, firing or launch")
    page = again(desk, page, "periods", **row(0, "2027-03-15", "2200", "", "01:00"))
    later = row(1, "2027-03-17", "1100", "2027-03-19", "2100", is_alternate="on")
    text = text_of(again(desk, page, "periods", **later))
    assert (
        "152200 UTC TO 160100 UTC MAR 2027,\nALTERNATE 1100 UTC TO 2100 UTC DAILY 17 TO 19" in text
    )
    assert text.endswith("2. CANCEL THIS MSG 192200 UTC MAR 2027.")
    assert "DDHHMM" not in text


@pytest.mark.parametrize("ticks", [{}, {"is_unbroken": "on"}])
def test_a_period_that_ends_at_2400_includes_its_last_day(desk, ticks):
    fields = row(0, "2027-03-29", "1100", "2027-03-31", "2400", **ticks)
    page = press(desk, "periods", text=f"FIRING {AREA}.", **fields)
    assert text_of(page).endswith("CANCEL THIS MSG 010100 UTC APR 2027.")


def test_changed_times_are_shown_before_they_are_sent(desk):
    page = press(desk, "send", text=f"FIRING {AREA}.", **row(0, "2027-03-15", "0900", "", "1200"))
    assert not Broadcast.objects.exists()
    again(desk, page, "send")
    assert Broadcast.objects.get().text.endswith("CANCEL THIS MSG 151300 UTC MAR 2027.")


def test_times_that_nobody_changed_stay_as_they_were_typed(desk):
    again(desk, press(desk, "preview", text=LAUNCH), "send")
    assert Broadcast.objects.get().text.endswith(LAUNCH)


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        (row(0, "2027-03-15", "930", "", "1200"), "Write it like 0930"),
        (row(0, "", "0930", "", "1200"), "First day"),
        (row(0, "2027-03-15", "2400", "", "0300"), "give 0000 and the day"),
        (row(0, "0027-03-15"), "Check the year"),
    ],
)
def test_a_wrong_period_stays_in_its_fields_and_stops_the_message(desk, fields, said):
    page = press(desk, "send", text=TEXT, **fields)
    assert said in page.text
    assert {name: as_served(page)[name][0] for name in fields} == fields
    assert (text_of(page), Broadcast.objects.count()) == (TEXT, 0)


def test_the_picker_never_overwrites_times_that_were_typed_meanwhile(desk):
    page, typed = press(desk, "preview", text=LAUNCH), LAUNCH.replace("THRU 14", "THRU 13")
    page = again(desk, page, "periods", text=typed, **{"period-0-0-start": "2300"})
    assert text_of(page) == typed
    assert "so this is not in it: 112300 UTC TO 120122 UTC MAR 2027" in page.text


def test_last_years_launch_is_issued_again(desk, navarea4, clock):
    old = submit(navarea4, warning(text=LAUNCH))
    air(clock)
    clock.advance(days=295)
    page = desk.get(f"{old.get_absolute_url()}new-times/")
    again(desk, again(desk, page, "preview", **{"move-day": "2027-12-31"}), "send")
    assert Broadcast.objects.exclude(pk=old.pk).get().text == (
        "NAVAREA IV 2/27\n1. ROCKET LAUNCHING 312315 UTC DEC 2027 TO 010122 UTC JAN 2028,\n"
        f"ALTERNATE 2315 UTC TO 0122 UTC DAILY 01 TO 03 JAN 2028 {AREA}.\n"
        "2. CANCEL THIS MSG 040222 UTC JAN 2028."
    )


def test_the_search_knows_when_a_warning_is_outside_its_periods(desk, navarea4):
    launch = submit(navarea4, warning(text=LAUNCH))
    with_a_wreck = submit(navarea4, warning(text=f"{LAUNCH}\n3. WRECK IN 36-20N 064-10W."))

    def search(moment, **more):
        return desk.get("/messages/", {"in_force_at": moment, **more})

    def found(moment):
        return set(search(moment, in_periods="on").context["page"])

    assert found("2027-03-13 00:30") == {launch, with_a_wreck}
    assert found("2027-03-13 12:00") == {with_a_wreck}
    assert search("2027-03-13 12:00").text.count("Outside its periods then") == 1
