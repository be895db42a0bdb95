"""Hold a restored portal until people have checked it. `restore` and `resume` call this.

A backup knows nothing of what happened after it was made. Its messages may have been cancelled
since, and its next numbers may have been given out. So nothing from it is sent until its provider
is released. New messages are not held, since distress must always go.
"""

from django.db import transaction

from portal.accounts import audit
from portal.accounts.models import User
from portal.common import clock
from portal.dispatch import sequence
from portal.dispatch.models import Delivery, Message, RestoreHold
from portal.registry.models import Provider


@transaction.atomic
def hold_all() -> None:
    now = clock.now()
    RestoreHold.objects.bulk_create(
        [RestoreHold(provider=each, restored_at=now) for each in Provider.objects.all()],
        ignore_conflicts=True,  # The backup may be of a portal that was itself held.
    )
    Delivery.objects.filter(message__status=Message.Status.ACTIVE).update(awaits_resume=True)
    sequence.skip_ahead()


def is_held(provider: Provider) -> bool:
    return RestoreHold.objects.filter(provider=provider).exists()


@transaction.atomic
def release(provider: Provider, by: User | None) -> None:
    if RestoreHold.objects.filter(provider=provider).delete()[0]:
        held = Delivery.objects.filter(message__provider=provider, awaits_resume=True)
        held.update(awaits_resume=False)
        audit.record(by, "Resumed after a restore", provider)
