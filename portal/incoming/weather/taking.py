"""Take a file from a message switch, and send, draft or set aside each of its bulletins.

A bulletin and its broadcast are stored in one transaction, so a file that comes again after any
crash is recognized, and nothing goes twice.
"""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from functools import cached_property

from django.db import transaction
from django.db.models import Q, QuerySet

from egc_core import BroadcastRequest, Finding, MessageType, Refused, Sender
from egc_core.findings import PORTAL, caution, error, note
from egc_core.message_files import refuse_too_large
from egc_core.rules.text import LONGEST_TEXT
from egc_core.rules.timetable import Start
from egc_core.weather import life
from egc_core.weather.bulletins import Bulletin, read_bulletins
from egc_core.weather.headings import SOURCE, heading_in_name
from portal.accounts.models import User
from portal.broadcasts import submission
from portal.broadcasts.checking import CheckResult, check
from portal.broadcasts.fingerprints import digest
from portal.broadcasts.models import FINDINGS, Broadcast, InForceMessage
from portal.broadcasts.unfinished import Unfinished
from portal.common import clock
from portal.incoming.drafts import workflow
from portal.incoming.models import Draft, Product, ReceivedBulletin
from portal.incoming.weather.products import slots_of
from portal.registry.authority import sender_in
from portal.registry.models import Workspace

Outcome = ReceivedBulletin.Outcome
# A heading has no month, so beyond this it could be another month's.
COMPARED_FOR = timedelta(days=14)
KEPT_FOR = timedelta(days=30)
UNKNOWN_PRODUCT = "unknown_product"


def take_file(
    author: User, workspace: Workspace, data: bytes, name: str = "", encoding: str | None = None
) -> list[ReceivedBulletin]:
    """Even a file that cannot be read leaves a record, since that is what opens the alarm."""
    name = "".join(filter(str.isprintable, name))[:200]
    try:
        refuse_too_large(data)
        bulletins = read_bulletins(data, name, encoding)
    except Refused as refusal:
        bulletins = [Bulletin(1, heading_in_name(name), "", fault=refusal.findings[0])]
    return [_take(author, workspace, each, name) for each in bulletins]


def _take(author: User, workspace: Workspace, bulletin: Bulletin, name: str) -> ReceivedBulletin:
    """The checks are slow, so they run outside the lock, and again if another came meanwhile."""
    while True:
        taking = _Taking(author, workspace, bulletin, name, clock.now())
        latest = taking.of_its_product.values_list("pk", flat=True)
        seen = latest.first()
        taking.decide()
        with transaction.atomic():
            Workspace.objects.select_for_update(no_key=True).get(pk=workspace.pk)
            if latest.first() == seen:
                return taking.store()


