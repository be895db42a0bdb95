"""Where the apps above this one take part in sending. Each registers in its `AppConfig.ready`.

This app imports none of them. Everything else that they need, they read from the database when
they next work.
"""

from collections.abc import Callable
from typing import Protocol

from django.dispatch import Signal
from django.http import HttpResponse

from portal.accounts.models import User
from portal.broadcasts.models import Broadcast
from portal.broadcasts.unfinished import Unfinished
from portal.registry.models import Workspace


class SavedDraft(Protocol):
    """What sending needs to know of a draft. `portal.incoming.models.drafts.Draft` is one."""

    fingerprint: str
    version: int
    awaits_approval: bool
    approved_by: User | None
    edited_by: User

    @property
    def content(self) -> Unfinished: ...

    def may_be_approved_by(self, user: User) -> bool: ...

    def set_aside(self) -> None: ...


# Each finds the draft that was saved from a form, by its workspace and the form's idempotency key.
draft_finders: list[Callable[[Workspace, str], SavedDraft | None]] = []
# Sent with `draft` and `broadcast`, in the transaction that stores the broadcast.
draft_sent = Signal()
# Send BDR's further buttons, by their value. Each is called with the request, the form, its key,
# and a function that sends the form.
send_bdr_actions: dict[str, Callable[..., HttpResponse]] = {}
# Each may take over the copying of a broadcast, by giving the address of its own page.
copy_pages: list[Callable[[Broadcast], str | None]] = []


def find_draft(workspace: Workspace, key: str) -> SavedDraft | None:
    found = (find(workspace, key) for find in draft_finders)
    return next(filter(None, found), None) if key else None
