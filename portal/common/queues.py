"""Celery's queues. A worker takes all three, or those that its `-Q` option names."""

DISTRESS = "distress"  # hand-overs of distress
TRAFFIC = "traffic"  # all other hand-overs, which is the only work that comes in large amounts
DEFAULT = "default"  # recalls, reports, practice and housekeeping

QUEUES = (DISTRESS, TRAFFIC, DEFAULT)

# A worker starts a thread only when it has no idle one. This is more than all the tasks together
# can use under `portal.common.background`, so a distress task never waits for a thread.
WORKER_THREADS = 96
