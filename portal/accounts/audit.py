"""Write to the audit trail. Call it in the transaction that makes the change."""

from django.db.models import Model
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
    about: object = None,
) -> None:
    """The admin of the actor's provider can read the line, and so can that of the subject's.

    If the subject is only words, give `about` something of the provider that it concerns.
    """
    # An officer may send for a provider too, but their work for the Panel is not that provider's.
    works_for = _provider_id(actor) if actor and not actor.offices else 0
    AuditEvent.objects.create(
        actor=actor,
        actor_name=actor.username if actor else "",
        action=action,
        subject=str(subject),
        detail=detail,
        address=address_of(request) if request else "",
        by_provider=works_for,
        about_provider=_provider_id(about or subject),
    )


def _provider_id(thing: object) -> int:
    """That of a provider, a user, or anything that a provider or its workspace owns. Else 0."""
    if not isinstance(thing, Model):
        return 0
    if thing._meta.label == "registry.Provider":  # That app is above this one.
        return int(thing.pk)
    owner = getattr(thing, "membership", thing)
    if not hasattr(owner, "provider_id"):
        owner = getattr(thing, "workspace", None)
    return getattr(owner, "provider_id", None) or 0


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