@dataclass
class _Taking:
    author: User
    workspace: Workspace
    bulletin: Bulletin
    file_name: str
    now: datetime
    # `decide` fills in these and the row, and `store` then acts on them.
    to_send: CheckResult | None = None
    to_draft: BroadcastRequest | None = None
    replaced: list[int] = field(default_factory=list)

    @cached_property
    def row(self) -> ReceivedBulletin:
        heading, words = self.bulletin.heading, self.bulletin.body.rstrip("= \n").split()
        # A repeat of the same words under RRA is no news, but a correction back to them is.
        version = heading and (heading.product, heading.time, heading.revises and heading.mark)
        return ReceivedBulletin(
            workspace=self.workspace,
            product=heading.product if heading else "",
            heading=str(heading or ""),
            file_name=self.file_name,
            text=self.bulletin.text[: 2 * LONGEST_TEXT],
            digest=digest((self.workspace.pk, version, words, str(self.bulletin.fault))),
            received_at=self.now,
            issued_at=heading.issued_at(self.now) if heading else None,
        )

    @property
    def of_its_product(self) -> QuerySet[ReceivedBulletin]:
        own = ReceivedBulletin.objects.filter(workspace=self.workspace, product=self.row.product)
        return own.filter(received_at__gt=self.now - COMPARED_FOR).defer("text")

    @cached_property
    def product(self) -> Product | None:
        own = Product.objects.filter(workspace=self.workspace, name=self.row.product)
        return own.select_related("set_by").first()

    @cached_property
    def sender(self) -> Sender:
        return sender_in(self.workspace, self.now)

    @cached_property
    def copies(self) -> list[ReceivedBulletin]:
        same = self.of_its_product.filter(digest=self.row.digest)
        return list(same.exclude(outcome__in=[Outcome.REFUSED, Outcome.DUPLICATE]))

    def decide(self) -> None:
        bulletin, product = self.bulletin, self.product
        if bulletin.fault:
            return self._end(Outcome.REFUSED, [bulletin.fault])
        if bulletin.is_nil:
            # Ships get no forecast in that slot, so NIL does not stand for one that is expected.
            if product and product.kind is not MessageType.MET_FORECAST:
                self.row.due_at = self._due_time_met(product)
            return self._end(Outcome.NIL, [])
        if first := next((each for each in self.copies if not self._was_too_early(each)), None):
            self.row.broadcast_id = first.broadcast_id
            message = f"The same bulletin came at {first.received_at:%d %b %H:%M} UTC."
            return self._end(Outcome.DUPLICATE, [note("duplicate_bulletin", message, PORTAL)])
        kind, area = (product.kind, product.area) if product else (None, None)
        request = life.request_for(bulletin, kind, area, self.now)
        request = replace(request, practice=self.workspace.is_practice)
        self.row.is_warning = request.type.rule.is_warning
        if not bulletin.heading:
            message = (
                f"The text at line {bulletin.line} is refused. It has no heading such as "
                "FQPS01 NFFN 021800, either at its top or in the file's name."
            )
            return self._keep_back(Outcome.REFUSED, request, error("no_heading", message, SOURCE))
        if not product:
            message = f"{bulletin.heading} is not in your table of products, so it was not sent."
            doubts = [caution(UNKNOWN_PRODUCT, message, PORTAL)]
            doubts += filter(None, [life.check_age(bulletin.heading, bulletin.body, self.now)])
            return self._draft(request, doubts)
        arrival = life.Arrival(
            bulletin.heading,
            bulletin.body,
            self.row.is_warning,
            product.replaces,
            list(self._earlier()),
            self.now,
        )
        if reason := arrival.why_outdated():
            return self._keep_back(Outcome.OUTDATED, request, reason)
        return self._decide_for_current(product, arrival, request)

    def _was_too_early(self, copy: ReceivedBulletin) -> bool:
        """Its product was not in the table, but is now, and nobody has touched its draft."""
        was_unknown = any(each.code == UNKNOWN_PRODUCT for each in copy.findings)
        return bool(self.product and was_unknown and copy.draft and copy.draft.version == 1)

    def _earlier(self) -> Iterable[life.Earlier]:
        for each in self.of_its_product.filter(is_version=True).reverse():
            assert each.wmo_heading
            yield life.Earlier(each.pk, each.wmo_heading, each.issued_at, each.received_at)

    def _decide_for_current(
        self, product: Product, arrival: life.Arrival, request: BroadcastRequest
    ) -> None:
        row, self.replaced = self.row, [each.id for each in arrival.replaced]
        request = replace(request, start=Start.NOW, reading=(*request.reading, *arrival.doubts()))
        issue = self.of_its_product.filter(pk__in=[each.id for each in arrival.same_issue]).first()
        row.due_at = issue.due_at if issue else self._due_time_met(product)
        if product.waits_for_a_slot and self.sender.schedule:
            slots = slots_of(
                check(request, self.workspace, self.sender, self.now).plan, self.sender
            )
            # An extra issue after the one that was due is for the slot after its own time.
            is_first = row.due_at and not product.bulletins.filter(due_at=row.due_at).exists()
            ready_at = row.due_at if is_first else min(row.issued_at or self.now, self.now)
            row.slot_at = issue.slot_at if issue else life.slot_after(slots, ready_at or self.now)
            is_overdue = not row.slot_at or row.slot_at <= self.now or self._has_aired(arrival)
            start = life.start_for(request, Start.SCHEDULED, is_overdue=is_overdue)
            request = replace(request, start=start)
        if product.action == Product.Action.DRAFT:
            row.is_version = True
            return self._draft(replace(request, supersedes=self._to_supersede()), [])
        message = (
            f"It needed no approval, because {product.set_by} set {product} to be sent, on "
            f"{product.set_at:%Y-%m-%d %H:%M} UTC."
        )
        reading = (*request.reading, note("sent_by_product", message, PORTAL))
        checked = self._check(replace(request, reading=reading, accept_warnings=True))
        if checked.plan.errors:
            row.due_at, self.replaced = None, []
            return self._keep_back(Outcome.REFUSED, request, *checked.plan.errors)
        self.to_send, row.is_version = checked, True
        return self._end(Outcome.SENT, checked.plan.findings)

    def _check(self, request: BroadcastRequest) -> CheckResult:
        """One that it was to supersede may end by itself just now, which must not stop it."""
        while True:
            named = self._to_supersede()
            checked = check(
                replace(request, supersedes=named), self.workspace, self.sender, self.now
            )
            if not checked.plan.errors or named == self._to_supersede():
                return checked

    def _to_supersede(self) -> str | None:
        """A new issue also ends one that is older than those which were compared."""
        rows = Q(pk__in=self.replaced)
        if self.product and self.product.replaces:
            rows |= Q(product=self.row.product, received_at__lte=self.now - COMPARED_FOR)
        standing = InForceMessage.objects.of(self.workspace).in_force(self.now).values("pk")
        found = ReceivedBulletin.objects.filter(rows, broadcast__in=standing).order_by()
        return (
            " ".join(sorted({str(pk) for pk in found.values_list("broadcast", flat=True)})) or None
        )

    def _has_aired(self, arrival: life.Arrival) -> bool:
        versions = self.of_its_product.filter(pk__in=[each.id for each in arrival.versions])
        sent = InForceMessage.objects.filter(pk__in=versions.values("broadcast"))
        return sent.held_by_ships(self.now).exists() or sent.about_to_go(self.now).exists()

    def _due_time_met(self, product: Product) -> datetime | None:
        if not (due := product.due_times):
            return None
        is_met = product.has_come_for(life.dues_around(due, self.now)[0])
        return life.due_time_met(due, self.row.issued_at, self.now, is_last_met=is_met)

    def _keep_back(self, outcome: str, request: BroadcastRequest, *reasons: Finding) -> None:
        """A warning is never set aside with nobody told. It becomes a draft."""
        if self.row.is_warning and outcome == Outcome.OUTDATED:
            return self._draft(request, reasons)
        was_drafted = self.of_its_product.filter(digest=self.row.digest, draft__isnull=False)
        if self.row.is_warning and not was_drafted.exists():
            self.to_draft = request
        return self._end(outcome, reasons)

    def _draft(self, request: BroadcastRequest, doubts: Iterable[Finding]) -> None:
        self.to_draft = replace(request, reading=(*doubts, *request.reading))
        self._end(Outcome.DRAFT, self.to_draft.reading)

    def _end(self, outcome: str, findings: Iterable[Finding]) -> None:
        self.row.outcome = outcome
        self.row.stored_findings = FINDINGS.dump_python(tuple(findings), mode="json")

    def store(self) -> ReceivedBulletin:
        row = self.row
        if self.to_send and self.product:
            row.broadcast = submission.submit(
                self.author,
                self.to_send.plan.request,
                approved_by=self.product.set_by,
                checked=self.to_send,
            )
        if row.outcome == Outcome.REFUSED:
            row.awaits_a_sound_copy = True
        elif row.outcome != Outcome.NIL:
            self._make_good_the_refused()
        if row.is_version:
            self._delete_drafts_that_it_replaces()
        row.save()
        if self.to_draft:
            content = Unfinished(self.to_draft)
            row.draft = workflow.save(self.workspace, self.author, row.draft_key, content)
            row.save(update_fields=["draft"])
        return row

    def _make_good_the_refused(self) -> None:
        """Where one heading carries several warnings, only that very bulletin will do."""
        row, in_its_place = self.row, Q(heading=self.row.heading)
        if row.is_version and row.issued_at and self.product and self.product.replaces:
            in_its_place |= Q(issued_at__lt=row.issued_at) | Q(issued_at=None)
        refused = self.of_its_product.filter(in_its_place, awaits_a_sound_copy=True)
        refused.update(awaits_a_sound_copy=False)

    def _delete_drafts_that_it_replaces(self) -> None:
        """Or someone might send the old text. One that a person has changed is theirs to judge."""
        replaced = self.of_its_product.filter(Q(pk__in=self.replaced) | Q(digest=self.row.digest))
        for draft in Draft.objects.filter(pk__in=replaced.values("draft"), version=1):
            workflow.delete(draft, self.author)


def follow_the_draft(draft: Draft, broadcast: Broadcast, **_: object) -> None:
    """A person has sent a bulletin's draft, so its corrections must now replace that broadcast."""
    rows = ReceivedBulletin.objects.filter(draft=draft.pk)
    rows.update(broadcast=broadcast, awaits_a_sound_copy=False)
    rows.exclude(heading="").update(is_version=True)


def forget_old_bulletins() -> None:
    """One that was broadcast is part of the record, and stays."""
    old = ReceivedBulletin.objects.filter(received_at__lt=clock.now() - KEPT_FOR, draft=None)
    old.filter(Q(broadcast=None) | Q(outcome=Outcome.DUPLICATE)).delete()
