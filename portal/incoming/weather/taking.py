"""Take a file from a message switch, and send, draft or set aside each of its bulletins.

A bulletin and its broadcast are stored in one transaction, so a file that comes again after any
crash is recognized, and nothing goes twice.
"""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from datetime import timedelta
from itertools import islice

from django.db import transaction
from django.db.models import Q

from egc_core import BroadcastRequest, Refused
from egc_core.message_files import refuse_too_large
from egc_core.rules.text import LONGEST_TEXT
from egc_core.weather import life
from egc_core.weather.bulletins import MOST_BULLETINS, Bulletin, read_bulletins
from egc_core.weather.headings import heading_in_name
from portal.accounts.models import User
from portal.broadcasts import originals, submission
from portal.broadcasts.models import FINDINGS, Broadcast, Original
from portal.broadcasts.unfinished import Unfinished
from portal.common import clock
from portal.incoming.drafts import workflow
from portal.incoming.models import Draft, Product, ReceivedBulletin
from portal.incoming.weather.deciding import Decision, Newcomer
from portal.registry.models import Workspace

Outcome = ReceivedBulletin.Outcome
KEPT_FOR = timedelta(days=30)


def take_file(
    author: User, workspace: Workspace, data: bytes, name: str = "", encoding: str | None = None
) -> list[ReceivedBulletin]:
    return take_files(author, workspace, [(name, data)], encoding)[0]


def take_files(
    author: User, workspace: Workspace, files: Sequence[tuple[str, bytes]], encoding: str | None
) -> list[list[ReceivedBulletin]]:
    """Take files, each a name and its content, oldest first. Return the bulletins of each."""
    read = [_read(workspace, name, data, encoding) for name, data in files]
    found = [each for of_a_file in read for each in of_a_file]
    taken: dict[int, ReceivedBulletin] = {}
    for together in _with_what_replaces_them(workspace, [each[0] for each in found]):
        # Otherwise a warning could be handed over in the moment before its correction is read.
        with transaction.atomic() if together[1:] else nullcontext():
            taken |= {n: _take(author, workspace, *found[n]) for n in together}
    rows = (taken[n] for n in sorted(taken))
    return [list(islice(rows, len(of_a_file))) for of_a_file in read]


def _read(
    workspace: Workspace, name: str, data: bytes, encoding: str | None
) -> list[tuple[Bulletin, str, Original]]:
    """Even a file that cannot be read leaves a record, since that is what opens the alarm."""
    name = "".join(filter(str.isprintable, name))[:200]
    try:
        refuse_too_large(data)
        bulletins = read_bulletins(data, name, encoding)
    except Refused as refusal:
        bulletins = [Bulletin(1, heading_in_name(name), "", fault=refusal.findings[0])]
    original = originals.new(workspace.provider_id, name or "bulletins.txt", data)
    return [(each, name, original) for each in bulletins]


def _with_what_replaces_them(workspace: Workspace, bulletins: list[Bulletin]) -> list[list[int]]:
    """Their places in the list. Each is alone, unless the list has a correction of its issue, or
    another issue of a product in which each ends the last."""
    own = Product.objects.filter(workspace=workspace, replaces=True)
    replacing = set(own.values_list("name", flat=True)) if bulletins[1:] else set()
    issues = [each.heading and replace(each.heading, mark="") for each in bulletins]
    corrected = {
        issues[n] for n, each in enumerate(bulletins) if each.heading and each.heading.revises
    }
    groups: dict[object, list[int]] = defaultdict(list)
    for n, issue in enumerate(issues):
        if issue and issue.product in replacing:
            groups[issue.product].append(n)
        else:
            groups[issue if issue in corrected else n].append(n)
    # On SQLite a transaction holds up every other writer, so none has more than one file can.
    return [
        group[start : start + MOST_BULLETINS]
        for group in groups.values()
        for start in range(0, len(group), MOST_BULLETINS)
    ]


