"""Judge a Common Alerting Protocol (CAP) alert, and write it as a text to broadcast."""

import re
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from egc_core.exchange import cap_areas, places
from egc_core.exchange.cap_alerts import SOURCE, Alert, Info
from egc_core.exchange.cap_writer import CATEGORIES, STOP_SUFFIX, TYPE_PARAMETER
from egc_core.exchange.safe_xml import read_time
from egc_core.exchange.values import (
    AlertName,
    Details,
    IncomingMessage,
    doubts_if_simulated,
    unfit,
    without_tests_at_sea,
)
from egc_core.findings import Finding, caution, join_first, quoted, warning
from egc_core.reading import ANY_TIME, read_text
from egc_core.reading.values import Figure
from egc_core.rules.in_force import cancellation_text, date_time_group
from egc_core.rules.message_types import MessageType
from egc_core.rules.text import LONGEST_TEXT

_TEST = re.compile(
    r"\b(?:(?:MONTHLY|WEEKLY|PERIODIC|SYSTEM|COMMUNICATIONS?) TEST|TEST (?:MESSAGE|ALERT|WARNING)"
    r"|THIS IS (?:ONLY )?(?:A TEST|AN EXERCISE|A DRILL)|PRACTICE/DEMO|(EXERCISE|TEST)\W+\1)\b"
    r"|^[^\w\n]*TEST(?:[^\w\n]*$| ?[]:)]| - )"
    r"|^/[TE]\.",  # a VTEC code for a test or a trial
    re.IGNORECASE | re.MULTILINE,
)
_STILL_APPLIES = re.compile(r"\b(?:REMAINS?|CONTINUES?|STILL|REPLACED)\b", re.IGNORECASE)
_CYCLONE = re.compile(r"CYCLONE|TYPHOON|HURRICANE(?! FORCE)|TROPICAL (?:STORM|DEPRESSION)", re.I)
_OPEN_ENDED = re.compile(r"UNTIL\s+FURTHER\s+NOTICE", re.IGNORECASE)
_NOT_OF_THE_EVENT = re.compile(r"\b(?:WARNING|CANCEL(?:L?ATION|L?ED)?)\b", re.IGNORECASE)
_MOST_REFERENCES = 200


def read(alert: Alert) -> list[IncomingMessage]:
    """One message for each English block. An alert may have several, for different areas."""
    english = [each for each in alert.infos if each["language"].lower()[:2] in ("", "en")]
    infos = english or alert.infos[:1] or [Info({}, {}, [], [], [], [])]
    ended = [each for each in infos if _is_ending(alert, each)]
    findings = doubts_if_simulated(alert.note)
    standing = [each for each in infos if not _is_ending(alert, each)]
    if ended and standing:
        # The new warning supersedes the whole of the old. A cancellation as well would confuse.
        names = join_first([quoted(name) for each in ended for name in each.area_names], 3)
        message = f"The alert is over for {names}. This gives only the part that still applies."
        infos, findings = standing, [*findings, warning("partly_over", message, SOURCE, "text")]
    # What the blocks share is read only once, however many there are.
    test_in_note = _TEST.search(without_tests_at_sea(alert.note))
    references = _alerts_ended(alert, findings, only_ends=not standing)
    alert = replace(alert, note=test_in_note[0] if test_in_note else "", references=references)
    found = (_message(alert, info, list(findings)) for info in infos)
    return list({(each.text, each.details): each for each in found}.values())


def _alerts_ended(alert: Alert, findings: list[Finding], *, only_ends: bool) -> list[AlertName]:
    """Only an Update or a Cancel ends anything, and only the alerts of its own sender."""
    references, sender = alert.references[-_MOST_REFERENCES:], alert.name.sender
    if alert.kind.lower() not in ("update", "cancel"):
        if references:
            message = (
                "The alert refers to an earlier one, but is not an Update or a Cancel, so it ends "
                "nothing. If the earlier one is over, cancel it yourself."
            )
            findings.append(caution("references_end_nothing", message, SOURCE, "supersedes"))
        return []
    own = [each for each in references if each.sender == sender]
    if others := [each for each in references if each.sender != sender]:
        first = others[0]
        cause = (
            f"The alert is from {quoted(sender, 80)}, so it cannot end an alert of "
            f"{quoted(first.sender, 80)}."
            if first.sender
            else f"The reference {quoted(first.identifier, 80)} names no sender, and ends nothing."
        )
        if only_ends and first.sender and not own:  # Its text would tell ships that all is over.
            findings.append(unfit(cause, SOURCE))
        else:
            message = f"{cause} If that alert is over, cancel it yourself."
            findings.append(caution("references_end_nothing", message, SOURCE, "supersedes"))
    elif not references and not only_ends:
        message = "The alert is an Update, but does not say of what. Cancel the old one yourself."
        findings.append(caution("references_end_nothing", message, SOURCE, "supersedes"))
    return own


