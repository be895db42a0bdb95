from dataclasses import replace

import pytest

from egc_core import GlobalArea, MessageType
from portal.broadcasts.submission import cancel, submit
from portal.dispatch import sequence
from portal.dispatch.models import SequenceCounter
from tests.support import air, once, relay


def number_for(user):
    return submit(user, once()).deliveries.get().sequence_number


def test_each_address_and_part_has_its_own_number_the_same_in_every_region(rcc):
    request = relay(type=MessageType.URGENCY_SAFETY, area=GlobalArea(areas=(4, 5)))
    broadcast = submit(rcc, replace(request, text="KEEP A LOOKOUT.\n" * 400))
    numbers = {
        (d.service, d.header.split(":")[3], d.part, d.sequence_number)
        for d in broadcast.deliveries.all()
    }
    assert numbers == {
        ("safetynet", "04", 1, 1),
        ("safetynet", "05", 1, 2),
        ("safetycast", "04", 1, 1),
        ("safetycast", "04", 2, 2),
        ("safetycast", "05", 1, 3),
        ("safetycast", "05", 2, 4),
    }


def test_wrapping_skips_numbers_in_use_or_that_ships_may_remember(navarea4, clock):
    submit(navarea4, once())  # 1 stays active
    cancel(submit(navarea4, once()), by=navarea4)  # 2 is long forgotten
    clock.advance(hours=73)
    cancel(submit(navarea4, once()), by=navarea4)  # 3 has only just ended
    SequenceCounter.objects.update(last=65_534)
    assert [number_for(navarea4) for _ in range(3)] == [65_535, 2, 4]


def test_with_every_number_in_use_a_message_still_goes(navarea4, monkeypatch):
    monkeypatch.setattr(sequence, "HIGHEST", 2)
    assert [number_for(navarea4) for _ in range(3)] == [1, 2, 1]


def test_a_number_is_kept_while_its_warning_is_still_sent_at_log_on(navarea4, clock):
    submit(navarea4, once())
    air(clock)
    air(clock, days=30)
    SequenceCounter.objects.update(last=65_535)
    assert number_for(navarea4) == 2


@pytest.mark.parametrize(("hours", "expected"), [(71, 2), (73, 1)])
def test_a_number_is_not_used_again_for_72_hours(navarea4, clock, hours, expected):
    cancel(submit(navarea4, once()), by=navarea4)
    clock.advance(hours=hours)
    SequenceCounter.objects.update(last=65_535)
    assert number_for(navarea4) == expected
