"""Find which transmission a receiver has heard, from its text, its channel and its time.

The text chooses the message. Repeats and echoes all have the same text, so the time chooses among
those. The priority, address and sequence number only decide between equal texts, because a decoder
may not know them and a station gives its own sequence numbers.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import Enum, auto
from itertools import chain
from uuid import UUID

from django.db.models import Q, QuerySet

from egc_core import Priority, Service
from egc_core.receiving.comparison import LEAST_LIKENESS, HeardText
from egc_core.receiving.decoder import GAP
from portal.common.bulk import where_in
from portal.dispatch.models import Delivery, Transmission
from portal.monitoring.receiver import Heard

# A terminal gives whole minutes, and no two clocks quite agree.
CLOCKS_DIFFER_BY = timedelta(seconds=90)
_LEAST_FRAGMENT = 24  # characters, unless the sequence number agrees


class Copy(Enum):
    """How a text that was heard stands to the one that was sent."""

    EXACT = auto()
    PART = auto()  # The receiver lost some of it, and the rest is right.
    SCRAP = auto()  # The same, but what is left might as well be from another message.
    DAMAGED = auto()


@dataclass(frozen=True)
class Match:
    transmission: Transmission
    copy: Copy
    fault: str  # how what was heard differs from it, or empty
    is_extra_copy: bool  # This receiver has heard it before, or it was sent at log-on.


def likely_deliveries(heard: Heard, among: Iterable[Delivery]) -> tuple[list[Delivery], Copy]:
    """Those whose text it is, or is a part of, or else those whose text it is most like."""
    has_region = heard.region and Service(heard.service).profile.has_ocean_regions
    on_channel = [
        each
        for each in among
        if each.service == heard.service and (not has_region or each.region == heard.region)
    ]
    text = HeardText(heard.text)
    added_lines = {sent: text.lines_added_to(sent) for sent in {each.text for each in on_channel}}
    if scores := {sent: -n for sent, n in added_lines.items() if n is not None}:
        return _best(heard, on_channel, scores), Copy.EXACT
    if heard.may_have_gaps and (wholes := _that_it_is_part_of(heard, text, on_channel)):
        is_sure = all(text.is_enough_to_name(each.text) for each in wholes)
        return wholes, Copy.PART if is_sure else Copy.SCRAP
    return _best(heard, on_channel, _likenesses(heard, text, on_channel)), Copy.DAMAGED


def _that_it_is_part_of(heard: Heard, text: HeardText, among: list[Delivery]) -> list[Delivery]:
    wholes = {sent for sent in {each.text for each in among} if text.is_what_is_left_of(sent)}
    found = [
        each
        for each in among
        if each.text in wholes
        and (text.length >= _LEAST_FRAGMENT or each.sequence_number == heard.sequence_number)
    ]
    # What was lost may be all that tells a correction from the warning that it has cancelled.
    going = [d for d in found if not (d.cancelled_at and heard.at and d.cancelled_at < heard.at)]
    return _best(heard, going or found, dict.fromkeys(wholes, 1))


def _likenesses(heard: Heard, text: HeardText, among: list[Delivery]) -> dict[str, float]:
    if heard.may_have_gaps and GAP in heard.text:
        # With its number lost and other words in it, it is far more likely another warning.
        among = [each for each in among if not text.lacks_number_of(each.text)]
    sent_texts = {each.text for each in among}
    scores = {sent: likeness for sent in sent_texts if (likeness := text.likeness_to(sent))}
    if GAP in heard.text and not heard.may_have_gaps:
        for each in among:  # Of a very short text, too little may be left to recognize.
            if each.sequence_number == heard.sequence_number:
                scores.setdefault(each.text, LEAST_LIKENESS)
    return scores


def _best(heard: Heard, among: list[Delivery], scores: Mapping[str, float]) -> list[Delivery]:
    ranks = {
        each: (
            scores[each.text],
            not _header_fault(heard, each),
            each.sequence_number == heard.sequence_number,
        )
        for each in among
        if each.text in scores
    }
    best = max(ranks.values(), default=None)
    return [each for each, rank in ranks.items() if rank == best]


def _header_fault(heard: Heard, delivery: Delivery) -> str:
    _, _, c2, c3, _, _ = delivery.header.split(":")
    facts = {
        "priority": (heard.priority, Priority.from_c1(delivery.c1)),
        "service code": (heard.service_code, c2.zfill(2)),
        "address": (heard.address, c3),
    }
    return " ".join(
        f"It was heard with the {name} {got}, and was submitted with {sent}."
        for name, (got, sent) in facts.items()
        if got is not None and got != sent
    )


class Matcher:
    """Matches what one receiver has heard, in the order in which it heard it."""

    def __init__(self, transmissions: Iterable[Transmission], heard_before: Iterable[UUID]) -> None:
        self._heard_before = set(heard_before)
        self._by_delivery: dict[UUID, list[Transmission]] = defaultdict(list)
        for each in transmissions:
            self._by_delivery[each.delivery_id].append(each)

    def match(self, heard: Heard, deliveries: Sequence[Delivery], copy: Copy) -> Match | None:
        offered = []
        for delivery in deliveries:
            for each in self._by_delivery[delivery.pk]:
                each.delivery = delivery
                offered.append(each)
        if not (chosen := self._choose(offered, heard)):
            return None
        is_extra_copy = heard.is_sent_at_log_on or chosen.pk in self._heard_before
        if not heard.is_sent_at_log_on:
            self._heard_before.add(chosen.pk)
        if copy is Copy.DAMAGED:
            fault = "What was heard differs from what was submitted."
        else:
            fault = _header_fault(heard, chosen.delivery)
        return Match(chosen, copy, fault, is_extra_copy)

    def _choose(self, offered: list[Transmission], heard: Heard) -> Transmission | None:
        offered.sort(key=lambda each: (_sent_at(each), each.due_at, each.delivery.position))
        if not (at := heard.at):
            # A printout has no time. It is taken for the newest message with this text, and a
            # terminal prints only the first transmission that it hears of that.
            return max(offered, key=lambda each: each.delivery.message.accepted_at, default=None)
        possible = [each for each in offered if _sent_at(each) <= at + CLOCKS_DIFFER_BY]
        new = [each for each in possible if each.pk not in self._heard_before]

        def distance(each: Transmission) -> timedelta:
            return abs(each.on_air_at - at) if each.on_air_at else timedelta.max

        # The gateway says that it aired just then. Or the gateway has not said yet, and then the
        # oldest in its queue is the next to air.
        if new and distance(nearest := min(new, key=distance)) <= CLOCKS_DIFFER_BY:
            return nearest
        if queued := [t for t in new if t.awaiting_report and t.handed_over_at]:
            return queued[0]
        if not possible:
            return None
        # Otherwise it is the latest that was sent, so a lost broadcast is not hidden by its echo.
        # Those that were sent together, to several ocean regions, are heard one by one.
        before = [each for each in possible if _sent_at(each) <= at] or possible[:1]
        together = (t for t in new if abs(_sent_at(t) - _sent_at(before[-1])) <= CLOCKS_DIFFER_BY)
        # A second copy is the other transmission of its turn, which a slow station held back.
        latest_turn = (before[-1].delivery_id, before[-1].turn_at)
        held_back = (t for t in new if t in before and (t.delivery_id, t.turn_at) == latest_turn)
        return next(chain(together, held_back), before[-1])


def _sent_at(transmission: Transmission) -> datetime:
    """One whose hand-over was not confirmed may still have gone, at any time since it was due."""
    return transmission.earliest_on_air_at or transmission.due_at


def offered_transmissions(deliveries: Iterable[Delivery]) -> QuerySet[Transmission]:
    """Those that a gateway has had, or may have had."""
    may_have_gone = Q(handed_over_at__isnull=False) | Q(is_in_doubt=True) | Q(awaiting_report=True)
    theirs = where_in("delivery", {each.pk for each in deliveries})
    return Transmission.objects.filter(theirs, may_have_gone).order_by()
