"""Find the messages that a new one would end, and tell its sender what that would do to ships."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from uuid import UUID

import shapely

from egc_core import Finding, Plan, Refused
from egc_core.findings import caution, error, join_first, join_words, note, quoted, warning
from egc_core.geography import geometry
from egc_core.request import LAST_BROADCAST, Origin, PredefinedArea, single_areas
from egc_core.rules import in_force
from egc_core.rules.addresses import WholeArea
from egc_core.rules.manuals import MSI_MANUAL
from egc_core.rules.message_types import MET_ROLES, MessageType
from portal.broadcasts.in_force import endings
from portal.broadcasts.in_force.holding import Holding, in_order
from portal.broadcasts.models import Broadcast, InForceMessage, InForceQuerySet, Replacement
from portal.common.languages import language_name
from portal.registry.maps import from_geojson

Ending = InForceMessage.Ending

CANCELLING, SUPERSEDING = f"{MSI_MANUAL}, 7.20", f"{MSI_MANUAL}, 9.3"
MAY_REPLACE_THE_LAST = "may_replace_the_last"
# Of the older message's area that the newer must reach. The rest is the drawing of the outlines.
LEAST_SHARE = 0.995
NAMES_SHOWN = 10


def superseded(plan: Plan, own: InForceQuerySet, now: datetime) -> list[InForceMessage]:
    """What the request's `supersedes` ends. Raise `Refused` if it names nothing that it can."""
    names = (plan.request.supersedes or "").split()
    found = filter(None, (_to_supersede(name, plan, own, now) for name in names))
    return list(dict.fromkeys(each for old in found for each in _ended_with(old, plan, now)))


def _ended_with(old: InForceMessage, plan: Plan, now: datetime) -> list[InForceMessage]:
    if _needs_cancelling(old) and old.identifier not in plan.reading.cancels:
        message = (
            f"Ships would not know that this ends {old}. "
            f"Write CANCEL {old} in the text, or supersede nothing."
        )
        raise Refused(error("cancel_by_number", message, CANCELLING, "supersedes"))
    if plan.reading.cancels_itself:  # It names one message, and takes the place of none.
        return [old]
    # One that is overtaken before it is on air will never end what it was to supersede.
    inherited = still_to_be_ended_by([old], now)
    return [old, *(each for each in inherited if not _needs_cancelling(each))]


def still_to_be_ended_by(messages: Sequence[InForceMessage], now: datetime) -> list[InForceMessage]:
    """The earlier messages that ships still hold on some service, though these were to end them."""
    older = Replacement.objects.filter(newer__in=messages).values("older")
    return list(
        InForceMessage.objects.cancellable(now).filter(pk__in=older, ended_by=None).for_lists()
    )[::-1]


def _needs_cancelling(message: InForceMessage) -> bool:
    return bool(message.identifier) and message.broadcast.type == MessageType.NAVIGATIONAL_WARNING


def _to_supersede(
    named: str, plan: Plan, own: InForceQuerySet, now: datetime
) -> InForceMessage | None:
    """By its id, one that was stopped by hand can be named too, so that ships are told of it."""
    if named == LAST_BROADCAST:
        return _last_of_its_kind(plan, own, now)
    # A weather office's system may name the warning that it replaces after that has lapsed here.
    weather = own.filter(ended_at=None, broadcast__type__in=in_force.WEATHER_WARNINGS)
    with suppress(ValueError):
        if found := (own.cancellable(now) | weather).for_lists().filter(pk=UUID(named)).first():
            return found
    message = (
        f"You have no message {quoted(named)} in force to supersede. "
        f"Give the id of one, or {LAST_BROADCAST}."
    )
    raise Refused(error("nothing_to_supersede", message, SUPERSEDING, "supersedes"))


def _last_of_its_kind(plan: Plan, own: InForceQuerySet, now: datetime) -> InForceMessage | None:
    alike = own.in_force(now).filter(
        broadcast__type=plan.request.type,
        broadcast__area_label=plan.area_label,
        cancels_itself=False,
    )
    return alike.for_lists().first()


def ask_about_the_last(plan: Plan, own: InForceQuerySet, now: datetime) -> Iterator[Finding]:
    """For a message that ends nothing, of a type that is issued again and again.

    A new forecast nearly always replaces the last, so its writer must answer. Several weather
    warnings are often in force at once, so there it is only a note.
    """
    kind = plan.request.type
    is_periodic = kind in (MessageType.MET_FORECAST, MessageType.PIRACY_SITREP)
    is_written_here = plan.request.origin is Origin.FIELDS and not plan.request.supersedes
    if not (is_written_here and (is_periodic or kind in in_force.WEATHER_WARNINGS)):
        return
    if last := _last_of_its_kind(plan, own, now):
        message = (
            f"{last} is still in force for this area. Does this replace it? "
            "If so, supersede it. Otherwise both will be in force."
        )
        level = caution if is_periodic else note
        yield level(MAY_REPLACE_THE_LAST, message, SUPERSEDING, "supersedes")


