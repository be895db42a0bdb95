"""Announce an outage or a fault, and end one."""

from django.db import transaction
from django.dispatch import Signal

from portal.accounts import audit
from portal.accounts.models import User
from portal.common import clock
from portal.dispatch.models import Outage
from portal.outbox import outbox
from portal.registry.models import Provider

# Sent with `outage` when one is ended early or called off, in the transaction that ends it.
outage_ended = Signal()


@transaction.atomic
def announce(outage: Outage, by: User) -> None:
    outage.announced_by, outage.starts_at = by, outage.starts_at or clock.now()
    outage.save()
    _audit_and_notify(outage, by, "Planned outage" if outage.is_planned else "Fault")


@transaction.atomic
def end(outage: Outage, by: User) -> bool:
    """End it now, or call it off. False means that it was over already."""
    now = clock.now()
    row = Outage.objects.not_over(now).filter(pk=outage.pk)
    if not row.update(starts_at=min(outage.starts_at, now), ends_at=now):
        return False
    outage.refresh_from_db()
    outage_ended.send(Outage, outage=outage)
    _audit_and_notify(outage, by, "Outage over")
    return True


def _audit_and_notify(outage: Outage, by: User, news: str) -> None:
    audit.record(by, news, outage, outage.reason)
    providers = Provider.objects.filter(registrations__service=outage.service)
    to = [address for provider in providers for address in provider.addresses]
    outbox.queue(to, f"{news}. {outage}", "outage", {"outage": outage, "news": news})
