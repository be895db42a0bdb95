"""Tie a CAP Update or Cancel to the broadcast that an earlier file of the same alert became."""

from dataclasses import replace

from egc_core import BroadcastRequest, read_text
from egc_core.exchange.cap_reader import SOURCE
from egc_core.exchange.values import Details
from egc_core.findings import caution, join_first, warning
from egc_core.in_force import cancellation_text, reissue_text
from egc_core.text import LONGEST_TEXT
from portal.accounts.models import User
from portal.broadcasts import submission
from portal.broadcasts.fingerprints import digest
from portal.broadcasts.models import InForceMessage
from portal.common import clock
from portal.registry.authority import require_provider
from portal.uploads.models import UploadItem

_MOST_REFERENCES = 50


def tied_to_earlier(request: BroadcastRequest, details: Details, author: User) -> BroadcastRequest:
    if not (details.replaces or details.is_ending):
        return request
    if read_text(request.text[:LONGEST_TEXT], clock.now()).cancels:
        return request  # Its own text says what it ends.
    if not (standing := _in_force(details.replaces, author, practice=request.practice)):
        level = warning if details.is_ending else caution
        message = (
            "The file replaces an alert that you do not have in force from a file. If you sent "
            "that alert another way, open this in Send BDR and choose what it supersedes."
        )
        finding = level("replaces_unknown", message, SOURCE, "supersedes")
        return replace(request, reading=(*request.reading, finding))
    old, *others = standing
    if others:
        message = (
            f"This ends {old}. The alert also became {join_first(others, 3)}. End that yourself."
        )
        finding = warning("replaces_several", message, SOURCE, "supersedes")
        request = replace(request, reading=(*request.reading, finding))
    if details.is_ending:  # It must reach the ships that had the warning.
        earlier = old.broadcast.request
        words = request.text.rpartition("\n")[0]  # Its last line cancels by another name.
        text = f"{words}\n{cancellation_text(old.identifier, earlier.type, old.issued_at)}".strip()
        request = replace(request, type=earlier.type, area=earlier.area, text=text)
    elif old.identifier:
        request = replace(request, text=reissue_text(request.text, old.identifier))
    return request if old.identifier else replace(request, supersedes=str(old.pk))


def _in_force(source_ids: tuple[str, ...], author: User, *, practice: bool) -> list[InForceMessage]:
    """An item has the same key whether it was sent from its upload or as a draft."""
    provider = require_provider(author)
    items = UploadItem.objects.filter(
        upload__provider=provider,
        source_id__in=[digest(each) for each in source_ids[-_MOST_REFERENCES:]],
    )
    sent = filter(None, (submission.sent_with(author, item.key) for item in items))
    standing = InForceMessage.objects.of(provider, practice).in_force(clock.now())
    return list(standing.filter(pk__in=[each.pk for each in sent]))