@dataclass
class Effects:
    """What a new message would do to those that it ends."""

    plan: Plan
    ends: Sequence[InForceMessage]
    now: datetime

    @cached_property
    def replacements(self) -> tuple[Replacement, ...]:
        """Not yet stored."""
        cancels = self.plan.reading.cancels
        return tuple(
            Replacement(
                older=old,
                ending=Ending.CANCELLED if old.identifier in cancels else Ending.SUPERSEDED,
                leaves_out_ships=self._share_reached(old) < LEAST_SHARE,
            )
            for old in self.ends
        )

    @cached_property
    def withdraws(self) -> tuple[InForceMessage, ...]:
        """The corrections that this does not name, and that would bring back what it ends."""
        is_cancellation = self.plan.reading.cancels_itself
        return tuple(
            endings.still_waiting(self._other_corrections, self.now, or_held_up=is_cancellation)
        )

    @property
    def _is_weather(self) -> bool:
        """A storm moves, and the system that follows it must not be stopped for that."""
        return self.plan.request.type.rule.senders == MET_ROLES

    @cached_property
    def _other_corrections(self) -> list[InForceMessage]:
        # One that has given way to its correction is only being cancelled for further ships.
        found = endings.corrections_of((e for e in self.ends if not e.ended_by_id), self.now)
        return [each for each in found if each not in self.ends]

    @cached_property
    def _unsent(self) -> list[InForceMessage]:
        return endings.unsent(self.ends, self.now)

    def findings(self) -> Iterator[Finding]:
        holdings = [Holding(old, self.now) for old in self.ends]
        if self.plan.deliveries:
            yield from self._check_services(holdings)
            yield from self._check_area(holdings)
            yield from self._check_gap(holdings)
        yield from self._check_numbers_are_cancelled()
        yield from self._check_corrections()
        yield from self._check_translations()
        if held := [each for each in self.ends if each not in self._unsent]:
            message = f"Once this is on air, it ends {_names(held)}, service by service."
            yield note("ends_others", message, CANCELLING, "text")
        if self._unsent:
            message = f"This withdraws {_names(self._unsent)} at once, which ships have not had."
            yield note("withdraws_others", message, CANCELLING, "text")

    def _check_services(self, holdings: list[Holding]) -> Iterator[Finding]:
        used = {each.service for each in self.plan.deliveries}
        level = caution if self._is_weather and self.plan.request.services is None else warning
        found: dict[str, Finding] = {}  # One example of each is enough.
        for holding in holdings:
            old, untold = holding.message, holding.held_on - holding.told_on - used
            unsent = holding.going_on - holding.held_on - used
            if held := untold & holding.reachable:
                message = (
                    f"This does not go on {_labels(held)}, so ships there will still hold {old}, "
                    "and it does not end there. Choose the same services and area."
                )
                found["held"] = level("ends_one_on_fewer_services", message, CANCELLING, "services")
            elif untold and holding.is_real:
                message = (
                    f"{old} also went on {_labels(untold)}, where you can no longer send. "
                    "Ships there will not hear that it is over. Tell them another way."
                )
                found["off"] = caution("ends_one_out_of_reach", message, CANCELLING, "services")
            if unsent and not self.plan.reading.cancels_itself:
                message = (
                    f"{old} has still to go on {_labels(unsent)}, and this does not go there. "
                    "Ships there will get neither text. Choose the same services and area."
                )
                found["new"] = level("ends_one_on_fewer_services", message, CANCELLING, "services")
        yield from found.values()

    def _check_area(self, holdings: list[Holding]) -> Iterator[Finding]:
        found: dict[str, Finding] = {}
        for replacement, holding in zip(self.replacements, holdings, strict=True):
            if not replacement.leaves_out_ships:
                continue
            old = replacement.older
            # Whatever is due may be handed over between this check and the sending.
            is_due = any(d.ready_at and d.ready_at <= self.now for d in holding.deliveries)
            if is_due or holding.held_on - holding.told_on:
                message = (
                    f"This ends {old}, which went to {old.broadcast.area_label}, but some or all "
                    "ships there will not hear it, and will keep the old text. Check the number, "
                    "and keep that area too."
                )
                level = caution if self._is_weather and self._share_reached(old) else warning
                found["held"] = level("ends_one_elsewhere", message, CANCELLING, "area")
            elif not self.plan.reading.cancels_itself:
                message = (
                    f"{old} was to go to {old.broadcast.area_label}. Some or all ships there will "
                    "get neither that nor this. Check the area."
                )
                found["new"] = caution("ends_one_elsewhere", message, CANCELLING, "area")
        yield from found.values()

    def _share_reached(self, old: InForceMessage) -> float:
        """The least share that this reaches of any piece of the older message's area."""
        plan = self.plan
        if old.broadcast.area_label == plan.area_label or not plan.targets:
            return 1
        # A coastal area is in its NAVAREA, even if its outline was drawn far over the land.
        areas = single_areas(old.broadcast.request.area)
        is_coastal = all(isinstance(each, PredefinedArea) for each in areas)
        addresses = {target.address for target in plan.targets}
        if is_coastal and addresses >= set(map(WholeArea, old.navareas)):
            return 1
        addressed, pieces = plan.addressed, shapely.get_parts(from_geojson(old.broadcast.addressed))
        return min(geometry.fraction_in(piece, addressed) for piece in pieces)

    def _check_gap(self, holdings: list[Holding]) -> Iterator[Finding]:
        first_at = min(each.timetable.first_at for each in self.plan.deliveries)
        if first_at <= self.now or self.plan.reading.cancels_itself:
            return
        for holding in holdings:
            unsent = (d for d in holding.deliveries if d.service not in holding.held_on)
            if sooner := {d.service for d in unsent if d.ready_at and d.ready_at < first_at}:
                message = (
                    f"{holding.message} has not gone on {_labels(sooner)}, and now never will. "
                    f"Ships there hear nothing in its place until {first_at:%Y-%m-%d %H:%M} UTC."
                )
                yield caution("starts_after_the_withdrawn", message, CANCELLING, "start")
                return

    def _check_numbers_are_cancelled(self) -> Iterator[Finding]:
        """A piracy attack can be superseded, but ships know it by its number."""
        own = self.plan.reading.identifier
        for old in self.ends:
            is_untold = old.identifier not in (None, own, *self.plan.reading.cancels)
            if is_untold and old.broadcast.type == MessageType.PIRACY_ATTACK:
                message = (
                    f"Ships will not know that this ends {old}. Write CANCEL {old} in the text."
                )
                yield caution("cancel_by_number", message, CANCELLING, "supersedes")

    def _check_corrections(self) -> Iterator[Finding]:
        if self.withdraws:
            message = (
                f"This also withdraws {_names(self.withdraws)}, which was waiting to correct what "
                "this ends. If that tells of another danger, do not end the same message here."
            )
            # Two new warnings may each cancel an old one, and only a person can tell.
            is_sure = self.plan.reading.cancels_itself or self.plan.request.supersedes
            yield (caution if is_sure else warning)(
                "withdraws_a_correction", message, CANCELLING, "text"
            )
        if sent := [each for each in self._other_corrections if each not in self.withdraws]:
            message = (
                f"What this ends has been corrected by {_names(sent)}, which has gone or is going "
                "out. That stays in force unless you cancel it too."
            )
            yield caution("leaves_a_correction", message, CANCELLING, "text")
        earlier = still_to_be_ended_by([*self.ends, *self.withdraws], self.now)
        if left := [each for each in earlier if each not in self.ends]:
            message = (
                f"Ships still hold {_names(left)}, which an earlier message was to end. "
                "That message now stops. Cancel both here, if both are over."
            )
            yield caution("leaves_an_earlier_one", message, CANCELLING, "text")

    def _check_translations(self) -> Iterator[Finding]:
        found = Broadcast.objects.filter(translation_of__in=[each.pk for each in self.ends])
        codes = found.filter(cancelled_at=None).values_list("language", flat=True)
        if not (languages := sorted(map(language_name, set(codes)))):
            return
        message = f"The translation into {join_words(languages, 'and')} ends too."
        if self.plan.reading.cancels_itself:
            yield note("ends_a_translation", message, CANCELLING, "language")
        else:
            remedy = "Send this, and then translate it, or those ships will have only the English."
            yield caution("ends_a_translation", f"{message} {remedy}", CANCELLING, "language")


def _names(messages: Sequence[InForceMessage]) -> str:
    return join_first(messages, NAMES_SHOWN)


def _labels(services: set[str]) -> str:
    return join_words((each.label for each in in_order(services)), "and")
