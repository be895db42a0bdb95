"""An office manages itself: its admins, its name, a resume without an admin, and no doubles."""

from uuid import uuid4

import pytest
from django.core.exceptions import PermissionDenied
from django.core.management import CommandError, call_command
from django.shortcuts import resolve_url
from django.test import Client

from egc_core.rules.procedure import Office
from portal.accounts import usernames
from portal.accounts.models import ApiToken, AuditEvent, User
from portal.broadcasts.models import CustomStartingText, Place, Series
from portal.broadcasts.submission import submit
from portal.common.fields import read_addresses
from portal.dispatch import holds
from portal.dispatch.models import Outage
from portal.monitoring.models import MonitorReceiver, Reception
from portal.publishing.models import MailingList, Webhook
from portal.registry import admins, lines
from portal.registry.models import Certificate, Group, Membership, Provider
from tests.support import (
    NOW,
    PASSWORD,
    as_served,
    colleague_of,
    in_parallel,
    make_officer,
    sign_in,
    warning,
)

RECEIVER = {"name": "Røst", "service": "safetynet", "region": "AOR-W", "kind": "decoder"}
WEBHOOK = {"url": "https://hooks.example.org/egc", "events": "alarm.raised"}
KIND = "navigational_warning"


def admin_names():
    return set(Membership.objects.filter(is_admin=True).values_list("user__username", flat=True))


def test_an_admin_gives_and_takes_the_role_and_one_always_remains(navarea4, desk):
    colleague = colleague_of(navarea4)
    theirs = sign_in(Client(), colleague)
    assert "Make an admin" in desk.get("/provider/").text
    path = f"/provider/users/{colleague.pk}/"
    assert theirs.post(path, {"action": "make_admin"}).status_code == 403
    for _ in range(2):
        desk.post(path, {"action": "make_admin"})
    assert AuditEvent.objects.get(action="Made an admin").actor == navarea4
    assert theirs.post(path, {"action": "remove_admin"}).status_code == 403
    theirs.post(f"/provider/users/{navarea4.pk}/", {"action": "remove_admin"})
    with pytest.raises(PermissionDenied):  # a request that began while its user was still an admin
        admins.set_admin(colleague, navarea4, is_admin=False)
    assert admin_names() == {"colleague"}
    call_command("make_admin", "NAVAREA4")
    assert admin_names() == {"colleague", "navarea4"}
    with pytest.raises(CommandError, match="No provider has"):
        call_command("make_admin", make_officer("chair", Office.PANEL).username)


def test_without_a_panel_an_office_corrects_its_name_address_and_number(navarea4, navarea11, desk):
    path = "/provider/name/"
    assert desk.get(path).status_code == 403  # This portal issued its certificate.
    Certificate.objects.update(is_recorded_by_holder=True)
    served = as_served(desk.get(path))
    for taken in ({"name": "provider  NAVAREA11"}, {"certificate": "Navarea11"}):
        assert "already" in desk.post(path, served | taken).text
    given = {"name": "PROVIDER NAVAREA4", "address": "1 Quay\r\nHamilton", "certificate": "C-2"}
    page = desk.post(path, served | given | {"email": "watch@example.org"}, follow=True).text
    assert ("Certificate C-2" in page, "1 Quay<br>Hamilton" in page) == (True, True)
    provider = Provider.objects.get(memberships__user=navarea4)
    assert (provider.certificate.holder, provider.email) == (given["name"], "watch@example.org")
    assert {line.number for line in lines.as_on(NOW.date())} == {"C-2", "navarea11"}
    assert "navarea4 → C-2" in AuditEvent.objects.get(action="Own details changed").detail
    make_officer("chair", Office.PANEL)
    assert desk.post(path, served).status_code == 403


def test_with_its_only_admin_away_a_colleague_sets_the_next_number_and_resumes(navarea4):
    submit(navarea4, warning())
    watch, path = sign_in(Client(), colleague_of(navarea4)), "/desk/series/?name=NAVAREA+IV"
    assert watch.get(path).status_code == 403
    holds.hold_all(holds.Cause.RESTORE)
    assert "Resume sending for" in watch.get("/after-restore/").text
    assert watch.get("/desk/series/").status_code == 403
    watch.post(path, as_served(watch.get(path)) | {"next_number": 7, "last_lines": "MINE."})
    watch.post("/after-restore/")
    assert submit(navarea4, warning(text="LIGHT UNLIT.")).name == "NAVAREA IV 7/27"
    assert (Series.objects.get().last_lines, watch.get(path).status_code) == ("", 403)
    assert AuditEvent.objects.get(action="Resumed after a restore").actor_name == "colleague"


