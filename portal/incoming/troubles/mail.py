"""A mailbox from which new mail is not being taken, and a mail that is stuck in one."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from django.urls import reverse

from portal.alarms.checks import Trouble, check
from portal.common import clock
from portal.incoming.models import FailedMail, Mailbox

STUCK_AFTER = timedelta(minutes=5)


@check
def stuck_mailboxes(now: datetime) -> Iterator[Trouble]:
    """It may give an error, or its reading may never come to an end."""
    for mailbox in Mailbox.objects.all():
        last = max(mailbox.named_at, mailbox.read_at or mailbox.named_at)
        if mailbox.last_error or clock.real_now() - last > STUCK_AFTER:
            why = mailbox.last_error or f"It was last read at {last:%d %b %H:%M} UTC."
            yield Trouble(
                "mailbox",
                f"New mail is not being taken from your mailbox. {why}",
                reverse("incoming:inbox"),
                mailbox.provider_id,
                # After a restart it is read within this time.
                opens_after=timedelta(seconds=0 if mailbox.last_error else 30),
            )


@check
def failed_mails(now: datetime) -> Iterator[Trouble]:
    """Nobody knows what such a mail says, so it may be a report."""
    names: dict[int, list[str]] = {}
    for provider_id, pk in FailedMail.objects.values_list("mailbox", "pk"):
        names.setdefault(provider_id, []).append(str(pk))
    for provider_id, mails in names.items():
        yield Trouble(
            "mail_not_taken",
            f"Some mail in your mailbox cannot be taken ({len(mails)} in all).",
            reverse("incoming:inbox"),
            provider_id,
            subjects=mails,
        )