def _take(
    author: User, workspace: Workspace, bulletin: Bulletin, name: str, original: Original
) -> ReceivedBulletin:
    """The checks are slow, so they run outside the lock, and again if another came meanwhile."""
    while True:
        new = Newcomer(workspace, bulletin, clock.now())
        latest = new.earlier.values_list("pk", flat=True)
        seen = latest.first()
        decision = new.decide()
        with transaction.atomic():
            Workspace.objects.select_for_update(no_key=True).get(pk=workspace.pk)
            if latest.first() == seen:
                return _store(author, new, decision, name, original)


def _store(
    author: User, new: Newcomer, decision: Decision, name: str, original: Original
) -> ReceivedBulletin:
    row = ReceivedBulletin(
        workspace=new.workspace,
        product=new.product_name,
        heading=str(new.bulletin.heading or ""),
        file_name=name,
        text=new.bulletin.text[: 2 * LONGEST_TEXT],
        digest=new.digest,
        received_at=new.now,
        issued_at=new.issued_at,
        due_at=decision.due_at,
        slot_at=decision.slot_at,
        outcome=decision.outcome,
        is_version=decision.is_version,
        is_warning=decision.is_warning,
        stored_findings=FINDINGS.dump_python(tuple(decision.findings), mode="json"),
        broadcast_id=decision.sent_before_as,
        awaits_a_sound_copy=decision.outcome == Outcome.REFUSED,
    )

    def with_its_source(request: BroadcastRequest) -> BroadcastRequest:
        """The switch's file is kept only if a message or a draft comes of it."""
        source = f"{row}, from the message switch, taken in by {author}"
        return originals.with_source(request, source, new.now, originals.keep(original))

    if (checked := decision.to_send) and new.product:
        plan = replace(checked.plan, request=with_its_source(checked.plan.request))
        row.broadcast = submission.submit(
            author,
            plan.request,
            approved_by=new.product.set_by,
            checked=replace(checked, plan=plan),
        )
    if decision.outcome not in (Outcome.REFUSED, Outcome.NIL):
        _make_good_the_refused(new, decision)
        _delete_needless_drafts(new, decision, author)
    row.save()
    if decision.to_draft:
        content = Unfinished(with_its_source(decision.to_draft))
        row.draft = workflow.save(new.workspace, author, row.draft_key, content)
        row.save(update_fields=["draft"])
    return row


def _make_good_the_refused(new: Newcomer, decision: Decision) -> None:
    """Two warnings may have one heading, so a repeat of one must not clear the other's alarm."""
    refused = new.earlier.filter(awaits_a_sound_copy=True)
    namesakes = refused.filter(heading=str(new.bulletin.heading)).values_list("pk", "text")
    is_news = decision.outcome != Outcome.DUPLICATE
    copies = [
        pk for pk, text in namesakes if is_news or life.may_be_copy_of(text, new.bulletin.text)
    ]
    refused.filter(pk__in=[*copies, *decision.makes_needless]).update(awaits_a_sound_copy=False)


def _delete_needless_drafts(new: Newcomer, decision: Decision, author: User) -> None:
    """Or someone might send the old text. One that a person has changed is theirs to judge."""
    needless = Q(pk__in=decision.makes_needless)
    if decision.to_send or decision.to_draft:
        needless |= Q(digest=new.digest)
    for draft in Draft.objects.filter(
        pk__in=new.earlier.filter(needless).values("draft"), version=1
    ):
        workflow.delete(draft, author)


def follow_the_draft(draft: Draft, broadcast: Broadcast, **_: object) -> None:
    """A person has sent a bulletin's draft, so its corrections must now replace that broadcast."""
    rows = ReceivedBulletin.objects.filter(draft=draft.pk)
    # It may have been refused again each time that its file was put back.
    refused = ReceivedBulletin.objects.filter(digest__in=rows.values("digest"))
    refused.filter(awaits_a_sound_copy=True).update(awaits_a_sound_copy=False)
    rows.update(broadcast=broadcast)
    rows.exclude(heading="").update(is_version=True)


def forget_old_bulletins() -> None:
    """One that was broadcast is part of the record, and stays."""
    old = ReceivedBulletin.objects.filter(received_at__lt=clock.now() - KEPT_FOR, draft=None)
    old.filter(Q(broadcast=None) | Q(outcome=Outcome.DUPLICATE)).delete()
