"""Switch a back-up on and off, and work out what it may send.

A message that a back-up sends belongs to the provider that it backs up: it has that provider's
areas, series, times and services. So it stays on the air when the back-up ends.
"""

from dataclasses import replace
from datetime import datetime, timedelta

from django.db import transaction
from django.http import HttpRequest

from egc_core import Refused, Sender
from egc_core.findings import forbidden, quoted
from egc_core.rules.manuals import SAFETYNET
from egc_core.rules.message_types import MET_ROLES, NAV_ROLES, Role
from egc_core.rules.sender import Standing
from portal.accounts import audit
from portal.accounts.models import User
from portal.common import clock
from portal.outbox import outbox
from portal.registry.authority import sender_in
from portal.registry.models import BackUp, Workspace

SOURCE = f"{SAFETYNET}, 7.3"
# The portal's own limit, so that a back-up cannot be switched on and forgotten.
LONGEST = timedelta(days=90)


def shared_roles(roles: frozenset[Role], of_back_up: frozenset[Role]) -> frozenset[Role]:
    """Navigation is backed up by navigation, and weather by weather. Rescue centres hand over their
    cases instead."""
    return frozenset().union(
        *(roles & kind for kind in (NAV_ROLES, MET_ROLES) if of_back_up & kind)
    )


def issuer_and_sender(
    workspace: Workspace, on_behalf_of: str | None, now: datetime
) -> tuple[Workspace, Sender]:
    """The workspace whose message this would be, and the authority for it. Or raise `Refused`."""
    own, sender = workspace.provider, sender_in(workspace, now)
    if on_behalf_of in (None, own.name):
        return workspace, sender
    switched_on = BackUp.objects.on_at(now).select_related("provider")
    if not (back_up := switched_on.filter(backed_up_by=own, provider__name=on_behalf_of).first()):
        message = (
            f"You are not switched on as the back-up for {quoted(on_behalf_of, 200)} at this time. "
            "Ask that provider or the EGC Coordinating Panel."
        )
        raise Refused(forbidden("not_their_back_up", message, SOURCE, "on_behalf_of"))
    if sender.standing is not Standing.CERTIFIED and sender.refusal:
        raise Refused(sender.refusal)
    theirs = sender_in(issuer := workspace.same_kind_at(back_up.provider), now)
    return issuer, replace(theirs, roles=shared_roles(theirs.roles, sender.roles))


@transaction.atomic
def switch_on(
    back_up: BackUp,
    by: User,
    starts_at: datetime,
    ends_at: datetime,
    reason: str,
    request: HttpRequest | None = None,
) -> None:
    """This replaces any period that was set before."""
    back_up.starts_at, back_up.ends_at = starts_at, ends_at
    back_up.reason, back_up.switched_by = reason, by
    back_up.save()
    period = f"{starts_at:%Y-%m-%d %H:%M} to {ends_at:%Y-%m-%d %H:%M} UTC"
    audit.record(by, "Back-up switched on", back_up, f"{period}: {reason}", request=request)
    _tell_both(back_up, by, is_on=True)


@transaction.atomic
def switch_off(back_up: BackUp, by: User, request: HttpRequest | None = None) -> bool:
    """End it now, or call it off. False means that it was off already."""
    row = BackUp.objects.filter(pk=back_up.pk, ends_at__gt=clock.now())
    if not row.update(starts_at=None, ends_at=None, reason="", switched_by=by):
        return False
    audit.record(by, "Back-up switched off", back_up, request=request)
    _tell_both(back_up, by, is_on=False)
    return True


def _tell_both(back_up: BackUp, by: User, *, is_on: bool) -> None:
    to = [*back_up.provider.addresses, *back_up.backed_up_by.addresses]
    subject = f"Switched {'on' if is_on else 'off'}: {back_up}"
    outbox.queue(to, subject, "back_up", {"back_up": back_up, "by": by, "is_on": is_on})