def _is_over(info: Info) -> bool:
    is_withdrawn = info.vtec[3:6] in ("CAN", "EXP")
    is_all_clear = "allclear" in info["responseType"].lower()
    return is_withdrawn or is_all_clear or info["urgency"].lower() == "past"


def _is_ending(alert: Alert, info: Info) -> bool:
    return alert.kind.lower() == "cancel" or (_is_over(info) and alert.kind.lower() == "update")


def _message(alert: Alert, info: Info, findings: list[Finding]) -> IncomingMessage:
    findings += _reasons_not_to_send(alert, info)
    is_ending, own_type = _is_ending(alert, info), _own_type(info)
    if _is_over(info) and not is_ending:
        cause = "The alert says that its event is over, so it warns of nothing."
        findings.append(unfit(cause, SOURCE))
    # A portal's alert goes to the usual area, as its broadcast did.
    sent_to = [] if own_type else cap_areas.figures_in(info, findings)
    starts_at, ends_at = _period(info, findings)
    if own_type:
        text = _own_cancellation(alert, info, own_type) if is_ending else info["description"]
    elif is_ending:
        text = _cancellation(alert, info, findings)
    else:
        text = _warning(info, sent_to, starts_at, ends_at, findings)
        findings += cap_areas.doubts_about(info, sent_to)
    details = Details(
        own_type or _type_of(info),
        places=tuple(sent_to),
        ends_at=None if is_ending or not ends_at else max(ends_at, starts_at or ends_at),
        sent_at=None if own_type else alert.name.sent,
        source_id=str(alert.name) if alert.name.identifier else "",
        replaces=tuple(alert.references),
        is_ending=is_ending,
    )
    return IncomingMessage(alert.line, text, details, tuple(findings))


def _reasons_not_to_send(alert: Alert, info: Info) -> Iterator[Finding]:
    words = "\n".join(info[name] for name in ("event", "headline", "description"))
    all_words = without_tests_at_sea("\n".join([words, alert.note, info.vtec]))
    if alert.status.lower() != "actual":
        yield unfit(f"The alert's status is {quoted(alert.status)}, and not 'Actual'.", SOURCE)
    elif not _own_type(info) and (said := _TEST.search(all_words)):
        yield unfit(f"The alert says {quoted(said[0].strip())}, so it is a test.", SOURCE)
    if alert.kind.lower() not in ("alert", "update", "cancel"):
        yield unfit(f"The alert's type is {quoted(alert.kind)}, which warns of nothing.", SOURCE)
    elif alert.kind.lower() != "cancel" and not words.strip():
        yield unfit("The alert has no text.", SOURCE)
    if alert.scope.lower() != "public":
        yield unfit(f"The alert's scope is {quoted(alert.scope)}, and not 'Public'.", SOURCE)
    if info["language"].lower()[:2] not in ("", "en"):
        yield unfit(f"The alert is in {quoted(info['language'])}, and not in English.", SOURCE)


def _own_type(info: Info) -> MessageType | None:
    """The type that a portal gave its alert. It writes only warnings, so no other is believed."""
    return next((kind for kind in CATEGORIES if kind == info.parameters.get(TYPE_PARAMETER)), None)


def _type_of(info: Info) -> MessageType:
    """Always a warning, which goes at once.

    Warnings of a tsunami and other natural events are navigational (MSI manual, 4.2.3).
    """
    if info.fields and "met" not in info["category"].lower().split():
        return MessageType.NAVIGATIONAL_WARNING
    return (
        MessageType.CYCLONE_WARNING if _CYCLONE.search(info["event"]) else MessageType.MET_WARNING
    )


def _period(info: Info, findings: list[Finding]) -> tuple[datetime | None, datetime | None]:
    """`expires` may be only when the next issue is due, so the event's own end is preferred."""
    written = info["onset"] or info["effective"], info.event_ends or info["expires"]
    starts_at, ends_at = map(read_time, written)
    if unread := [quoted(each) for each in written if each and not read_time(each)]:
        message = f"The time {unread[0]} cannot be read, and is left out. Check when this applies."
        findings.append(warning("time_unread", message, SOURCE, "text"))
    if starts_at and ends_at and ends_at <= starts_at:
        message = "The alert expires before its event begins, so no end was written. Check that."
        findings.append(warning("time_unread", message, SOURCE, "text"))
    return starts_at, ends_at