def give_password(name, password=PASSWORD):
    return Client().post("/account/sign-in/", {"username": name, "password": password}).status_code


def test_a_username_is_the_same_in_any_case_and_so_is_its_lock_out(navarea4):
    assert give_password("Navarea4") == 302
    for name in ("NAVAREA4", "nAvarea4", "naVarea4", "navArea4", "navaRea4"):
        give_password(name, "wrong")
    assert give_password("navarea4") == 429


def test_namesakes_that_an_earlier_release_allowed_each_keep_their_account(db):
    made = [User.objects.create_user(name) for name in ("Åse", "åse", "Øy")]
    assert [usernames.find(name) for name in ("Åse", "åse", "øY", "ÅSE")] == [*made, None]


def test_the_panel_cannot_add_a_namesake(navarea4, office):
    given = {"username": "Navarea4", "email": "other@example.org"}
    assert "already exists" in office.post("/admin/accounts/user/add/", given).text
    for email in ("list@example.org", "List@example.org"):
        added = office.post("/admin/registry/correspondent/add/", {"body": "imo", "email": email})
    assert "already exists" in added.text


def test_an_address_gets_one_mail_however_it_is_spelt(navarea4):
    assert read_addresses("Port@example.org, port@EXAMPLE.org") == "Port@example.org"
    assert Provider(pk=navarea4.membership.provider_id, email="NAVAREA4@example.org").addresses == [
        "NAVAREA4@example.org"
    ]


@pytest.mark.parametrize(
    ("model", "path", "given"),
    [
        (MonitorReceiver, "/monitoring/receivers/", RECEIVER),
        (Webhook, "publishing:new_webhook", WEBHOOK),
        (
            MailingList,
            "publishing:new_mailing_list",
            {"name": "Ports", "types": KIND, "addresses": "a@example.org"},
        ),
        (ApiToken, "/account/", {"name": "Script", "days": "30"}),
        (Group, "broadcasts:groups", {"name": "Ferries"}),
        (
            CustomStartingText,
            "broadcasts:new_starting_text",
            {"name": "Buoy", "type": KIND, "text": "BUOY."},
        ),
        (Series, "/desk/series/", {"name": "Bermuda Warning", "next_number": "1"}),
        (
            Place,
            "broadcasts:new_place",
            {"name": "Range", "kind": "range", "positions": "36-24N 064-12W"},
        ),
        (User, "/provider/users/", {"email": "Mate@example.org"}),
        (Reception, "monitoring:paste", {"text": "BUOY.", "service": "safetynet", "key": uuid4()}),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_a_form_that_is_posted_again_adds_nothing_even_in_other_letters(
    desk, settings, model, path, given
):
    settings.EGC_WEBHOOK_HOSTS, before = ["hooks.example.org"], model.objects.count()
    shouted = {name: given[name].upper() for name in {"name", "email", "url"} & {*given}}
    for typed in (given, given, given | shouted):
        assert desk.post(resolve_url(path), typed).status_code in (200, 302)
        assert model.objects.count() == before + 1


def test_both_halves_of_a_double_click_add_one_receiver(transactional_db, navarea4):
    windows = [sign_in(Client(), navarea4) for _ in range(4)]
    pages = in_parallel(lambda each: each.post("/monitoring/receivers/", RECEIVER).text, windows)
    assert (sum("Copy its token" in page for page in pages), MonitorReceiver.objects.count()) == (
        1,
        1,
    )


def test_a_reload_does_not_end_the_secret_that_was_just_copied(desk, settings):
    settings.EGC_WEBHOOK_HOSTS = ["hooks.example.org"]
    typed = as_served(desk.post(resolve_url("publishing:new_webhook"), WEBHOOK)) | {
        "action": "secret"
    }
    stored = [Webhook.objects.get().encrypted_secret]
    for _ in range(2):
        desk.post(Webhook.objects.get().get_absolute_url(), typed)
        stored.append(Webhook.objects.get().encrypted_secret)
    assert stored[0] != stored[1] == stored[2]


def test_an_outage_that_is_posted_again_is_announced_once(office):
    given = {"service": "safetycast", "kind": "down", "reason": "A fault."}
    for _ in range(2):
        page = office.post("/admin/simulator/outage/add/", given)
    assert (Outage.objects.count(), "announced already" in page.text) == (1, True)
