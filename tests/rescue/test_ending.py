"""The end of distress is sent even when the centre that closed the case cannot broadcast."""

import pytest

from portal.accounts.models import User
from portal.broadcasts.models import Broadcast
from portal.rescue.models import Case
from tests.rescue.actions import alert, call, rings, step
from tests.support import air, on_air, set_certificate


@pytest.fixture
def neighbour(other):
    return User.objects.get(username="other")


@pytest.fixture
def closed(watch, other, clock):
    """The path of a case whose relay was on air, and which is now closed."""
    alert()
    step(watch, "acknowledge")
    call(watch)
    air(clock)
    step(watch, "close", text="All rescued.")
    return Case.objects.get().get_absolute_url()


def hand_over(client, user):
    return step(client, "hand-over", centre=user.membership.provider_id)


def senders_of_the_end():
    return {each.originator for each in on_air() if "SEELONCE FEENEE" in each.text}


def test_a_suspended_centre_hands_its_closed_case_to_another_which_is_told_and_ends_it(
    closed, watch, other, rcc, neighbour, clock, posted
):
    set_certificate(rcc, status="suspended")
    assert "hand the case to another RCC" in watch.get(closed).text
    posted()
    hand_over(watch, neighbour)
    (mail,) = posted()
    assert (mail.to, "send the end of distress" in mail.body) == ([neighbour.email], True)
    assert "SEND THE END OF DISTRESS" in other.get("/watch/").text
    assert "has not yet acknowledged" in watch.get(closed).text
    step(other, "acknowledge")
    assert "Send the end of distress" in other.get(closed).text
    call(other, "end")
    air(clock)
    assert senders_of_the_end() == {"Provider other"}
    assert "not been told" not in watch.get(closed).text


def test_an_end_that_a_suspension_withheld_can_still_be_handed_over(
    closed, watch, other, rcc, neighbour, clock
):
    call(watch, "end")
    set_certificate(rcc, status="suspended")
    for minutes in (0, 6):
        air(clock, minutes=minutes)
    assert (senders_of_the_end(), "not been told" in watch.get(closed).text) == (set(), True)
    hand_over(watch, neighbour)
    step(other, "acknowledge")
    assert f"calls/end/?after={Case.objects.get().end_call.pk}" in other.get(closed).text
    call(other, "end")
    air(clock)
    assert senders_of_the_end() == {"Provider other"}


def test_a_closed_case_is_not_handed_to_a_centre_that_cannot_broadcast(
    closed, watch, other, neighbour
):
    set_certificate(neighbour, status="suspended")
    assert ("cannot broadcast" in hand_over(watch, neighbour).text, rings(other)) == (True, False)


def test_sending_the_end_withdraws_the_request_and_nothing_is_left_to_hand_over(
    closed, watch, other, neighbour
):
    hand_over(watch, neighbour)
    call(watch, "end")
    assert (rings(other), Broadcast.objects.count()) == (False, 2)
    assert "This case is closed" in hand_over(watch, neighbour).text


def test_the_request_can_be_withdrawn(closed, watch, other, neighbour):
    hand_over(watch, neighbour)
    step(watch, "remove", party=Case.objects.get().parties.get(is_ringing=True).pk)
    assert (rings(other), other.get(closed).status_code) == (False, 404)
