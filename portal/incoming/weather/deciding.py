"""Decide what becomes of one bulletin. This only reads the record, and `taking` then acts."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime, time, timedelta
from functools import cached_property
from uuid import UUID

from django.db.models import Q, QuerySet

from egc_core import BroadcastRequest, Finding, MessageType, Sender
from egc_core.findings import PORTAL, caution, error, note
from egc_core.rules.timetable import Start
from egc_core.weather import life
from egc_core.weather.bulletins import Bulletin
from egc_core.weather.headings import SOURCE, WmoHeading
from portal.broadcasts.checking import CheckResult, check
from portal.broadcasts.fingerprints import digest
from portal.broadcasts.models import InForceMessage, InForceQuerySet
from portal.incoming.models import Product, ReceivedBulletin
from portal.incoming.weather.products import slots_of
from portal.registry.authority import sender_in
from portal.registry.models import Workspace

Outcome = ReceivedBulletin.Outcome
# A heading has no month, so beyond this it could be another month's.
COMPARED_FOR = timedelta(days=14)
UNKNOWN_PRODUCT = "unknown_product"


@dataclass(frozen=True)
class Decision:
    outcome: str
    findings: Sequence[Finding] = ()
    to_send: CheckResult | None = None
    to_draft: BroadcastRequest | None = None
    sent_before_as: UUID | None = None  # for a duplicate
    is_warning: bool = False
    is_version: bool = False
    due_at: datetime | None = None
    slot_at: datetime | None = None
    makes_needless: Sequence[int] = ()  # earlier bulletins, whose drafts and alarms now go


@dataclass(frozen=True)
class Newcomer:
    """A bulletin that has just come, beside the earlier ones of its product."""

    workspace: Workspace
    bulletin: Bulletin
    now: datetime

    @property
    def product_name(self) -> str:
        return self.bulletin.heading.product if self.bulletin.heading else ""

    @cached_property
    def product(self) -> Product | None:
        own = Product.objects.filter(workspace=self.workspace, name=self.product_name)
        return own.select_related("set_by").first()

    @cached_property
    def issued_at(self) -> datetime | None:
        return self.bulletin.heading.issued_at(self.now) if self.bulletin.heading else None

    @cached_property
    def digest(self) -> str:
        """A repeat of the same words under RRA is no news, but a correction back to them is."""
        heading, words = self.bulletin.heading, self.bulletin.body.rstrip("= \n").split()
        version = heading and (heading.product, heading.time, heading.revises and heading.mark)
        return digest((self.workspace.pk, version, words, str(self.bulletin.fault)))

    @property
    def earlier(self) -> QuerySet[ReceivedBulletin]:
        """The latest is first."""
        own = ReceivedBulletin.objects.filter(workspace=self.workspace, product=self.product_name)
        return own.filter(received_at__gt=self.now - COMPARED_FOR).defer("text")

    def decide(self) -> Decision:
        bulletin, product = self.bulletin, self.product
        if bulletin.fault:
            return Decision(Outcome.REFUSED, [bulletin.fault])
        if bulletin.is_nil:
            # Ships get no forecast in that slot, so NIL does not stand for one that is expected.
            is_enough = product and product.kind is not MessageType.MET_FORECAST
            return Decision(Outcome.NIL, due_at=self._due_time_met() if is_enough else None)
        if first := self._first_copy():
            message = f"The same bulletin came at {first.received_at:%d %b %H:%M} UTC."
            found = [note("duplicate_bulletin", message, PORTAL)]
            return Decision(Outcome.DUPLICATE, found, sent_before_as=first.broadcast_id)
        kind, area = (product.kind, product.area) if product else (None, None)
        request = life.request_for(bulletin, kind, area, self.now)
        request = replace(request, practice=self.workspace.is_practice)
        decision = self._for_new_text(request)
        return replace(decision, is_warning=request.type.rule.is_warning)

    def _first_copy(self) -> ReceivedBulletin | None:
        """One that was refused counts only if a person has since sent its draft."""
        same = self.earlier.filter(digest=self.digest).exclude(outcome=Outcome.DUPLICATE)
        copies = same.exclude(outcome=Outcome.REFUSED, broadcast=None)
        return next((each for each in copies if not self._came_before_its_product(each)), None)

    def _came_before_its_product(self, other: ReceivedBulletin) -> bool:
        """Its product is in the table now, and nobody has changed or sent its draft."""
        was_unknown = any(each.code == UNKNOWN_PRODUCT for each in other.findings)
        is_taken_up = other.broadcast_id or (other.draft and other.draft.version > 1)
        return bool(self.product and was_unknown and not is_taken_up)

    def _for_new_text(self, request: BroadcastRequest) -> Decision:
        heading, body = self.bulletin.heading, self.bulletin.body
        if not heading:
            message = (
                f"The text at line {self.bulletin.line} is refused. It has no heading such as "
                "FQPS01 NFFN 021800, either at its top or in the file's name."
            )
            return self._refused(request, [error("no_heading", message, SOURCE)])
        if not self.product:
            message = f"{heading} is not in your table of products, so it was not sent."
            stale = life.check_age(heading, body, self.now)
            return _drafted(request, caution(UNKNOWN_PRODUCT, message, PORTAL), stale)
        arrival = self._arrival(heading, self.product, is_warning=request.type.rule.is_warning)
        if not (reason := arrival.why_outdated()):
            return self._for_current(self.product, arrival, request)
        # A warning is never set aside with nobody told.
        return (
            _drafted(request, reason)
            if arrival.is_warning
            else Decision(Outcome.OUTDATED, [reason])
        )

    def _arrival(self, heading: WmoHeading, product: Product, *, is_warning: bool) -> life.Arrival:
        versions = [
            life.Earlier(each.pk, each.wmo_heading, each.issued_at, each.received_at)
            for each in self.earlier.filter(is_version=True).reverse()
            if each.wmo_heading
        ]
        body = self.bulletin.body
        return life.Arrival(heading, body, is_warning, product.replaces, versions, self.now)

    def _for_current(
        self, product: Product, arrival: life.Arrival, request: BroadcastRequest
    ) -> Decision:
        request = replace(request, start=Start.NOW, reading=(*request.reading, *arrival.doubts()))
        if self.bulletin.header and not product.area:
            request = life.without_its_routed_area(request, self._check(request).plan.errors)
        # All the bulletins of one issue are for the same due time and the same slot.
        same_issue = self._rows(arrival.same_issue).first()
        due_at, slot_at = same_issue.due_at if same_issue else self._due_time_met(), None
        if product.waits_for_a_slot and self._sender.schedule:
            plan = self._check(request).plan
            slots = slots_of(plan, self._sender)
            slot_at = same_issue.slot_at if same_issue else self._slot(slots, product, due_at)
            is_overdue = not self._can_wait(slot_at, plan.request.end, arrival)
            start = life.start_for(request, Start.SCHEDULED, is_overdue=is_overdue)
            request = replace(request, start=start)
        if product.action == Product.Action.DRAFT:
            decision = _drafted(replace(request, supersedes=self._to_supersede(arrival)))
        else:
            checked = self._checked_for_sending(product, arrival, request)
            if checked.plan.errors:
                return replace(self._refused(request, checked.plan.errors), slot_at=slot_at)
            decision = Decision(Outcome.SENT, checked.plan.findings, to_send=checked)
        needless = [each.id for each in arrival.replaced] + self._overtaken_unsent(arrival)
        return replace(
            decision, is_version=True, due_at=due_at, slot_at=slot_at, makes_needless=needless
        )

    def _due_time_met(self) -> datetime | None:
        if not (self.product and (due := self.product.due_times)):
            return None
        is_met = self.product.has_come_for(life.dues_around(due, self.now)[0])
        return life.due_time_met(due, self.issued_at, self.now, is_last_met=is_met)

    def _slot(
        self, slots: list[time], product: Product, due_at: datetime | None
    ) -> datetime | None:
        """An extra issue after the one that was due is for the slot after its own time."""
        if due_at and not product.bulletins.filter(due_at=due_at).exists():
            return life.slot_after(slots, due_at)
        return life.slot_after(slots, min(self.issued_at or self.now, self.now))

    def _can_wait(
        self, slot_at: datetime | None, ends_at: datetime | None, arrival: life.Arrival
    ) -> bool:
        """Not if ships have the text that it corrects, or were just about to get one it ends."""
        if not slot_at or slot_at <= self.now or (ends_at and ends_at <= slot_at):
            return False
        corrected = self._messages(arrival.versions)
        ended = self._messages([*arrival.versions, *arrival.replaced]).in_force(self.now)
        return not (
            corrected.held_by_ships(self.now).exists() or ended.about_to_go(self.now).exists()
        )

    def _checked_for_sending(
        self, product: Product, arrival: life.Arrival, request: BroadcastRequest
    ) -> CheckResult:
        message = (
            f"It needed no approval, because {product.set_by} set {product} to be sent, on "
            f"{product.set_at:%Y-%m-%d %H:%M} UTC."
        )
        reading = (*request.reading, note("sent_by_product", message, PORTAL))
        request = replace(request, reading=reading, accept_warnings=True)
        while True:  # One that it was to supersede may end just now, which must not stop it.
            named = self._to_supersede(arrival)
            checked = self._check(replace(request, supersedes=named))
            if not checked.plan.errors or named == self._to_supersede(arrival):
                return checked

    def _to_supersede(self, arrival: life.Arrival) -> str | None:
        """A new issue also ends one that is older than those which were compared."""
        rows = Q(pk__in=[each.id for each in arrival.replaced])
        if arrival.replaces:
            rows |= Q(product=self.product_name, received_at__lte=self.now - COMPARED_FOR)
        standing = InForceMessage.objects.of(self.workspace).in_force(self.now).values("pk")
        found = ReceivedBulletin.objects.filter(rows, broadcast__in=standing).order_by()
        ids = {str(pk) for pk in found.values_list("broadcast", flat=True)}
        return " ".join(sorted(ids)) or None

    def _overtaken_unsent(self, arrival: life.Arrival) -> list[int]:
        """Those that were refused or had no product, but none that was kept back for its age."""
        is_open = Q(awaits_a_sound_copy=True) | Q(draft__isnull=False)
        return [
            each.pk
            for each in self.earlier.filter(is_open, is_version=False)
            if each.outcome == Outcome.REFUSED or self._came_before_its_product(each)
            if each.wmo_heading and arrival.overtakes(each.wmo_heading, each.issued_at)
        ]

    def _refused(self, request: BroadcastRequest, reasons: Sequence[Finding]) -> Decision:
        """A warning also becomes a draft, but only once, however often its file is put back."""
        has_a_draft = self.earlier.filter(digest=self.digest, draft__isnull=False).exists()
        needs_a_draft = request.type.rule.is_warning and not has_a_draft
        return Decision(Outcome.REFUSED, reasons, to_draft=request if needs_a_draft else None)

    @cached_property
    def _sender(self) -> Sender:
        return sender_in(self.workspace, self.now)

    def _check(self, request: BroadcastRequest) -> CheckResult:
        return check(request, self.workspace, self._sender, self.now)

    def _rows(self, some: Sequence[life.Earlier]) -> QuerySet[ReceivedBulletin]:
        return self.earlier.filter(pk__in=[each.id for each in some])

    def _messages(self, some: Sequence[life.Earlier]) -> InForceQuerySet:
        return InForceMessage.objects.filter(pk__in=self._rows(some).values("broadcast"))


def _drafted(request: BroadcastRequest, *doubts: Finding | None) -> Decision:
    request = replace(request, reading=(*filter(None, doubts), *request.reading))
    return Decision(Outcome.DRAFT, request.reading, to_draft=request)
