"""What this app's templates need on Send BDR and Home, whose views know little of it."""

from uuid import UUID

from django import template

from egc_core.rules.message_types import MET_ROLES
from portal.accounts.models import User
from portal.broadcasts.forms import SendForm
from portal.incoming.drafts import changes
from portal.incoming.models import Draft, ReceivedMail, UploadItem
from portal.incoming.queue import FORM_KEY
from portal.registry.models import Provider, Workspace

_MOST_MAILS_SHOWN = 10

register = template.Library()


@register.simple_tag
def changes_since_last_look(draft: Draft, user: User, form: SendForm) -> changes.Changes | None:
    seen = draft.seen_versions.filter(user=user).exclude(typed_before="").first()
    return changes.between(seen.typed_before, seen.typed, form) if seen else None


@register.filter
def may_be_returned_by(draft: Draft, user: User) -> bool:
    return draft.is_in_approval and draft.may_be_approved_by(user)


@register.filter
def sends_weather(provider: Provider | None) -> bool:
    certificate = provider.certificate if provider else None
    return bool(certificate and MET_ROLES & set(certificate.roles))


@register.simple_tag
def origin_of(key: str, workspace: Workspace) -> dict[str, object]:
    """The mail and the file's item that a form with this key was drafted from, if any."""
    if not ((found := FORM_KEY.fullmatch(key)) and found["upload"]):
        return {}
    upload, position = UUID(found["upload"]), int(found["position"])
    items = UploadItem.objects.filter(upload=upload, upload__workspace=workspace, position=position)
    mails = ReceivedMail.objects.filter(upload=upload, provider=workspace.provider_id).defer(
        "original"
    )
    return {"item": items.first(), "mail": mails.first()}


@register.simple_tag
def unread_mails(provider: Provider | None) -> list[ReceivedMail]:
    """Those that have left no draft, so that a report in one might never reach the watch."""
    if not provider:
        return []
    mails = ReceivedMail.objects.filter(provider=provider.pk, awaits_a_reader=True)
    return list(mails.defer("original", "body")[:_MOST_MAILS_SHOWN])
