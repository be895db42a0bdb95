"""Machines whose clocks differ agree on the database server's time."""

from datetime import timedelta

import pytest
from django.utils import timezone

from portal.common import clock


@pytest.fixture(autouse=True)
def forget_the_servers_time(monkeypatch):
    monkeypatch.setattr(clock, "_server_time", None)
    monkeypatch.setattr(clock, "LONGEST_READING_SECONDS", 600)


@pytest.mark.parametrize("hours", [-1, 1])
def test_a_machine_whose_clock_is_wrong_follows_the_server(hours):
    shown = timezone.now() + timedelta(hours=hours)
    clock.compare_with(lambda: shown)
    assert shown <= clock.real_now() < shown + timedelta(minutes=10)


def test_a_machine_whose_clock_is_nearly_right_keeps_it(monkeypatch):
    monkeypatch.setattr(clock, "TOLERATED_DIFFERENCE", timedelta(hours=2))
    clock.compare_with(lambda: timezone.now() + timedelta(hours=1))
    assert clock.real_now() <= timezone.now()


def test_a_slow_answer_is_ignored(monkeypatch):
    monkeypatch.setattr(clock, "LONGEST_READING_SECONDS", -1)
    clock.compare_with(lambda: timezone.now() + timedelta(hours=1))
    assert clock.real_now() <= timezone.now()
