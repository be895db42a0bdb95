"""A restored portal starts held."""

import pytest
from django.core.management import call_command

from egc_core import Every, Refused
from portal.alarms.models import Alarm
from portal.broadcasts.submission import cancel, submit
from portal.ops import restore_mark, serving
from tests.support import air, as_served, codes, on_air, once, relay, warning


def restore():
    """What `restore` does after it has stored the rows."""
    restore_mark.set_mark()
    restore_mark.hold_if_marked()


def texts():
    return {each.text for each in on_air()}


def test_nothing_from_the_backup_goes_until_it_is_checked_but_new_distress_does(
    navarea4, rcc, desk, clock
):
    stale, _ = (submit(navarea4, once(text=text, repeat=Every(60))) for text in ("STALE", "TRUE"))
    submit(rcc, relay(text="OLD RELAY"))
    restore()
    submit(rcc, relay(text="NEW RELAY"))
    air(clock)
    air(clock, minutes=30)
    assert (texts(), Alarm.objects.filter(provider=stale.provider).exists()) == (
        {"NEW RELAY"},
        False,
    )
    assert "Held after a restore" in desk.get("/send/").text
    assert all(text in desk.get("/after-restore/").text for text in ("STALE", "TRUE"))
    cancel(stale, by=navarea4)
    desk.post("/after-restore/")
    air(clock)
    assert texts() == {"NEW RELAY", "TRUE"}
    call_command("resume")
    air(clock)
    assert texts() == {"NEW RELAY", "TRUE", "OLD RELAY"}


def test_no_number_is_given_out_until_the_series_has_been_checked(navarea4, desk):
    before = submit(navarea4, warning()).deliveries.first().sequence_number
    restore()
    with pytest.raises(Refused) as refusal:
        submit(navarea4, warning(text="LIGHT UNLIT."))
    assert "held_after_restore" in codes(refusal.value.findings)
    assert "NAVAREA IV 2/27" in desk.get("/after-restore/").text
    path = "/desk/series/?name=NAVAREA+IV"
    desk.post(path, as_served(desk.get(path)) | {"next_number": 7})
    desk.post("/after-restore/")
    sent = submit(navarea4, warning(text="LIGHT UNLIT."))
    assert sent.name == "NAVAREA IV 7/27"
    # Ships would take a sequence number that was used after the backup for a repeat.
    assert sent.deliveries.first().sequence_number > before + 10_000


def test_practice_is_numbered_while_the_live_series_is_held(navarea4):
    restore()
    assert submit(navarea4, warning(practice=True)).name == "Practice NAVAREA IV 1/27"


@pytest.mark.django_db(transaction=True)
def test_a_restore_that_was_interrupted_is_held_by_the_next_start(navarea4, clock):
    submit(navarea4, once())
    restore_mark.set_mark()
    serving.migrate()
    air(clock)
    assert (texts(), restore_mark.is_marked()) == (set(), False)
