"""Correct it, cancel it, copy it; and the reminder to tell ships of a stopped warning."""

import html
import re

import pytest
from django.test import Client

from egc_core import MessageType
from egc_core.rules.message_types import Role
from portal.broadcasts.models import Broadcast, InForceMessage
from portal.broadcasts.submission import cancel, submit
from tests.drafts.test_drafts import press
from tests.support import BERMUDA, air, make_user, on_air, once, relay, sign_in, warning

REMINDER = "was stopped, but ships have not been told"


def choices(page):
    """Each link that leads on to a form or a question, by its words."""
    links = re.findall(r'<a [^>]*href="(/broadcasts/[^"]+)"[^>]*>([^<]+)…</a>', page.text)
    return {html.unescape(words): path for path, words in links}


def in_force(clock):
    return sorted(map(str, InForceMessage.objects.in_force(clock.now).filter(cancels_itself=False)))


@pytest.mark.parametrize(
    ("choice", "left_in_force"),
    [("Correct it", ["NAVAREA IV 2/27"]), ("Copy it", ["NAVAREA IV 1/27", "NAVAREA IV 2/27"])],
)
def test_correcting_ends_the_original_and_copying_does_not(
    desk, navarea4, clock, choice, left_in_force
):
    original = submit(navarea4, warning())
    air(clock)
    form = desk.get(choices(desk.get(original.get_absolute_url()))[choice])
    text = form.context["form"]["text"].value().replace("BARGE", "HULK")
    press(desk, "send", form.request["PATH_INFO"], text=text)
    air(clock)
    assert in_force(clock) == left_in_force


def test_cancel_it_leads_to_the_message_that_tells_ships(desk, navarea4, clock):
    original = submit(navarea4, warning()).get_absolute_url()
    assert choices(desk.get(f"{original}cancel/")) == {}  # no ship has heard it yet
    air(clock)
    question = desk.get(choices(desk.get(original))["Cancel it"])
    press(desk, "send", choices(question)["Cancel it and tell ships"])
    air(clock)
    assert on_air()[-1].text == "NAVAREA IV 2/27\nCANCEL NAVAREA IV 1/27 AND THIS MSG."
    assert (in_force(clock), list(choices(desk.get(original)))) == (
        [],
        ["Copy it", "Save its place"],
    )


def test_what_is_never_in_force_is_not_offered_a_correction(rcc):
    page = sign_in(Client(), rcc).get(submit(rcc, relay()).get_absolute_url())
    assert list(choices(page)) == ["Cancel it", "Copy it"]


def stopped(user, clock, request):
    broadcast = submit(user, request)
    air(clock)
    cancel(broadcast, by=user)
    return f"{broadcast.get_absolute_url()}cancellation/"


@pytest.mark.parametrize(
    ("role", "kind"),
    [
        (Role.METAREA_COORDINATOR, MessageType.MET_WARNING),
        (Role.NAVAREA_COORDINATOR, MessageType.NAVIGATIONAL_WARNING),
    ],
)
def test_an_unnumbered_warning_that_was_stopped_is_remembered_until_ships_are_told(
    clock, role, kind
):
    user = make_user("coordinator", role, [4])
    client = sign_in(Client(), user)
    cancellation = stopped(user, clock, once(type=kind))
    assert REMINDER in client.get("/").text

    press(client, "send", cancellation)
    assert REMINDER not in client.get("/").text
    cancel(Broadcast.objects.active().get(), by=user)  # before any ship has heard it
    assert REMINDER in client.get("/").text

    press(client, "send", cancellation)
    air(clock)
    air(clock, minutes=6)
    assert on_air()[-1].text == f"CANCEL {kind.label.upper()} OF 100600 UTC MAR 2027 AND THIS MSG."
    assert REMINDER not in client.get("/").text
    assert "have not been told" not in client.get(cancellation.removesuffix("cancellation/")).text


def test_a_cancellation_sent_to_other_ships_is_held_back(desk, navarea4, clock):
    cancellation = stopped(navarea4, clock, once(area=BERMUDA))
    page = press(desk, "send", cancellation, lat_deg="25", radius_nm="100")
    air(clock)
    assert "ships there will not hear it" in page.text
    assert REMINDER in desk.get("/").text


def test_the_coordinator_can_say_that_ships_know_already(desk, navarea4, clock):
    desk.post(stopped(navarea4, clock, once()))
    assert REMINDER not in desk.get("/").text
    desk.post(stopped(navarea4, clock, warning()))  # a number has to be cancelled by number
    assert REMINDER in desk.get("/").text


def test_there_is_no_reminder_for_what_ships_never_heard_or_expect_to_lapse(desk, navarea4, clock):
    cancel(submit(navarea4, once()), by=navarea4)
    stopped(navarea4, clock, once(type=MessageType.OTHER_SAFETY_INFORMATION))
    assert REMINDER not in desk.get("/").text
