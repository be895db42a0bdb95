"""Saved drafts, and a colleague's approval of one.

Approving a draft does not send it. So that two people never each believe that the other has sent
it, those who worked on a draft are mailed when it is approved, loses its approval, is sent or is
deleted. The views call this module, and so do uploads that need approval.
"""

from contextlib import suppress

from django.db import IntegrityError, transaction
from django.http import HttpRequest

from egc_core import Refused
from egc_core.findings import PORTAL, error, forbidden
from portal.accounts import audit
from portal.accounts.models import User
from portal.broadcasts.fingerprints import fingerprint_of, new_idempotency_key
from portal.broadcasts.forms import SendForm
from portal.broadcasts.models import Broadcast
from portal.broadcasts.unfinished import Unfinished
from portal.common import clock
from portal.dispatch.context_processors import PortalStatus
from portal.incoming.models import ClosedDraft, Draft
from portal.outbox import outbox
from portal.registry.models import Workspace


def find(workspace: Workspace, key: str) -> Draft | None:
    return Draft.objects.filter(workspace=workspace, key=key).first()


@transaction.atomic
def save(
    workspace: Workspace,
    user: User,
    key: str,
    content: Unfinished,
    fingerprint: str = "",
    version: str = "",
) -> Draft:
    """Any change voids an approval. If a colleague has saved since `version`, both are kept."""
    draft = Draft.objects.select_for_update().filter(workspace=workspace, key=key).first()
    if draft and draft.content == content and fingerprint in ("", draft.fingerprint):
        return draft
    if draft is None or str(draft.version) != version:
        draft = Draft(
            workspace=workspace,
            key=new_idempotency_key() if draft else key,
            author=user,
            version=0,
        )
    if draft.fingerprint != fingerprint or not fingerprint:
        if draft.is_in_approval:
            _mail_colleagues(
                draft, user, "Not sent: a draft was changed and needs approval again", "changed"
            )
        draft.edited_by, draft.approved_by, draft.awaits_approval = user, None, False
    draft.content, draft.fingerprint = content, fingerprint
    draft.version, draft.edited_at = draft.version + 1, clock.now()
    draft.save()
    return draft


def mark_seen(draft: Draft, user: User, form: SendForm, *, is_own_work: bool = False) -> None:
    """Note what a person has on their screen, so that they can be shown what changes next.

    What they see is also what a colleague's approval will be for, if no form has made the draft.
    """
    typed = form.typed.urlencode()
    if not draft.fingerprint:
        with suppress(Refused):
            draft.fingerprint = fingerprint_of(form.to_request())
            unchanged = Draft.objects.filter(pk=draft.pk, version=draft.version)
            unchanged.update(fingerprint=draft.fingerprint)
    with suppress(IntegrityError), transaction.atomic():  # A colleague may have just sent it.
        seen, _ = draft.seen_versions.get_or_create(user=user, defaults={"typed": typed})
        if seen.typed != typed or is_own_work:
            row = draft.seen_versions.filter(pk=seen.pk)
            row.update(typed=typed, typed_before="" if is_own_work else seen.typed)


def approvers_of(draft: Draft) -> list[User]:
    members = draft.provider.memberships.filter(user__is_active=True).select_related("user")
    return [each.user for each in members if draft.may_be_approved_by(each.user)]


@transaction.atomic
def ask_for_approval(draft: Draft, by: User, *, by_mail: bool = True) -> None:
    unasked = Draft.objects.filter(pk=draft.pk, awaits_approval=False, approved_by=None)
    if unasked.update(awaits_approval=True, returned_by=None) and by_mail:
        to = [user.email for user in approvers_of(draft)]
        subject = _marked("A message waits for approval", draft)
        outbox.queue(to, subject, "approval", {"draft": draft, "by": by})


