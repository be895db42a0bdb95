"""A case as one ship knows it: only the calls it heard, and what was said to it."""

from dataclasses import dataclass

from django.db.models import Q

from egc_core import Priority, Refused
from egc_core.findings import error, forbidden
from egc_core.terminal.bridge import sounds_alarm
from portal.accounts.models import User
from portal.common import clock
from portal.dispatch.models import Delivery
from portal.rescue import cases
from portal.rescue.models import Case, Cause, Entry
from portal.simulator import crew
from portal.simulator.bridge import Bridge

Kind = Entry.Kind


@dataclass(frozen=True)
class KnownCase:
    case: Case
    entries: list[Entry]
    is_in_chat: bool
    may_answer: bool


def known_cases(bridge: Bridge, user: User) -> list[KnownCase]:
    """The cases that the ship knows of, among those that are open to whoever plays its crew."""
    ship = bridge.ship
    heard = Delivery.objects.filter(pk__in=[each.airing.delivery_id for each in bridge.store])
    called = Case.objects.open().filter(calls__broadcast__in=heard.values("message"))
    called_ids = set(called.values_list("pk", flat=True))
    is_known = (
        Q(pk__in=called_ids)
        | Q(ship_mmsi=ship.mmsi)
        | Q(parties__ship_mmsi=ship.mmsi)
        | Q(entries__ship_mmsi=ship.mmsi)
    )
    found = []
    visible = crew.cases_open_to(user, ship)
    for case in visible.filter(is_known).distinct().select_related("coordinator__provider"):
        party = case.parties.filter(ship_mmsi=ship.mmsi).first()
        chat = Q(kind=Kind.CHAT, pk__gt=party.since_entry) if party else Q(pk=0)
        entries = list(case.entries.filter(chat | (Q(ship_mmsi=ship.mmsi) & ~Q(kind=Kind.CHAT))))
        if not bridge.has_link:  # what it has not already read is not reaching it
            entries = [each for each in entries if each.kind != Kind.TO_SHIP or each.read_at]
        has_answered = any(each.kind == Kind.ANSWER for each in entries)
        may_answer = case.pk in called_ids and case.ship_mmsi != ship.mmsi and not has_answered
        found.append(KnownCase(case, entries, party is not None, may_answer))
    return found


def send_message(
    bridge: Bridge, user: User, case_id: int, kind: str, text: str, priority: str = ""
) -> None:
    """Answer a call, send a priority message, or say something in the chat."""
    if not bridge.has_link:
        message = "The terminal is off or has no satellite, so that was not sent."
        raise Refused(error("no_link", message, cases.SOURCE))
    known = next((each for each in known_cases(bridge, user) if each.case.pk == case_id), None)
    if not known or (kind == Kind.CHAT and not known.is_in_chat):
        message = "This ship is not in that case or its chat now, so that was not sent."
        raise Refused(forbidden("not_in_case", message, cases.SOURCE))
    with cases.locked(known.case):
        cases.check_open(known.case)
        cases.log(known.case, bridge.ship, text, kind, ship=bridge.ship, priority=priority)
        if priority and sounds_alarm(Priority(priority)):
            why = f"{priority} message from {bridge.ship}."
            cause = Cause.MAYDAY if priority == Priority.DISTRESS else Cause.URGENCY
            cases.ring(known.case, known.case.coordinator, cause, why)


def mark_as_read(bridge: Bridge, user: User, entry_id: int) -> None:
    unread = Entry.objects.filter(
        pk=entry_id, ship_mmsi=bridge.ship.mmsi, kind=Kind.TO_SHIP, read_at=None
    )
    unread.filter(case__in=crew.cases_open_to(user, bridge.ship)).update(read_at=clock.now())
