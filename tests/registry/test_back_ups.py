"""NAVAREA XI backs up NAVAREA IV."""

from datetime import timedelta

import pytest
from django.test import Client

from egc_core import MessageType, Refused
from egc_core.rules.message_types import Role
from egc_core.rules.sender import AreaKind
from portal.accounts.models import AuditEvent
from portal.broadcasts.models import Broadcast
from portal.broadcasts.submission import submit
from portal.incoming.models import Draft
from portal.registry import back_ups
from portal.registry.models import BackUp
from tests.drafts.test_drafts import press, the_draft
from tests.support import (
    NOW,
    TEXT,
    air,
    area,
    as_served,
    codes,
    colleague_of,
    make_user,
    on_air,
    relay,
    set_certificate,
    set_live,
    sign_in,
    warning,
)

THEM = "Provider navarea4"
SEND_FOR_THEM = f"/send/?for={THEM}"


@pytest.fixture
def recorded(navarea4, navarea11):
    providers = (user.membership.provider for user in (navarea4, navarea11))
    return BackUp.objects.create(**dict(zip(("provider", "backed_up_by"), providers, strict=True)))


@pytest.fixture
def switched_on(recorded, navarea4):
    back_ups.switch_on(recorded, navarea4, NOW, NOW + timedelta(hours=6), "The office is flooded.")
    return recorded


@pytest.fixture
def helper(navarea11):
    return sign_in(Client(), navarea11)


def refusal(user, request):
    with pytest.raises(Refused) as refused:
        submit(user, request)
    return codes(refused.value.findings)


def test_the_panel_records_only_a_pair_of_the_same_kind(office, navarea4, navarea11, rcc):
    weather = make_user("metarea4", Role.METAREA_COORDINATOR, [4])
    for other in (navarea4, rcc, weather, navarea11, navarea11):
        pair = {
            "provider": navarea4.membership.provider_id,
            "backed_up_by": other.membership.provider_id,
        }
        office.post("/admin/registry/backup/add/", pair)
    assert str(BackUp.objects.get()) == f"Provider navarea11 as back-up for {THEM}"


def test_it_holds_only_for_the_stated_time(recorded, desk, navarea11, clock, posted):
    request = warning(on_behalf_of=THEM)
    period = {"starts_at": "2027-03-10 07:00", "ends_at": "2027-03-10 08:00", "reason": "Moving."}
    assert refusal(navarea11, request) == ["not_their_back_up"]
    desk.post(f"/back-ups/{recorded.pk}/", period)
    assert {mail.to[0] for mail in posted()} == {"navarea4@example.org", "navarea11@example.org"}
    assert refusal(navarea11, request) == ["not_their_back_up"]
    clock.advance(hours=1)
    assert submit(navarea11, request).name == "NAVAREA IV 1/27"
    clock.advance(hours=1)
    assert refusal(navarea11, request) == ["not_their_back_up"]


@pytest.mark.parametrize("ends_at", ["", "2027-03-10 05:00", "2027-07-01 00:00", "tomorrow"])
def test_it_needs_an_end_that_is_not_far_off(recorded, office, ends_at):
    page = office.post(f"/back-ups/{recorded.pk}/", {"ends_at": ends_at, "reason": "Moving."})
    assert list(page.context["form"].errors) == ["ends_at"]


def test_a_back_up_cannot_switch_itself_on_even_as_a_panel_admin(recorded, office, chair):
    recorded.backed_up_by.memberships.create(user=chair)
    assert office.get(f"/back-ups/{recorded.pk}/").status_code == 403


def test_it_sends_in_the_others_series_and_the_record_has_both_names(
    switched_on, navarea4, desk, helper
):
    submit(navarea4, warning(text="BUOY IN 30-00N 060-00W."))
    assert "You are the back-up for" in helper.get("/").text
    press(helper, "send", SEND_FOR_THEM, text=TEXT)
    sent = Broadcast.objects.get(author__username="navarea11")
    assert (sent.name, sent.area_label, sent.provider.name) == (
        "NAVAREA IV 2/27",
        "NAVAREA IV",
        THEM,
    )
    assert f"Provider navarea11, as back-up for {THEM}" in desk.get(sent.get_absolute_url()).text
    assert f"{THEM},Provider navarea11" in desk.get(f"{sent.get_absolute_url()}record.csv").text
    assert f"Provider navarea11 as back-up for {THEM}" in AuditEvent.objects.latest("pk").detail


def test_its_own_messages_stay_its_own(switched_on, navarea11):
    assert submit(navarea11, warning(text="WRECK IN 20-00N 120-00E.")).name == "NAVAREA XI 1/27"
    assert "positions_outside_area" in refusal(navarea11, warning())


