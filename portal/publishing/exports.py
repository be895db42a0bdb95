"""A provider's messages as S-124 and CAP. The pages, the feeds and the API call this."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from urllib.parse import urlsplit

from django.http import HttpResponse
from django.utils.http import content_disposition_header

from egc_core import MessageType, Priority, Refused, read_text
from egc_core.exchange import archives, cap_writer, s124_writer
from egc_core.exchange.values import SIMULATED, Earlier, IssuedMessage
from egc_core.findings import PORTAL, error
from egc_core.reading.values import Figure
from egc_core.rules.sender import AreaKind
from portal.broadcasts.models import Broadcast, InForceMessage, Series
from portal.common import clock
from portal.outbox.outbox import site_url
from portal.publishing.models import Producer, S124Details
from portal.registry.maps import from_geojson
from portal.registry.models import Area, Workspace

S124_TYPES = [kind for kind in MessageType if kind.rule.is_numbered]
CAP_TYPES = list(cap_writer.CATEGORIES)
CAP_CONTENT_TYPE = "application/cap+xml"
_STOPPED = (InForceMessage.Ending.STOPPED, InForceMessage.Ending.TOLD)


@dataclass(frozen=True)
class File:
    name: str
    content_type: str
    content: bytes

    def as_response(self, *, download: bool = False) -> HttpResponse:
        disposition = content_disposition_header(download, self.name) or ""
        return HttpResponse(
            self.content, self.content_type, headers={"Content-Disposition": disposition}
        )


def has_s124(message: InForceMessage | None) -> bool:
    return bool(message and message.identifier and message.broadcast.type in S124_TYPES)


def has_cap(message: InForceMessage | None) -> bool:
    return bool(message and message.broadcast.type in CAP_TYPES)


def was_stopped(message: InForceMessage) -> bool:
    """Whether it ended by hand, so that no other message says that it is over."""
    return message.ending in _STOPPED


def figures_of(message: InForceMessage) -> tuple[Figure, ...]:
    details: S124Details | None = getattr(message, "s124_details", None)
    if details is None or details.places is None:
        return message.figures
    return read_text(details.places, message.issued_at).figures


def simulation_notice(broadcast: Broadcast) -> str:
    simulated = set(broadcast.deliveries.values_list("is_simulated", flat=True))
    return SIMULATED if simulated == {True} else ""


def _issued(message: InForceMessage) -> IssuedMessage:
    broadcast = message.broadcast
    return IssuedMessage(
        id=str(message.pk),
        issuer=message.provider.name,
        type=MessageType(broadcast.type),
        priority=Priority(broadcast.priority),
        text=broadcast.text,
        sent_at=message.issued_at,
        area_label=broadcast.area_label,
        area=from_geojson(broadcast.asked),
        figures=figures_of(message),
        number=message.identifier,
        ends_at=message.expires_at,
        ends=tuple(Earlier(str(e.pk), e.issued_at, e.identifier) for e in message.ends.all()),
        is_practice=message.is_practice,
        notice=simulation_notice(broadcast),
    )


def as_s124(broadcast: Broadcast, *, original: bool = False) -> File:
    """For a warning that was stopped by hand, the dataset that ends it, unless `original`."""
    message = getattr(broadcast, "in_force_message", None)
    if message is None or not has_s124(message):
        cause = "Only a navigational warning with a number can be written as S-124."
        raise Refused(error("no_s124", cause, PORTAL))
    return _s124(message, _usual_choices(message.workspace, message.series), original=original)


def _usual_choices(workspace: Workspace, series: str) -> s124_writer.Choices:
    own_areas = Series.objects.filter(workspace=workspace, name=series).values("area")
    is_sub_area = Area.objects.filter(code__in=own_areas, kind=AreaKind.SUBAREA).exists()
    return s124_writer.Choices(Producer.of(workspace.provider).code, is_sub_area=is_sub_area)


def _s124(message: InForceMessage, choices: s124_writer.Choices, *, original: bool = False) -> File:
    issued = _issued(message)
    if details := getattr(message, "s124_details", None):
        choices = replace(choices, subject=details.subject, general_area=details.general_area)
    if was_stopped(message) and not original:
        assert message.ended_at
        issued = s124_writer.stop_of(issued, message.ended_at)
        choices = replace(choices, subject=None)
    assert issued.number
    name = s124_writer.file_name(issued.number, choices.producer_code)
    return File(name, "application/gml+xml", s124_writer.write(issued, choices))


def in_force_for(workspace: Workspace) -> Iterable[InForceMessage]:
    """What ships have been told, and must still take into account."""
    own = InForceMessage.objects.of(workspace).in_force(clock.now()).without_trials()
    return own.filter(aired_at__isnull=False).select_related(
        "broadcast", "workspace__provider", "s124_details"
    )


def all_as_s124(workspace: Workspace) -> File:
    """A zip archive, with a dataset for each warning in force."""
    messages = list(filter(has_s124, in_force_for(workspace)))
    choices = {name: _usual_choices(workspace, name) for name in {each.series for each in messages}}
    # If a number was used twice, the newer one is kept.
    files = {f.name: f.content for f in (_s124(m, choices[m.series]) for m in reversed(messages))}
    name = f"{'practice-' * workspace.is_practice}in-force-s124.zip"
    return File(name, "application/zip", archives.write_files(files.items()))


def cap_sender(provider_id: int) -> str:
    """A Cancel must repeat it exactly, so it holds nothing that a provider can change."""
    return f"provider-{provider_id}@{urlsplit(site_url()).hostname}"


def as_cap(broadcast: Broadcast, *, original: bool = False) -> File:
    """For a warning that was stopped by hand, this is its Cancel, unless `original` is set."""
    message = getattr(broadcast, "in_force_message", None)
    if message is None or not has_cap(message):
        cause = "Only a navigational or a weather warning can be written as CAP."
        raise Refused(error("no_cap", cause, PORTAL))
    issued, sender = _issued(message), cap_sender(broadcast.provider_id)
    if was_stopped(message) and not original:
        content = cap_writer.write_stop(issued, sender, message.ended_at)
        return File(f"{message.pk}-cancel.xml", CAP_CONTENT_TYPE, content)
    return File(f"{message.pk}.xml", CAP_CONTENT_TYPE, cap_writer.write(issued, sender))
