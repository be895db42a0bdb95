"""Periodic work slows down while the portal is quiet, and wakes when there is something to do."""

from datetime import timedelta
from types import SimpleNamespace

import pytest
from celery import current_app

from portal.accounts import audit
from portal.broadcasts.submission import submit
from portal.common import background, broker, clock
from portal.dispatch import handover, sweeper
from portal.outbox import outbox
from portal.outbox.models import Mail
from tests.support import answer_for_the_workers, once

LIFECYCLE, MAIL = "portal.broadcasts.in_force.lifecycle.update_all", "portal.outbox.outbox.send_due"


@pytest.fixture
def started(monkeypatch):
    """The names of the tasks that were given to the broker."""
    names = []
    monkeypatch.setattr(broker, "enqueue", lambda *jobs: names.extend(j.task for j in jobs) or True)
    return names


@pytest.fixture
def sweep_at(clock, started, monkeypatch):
    """Sweep at this many seconds from the start, and say which tasks that started."""
    scheduler = sweeper.Sweeper()

    def sweep(seconds):
        monkeypatch.setattr(sweeper, "monotonic", lambda: seconds)
        answer_for_the_workers()
        started.clear()
        scheduler.sweep()
        return list(started)

    return sweep


def test_every_periodic_job_is_a_task_under_its_functions_name():
    names = {each.job.task for each in background.all_periodic()}
    assert {LIFECYCLE, MAIL} <= names <= set(current_app.tasks)


@pytest.mark.parametrize("news", ["a message", "an action"])
def test_follow_up_work_is_rare_while_it_is_quiet_and_prompt_after_news(sweep_at, navarea4, news):
    assert [LIFECYCLE in sweep_at(n) for n in (0, 1, 14, 20, 21, 45)] == [1, 1, 1, 0, 0, 1]
    if news == "a message":
        submit(navarea4, once())
    else:
        audit.record(navarea4, "Certificate suspended", "A provider")
    assert [LIFECYCLE in sweep_at(n) for n in (46, 47)] == [True, True]


def test_a_queue_is_woken_by_its_commit_and_swept_only_while_something_is_due(
    sweep_at, started, django_capture_on_commit_callbacks
):
    assert MAIL not in sweep_at(0)
    started.clear()
    with django_capture_on_commit_callbacks(execute=True):
        outbox.queue(["watch@example.org"], "Hello", "new_times", {})
        assert started == []
    assert started == [MAIL]
    assert MAIL in sweep_at(1)


def test_a_row_is_one_workers_until_its_reservation_runs_out(db):
    def take():
        hour = timedelta(hours=1)
        turns = background.take_in_turn(Mail.objects.all, reserved_for=hour, seconds=9)
        return [(mail.to, mail.attempts) for mail in turns]

    now = clock.real_now()
    for to, minutes in [("second", -1), ("first", -2), ("later", 5)]:
        Mail.objects.create(to=to, due_at=now + timedelta(minutes=minutes))
    assert (take(), take()) == ([("first", 1), ("second", 1)], [])
    Mail.objects.filter(to="first").update(due_at=now)
    assert take() == [("first", 2)]


def test_a_worker_rests_only_after_a_full_batch(navarea4, settings, monkeypatch):
    rests, settings.EGC_BACKLOG_SHARE_OF_A_CORE = [], 1e-9
    for _ in range(5):
        submit(navarea4, once())
    monkeypatch.setattr(handover, "LARGE_BATCH", 2)
    monkeypatch.setattr(handover, "_rests_until", 0.0)
    own_time = SimpleNamespace(**vars(handover.time) | {"sleep": rests.append})
    monkeypatch.setattr(handover, "time", own_time)
    handover.hand_over_due("safetycast", distress=False)
    assert rests == pytest.approx([handover.LONGEST_REST_SECONDS] * 2)
