"""Announce an outage or a fault, and end one."""

from django.db import transaction

from portal.accounts import audit, mail
from portal.accounts.models import User
from portal.clock import clock
from portal.registry.models import Provider
from portal.simulator.models import Airing, Outage


@transaction.atomic
def announce(outage: Outage, by: User) -> None:
    outage.announced_by, outage.starts_at = by, outage.starts_at or clock.now()
    outage.save()
    _tell(outage, by, "Planned outage" if outage.is_planned else "Fault")


@transaction.atomic
def end(outage: Outage, by: User) -> bool:
    """End it now, or call it off. False means that it was over already."""
    now = clock.now()
    row = Outage.objects.not_over(now).filter(pk=outage.pk)
    if not row.update(starts_at=min(outage.starts_at, now), ends_at=now):
        return False
    outage.refresh_from_db()
    if outage.kind == Outage.Kind.SLOW:
        held = Airing.objects.queued().filter(channel__service=outage.service, ready_at__gt=now)
        held.filter(channel__region__startswith=outage.region).update(ready_at=now)
    _tell(outage, by, "Outage over")
    return True


def _tell(outage: Outage, by: User, news: str) -> None:
    audit.record(by, news, outage, outage.reason)
    providers = Provider.objects.filter(registrations__service=outage.service)
    to = [address for provider in providers for address in provider.addresses]
    mail.queue(to, f"{news}. {outage}", "outage", {"outage": outage, "news": news})
