"""The facts for a notice of an outage to the International Mobile Satellite Organization (IMSO).

IMSO is told of a planned outage 24 hours ahead, and of a fault within an hour (BDMSS SafetyLink
manual, appendix 1, 1.6.1). The portal only drafts the notice. A person completes it and sends it.
"""

from datetime import datetime, timedelta
from typing import Any

from django.db.models import Count, Q

from egc_core import Priority, Service
from portal.dispatch.admin import NOTICE
from portal.dispatch.gateways import gateway_for
from portal.dispatch.models import WENT_OUT, Outage, Transmission
from portal.registry.models import Provider

FAULT_TOLD_WITHIN = timedelta(hours=1)


def facts_about(outage: Outage, provider: Provider | None, now: datetime) -> dict[str, Any]:
    due = Transmission.objects.filter(
        delivery__service=outage.service,
        delivery__is_practice=False,
        due_at__range=(outage.starts_at, min(outage.ends_at or now, now)),
    ).exclude(state=Transmission.State.CANCELLED)
    if outage.region:
        due = due.filter(delivery__region=outage.region)
    if provider:
        due = due.filter(delivery__message__provider=provider)
    counts = due.aggregate(
        due=Count("pk"),
        distress=Count("pk", filter=Q(delivery__c1=Priority.DISTRESS.c1)),
        urgency=Count("pk", filter=Q(delivery__c1=Priority.URGENCY.c1)),
        gone_out=Count("pk", filter=WENT_OUT),
    )
    return {
        "outage": outage,
        "operator": Service(outage.service).profile.operator,
        "is_simulated": gateway_for(outage.service).is_simulated,
        "is_over": bool(outage.ends_at and outage.ends_at <= now),
        "has_begun": outage.starts_at <= now,
        "tell_by": outage.starts_at + (-NOTICE if outage.is_planned else FAULT_TOLD_WITHIN),
        "author": provider,
        "counts": counts,
        "now": now,
    }
