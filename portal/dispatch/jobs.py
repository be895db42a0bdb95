"""The jobs that carry messages.

A job names only a service. The worker reads what is due from the database, so a lost job loses no
message, and a job that runs twice finds nothing to do the second time.
"""

from portal.common import queues
from portal.common.broker import Job

PRACTICE = Job("portal.dispatch.tasks.send_practice")


def hand_over(service: str, *, distress: bool) -> Job:
    queue = queues.DISTRESS if distress else queues.TRAFFIC
    return Job("portal.dispatch.tasks.hand_over", (str(service), distress), queue)


def follow_up(service: str) -> Job:
    return Job("portal.dispatch.tasks.follow_up", (str(service),))


def ask_for_statuses(service: str) -> Job:
    return Job("portal.dispatch.tasks.ask_for_statuses", (str(service),))


def heartbeat(queue: str) -> Job:
    return Job("portal.dispatch.health.record_heartbeat", (queue,), queue)


def probe(service: str) -> Job:
    """It goes the way that distress does, so that it tests that way."""
    return Job("portal.dispatch.health.probe_gateway", (str(service),), queues.DISTRESS)