def test_it_sees_and_cancels_what_is_in_force_until_it_is_switched_off(
    switched_on, navarea4, desk, helper, clock
):
    theirs = submit(navarea4, warning()).get_absolute_url()
    air(clock)
    assert "DERELICT BARGE" in helper.get(f"/messages/?show=in_force&for={THEM}").text
    assert "DERELICT BARGE" not in helper.get("/messages/?show=in_force").text
    press(helper, "send", f"{theirs}reissue/")
    air(clock)
    assert "Cancelled by" in helper.get(theirs).text
    desk.post(f"/back-ups/{switched_on.pk}/", {"off": ""})
    assert helper.get(f"/messages/?show=in_force&for={THEM}").status_code == 403
    assert helper.post(f"{theirs}cancel/").status_code == 404
    heard = len(on_air())
    air(clock, hours=4)
    assert len(on_air()) > heard  # What it sent goes on at the other's scheduled time.


def test_the_other_provider_copies_such_a_message_as_its_own(switched_on, navarea11, desk):
    sent = submit(navarea11, warning(on_behalf_of=THEM))
    press(desk, "send", f"{sent.get_absolute_url()}again/", text="BUOY IN 30-00N 060-00W.")
    assert Broadcast.objects.get(author__username="navarea4").sent_by_back_up is None


def test_a_form_that_outlives_the_back_up_keeps_its_text_and_sends_nothing(
    switched_on, helper, clock
):
    form = as_served(helper.get(SEND_FOR_THEM)) | {"text": "GPS UNRELIABLE.", "action": "send"}
    clock.advance(hours=7)
    page = helper.post("/send/", form)
    assert "not switched on as the back-up" in page.text
    assert as_served(page)["text"] == ["GPS UNRELIABLE."]
    assert helper.post("/send/", as_served(page) | {"action": "send"}).status_code == 422
    assert not Broadcast.objects.exists()


def test_its_own_colleagues_approve_and_the_draft_remembers_whom_it_is_for(
    switched_on, navarea11, helper
):
    colleague = sign_in(Client(), colleague_of(navarea11))
    set_live(navarea11, needs_approval=True)
    assert press(helper, "send", SEND_FOR_THEM, text=TEXT).status_code == 422
    press(helper, "ask", SEND_FOR_THEM, text=TEXT)
    press(colleague, "approve-and-send", the_draft())
    assert (Broadcast.objects.get().name, Draft.objects.count()) == ("NAVAREA IV 1/27", 0)


@pytest.mark.parametrize("suspended", ["navarea4", "navarea11"])
def test_both_certificates_must_be_valid(switched_on, navarea11, suspended, request):
    set_certificate(request.getfixturevalue(suspended), status="suspended")
    assert "certificate_suspended" in refusal(navarea11, warning(on_behalf_of=THEM))


def test_it_gets_nothing_of_the_others_rescue_work(switched_on, navarea4, navarea11, helper):
    set_certificate(navarea4, roles=[Role.NAVAREA_COORDINATOR, Role.RCC])
    assert helper.get(submit(navarea4, relay()).get_absolute_url()).status_code == 404
    assert refusal(navarea11, relay(on_behalf_of=THEM)) == ["type_not_permitted"]


def test_through_the_api(switched_on, api_as, navarea11):
    client, body = api_as(navarea11), {"type": "navigational_warning", "text": TEXT}
    sent = client.post(
        "/api/v1/broadcasts", body | {"on_behalf_of": THEM}, "application/json"
    ).json()
    assert (sent["provider"], sent["sent_by_back_up"]) == (THEM, "Provider navarea11")
    assert client.post(f"/api/v1/broadcasts/{sent['id']}/cancel").json()["status"] == "cancelled"
    other = client.post("/api/v1/broadcasts", body | {"on_behalf_of": "Nobody"}, "application/json")
    assert other.status_code == 403


def test_it_cancels_only_what_it_could_send_and_only_while_it_is_certified(
    switched_on, navarea4, navarea11, helper
):
    set_certificate(navarea4, roles=[Role.NAVAREA_COORDINATOR, Role.METAREA_COORDINATOR])
    navarea4.membership.provider.certificate.areas.add(area(4, AreaKind.METAREA))
    gale = submit(navarea4, warning(type=MessageType.MET_WARNING, text="GALE FORCE 8."))
    assert helper.post(f"{gale.get_absolute_url()}cancel/").status_code == 404
    assert "GALE" not in helper.get(f"/messages/?show=in_force&for={THEM}").text
    set_certificate(navarea11, ends_on=NOW.date() - timedelta(days=1))
    assert (
        helper.post(f"{submit(navarea4, warning()).get_absolute_url()}cancel/").status_code == 404
    )


def test_it_is_reminded_of_what_ships_are_owed_and_hands_over_what_it_sent(
    switched_on, navarea11, helper, clock
):
    cancel = f"{submit(navarea11, warning(on_behalf_of=THEM)).get_absolute_url()}cancel/"
    air(clock)
    assert "You act as their back-up" in helper.get(cancel).text
    helper.post(cancel)
    assert "ships have not been told" in helper.get(f"/messages/?show=in_force&for={THEM}").text
    assert "NAVAREA IV 1/27" in helper.get("/desk/hand-over/").text