@transaction.atomic
def approve(
    workspace: Workspace, key: str, fingerprint: str, by: User, *, by_mail: bool = True
) -> Draft:
    """Approve the very message that the approver was shown. This does not send it."""
    drafts = Draft.objects.select_for_update().filter(workspace=workspace, key=key)
    if not (draft := drafts.filter(fingerprint=fingerprint).first()):
        message = (
            "This differs from the saved draft, so it is not approved. "
            "Open the draft afresh, or save your changes for a colleague to approve."
        )
        raise Refused(error("draft_changed", message, PORTAL))
    if not draft.may_be_approved_by(by):
        message = "You wrote or last changed this, so a colleague must approve it."
        raise Refused(forbidden("own_draft", message, PORTAL))
    if draft.approved_by == by:  # the other half of a double click
        return draft
    draft.approved_by, draft.awaits_approval, draft.returned_by = by, False, None
    draft.save()
    audit.record(
        by, "Approved a draft", draft.audit_label, f"Written by {draft.author}", about=draft
    )
    if by_mail:
        mail_approval(draft, by)
    return draft


@transaction.atomic
def send_back(draft: Draft, version: str, comment: str, by: User) -> None:
    """Return the version that the approver was shown to its author. Any approval is withdrawn."""
    current = Draft.objects.select_for_update().filter(pk=draft.pk).first()
    if not current or str(current.version) != version:
        message = "The draft has changed since you opened it, so it is not returned. Read it again."
        raise Refused(error("draft_changed", message, PORTAL))
    if not current.may_be_approved_by(by):
        message = "You wrote or last changed this. Change it yourself, or delete it."
        raise Refused(forbidden("own_draft", message, PORTAL))
    if current.returned_by == by and current.comments.filter(by=by, text=comment).exists():
        return  # the other half of a double click
    _mail_colleagues(current, by, "Not sent: a draft was returned", "returned", comment=comment)
    current.comments.create(by=by, at=clock.now(), text=comment)
    current.approved_by, current.awaits_approval, current.returned_by = None, False, by
    current.save()
    audit.record(
        by, "Returned a draft", current.audit_label, f"Written by {current.author}", about=current
    )


def mail_approval(draft: Draft, by: User) -> None:
    _mail_colleagues(draft, by, "Approved, but NOT SENT yet", "approved")


@transaction.atomic
def close_as_sent(draft: Draft, broadcast: Broadcast, **_: object) -> None:
    """`submit()` signals this in the transaction that stores the draft's broadcast."""
    is_new = ClosedDraft.objects.get_or_create(
        broadcast=broadcast, defaults=_closing(draft, broadcast.author)
    )[1]
    if is_new:
        _mail_colleagues(
            draft, broadcast.author, f"Sent: {broadcast.name}", "sent", broadcast=broadcast
        )
    draft.delete()


@transaction.atomic
def delete(draft: Draft, by: User, request: HttpRequest | None = None) -> bool:
    """False means that a colleague sent or deleted it first."""
    deleted, _ = Draft.objects.filter(pk=draft.pk).delete()
    if deleted:
        ClosedDraft.objects.create(**_closing(draft, by))
        audit.record(by, "Deleted a draft", draft.audit_label, request=request, about=draft)
        _mail_colleagues(draft, by, "Not sent: a draft was deleted", "deleted")
    return bool(deleted)


def _closing(draft: Draft, by: User) -> dict[str, object]:
    return {
        "workspace": draft.workspace,
        "draft_id": draft.pk,
        "key": draft.key,
        "closed_by": by,
        "closed_at": clock.now(),
    }


def _mail_colleagues(draft: Draft, by: User, subject: str, event: str, **context: object) -> None:
    """Mail the others who worked on the draft, if they still send for its provider."""
    members = draft.provider.memberships.filter(user__in=draft.people, user__is_active=True)
    to = members.exclude(user=by).values_list("user__email", flat=True)
    context |= {"draft": draft, "by": by, "portal_status": PortalStatus()}
    outbox.queue(to, _marked(subject, draft), f"draft_{event}", context)


def _marked(subject: str, draft: Draft) -> str:
    return f"Practice. {subject}" if draft.is_practice else subject
