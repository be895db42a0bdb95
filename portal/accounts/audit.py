"""Write to the audit trail. Call it in the transaction that makes the change."""

from django.dispatch import receiver
from django.http import HttpRequest

from portal.accounts.models import AuditEvent, User
from portal.outbox.models import Mail
from portal.outbox.outbox import mail_given_up


def record(
    actor: User | None,
    action: str,
    subject: object = "",
    detail: str = "",
    *,
    request: HttpRequest | None = None,
) -> None:
    AuditEvent.objects.create(
        actor=actor,
        actor_name=actor.username if actor else "",
        action=action,
        subject=str(subject),
        detail=detail,
        address=address_of(request) if request else "",
    )


@receiver(mail_given_up)
def record_undelivered_mail(mail: Mail, **_: object) -> None:
    record(None, "Mail given up", mail.to, mail.last_error)


def address_of(request: HttpRequest) -> str:
    return str(request.META.get("REMOTE_ADDR", ""))[:45]


def change(name: str, before: object, after: object) -> str:
    """One changed field, as the trail words it."""
    return f"{name}: {_shown(before)} → {_shown(after)}"


def _shown(value: object) -> str:
    return str(value if value not in (None, "", []) else "none")[:500]
