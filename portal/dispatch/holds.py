"""Hold a portal whose records may be out of date, until people have checked them.

A backup or a copy knows nothing of what happened after it was made. Its messages may have been
cancelled since, and its next numbers may have been given out. So nothing from it is sent until its
provider is released. New messages are not held, since distress must always go.
"""

from datetime import datetime

from django.db import transaction
from django.dispatch import Signal

from portal.accounts import audit
from portal.accounts.models import User
from portal.common import clock
from portal.dispatch import sequence
from portal.dispatch.models import Delivery, Installation, Message, RestoreHold
from portal.registry.models import Provider, Workspace

Cause = RestoreHold.Cause

# Sent in the transaction that holds the portal, for other work that must not go on by itself.
portal_held = Signal()


@transaction.atomic
def hold_all(cause: Cause, records_end_at: datetime | None = None) -> None:
    ask_for_checks(cause, records_end_at)
    Delivery.objects.filter(message__status=Message.Status.ACTIVE).update(awaits_resume=True)
    sequence.skip_ahead()
    # From here on it is an installation of its own, which is not held again for the same reason.
    Installation.objects.all().delete()
    portal_held.send(RestoreHold)
    audit.record(None, "Portal held", cause.label)


def ask_for_checks(cause: Cause, records_end_at: datetime | None) -> None:
    """A hold takes the place of whatever was there, but a gap never takes the place of a hold."""
    earlier, now = RestoreHold.objects.in_bulk(), clock.now()
    for provider in Provider.objects.all():
        ends = [records_end_at]
        if (unchecked := earlier.get(provider.pk)) and unchecked.is_holding:
            if cause == Cause.GAP:
                continue
            ends.append(unchecked.records_end_at)  # Its checks must reach back to the earlier.
        end_at = min(filter(None, ends), default=None)
        RestoreHold(provider=provider, cause=cause, restored_at=now, records_end_at=end_at).save()


def is_held(provider: Provider) -> bool:
    return RestoreHold.objects.holding().filter(provider=provider).exists()


def holds_back(workspace: Workspace) -> bool:
    """Practice may go on, since nothing depends on its records."""
    return not workspace.is_practice and is_held(workspace.provider)


@transaction.atomic
def release(provider: Provider, by: User | None) -> None:
    action = "Resumed after a restore" if is_held(provider) else "Checked after a gap"
    if RestoreHold.objects.filter(provider=provider).delete()[0]:
        held = Delivery.objects.filter(message__provider=provider, awaits_resume=True)
        held.update(awaits_resume=False)
        audit.record(by, action, provider)
