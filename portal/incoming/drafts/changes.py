"""What differs between two versions of a draft, for the approver who has seen the older one."""

import re
from dataclasses import dataclass
from difflib import SequenceMatcher

from django import forms
from django.http import QueryDict

from portal.broadcasts.forms import SendForm

# The text is compared word by word, and the others are the form's own bookkeeping.
_NOT_LISTED = ("text", "drawn_for", "from_file")
_LABELS = {"other_areas": "Other areas", "on_behalf_of": "As back-up for"}


@dataclass(frozen=True)
class Changes:
    text: list[tuple[str, str]]  # pieces, each marked "same", "removed" or "added". Empty if equal.
    fields: list[tuple[str, str, str]]  # each one's label, old value and new value

    def __bool__(self) -> bool:
        return bool(self.text or self.fields)


def between(older: str, newer: str, form: SendForm) -> Changes:
    """Both are as `SeenVersion` has them. `form` is any form of the same provider."""
    old, new = (
        SendForm(QueryDict(typed), form.sender, form.workspace, issuer=form.issuer)
        for typed in (older, newer)
    )
    values = (
        (_LABELS.get(name, str(old[name].label)), _shown(old, name), _shown(new, name))
        for name in old.fields
        if name not in _NOT_LISTED
    )
    return Changes(
        _text_changes(old["text"].value() or "", new["text"].value() or ""),
        [(label, before, after) for label, before, after in values if before != after],
    )


def _shown(form: SendForm, name: str) -> str:
    if name == "other_areas":
        return "; ".join(form.other_area_labels()) or "none"
    if name == "original":
        found = form.attached
        return f"{found} (SHA-256 {found.sha256[:8]}…)" if found else "none"
    field, value = form.fields[name], form[name].value()
    if isinstance(field, forms.BooleanField):
        return "yes" if value else "no"
    labels = {str(key): str(label) for key, label in getattr(field, "choices", ())}
    values = value if isinstance(value, list) else [value or ""]
    return ", ".join(labels.get(each, each) for each in values) or "none"


def _text_changes(old: str, new: str) -> list[tuple[str, str]]:
    """Each word is compared with the space that follows it, so that a new line shows too."""
    before, after = (re.findall(r"\S+\s*", text.replace("\r\n", "\n")) for text in (old, new))
    pieces = []
    for action, start, stop, new_start, new_stop in SequenceMatcher(
        None, before, after
    ).get_opcodes():
        removed, added = "".join(before[start:stop]), "".join(after[new_start:new_stop])
        pieces += (
            [("same", added)] if action == "equal" else [("removed", removed), ("added", added)]
        )
    return [piece for piece in pieces if piece[1]] if before != after else []
