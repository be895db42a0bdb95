"""The evidence for one message, or for all that a search found, as a PDF."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any
from uuid import UUID

from django.http import HttpResponse
from reportlab.platypus import Flowable, PageBreak

from egc_core import Level, Refused
from egc_core.findings import PORTAL, error, join_words
from egc_core.rules.timetable import describe_timing
from portal.accounts.models import User
from portal.broadcasts import timeline
from portal.broadcasts.evidence import Evidence, gather
from portal.broadcasts.models import Broadcast
from portal.common import clock, spreadsheets
from portal.common.bulk import where_in
from portal.dispatch.models import Delivery, Transmission
from portal.registry import printed_record as printed
from portal.registry.models import Workspace

MOST_MESSAGES = 300
MOST_TRANSMISSIONS = 20_000
State = Transmission.State

_CHANNEL_COLUMNS = (("Channel", 58), ("Link", 25), ("First header", 62), ("Sequence number", 28))
_TRANSMISSION_COLUMNS = (
    *(("Due", 26), ("Channel", 27), ("Header", 37), ("Handed over", 14)),
    *(("Station's reference", 17), ("On air", 13), ("Heard", 13), ("Outcome", 26)),
)
_LIST_COLUMNS = (
    *(("Message", 33), ("Hazard", 47), ("Received", 26), ("First on air", 26), ("Ended", 26)),
    ("Link", 15),
)


def download_for(broadcast: Broadcast, reader: User) -> HttpResponse:
    now = clock.now()
    _refuse_too_many([broadcast.pk], "Download its record as CSV.")
    (evidence,) = gather([broadcast.pk], reader, now)
    title = f"Evidence for {evidence.broadcast}"
    content = _document(
        title, list(_message(evidence)), [broadcast.pk], broadcast.workspace, reader
    )
    name = "practice-" * broadcast.is_practice + f"egc-{broadcast.reference}-evidence.pdf"
    return spreadsheets.download(name, content, "application/pdf")


def for_search(
    ids: Sequence[UUID], workspace: Workspace, terms: list[tuple[str, str]], reader: User
) -> bytes:
    """`terms` say what was asked. A list of the messages comes first, and then each in full."""
    if len(ids) > MOST_MESSAGES:
        message = f"A PDF holds up to {MOST_MESSAGES} messages. Narrow the search, or take the CSV."
        raise Refused(error("too_much_to_print", message, PORTAL))
    _refuse_too_many(ids, "Narrow the search, or take the CSV.")
    found = list(gather(ids, reader, clock.now()))
    count = f"{len(found)} message{'s' * (len(found) != 1)}"
    story = printed.title("Evidence for a search", f"{workspace}. All times are UTC.")
    if simulated := sum(each.first.is_simulated for each in found):
        story += printed.notice(
            f"Sent only to the simulator, and to no real ship: {simulated} of {count}."
        )
    story += printed.facts([*(terms or [("Search", "The whole record")]), ("Found", count)])
    if found:
        story += printed.heading("Messages")
        story += printed.log(_LIST_COLUMNS, list(map(_line_in_list, found)))
    for each in found:
        story += [PageBreak(), *_message(each)]
    return _document(f"Evidence for {count} of {workspace}", story, ids, workspace, reader)


def _refuse_too_many(ids: Sequence[UUID], remedy: str) -> None:
    own = Delivery.objects.filter(where_in("message", ids)).values("pk")
    if Transmission.objects.filter(delivery__in=own).order_by()[MOST_TRANSMISSIONS:].exists():
        message = f"A PDF holds up to {MOST_TRANSMISSIONS:,} transmissions. {remedy}"
        raise Refused(error("too_much_to_print", message, PORTAL))


def _document(
    title: str, story: list[Flowable], ids: Sequence[UUID], workspace: Workspace, reader: User
) -> bytes:
    links = Delivery.objects.filter(where_in("message", ids)).order_by()
    are_simulated = set(links.values_list("is_simulated", flat=True).distinct())
    notice = ""
    if workspace.is_practice:
        notice = "PRACTICE. Nothing in this document reached a real ship."
    elif are_simulated == {True}:
        notice = "SIMULATED. No transmission in this document reached a real ship."
    elif True in are_simulated:
        notice = "PARTLY SIMULATED. The transmissions that are marked so reached no real ship."
    footer = f"{title}. As it stood at {printed.moment(clock.now())} UTC, for {reader}. Not public."
    return printed.document(title, story, footer, notice)


def _line_in_list(evidence: Evidence) -> list[str]:
    broadcast, end = evidence.broadcast, evidence.end
    is_loaded = broadcast.status == Broadcast.Status.LOADED
    return [
        str(broadcast),
        broadcast.hazard,
        printed.moment(evidence.received_at),
        printed.moment(evidence.first.on_air_at),
        printed.moment(end[0]) if end else "Not ended",
        "Loaded" if is_loaded else _link(evidence.first.is_simulated),
    ]


def _link(is_simulated: bool) -> str:
    return "Simulated" if is_simulated else "Real"


def _message(evidence: Evidence) -> Iterator[Flowable]:
    broadcast = evidence.broadcast
    deliveries = list(broadcast.deliveries.all())
    below = f"{broadcast.provider}. Reference {broadcast.reference}. All times are UTC."
    yield from printed.title(broadcast.name, below)
    if notice := _what_was_not_real(broadcast, deliveries):
        yield from printed.notice(notice)
    yield from printed.facts([*_who(evidence), *_when(evidence), *_now(evidence)])
    yield from _texts(broadcast, deliveries)
    if deliveries:
        yield from _transmissions(broadcast, deliveries)


def _what_was_not_real(broadcast: Broadcast, deliveries: list[Delivery]) -> str:
    if not deliveries:
        return "This was loaded as already in force. The portal has no evidence of its broadcast."
    simulated = dict.fromkeys(d.get_service_display() for d in deliveries if d.is_simulated)
    if all(each.is_simulated for each in deliveries):
        return (
            f"{'Practice' if broadcast.is_practice else 'Simulated'}. This went only to the "
            "simulator, and no real ship received it. Its times on air and heard are simulated."
        )
    if not simulated:
        return ""
    return (
        f"Simulated on {join_words(simulated, 'and')}, where no real ship received it. "
        "The first times below count only the real links."
    )


def _who(evidence: Evidence) -> Iterator[tuple[str, str]]:
    broadcast, original = evidence.broadcast, evidence.original
    yield "Type", f"{broadcast.get_type_display()}, at {broadcast.priority} priority"
    yield "Area", broadcast.area_label
    if evidence.shows_source:
        yield "Reported by", evidence.source or "Not recorded"
        yield "Received", printed.moment(evidence.received_at) or "Not recorded"
        kept = original and f"{original}, {original.size:,} bytes\nSHA-256 {original.sha256}"
        yield "Original", kept or "None kept"
    else:
        yield "Reported by", f"Private to {broadcast.provider}"
    back_up = broadcast.sent_by_back_up
    as_back_up = f" at {back_up}, as back-up for {broadcast.provider}" if back_up else ""
    yield "Author", _person(broadcast.author) + as_back_up
    # A weather product is approved once, and not each of its bulletins. The record must say so.
    in_advance = [each.message for each in broadcast.findings if each.code == "sent_by_product"]
    approver = _person(broadcast.approved_by) if broadcast.approved_by else "Nobody"
    yield "Approved by", " ".join(in_advance) or approver
    warnings = (f.message for f in broadcast.findings if f.for_a_person().level is Level.WARNING)
    yield "Sent despite", "\n".join(warnings)


def _person(user: User) -> str:
    return f"{name} ({user})" if (name := user.get_full_name()) else str(user)


def _when(evidence: Evidence) -> Iterator[tuple[str, str]]:
    broadcast, first, asked = evidence.broadcast, evidence.first, evidence.broadcast.request
    if broadcast.status == Broadcast.Status.LOADED:
        issued_at = evidence.message.known_issue_time if evidence.message else None
        yield "Issued", printed.moment(issued_at) or "Not known"
        yield "Loaded", printed.moment(broadcast.accepted_at)
        return

    def timed(at: datetime | None, otherwise: str) -> str:
        return printed.moment(at) + " (simulated)" * first.is_simulated if at else otherwise

    yield "Accepted", printed.moment(broadcast.accepted_at)
    yield "Timing", f"{describe_timing(asked.start, asked.echo, asked.repeat, asked.end)}."
    yield "First handed over", timed(first.handed_over_at, "Not handed over")
    yield "First on air", timed(first.on_air_at, "No service or receiver has reported it on air")
    yield "First heard", timed(first.heard_at, "No time of reception is on record")
    if (seconds := evidence.seconds_to_air) is not None:
        yield "From receipt to air", _span(seconds) + " (simulated)" * first.is_simulated


def _span(seconds: float) -> str:
    minutes, rest = divmod(timedelta(seconds=round(seconds)), timedelta(minutes=1))
    hours = f"{minutes // 60} h " if minutes >= 60 else ""
    return f"{hours}{minutes % 60} min {rest.seconds} s"


def _now(evidence: Evidence) -> Iterator[tuple[str, str]]:
    broadcast, message = evidence.broadcast, evidence.message
    if broadcast.translation_of:
        yield "Translates", f"{broadcast.translation_of}, and ends with it"
    if evidence.end:
        at, cause = evidence.end
        yield "What ended it", f"{cause}, at {printed.moment(at)}"
    elif message:
        until = f" until {printed.moment(message.expires_at)}" if message.expires_at else ""
        once = "" if message.aired_at else ", once it is on air"
        yield "What ended it", f"Nothing yet. It is in force{until}{once}."
    else:
        yield "What ended it", "Nothing yet. It is still being broadcast."
    if message and message.published_where:
        yield "Taken off the air", f"Published elsewhere: {message.published_where}"
    is_held = not (message and message.expires_at and message.expires_at <= evidence.now)
    if message and message.is_owed_a_cancellation and is_held:
        yield "Ships not told", "Some ships hold it, and have not been told that it is over."
    yield "Standing", "\n".join(map(str, broadcast.standing))


def _texts(broadcast: Broadcast, deliveries: list[Delivery]) -> Iterator[Flowable]:
    """Each different text once. A service may have got it in parts, or without its accents."""
    channels: dict[str, list[str]] = {}
    for each in deliveries:
        channels.setdefault(each.text, []).append(str(each))
    for text, names in (channels or {broadcast.text: []}).items():
        where = f" on {join_words(dict.fromkeys(names), 'and')}" if len(channels) > 1 else ""
        yield from printed.heading(f"Exact text{where}")
        yield from printed.exact_text(text)


def _transmissions(broadcast: Broadcast, deliveries: list[Delivery]) -> Iterator[Flowable]:
    yield from printed.heading("Channels and headers")
    channels = [
        [str(d), _link(d.is_simulated), d.header, str(d.sequence_number)] for d in deliveries
    ]
    yield from printed.log(_CHANNEL_COLUMNS, channels)
    rows = list(map(_transmission, timeline.all_transmissions(broadcast).iterator()))
    yield from printed.heading(f"Every transmission of {broadcast.name}")
    yield from printed.log(_TRANSMISSION_COLUMNS, rows)
    yield from printed.remark(
        "“On air” is the service's own word, and “Heard” is a receiver's. An empty cell means that "
        "nothing was reported. A time without a date is on the day when it was due."
    )


def _transmission(row: Transmission) -> list[str]:
    found: Any = getattr(row, "observation", None)  # the monitor's verdict, if it has given one
    heard = ""
    if found:
        heard = printed.moment(found.heard_at, beside=row.due_at)
        heard = "No" if found.verdict == "missing" else heard or "Yes"
    outcome = [
        "Simulated" if row.delivery.is_simulated else "",
        f"Echo {row.echo}" if row.echo else "",
        row.get_state_display(),
        row.detail,
        "It may have gone out" if row.is_in_doubt and row.state != State.ON_AIR else "",
    ]
    if found and found.verdict not in ("confirmed", "missing"):
        outcome += [f"Receiver: {found.get_verdict_display().lower()}", found.detail]
    return [
        printed.moment(row.due_at),
        str(row.delivery),
        row.header,
        printed.moment(row.handed_over_at, beside=row.due_at),
        row.reference,
        printed.moment(row.on_air_at, beside=row.due_at),
        heard,
        ". ".join(each.rstrip(".") for each in outcome if each),
    ]
