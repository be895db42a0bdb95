"""Once a cancel is confirmed, nothing new goes on air. Suspension works the same way."""

from datetime import timedelta

import pytest

from egc_core import Every, Priority, Refused, Service
from portal.broadcasts.submission import cancel, submit
from portal.dispatch import handover, recall, reports, tasks
from portal.dispatch.gateways import PermanentError, RecalledError, gateway_for
from portal.dispatch.tasks import follow_up
from portal.registry.models import Registration
from tests.support import (
    BERMUDA,
    NOW,
    air,
    codes,
    expire_holds,
    on_air,
    once,
    set_certificate,
    states,
    work,
)

SAFETYNET = {"services": (Service.SAFETYNET,), "area": BERMUDA}


def test_a_cancel_stops_the_echo_and_the_repeats(navarea4, clock):
    broadcast = submit(navarea4, once(echo=1, repeat=Every(60)))
    air(clock)
    cancel(broadcast, by=navarea4)
    air(clock, hours=5)
    assert len(on_air()) == 1
    assert states(broadcast) == ["on_air", "cancelled", "cancelled", "cancelled"]
    assert broadcast.cancel_confirmed


def test_a_cancel_takes_a_message_off_the_gateways_queue_even_half_sent(navarea4, clock):
    broadcast = submit(navarea4, once(text="A" * 5000, **SAFETYNET))
    air(clock)
    cancel(broadcast, by=navarea4)
    assert not broadcast.cancel_confirmed
    work()
    assert broadcast.cancel_confirmed
    air(clock, hours=1)
    assert (on_air(), states(broadcast)) == ([], ["cancelled"] * 2)


def test_a_hand_over_that_its_cancel_overtook_is_refused(navarea4, clock):
    broadcast = submit(navarea4, once())
    (claim,) = handover.claim("safetycast", distress=False)
    cancel(broadcast, by=navarea4)
    work()
    assert broadcast.cancel_confirmed
    ((_, failure),) = handover.attempt([claim])
    handover.record([(claim, failure)])
    air(clock, hours=1)
    assert isinstance(failure, RecalledError)
    assert (on_air(), states(broadcast)) == ([], ["cancelled"])


def test_what_aired_before_the_cancel_reached_the_gateway_is_recorded_as_on_air(navarea4, clock):
    broadcast = submit(navarea4, once())
    (claim,) = handover.claim("safetycast", distress=False)
    handover.attempt([claim])  # and the worker dies
    cancel(broadcast, by=navarea4)
    air(clock, seconds=5)
    assert (len(on_air()), states(broadcast)) == (1, ["on_air"])


def test_a_cancel_shows_as_unconfirmed_until_the_gateway_answers(navarea4, desk, clock, faults):
    broadcast = submit(navarea4, once(repeat=Every(60)))
    air(clock)
    faults.down = {"safetycast"}
    cancel(broadcast, by=navarea4)
    work()
    assert "Cancel unconfirmed" in desk.get(broadcast.get_absolute_url()).text
    assert "the gateway has not confirmed that" in desk.get("/").text
    faults.down = set()
    expire_holds()
    work()
    assert "Cancel confirmed" in desk.get(broadcast.get_absolute_url()).text


def test_a_message_never_handed_over_needs_no_gateway_to_confirm_its_cancel(navarea4, faults):
    faults.down = set(Service)
    broadcast = submit(navarea4, once(start=NOW + timedelta(hours=1)))
    cancel(broadcast, by=navarea4)
    assert broadcast.cancel_confirmed


def test_cancelling_twice_changes_nothing(navarea4, clock):
    broadcast = submit(navarea4, once())
    cancel(broadcast, by=navarea4)
    clock.advance(hours=1)
    cancel(broadcast, by=navarea4)
    assert broadcast.ended_at == NOW


def test_a_suspended_provider_cannot_send_but_can_still_see_and_cancel(navarea4, desk):
    broadcast = submit(navarea4, once())
    set_certificate(navarea4, status="suspended")
    with pytest.raises(Refused) as refusal:
        submit(navarea4, once())
    assert codes(refusal.value.findings) == ["certificate_suspended"]
    assert broadcast.reference in desk.get("/messages/").text
    desk.post(f"/broadcasts/{broadcast.pk}/cancel/")
    assert states(broadcast) == ["cancelled"]


def test_suspension_recalls_what_the_gateway_holds_and_reinstatement_sends_no_flood(
    navarea4, clock
):
    broadcast = submit(navarea4, once(repeat=Every(60)))
    work()
    set_certificate(navarea4, status="suspended")
    work()
    for _ in range(2):
        air(clock, hours=1)
    set_certificate(navarea4, status="valid")
    air(clock, minutes=5)
    assert (on_air(), states(broadcast)) == ([], ["withheld"] * 3 + ["scheduled"])
    air(clock, hours=1)
    assert len(on_air()) == 1


def test_a_hand_over_that_a_suspension_overtook_is_refused(navarea4, clock, faults):
    def suspend(_):
        faults.before_hand_over = None
        set_certificate(navarea4, status="suspended")
        work()

    faults.before_hand_over = suspend
    broadcast = submit(navarea4, once())
    air(clock)
    assert (on_air(), states(broadcast)) == ([], ["withheld"])


