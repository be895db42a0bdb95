"""Windows, daily hours and alternate days: read from a text, written into one, and moved."""

import json
import re
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from egc_core import Refused, read_text
from egc_core.writing.periods import Choice, TimedText, in_words

NOW = datetime(2027, 3, 10, 6, 0, tzinfo=UTC)
AREA = "IN AREA BOUND BY 28-39N 080-38W, 28-50N 080-10W, 28-30N 080-20W"


def windows(words):
    return [
        f"{p.start:%m-%d %H%M}/{p.end:%d %H%M}"
        + (f" x{p.days}" if p.days > 1 else "")
        + " alt" * p.is_alternate
        for p in read_text(f"1. FIRING {words} {AREA}.", NOW).periods
    ]


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("122300 UTC TO 132300 UTC MAR 2027", ["03-12 2300/13 2300"]),
        ("010800Z TO 310800Z MAY", ["05-01 0800/31 0800"]),
        ("312300Z TO 010100Z APR", ["03-31 2300/01 0100"]),
        ("1100 UTC TO 2100 UTC DAILY 23 TO 26 MAR 2027", ["03-23 1100/23 2100 x4"]),
        ("0330 TO 0630 UTC DAILY ON 17 AND 21 MAR", ["03-17 0330/17 0630", "03-21 0330/21 0630"]),
        ("2100Z TO 0100Z DAILY 30 MAR THRU 02 APR", ["03-30 2100/31 0100 x4"]),
        ("0300Z TO 0400Z DAILY UNTIL 12 MAR", ["03-09 0300/09 0400 x4"]),
        (
            "132315Z TO 140122Z MAR, ALTERNATE\n2315Z TO 0122Z DAILY 14 THRU 19 MAR",
            ["03-13 2315/14 0122", "03-14 2315/15 0122 x6 alt"],
        ),
        (
            "1100Z TO 1200Z AND 1900Z TO 2400Z DAILY 17 THRU 19 MAR",
            ["03-17 1100/17 1200 x3", "03-17 1900/18 0000 x3"],
        ),
        (
            "DAILY FROM 15 MAR TO 16 MAR 2027 BETWEEN 0000 UTC AND 0515 UTC",
            ["03-15 0000/15 0515 x2"],
        ),
        (
            "ON 15 MAR 27 FROM 0930 TO 1300 UTC AND 16 MAR 27 FROM 0300 TO 0700 UTC",
            ["03-15 0930/15 1300", "03-16 0300/16 0700"],
        ),
        ("12 THRU 14 MAR", ["03-12 0000/13 0000 x3"]),
        ("12 THRU 14 MAR:\nA. 2300Z TO 0100Z", ["03-12 2300/13 0100 x3"]),
        ("UNTIL 31 MAR", ["03-10 0600/01 0000"]),
    ],
)
def test_periods_are_read(words, expected):
    assert windows(words) == expected


@pytest.mark.parametrize(
    "words",
    [
        "121000Z TO 121200Z, 13100Z TO 131200Z MAR",
        "121000Z TO 121200Z, 131000Z T0 131200Z MAR",
        "121400Z TO 121200Z MAR",
        "0800 TO 1200 DAILY 12 THRU 14 MAR",
        "0800Z TO 1260Z DAILY 12 THRU 14 MAR",
        "0800Z TO 1200Z DAILY 28 THRU 31 APR",
        "121000Z TO 121200Z MAR AND EVERY TUESDAY",
        "121000Z TO 121200Z MAR, RESERVE 15 MAR",
        "121000Z TO 121200Z MAR, RESERVE 2027-03-15",
        "121000Z TO 121200Z MAR AND THEN UNTIL FURTHER NOTICE",
        "POSTPONED UNTIL 121000Z MAR",
        "0800Z TO 1200Z DAILY",
        "08 AND 09 MAR",
        "TARGET SIGHTED 09 AND 10 MAR",
        "BUOY TO BE LAID BETWEEN 12 AND 14 MAR",
    ],
)
def test_a_text_with_a_time_in_doubt_has_no_periods(words):
    assert windows(words) == []


def test_a_period_includes_only_its_windows():
    [period] = read_text("FIRING 2200Z TO 0100Z DAILY 12 THRU 13 MAR.", NOW).periods
    hours = (datetime(2027, 3, 11, tzinfo=UTC) + timedelta(hours=n) for n in range(120))
    inside = [f"{each:%d%H}" for each in hours if period.includes(each)]
    assert inside == ["1222", "1223", "1300", "1301", "1322", "1323", "1400", "1401"]


