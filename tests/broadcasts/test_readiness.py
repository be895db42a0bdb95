"""The preview is a green "Ready to send" only when it is true, and Send says what it would do."""

import re

import pytest
from django.test import Client
from django.utils.html import strip_tags

from portal.dispatch.models import Outage
from tests.broadcasts.test_send_form import CIRCLE
from tests.drafts.test_drafts import press, the_draft
from tests.support import NOW, TEXT, as_served, colleague_of, set_live, sign_in

GREEN = ("on_air", "Ready to send")
FAR_AWAY = TEXT.replace("12W", "12E")


def verdict(page):
    return re.search(r'state-(\w*)" data-verdict="\w+">(.*?)<', page.text).groups()


def live(client, path="/send/", query="", **typed):
    return client.post(f"/send/preview/{query}", as_served(client.get(path)) | typed)


@pytest.fixture
def rcc_desk(rcc):
    return sign_in(Client(), rcc)


def test_a_sound_message_is_ready_and_an_unfinished_one_is_not(desk):
    assert verdict(live(desk, text=TEXT)) == GREEN
    assert verdict(live(desk)) == ("", "Not ready")


def test_warnings_are_never_green_even_once_accepted(desk):
    page = live(desk, text=FAR_AWAY)
    assert verdict(page) == ("delayed", "Warnings to accept")
    token = re.search(r'name="accept_warnings" value="(\w+)"', page.text)[1]
    accepted = live(desk, text=FAR_AWAY, accept_warnings=token)
    assert verdict(accepted) == ("delayed", "Warnings accepted")


def test_distress_with_warnings_is_not_green_at_either_step(rcc_desk):
    typed = CIRCLE | {"text": f"MAYDAY RELAY {FAR_AWAY}"}
    for page in (live(rcc_desk, **typed), press(rcc_desk, "send", **typed)):
        assert verdict(page) == ("delayed", "Has warnings")


def test_it_is_green_only_for_the_very_message_that_was_approved(desk, navarea4):
    colleague = sign_in(Client(), colleague_of(navarea4))
    set_live(navarea4, needs_approval=True)
    for page in (live(desk, text=TEXT), press(desk, "send", text=TEXT)):
        assert verdict(page) == ("delayed", "Needs approval")
    assert verdict(press(desk, "ask", text=TEXT)) == ("delayed", "Waiting for approval")
    press(colleague, "approve", the_draft())
    assert verdict(live(desk, the_draft())) == GREEN
    assert verdict(live(desk, the_draft(), echo="2")) == ("delayed", "Needs approval")


def test_approval_that_was_asked_for_by_choice_is_waited_for_too(desk, navarea4):
    colleague_of(navarea4)
    assert verdict(press(desk, "ask", text=TEXT)) == ("delayed", "Waiting for approval")


def test_distress_and_a_cases_traffic_are_not_said_to_need_approval(rcc, rcc_desk):
    set_live(rcc, needs_approval=True)
    relay = CIRCLE | {"radius_nm": "250", "text": f"MAYDAY RELAY {TEXT}"}
    assert verdict(live(rcc_desk, **relay)) == GREEN
    kind = "sar_coordination"
    sar = relay | {"type": kind, "drawn_for": kind, "priority": "safety", "text": TEXT}
    assert verdict(live(rcc_desk, **sar)) == ("delayed", "Needs approval")
    assert verdict(live(rcc_desk, query="?posts_to=/rescue/", **sar)) == GREEN


def test_a_form_that_has_sent_its_message_says_so(desk):
    form = as_served(desk.get("/send/")) | {"text": TEXT, "action": "send"}
    desk.post("/send/", form)
    assert verdict(desk.post("/send/preview/", form)) == ("delayed", "Already sent")


def test_an_outage_of_a_service_that_would_carry_it_is_not_green(desk):
    Outage.objects.create(service="safetycast", starts_at=NOW, reason="A test.")
    assert verdict(live(desk, text=TEXT)) == ("delayed", "A service has an outage")
    assert verdict(live(desk, text=TEXT, services=["safetynet"])) == GREEN


def test_the_summary_beside_send_gives_the_timing_and_the_services(desk):
    page = live(desk, text=TEXT, start="scheduled", echo="0", services=["safetycast"])
    summary = " ".join(strip_tags(page.text[page.text.index('<div id="send-summary"') :]).split())
    assert summary == (
        "When: At the next scheduled time, then at each scheduled time until cancelled. "
        "Services: SafetyCast. Not on SafetyNET."
    )
