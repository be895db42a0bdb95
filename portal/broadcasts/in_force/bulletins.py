"""The weekly in-force bulletin of a series (MSI manual, 7.19)."""

from datetime import datetime, timedelta

from django.db import transaction
from django.db.models import Value

from egc_core import BroadcastRequest, MessageType, Refused, Sender
from egc_core.findings import PORTAL, error
from egc_core.request import DefaultArea, request_area_for
from egc_core.rules.in_force import BULLETIN_EVERY, bulletin_text
from portal.broadcasts.checking import warning_numbers
from portal.broadcasts.models import Series
from portal.broadcasts.submission import has_sent, submit
from portal.common import clock
from portal.dispatch.models import RestoreHold
from portal.outbox import outbox
from portal.registry.authority import sender_in

LONGEST_WAIT = timedelta(minutes=10)


def request_for(series: Series, sender: Sender, now: datetime) -> BroadcastRequest:
    standing = series.messages.in_force(now).without_trials().filter(cancels_itself=False)
    area = next((area for area in sender.areas if area.code == series.area), None)
    text = bulletin_text(
        series.name,
        warning_numbers(standing.held_by_ships(now)),
        now,
        warning_numbers(standing.filter(is_bulletin=True)),
        series.published_at,
    )
    return BroadcastRequest(
        MessageType.NAVIGATIONAL_WARNING,
        series.style.with_numbers_of(series.name, text),
        area=request_area_for(area) if area else DefaultArea(),
        series=series.name,
        practice=series.is_practice,
    )


def is_due(series: Series, now: datetime) -> bool:
    """A week after the last one or, before the first, after the series' first warning."""
    warnings = series.messages.filter(broadcast__type=MessageType.NAVIGATIONAL_WARNING)
    listed = warnings.exclude(ending__in=["stopped", "unsent"])
    # Given a plain True, Django writes no comparison, and SQLite then cannot use the index.
    since = listed.filter(is_bulletin=Value(True)).first() or listed.last()
    return since is not None and since.issued_at <= now - BULLETIN_EVERY


def send_due() -> None:
    """After downtime one bulletin goes, and the next keeps to the usual day and time."""
    now = clock.now()
    held = RestoreHold.objects.holding().values("provider")  # Their lists may be out of date.
    due = Series.objects.filter(bulletin_due_at__lte=now)
    for series in due.exclude(workspace__provider__in=held):
        assert series.bulletin_due_at
        # It could not list a warning that is about to go, and ships would take that as ended.
        about_to_go = series.messages.in_force(now).filter(is_bulletin=False).about_to_go(now)
        if now < series.bulletin_due_at + LONGEST_WAIT and about_to_go.exists():
            continue
        weeks = (now - series.bulletin_due_at) // BULLETIN_EVERY + 1
        refusal = _send(series, now)
        with transaction.atomic():
            row = Series.objects.filter(pk=series.pk, bulletin_due_at=series.bulletin_due_at)
            next_at = series.bulletin_due_at + weeks * BULLETIN_EVERY
            if row.update(bulletin_due_at=next_at) and refusal and not series.is_practice:
                subject, to = f"No bulletin for {series}", series.provider.addresses
                context = {"series": series, "refusal": refusal}
                outbox.queue(to, subject, "bulletin_refused", context)


def _send(series: Series, now: datetime) -> Refused | None:
    """Its key makes it go once, even if two workers find it due, or one dies just after this."""
    provider, key = series.provider, f"bulletin {series.pk} due {series.bulletin_due_at}"
    members = provider.memberships.filter(user__is_active=True).order_by("-is_admin")
    if not (member := members.filter(user=series.bulletin_author).first() or members.first()):
        return Refused(error("no_provider", "The provider has no active user.", PORTAL))
    try:
        request = request_for(series, sender_in(series.workspace, now), now)
        submit(member.user, request, idempotency_key=key, needs_no_approval=True)
    except Refused as refusal:
        return None if has_sent(member.user, key) else refusal
    return None
