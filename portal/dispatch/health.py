"""Whether a Celery worker is answering: the sweeper sends a pulse, and a worker records it."""

from datetime import timedelta

from django.utils import timezone

from portal.dispatch.models import Pulse

PULSE_SECONDS = 2
SILENT_AFTER = timedelta(seconds=3 * PULSE_SECONDS)


def record_pulse() -> None:
    Pulse.objects.bulk_create(
        [Pulse(pk=1, at=timezone.now())],
        update_conflicts=True,
        unique_fields=["pk"],
        update_fields=["at"],
    )


def worker_is_answering() -> bool:
    return Pulse.objects.filter(at__gt=timezone.now() - SILENT_AFTER).exists()
