"""The lines of the audit trail that are one provider's own, for its admin to read."""

from collections.abc import Iterator
from datetime import UTC, date, datetime, time

from django.db.models import Max, Q, QuerySet

from portal.accounts.models import AuditEvent, User
from portal.registry.models import Provider


def lines_of(
    provider: Provider, q: str = "", since: date | None = None, until: date | None = None
) -> QuerySet[AuditEvent]:
    """What its users did, and what anyone did to its messages, users and certificate."""
    own = Q(by_provider=provider.pk) | Q(about_provider=provider.pk)
    lines = AuditEvent.objects.filter(own | _from_earlier_releases(provider))
    for word in q.split():
        fields = ("actor_name", "action", "subject", "detail")
        lines = lines.filter(Q(*((f"{f}__icontains", word) for f in fields), _connector=Q.OR))
    if since:
        lines = lines.filter(at__gte=datetime.combine(since, time.min, UTC))
    if until:
        lines = lines.filter(at__lte=datetime.combine(until, time.max, UTC))
    return lines


def _from_earlier_releases(provider: Provider) -> Q:
    """Such a line names no provider, and its actor may since have moved or left the Panel's office.
    So it counts only if the Panel has not changed that account since."""
    changes = AuditEvent.objects.filter(
        action__in=("User changed", "Provider's user added", "Provider's user changed")
    )
    found = Q(pk=None)
    for user in User.objects.filter(membership__provider=provider, is_staff=False):
        theirs = changes.filter(Q(subject=user.username) | Q(subject__startswith=f"{user} at "))
        last_change = theirs.aggregate(last=Max("pk"))["last"] or 0
        found |= Q(by_provider=None, actor=user, pk__gt=last_change)
    return found


def address_in(line: AuditEvent, provider: Provider) -> str:
    """Where an officer or another provider's user works from is not this provider's business."""
    is_own = line.actor_id is None or line.by_provider in (None, provider.pk)
    return line.address if is_own else ""


def csv_rows(lines: QuerySet[AuditEvent], provider: Provider) -> Iterator[list[str]]:
    yield ["Time", "Who", "Action", "Subject", "Detail", "Address"]
    for line in lines.iterator():
        facts = [line.at.isoformat(), line.actor_name, line.action, line.subject, line.detail]
        yield [*facts, address_in(line, provider)]
