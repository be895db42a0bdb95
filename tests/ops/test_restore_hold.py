"""A restored portal starts held."""

import pytest
from django.core.management import call_command

from egc_core import Every, Refused
from egc_core.rules.timetable import Repeat
from portal.accounts.models import ApiToken
from portal.adapters import station_accounts
from portal.adapters.models import StationAccount
from portal.broadcasts.submission import cancel, submit
from portal.config import ports
from portal.ops import restore_mark, serving
from tests.support import (
    NOW,
    air,
    alarm_kinds,
    alarms,
    as_served,
    codes,
    colleague_of,
    on_air,
    once,
    relay,
    set_live,
    standing,
    warning,
)


def restore():
    """What `restore` does after it has stored the rows."""
    restore_mark.set_mark(int(NOW.timestamp()) - 3600)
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
    assert (texts(), alarm_kinds(navarea4)) == ({"NEW RELAY"}, ["held"])
    assert (standing(stale), alarms(rcc)[0].is_urgent) == ({"safetycast": "withheld"}, True)
    assert "Your messages are held" in desk.get("/send/").text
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


def test_a_warning_that_is_not_repeating_is_listed_and_nobody_is_urged_to_send_it(
    navarea4, desk, clock
):
    quiet = submit(navarea4, warning(text="NOT REPEATING.", repeat=Repeat.NONE, echo=0))
    air(clock)
    assert "back on the air" in desk.get("/").text
    restore()
    page = desk.get("/after-restore/").text
    assert ("NOT REPEATING." in page, "made on 10 Mar 2027 05:00 UTC" in page) == (True, True)
    assert "back on the air" not in desk.get("/").text
    desk.post(f"/after-restore/messages/{quiet.pk}/ended/")
    desk.post("/after-restore/")
    home = desk.get("/").text
    assert ("back on the air" in home, "ships have not been told" in home) == (False, False)


def test_the_public_is_not_shown_what_may_have_been_cancelled(
    navarea4, navarea11, desk, client, clock
):
    for user in (navarea4, navarea11):
        set_live(user, is_public=True)
        submit(user, warning(text=f"FROM {user}.".upper(), accept_warnings=True))
    air(clock)
    restore()
    for form in ("/", ".txt", ".geojson", ".atom"):
        answer = client.get(f"/in-force{form}")
        assert (answer.status_code, "FROM NAVAREA" in answer.text) == (503, False)
    desk.post("/after-restore/")
    listed = client.get("/in-force.txt")
    assert (listed.status_code, "FROM NAVAREA4" in listed.text) == (200, True)
    assert ("FROM NAVAREA11" in listed.text, "not complete" in listed.text.lower()) == (False, True)


def test_users_and_tokens_that_may_have_come_back_are_listed(navarea4, desk):
    secret = ApiToken.objects.issue(colleague_of(navarea4), "old script")
    restore()
    page = desk.get("/after-restore/").text
    assert ("User colleague" in page, "“old script” of colleague" in page) == (True, True)
    desk.post(f"/after-restore/tokens/{ApiToken.objects.get().pk}/revoke/")
    assert ApiToken.objects.authenticate(secret) is None


def test_without_the_secret_key_it_does_not_say_that_distress_goes(navarea4, desk, settings):
    settings.EGC_GATEWAYS = settings.EGC_GATEWAYS | {"safetynet": ports.STATION_SESSION}
    settings.EGC_GATEWAY_URLS = {"safetynet": "les://127.0.0.1:1"}
    station_accounts.save(navarea4.membership.provider, station_accounts.Login("office", "word"))
    restore()
    assert "still go at once" in desk.get("/after-restore/").text
    StationAccount.objects.update(encrypted_login="under another key")
    page = desk.get("/after-restore/").text
    assert ("still go at once" in page, "cannot go on SafetyNET" in page) == (False, True)
