from datetime import timedelta

import pytest
from django.utils import timezone

from portal import settings as product_settings
from portal.common import clock as broadcast_clock
from portal.simulator import clock
from tests.support import NOW

TEN_SECONDS = timedelta(seconds=10)


@pytest.fixture
def real(db, monkeypatch):
    """Real time, as a list of one that the test can change."""
    now = [NOW]
    monkeypatch.setattr(timezone, "now", lambda: now[0])
    return now


def test_the_clock_shows_real_time_until_it_is_moved(real):
    assert clock.reading() == (NOW, 1)


def test_a_fast_clock_slows_to_real_time_once_nobody_keeps_it_fast(real):
    clock.run(60, TEN_SECONDS)
    real[0] += timedelta(seconds=5)
    assert clock.reading() == (NOW + timedelta(minutes=5), 60)
    real[0] += timedelta(seconds=5, hours=8)
    assert clock.reading() == (NOW + timedelta(minutes=10, hours=8), 1)


def test_a_change_of_speed_never_runs_the_clock_back(real):
    clock.run(600, TEN_SECONDS)
    real[0] += timedelta(seconds=6)
    clock.run(1, TEN_SECONDS)
    assert clock.now() == NOW + timedelta(hours=1)


def test_a_real_installation_reads_the_systems_clock_without_a_query(
    real, settings, django_assert_num_queries
):
    clock.run(60, TEN_SECONDS, from_time=NOW + timedelta(days=1))
    assert broadcast_clock.now() == NOW + timedelta(days=1)
    settings.EGC_CLOCK = product_settings.EGC_CLOCK
    with django_assert_num_queries(0):
        assert broadcast_clock.reading() == (NOW, 1)
