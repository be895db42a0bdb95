"""What the templates in `exchange/slots` need, on pages whose views know nothing of this app."""

import re
from uuid import UUID

from django import template

from portal.exchange import exports
from portal.exchange.models import ReceivedMail
from portal.registry.models import Provider, Workspace
from portal.uploads.models import UploadItem

_MOST_MAILS_SHOWN = 10

register = template.Library()
register.filter(exports.has_s124)
register.filter(exports.has_cap)


@register.simple_tag
def origin_of(key: str, workspace: Workspace) -> dict[str, object]:
    """The mail and the file's item that a form with this key was drafted from, if any."""
    if not (found := re.fullmatch(r"([0-9a-f]{32})-([0-9]{1,5})", key)):
        return {}
    upload, position = UUID(found[1]), int(found[2])
    items = UploadItem.objects.filter(upload=upload, upload__workspace=workspace, position=position)
    mails = ReceivedMail.objects.filter(upload=upload, upload__workspace=workspace).defer(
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