def _warning(
    info: Info,
    figures: list[Figure],
    starts_at: datetime | None,
    ends_at: datetime | None,
    findings: list[Finding],
) -> str:
    # These two are each one line, however the XML was wrapped and indented.
    event, headline = (" ".join(info[name].split()) for name in ("event", "headline"))
    description = info["description"]
    own = read_text(description[:LONGEST_TEXT], starts_at or ANY_TIME)
    if _OPEN_ENDED.search(f"{description} {info['instruction']}") and not info.event_ends:
        ends_at = None  # It expires only because its next issue is due.
    elif starts_at and ends_at and ends_at <= starts_at:
        ends_at = None
    lines = [description]
    if not (own.identifier or description.upper().startswith(("SECURITE", "PAN PAN"))):
        lines[:0] = [] if headline.rstrip(".") in description else [_sentence(headline)]
        lines[:0] = [] if event.upper() in headline.upper() else [_sentence(event)]
    said = " ".join(" ".join(lines).upper().split())[:LONGEST_TEXT]
    names = [
        name
        for name in dict.fromkeys(info.area_names)
        if not re.search(rf"(?<!\w){re.escape(name.upper())}(?!\w)", f"{said} POLYGON CIRCLE")
    ]
    lines += [_sentence(f"AREA: {'; '.join(names)}")] if names else []
    written = read_text(said, ANY_TIME).figures
    if places.fit_only_when_swapped(written, figures):
        cause = (
            f"The alert's area, near {figures[0].positions[0]}, fits the positions in its text "
            "only if it has its longitude first. Ask its producer."
        )
        findings.append(unfit(cause, SOURCE))
    words, notes = places.for_the_text(places.not_said(written, figures))
    lines.append(words)
    findings += notes
    period = [
        f"{w} {date_time_group(at)}" for w, at in (("FROM", starts_at), ("TO", ends_at)) if at
    ]
    lines += [f"VALID {' '.join(period)}."] if starts_at else []
    lines.append(info["instruction"])
    text = "\n".join(filter(None, lines))
    whole = read_text(text[:LONGEST_TEXT], starts_at or ends_at or ANY_TIME)
    if ends_at and not whole.self_cancel_at:
        # The alert may expire before the end of a period that its words announce.
        ends_at = max(ends_at, whole.event_ends_at or ends_at)
        text += f"\nCANCEL THIS MSG {date_time_group(ends_at)}."
    return text


def _sentence(words: str) -> str:
    return f"{words.rstrip('.')}." if words else ""


def _last_sent(alert: Alert) -> datetime | None:
    return max((each.sent for each in alert.references if each.sent), default=None)


def _own_cancellation(alert: Alert, info: Info, kind: MessageType) -> str:
    """A portal's Cancel has the cancellation that it broadcast, or the warning that it stopped."""
    sent_at = _last_sent(alert) or alert.name.sent or ANY_TIME
    reading = read_text(info["description"][:LONGEST_TEXT], sent_at)
    if reading.cancels_itself and not alert.name.identifier.endswith(STOP_SUFFIX):
        return info["description"]
    return cancellation_text(reading.identifier, kind, sent_at)


def _cancellation(alert: Alert, info: Info, findings: list[Finding]) -> str:
    """The producer's own words, and then one line that cancels."""
    words = info["description"]
    if said := _STILL_APPLIES.search(words):
        message = (
            f"This ends the earlier alert, but says {quoted(said[0])}. Check that all is over."
        )
        findings.append(warning("partly_over", message, SOURCE, "text"))
    event = " ".join(_NOT_OF_THE_EVENT.sub("", info["event"]).split())
    area = "; ".join(dict.fromkeys(info.area_names))
    issued = f"OF {date_time_group(sent_at)}" if (sent_at := _last_sent(alert)) else ""
    # A name that is long, or has a full stop or a number, would spoil the line, and goes above it.
    of_event, of_area = event and _sentence(f"EVENT: {event}"), area and _sentence(f"AREA: {area}")
    forms = [
        ([], f"{event} WARNING {area and f'FOR {area}'}"),
        ([of_area], f"{event} WARNING"),
        ([of_event, of_area], "WARNING"),
    ]
    texts = [
        [words, *above, " ".join(f"CANCEL {name} {issued} AND THIS MSG.".split())]
        for above, name in forms
    ]
    lines = next((each for each in texts if _only_cancels_itself(each[-1])), texts[-1])
    return "\n".join(filter(None, lines))


def _only_cancels_itself(line: str) -> bool:
    reading = read_text(line[:LONGEST_TEXT], ANY_TIME)
    return reading.cancels_itself and not (reading.cancels or reading.findings)