@pytest.mark.parametrize(
    "withdraw",
    [
        lambda user: set_certificate(user, status="revoked"),
        lambda user: set_certificate(user, ends_on=NOW.date()),
        lambda user: user.membership.provider.certificates.get().areas.clear(),
        lambda user: Registration.objects.filter(service="safetycast").delete(),
    ],
    ids=["revoked", "ended", "area taken away", "deregistered"],
)
def test_authority_is_checked_again_at_each_transmission(navarea4, clock, withdraw):
    broadcast = submit(navarea4, once(repeat=Every(24 * 60)))
    air(clock)
    withdraw(navarea4)
    air(clock, days=1)
    assert (len(on_air()), states(broadcast)[:2]) == (1, ["on_air", "withheld"])


def test_a_new_certificate_does_not_revive_what_a_revocation_stopped(navarea4, clock):
    submit(navarea4, once(repeat=Every(24 * 60)))
    air(clock)
    for status in ("revoked", "valid"):
        set_certificate(navarea4, status=status)
        air(clock, days=1)
    assert len(on_air()) == 1


def test_a_retry_goes_after_a_short_suspension_dropped_its_first_attempt(navarea4, clock, faults):
    broadcast = submit(navarea4, once())
    faults.losing_replies = {"safetycast"}
    handover.hand_over_due("safetycast", distress=False)
    faults.losing_replies = set()
    set_certificate(navarea4, status="suspended")
    follow_up("safetycast")
    set_certificate(navarea4, status="valid")
    expire_holds()
    air(clock)
    assert (len(on_air()), states(broadcast)) == (1, ["on_air"])


def test_cancelling_hides_neither_a_failure_nor_when_a_message_ended(navarea4, clock):
    broadcast = submit(navarea4, once(end=NOW + timedelta(hours=1)))
    air(clock, hours=2)
    clock.advance(days=3)
    cancel(broadcast, by=navarea4)
    assert (broadcast.status, broadcast.ended_at) == ("failed", NOW + timedelta(hours=2))
    assert (broadcast.cancelled_at, broadcast.cancel_confirmed) == (clock.now, True)


def test_the_answer_to_an_earlier_recall_does_not_confirm_a_later_cancel(
    navarea4, faults, monkeypatch
):
    sent = submit(navarea4, once())
    handover.hand_over_due("safetycast", distress=False)
    set_certificate(navarea4, status="suspended")
    tasks.withdraw_unauthorized()
    gateway = gateway_for("safetycast")
    monkeypatch.setattr(gateway, "recall", lambda _: cancel(sent, by=navarea4))
    recall.send_recalls("safetycast", gateway)
    assert (sent.is_cancelled, sent.cancel_confirmed) == (True, False)


def test_a_hand_over_that_lands_before_its_recall_is_still_reported(navarea4, clock):
    """The gateway does not know it when first asked, but the recall has not reached it either."""
    sent = submit(navarea4, once())
    (claim,) = handover.claim("safetycast", distress=False)
    cancel(sent, by=navarea4)
    reports.collect("safetycast", gateway := gateway_for("safetycast"))
    gateway.hand_over(claim.outgoing)
    air(clock, minutes=5)
    assert (len(on_air()), states(sent)) == (1, ["on_air"])


def test_a_slow_workers_failure_does_not_undo_the_claim_of_the_next(navarea4):
    sent = submit(navarea4, once())
    (slow,) = handover.claim("safetycast", distress=False)
    expire_holds()
    (current,) = handover.claim("safetycast", distress=False)
    handover.record([(slow, RecalledError("too late"))])
    assert (states(sent), sent.deliveries.get().held_until) == (["sending"], current.lease_ends_at)


@pytest.mark.parametrize("others", [Priority.SAFETY, Priority.URGENCY])
def test_a_cancel_does_not_wait_behind_the_recalls_of_a_suspension(navarea4, monkeypatch, others):
    monkeypatch.setattr(recall, "RECALLS_AT_ONCE", 1)
    for _ in range(2):
        submit(navarea4, once(priority=others))
    last = submit(navarea4, once(priority=Priority.SAFETY))
    handover.hand_over_due("safetycast", distress=False)
    set_certificate(navarea4, status="suspended")
    tasks.withdraw_unauthorized()
    cancel(last, by=navarea4)
    recall.send_recalls("safetycast", gateway_for("safetycast"))
    assert last.cancel_confirmed


def test_a_refusal_that_is_slower_than_the_lease_still_counts(navarea4):
    sent = submit(navarea4, once())
    (slow,) = handover.claim("safetycast", distress=False)
    expire_holds()
    handover.claim("safetycast", distress=False)
    handover.record([(slow, PermanentError("it is too long."))])
    assert states(sent) == ["failed"]


def test_a_death_after_an_ordinary_failure_leaves_the_transmission_in_doubt(
    navarea4, real_gateways
):
    submit(navarea4, once())
    (first,) = handover.claim("safetycast", distress=False)
    handover.record([(first, OSError())])
    doubts = []
    for _ in range(2):  # The first of these workers dies.
        expire_holds()
        doubts.append(handover.claim("safetycast", distress=False)[0].transmission.is_in_doubt)
    assert doubts == [False, True]
