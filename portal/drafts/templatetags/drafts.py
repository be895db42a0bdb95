"""What `drafts/_review.html` needs on Send BDR, whose view knows little of drafts."""

from django import template

from portal.accounts.models import User
from portal.broadcasts.forms import SendForm
from portal.drafts import changes
from portal.drafts.models import Draft

register = template.Library()


@register.simple_tag
def changes_since_last_look(draft: Draft, user: User, form: SendForm) -> changes.Changes | None:
    seen = draft.seen_versions.filter(user=user).exclude(typed_before="").first()
    return changes.between(seen.typed_before, seen.typed, form) if seen else None


@register.filter
def may_be_returned_by(draft: Draft, user: User) -> bool:
    return draft.is_in_approval and draft.may_be_approved_by(user)
