"""Housekeeping does not wait for the rows of a hand-over, so the two cannot deadlock."""

from django.db import connection, transaction

from egc_core import Service
from portal.broadcasts.submission import submit
from portal.common.postgresql import names
from portal.dispatch import handover, reports, tasks
from portal.dispatch.claims import claim
from portal.dispatch.gateways import gateway_for
from portal.dispatch.models import Transmission
from portal.monitoring import monitor
from portal.monitoring.models import Observation
from portal.simulator.models import Airing
from tests.support import in_parallel, once, set_certificate, states

SERVICE = Service.SAFETYCAST  # where `once` goes


def meanwhile(work):
    """On another connection, which fails where it would wait."""

    def impatiently(_):
        with connection.cursor() as cursor:
            cursor.execute("SET lock_timeout = '1s'")
            try:
                work()
            finally:
                connection.connection.use_for(names.WORK)  # which restores the usual limits

    in_parallel(impatiently, [None])


def collect():
    reports.collect(SERVICE, gateway_for(SERVICE))


def test_the_monitor_does_not_wait_for_a_claim(transactional_db, navarea4, clock):
    submit(navarea4, once(echo=1))
    clock.advance(minutes=30)
    with transaction.atomic():
        assert claim(SERVICE, distress=False)
        meanwhile(monitor.check_transmissions)
    found = Observation.objects.values_list("transmission__echo", "verdict")
    assert sorted(found) == [(0, "missing"), (1, "missing")]
    unmarked = Transmission.objects.filter(is_monitored=False).values_list("echo", flat=True)
    assert list(unmarked) == [0]
    monitor.check_transmissions()
    assert not unmarked.all()


def test_a_report_on_a_row_that_is_held_is_taken_next_time(transactional_db, navarea4, clock):
    held, free = (submit(navarea4, once(text=text)) for text in "AB")
    handover.hand_over_due(SERVICE, distress=False)
    clock.advance(minutes=5)
    with transaction.atomic():
        Transmission.objects.filter(delivery__message=held).update(detail="Held.")
        meanwhile(collect)
    assert (states(held), states(free)) == (["handed_over"], ["on_air"])
    collect()
    assert states(held) == ["on_air"]


def test_a_loss_is_recorded_while_its_echo_is_being_claimed(transactional_db, navarea4, clock):
    sent = submit(navarea4, once(echo=1))
    handover.hand_over_due(SERVICE, distress=False)
    Airing.objects.update(dropped_at=clock.now)
    clock.advance(minutes=7)
    with transaction.atomic():
        assert claim(SERVICE, distress=False)
        meanwhile(collect)
    assert states(sent) == ["failed", "sending"]


def test_a_suspension_does_not_wait_for_the_rows_of_a_hand_over(transactional_db, navarea4, clock):
    """If it waited for one row while it held another, the two could deadlock."""
    held, free = (submit(navarea4, once(text=text)) for text in "AB")
    handover.hand_over_due(SERVICE, distress=False)
    set_certificate(navarea4, status="suspended")
    with transaction.atomic():
        assert list(held.deliveries.locked())
        meanwhile(tasks.withdraw_unauthorized)
        # The rest of the hand-over's batch is still to be had.
        assert [each.generation for each in free.deliveries.locked()] == [1]
    tasks.withdraw_unauthorized()
    assert [each.deliveries.get().generation for each in (held, free)] == [1, 1]
