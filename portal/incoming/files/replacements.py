"""Tie a CAP Update or Cancel to the broadcast that an earlier file of the same alert became."""

from collections.abc import Iterable
from dataclasses import replace

from egc_core import BroadcastRequest, read_text
from egc_core.exchange.cap_alerts import SOURCE
from egc_core.exchange.values import UNFIT, Details
from egc_core.findings import Finding, caution, join_first, warning
from egc_core.rules.in_force import cancellation_text, reissue_text
from egc_core.rules.text import LONGEST_TEXT
from portal.broadcasts import submission
from portal.broadcasts.fingerprints import digest
from portal.broadcasts.in_force import replacing
from portal.broadcasts.models import InForceMessage
from portal.common import clock
from portal.incoming.models import UploadItem
from portal.registry.models import Workspace

_MOST_REFERENCES = 50


def tied_to_earlier(
    request: BroadcastRequest, details: Details, workspace: Workspace
) -> BroadcastRequest:
    if not (details.replaces or details.is_ending):
        return request
    if any(finding.code == UNFIT for finding in request.reading):
        return request  # It is not sent, so it ends nothing.
    if read_text(request.text[:LONGEST_TEXT], clock.now()).cancels:
        return request  # Its own text says what it ends.
    level, names = warning if details.is_ending else caution, details.replaces[-_MOST_REFERENCES:]
    standing = _in_force(map(str, names), workspace)
    # Release 0.2.0 kept only an alert's identifier.
    identifiers = (each.identifier for each in names)
    if not standing and (standing := _in_force(identifiers, workspace)):
        message = (
            f"This ends {standing[0]}, whose alert had the same identifier. That was uploaded "
            "before an upgrade, so its sender and time are not known. Check that it is the same."
        )
        request = _with(request, level("replaces_unverified", message, SOURCE, "supersedes"))
    if not standing:
        message = (
            "The file replaces an alert that you do not have in force from a file, with the same "
            "sender, identifier and time. If you sent that alert another way, open this in Send "
            "BDR and choose what it supersedes."
        )
        return _with(request, level("replaces_unknown", message, SOURCE, "supersedes"))
    old, *others = standing
    # One that a service has not yet heard the end of is ended together with its successor.
    inherited = [] if details.is_ending else replacing.still_to_be_ended_by([old], clock.now())
    others = [each for each in others if each not in inherited]
    if others:
        message = (
            f"This ends {old}. The alert also became {join_first(others, 3)}. End that yourself."
        )
        request = _with(request, warning("replaces_several", message, SOURCE, "supersedes"))
    if details.is_ending:  # It must reach the ships that had the warning.
        earlier = old.broadcast.request
        words = request.text.rpartition("\n")[0]  # Its last line cancels by another name.
        text = f"{words}\n{cancellation_text(old.identifier, earlier.type, old.issued_at)}".strip()
        request = replace(request, type=earlier.type, area=earlier.area, text=text)
    elif old.identifier:
        numbers = (each.identifier for each in (*inherited, old) if each.identifier)
        request = replace(request, text=reissue_text(request.text, *numbers))
    return request if old.identifier else replace(request, supersedes=str(old.pk))


def _with(request: BroadcastRequest, finding: Finding) -> BroadcastRequest:
    return replace(request, reading=(*request.reading, finding))


def _in_force(source_ids: Iterable[str], workspace: Workspace) -> list[InForceMessage]:
    """An item has the same key whether it was sent from its upload or as a draft."""
    items = UploadItem.objects.filter(
        upload__workspace=workspace,
        source_id__in=[digest(each) for each in source_ids],
    )
    keys = [submission.stored_key(workspace.provider_id, item.key) for item in items]
    standing = InForceMessage.objects.of(workspace).in_force(clock.now())
    return list(standing.filter(broadcast__idempotency_key__in=keys))
