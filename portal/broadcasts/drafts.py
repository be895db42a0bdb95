"""Saved drafts, and a colleague's approval of one."""

import secrets

from django.db import transaction
from django.http import QueryDict

from egc_core import Refused
from egc_core.findings import PORTAL, error, forbidden
from portal.accounts import audit, mail
from portal.accounts.models import User
from portal.broadcasts.models import Draft
from portal.clock import clock
from portal.registry.authority import require_provider


def new_key() -> str:
    return secrets.token_urlsafe(16)


@transaction.atomic
def save(user: User, key: str, typed: QueryDict, fingerprint: str, version: str = "") -> Draft:
    """Any change voids an approval. If a colleague has saved since `version`, both are kept."""
    provider = require_provider(user)
    draft = Draft.objects.select_for_update().filter(provider=provider, key=key).first()
    if draft and draft.typed == typed.urlencode():
        return draft
    if draft is None or str(draft.version) != version:
        draft = Draft(provider=provider, key=new_key() if draft else key, author=user, version=0)
    if draft.fingerprint != fingerprint or not fingerprint:
        draft.edited_by, draft.approved_by, draft.awaits_approval = user, None, False
    draft.typed, draft.fingerprint = typed.urlencode(), fingerprint
    draft.version, draft.edited_at = draft.version + 1, clock.now()
    draft.save()
    return draft


def approvers_of(draft: Draft) -> list[User]:
    members = draft.provider.memberships.filter(user__is_active=True).select_related("user")
    return [each.user for each in members if draft.may_be_approved_by(each.user)]


@transaction.atomic
def ask_for_approval(draft: Draft, by: User, *, by_mail: bool = True) -> None:
    unasked = Draft.objects.filter(pk=draft.pk, awaits_approval=False, approved_by=None)
    if unasked.update(awaits_approval=True) and by_mail:
        to = [user.email for user in approvers_of(draft)]
        mail.queue(to, "A message waits for approval", "approval", {"draft": draft, "by": by})


@transaction.atomic
def approve(key: str, fingerprint: str, by: User) -> Draft:
    """Approve the very message that the approver was shown."""
    drafts = Draft.objects.select_for_update().filter(provider=require_provider(by), key=key)
    if not (draft := drafts.filter(fingerprint=fingerprint).first()):
        message = (
            "This differs from the saved draft, so it is not approved. "
            "Open the draft afresh, or save your changes for a colleague to approve."
        )
        raise Refused(error("draft_changed", message, PORTAL))
    if not draft.may_be_approved_by(by):
        message = "You wrote or last changed this, so a colleague must approve it."
        raise Refused(forbidden("own_draft", message, PORTAL))
    draft.approved_by, draft.awaits_approval = by, False
    draft.save()
    audit.record(by, "Approved a draft", draft, f"Written by {draft.author}")
    return draft