@st.composite
def choices(draw):
    first = draw(st.dates(date(2027, 3, 11), date(2029, 3, 1)))
    last = draw(st.none() | st.integers(1, 70).map(lambda n: first + timedelta(n)))
    clock = st.builds(time, st.sampled_from([0, 9, 20, 23]), st.sampled_from([0, 27]))
    start, end = draw(st.just((None, None)) | st.tuples(clock, clock))
    return Choice(first, start, last, end, draw(st.booleans()), draw(st.booleans()))


def unbroken(periods):
    """Whole days are the same time as one window that spans them."""
    return {replace(p, end=p.last_end, days=1) if p.is_whole_days else p for p in periods}


@given(st.lists(choices(), min_size=1, max_size=4))
def test_what_is_picked_reads_back_and_cancels_itself_an_hour_later(picked):
    periods = [each.period(NOW) for each in picked]
    reading = read_text(TimedText(f"1. FIRING {AREA}.", NOW).with_periods({0: periods}), NOW)
    assert (unbroken(reading.periods), reading.findings) == (unbroken(periods), ())
    assert reading.self_cancel_at == max(each.last_end for each in periods) + timedelta(hours=1)
    assert reading.self_cancel_at > (reading.event_ends_at or NOW)
    assert [Choice.of(each).period(NOW) for each in periods] == periods


def test_the_manuals_form():
    picked = [
        Choice(date(2027, 3, 31), time(23), None, time(1)),
        Choice(date(2027, 4, 2), time(11), date(2027, 4, 5), time(21), is_alternate=True),
    ]
    assert in_words([each.period(NOW) for each in picked]) == (
        "312300 UTC MAR 2027 TO 010100 UTC APR 2027,\n"
        "ALTERNATE 1100 UTC TO 2100 UTC DAILY 02 TO 05 APR 2027"
    )


@pytest.mark.parametrize(
    "choice",
    [
        Choice(date(2027, 3, 12), last_day=date(2027, 3, 11)),
        Choice(date(2027, 3, 12), time(9)),
        Choice(date(2027, 3, 12), time(9), date(2027, 3, 12), time(8), is_unbroken=True),
        Choice(date(9999, 12, 31)),
    ],
)
def test_an_impossible_period_is_refused(choice):
    with pytest.raises(Refused):
        choice.period(NOW)


def test_moving_changes_the_times_and_nothing_else():
    text = "Côte\n1. Tir:\n  A. {}  in 28-39N 080-38W.\n  B. {} in 29N 79W.\nCancel this msg {}."
    old = text.format("031000Z to\n  031200Z Mar", "031100Z to 031300Z Mar", "031400Z Mar 27")
    assert TimedText(old, NOW).moved_to(datetime(2027, 3, 17, 9, 30, tzinfo=UTC)) == text.format(
        "170930 UTC TO 171130 UTC MAR 2027",
        "171030 UTC TO 171230 UTC MAR 2027",
        "171330 UTC MAR 2027",
    )


def test_no_end_is_written_while_another_time_may_be_later():
    timed = TimedText("FIRING 121000Z TO 121200Z MAR, RESERVE 25 MAR.", NOW)
    assert timed.other_times == ["25 MAR"]
    assert "CANCEL" not in timed.moved_to(datetime(2027, 3, 13, 10, tzinfo=UTC))


def test_real_firings_and_launches_are_read_and_can_be_moved(reference):
    lines = (reference / "corpus/navarea_iv_xii.jsonl").read_text().splitlines()
    subject = re.compile(r"HAZARDOUS\s+OPERATIONS|GUNNERY|FIRING|MISSILE|ROCKET")
    warnings = [each for each in map(json.loads, lines) if subject.search(each["text"])]
    readings = [read_text(w["text"], datetime.fromisoformat(w["issued"])) for w in warnings]
    timed = [each for each in readings if each.periods]
    assert (len(readings), len(timed)) == (537, 527)
    ends = [(r.self_cancel_at, max(p.last_end for p in r.periods)) for r in timed]
    assert sum(at == last + timedelta(hours=1) for at, last in ends) > 470
    week = timedelta(days=7)
    for old in timed[::10]:
        text = TimedText(old.body, old.issued_at)
        new = read_text(text.moved_to(text.starts_at + week), old.issued_at + week)
        moved = {replace(p, start=p.start + week, end=p.end + week) for p in old.periods}
        assert (unbroken(new.periods), new.figures) == (unbroken(moved), old.figures), old.body
