"""Turn the mail from a provider's listed senders into drafts. Nothing here can broadcast.

Anyone can forge a From header, so the list of senders only keeps other mail out of the way. The
person who reads the draft is the safeguard.
"""

import hashlib
import logging
import time
from collections import deque
from contextlib import suppress
from datetime import timedelta
from functools import partial

from django.db import transaction
from django.db.models import QuerySet

from egc_core import Refused
from egc_core.exchange import mail as mail_format
from egc_core.exchange.values import UNFIT
from egc_core.message_files import messages_in_mail
from portal.accounts.models import User
from portal.common import background, clock
from portal.common.background import release_database
from portal.incoming.files import processing, receiving
from portal.incoming.mail import mailboxes
from portal.incoming.models import Mailbox, PassedOver, ReceivedMail, SeenMail
from portal.registry.models import Workspace

logger = logging.getLogger(__name__)

READ_EVERY = timedelta(seconds=30)
RESERVED_FOR = timedelta(minutes=4)  # If its worker dies, a mailbox is due again after this.
SECONDS_PER_MAILBOX = 20
SECONDS_FOR_RETRIES = 5  # No fetch is begun after these times.
NEWEST_FIRST = 100  # mails
LOOKS_BACK = timedelta(days=1)  # from when the mailbox was named
MOST_DRAFTS = 200  # from one mail
MOST_PASSED_OVER = 100  # senders that are remembered
# A mail with no Message-ID and no Date is a new one, if the same words came longer ago than this.
UNSTAMPED_COPY_WITHIN = timedelta(hours=1)


def providers_due() -> list[int]:
    return list(background.due(Mailbox.objects.all()).values_list("pk", flat=True))


def read_all_due() -> None:
    background.each_in_its_own_thread(read_if_due, providers_due())


def read_if_due(provider_id: int) -> None:
    own = partial(Mailbox.objects.filter, provider=provider_id)
    for mailbox in background.take_in_turn(
        own, reserved_for=RESERVED_FOR, seconds=SECONDS_PER_MAILBOX
    ):
        read(mailbox)


def read(mailbox: Mailbox) -> None:
    try:
        author = _author(mailbox)
        failed = deque(mailbox.failed.order_by("tried_at").values_list("name", flat=True))
        _take_new_mail(mailbox, author)
        _row_of(mailbox).update(last_error="", read_at=clock.real_now())
        _take_each(mailbox, author, failed, time.monotonic() + SECONDS_FOR_RETRIES)
    except mailboxes.MailboxError as fault:
        logger.warning("The mailbox of %s: %s", mailbox.provider, fault)
        _row_of(mailbox).update(last_error=str(fault))
    finally:
        _row_of(mailbox).update(due_at=clock.real_now() + READ_EVERY)


def _row_of(mailbox: Mailbox) -> QuerySet[Mailbox]:
    """None, if its admin has named another folder while this one was being read."""
    return Mailbox.objects.filter(pk=mailbox.pk, named_at=mailbox.named_at)


def _take_new_mail(mailbox: Mailbox, author: User) -> None:
    known = {*mailbox.seen.values_list("name", flat=True)}
    known.update(mailbox.failed.values_list("name", flat=True))
    release_database()
    with mailboxes.opened(mailbox) as folder:
        names = folder.names(mailbox.named_at - LOOKS_BACK, after=mailbox.read_up_to)
        new = [name for name in names if name not in known]
        # Today's mail must not wait for a backlog, as when the server has numbered all afresh.
        waiting = deque(new[-NEWEST_FIRST:] + new[:-NEWEST_FIRST])
        stop_at = time.monotonic() + SECONDS_PER_MAILBOX
        _take_until_one_fails(mailbox, author, folder, waiting, stop_at)
    _take_each(mailbox, author, waiting, stop_at)
    if folder.is_in_order and names and not waiting:
        with transaction.atomic():
            if _row_of(mailbox).update(read_up_to=names[-1]):
                mailbox.seen.all().delete()


def _take_each(mailbox: Mailbox, author: User, waiting: deque[str], stop_at: float) -> None:
    """A server may hang up over a mail that it cannot give, so the next gets a new connection."""
    while waiting and time.monotonic() < stop_at:
        release_database()
        with mailboxes.opened(mailbox) as folder:
            _take_until_one_fails(mailbox, author, folder, waiting, stop_at)


def _take_until_one_fails(
    mailbox: Mailbox,
    author: User,
    folder: mailboxes.OpenMailbox,
    waiting: deque[str],
    stop_at: float,
) -> None:
    while waiting and time.monotonic() < stop_at:
        name = waiting.popleft()
        try:
            if (data := folder.fetch(name)) is not None:
                _take(mailbox, name, data, author)
        except mailboxes.FetchError as fault:
            _record_failure(mailbox, name, f"It cannot be fetched ({fault}).")
            return
        except Exception:  # On record, it stands behind newer mail at the next reading.
            _record_failure(mailbox, name, "The portal failed to store it. Its log says why.")
            raise
        mailbox.failed.filter(name=name).delete()
        release_database()


def _record_failure(mailbox: Mailbox, name: str, cause: str) -> None:
    logger.warning("The mail %r to %s: %s", name, mailbox.provider, cause, exc_info=True)
    facts = {"cause": cause, "tried_at": clock.real_now()}
    first = facts | {"found_at": facts["tried_at"]}
    mailbox.failed.update_or_create(name=name, defaults=facts, create_defaults=first)


def _author(mailbox: Mailbox) -> User:
    """Whoever named the mailbox or, once they have left, another of the provider's users."""
    members = mailbox.provider.memberships.filter(user__is_active=True).order_by("-is_admin", "pk")
    if member := members.filter(user=mailbox.named_by_id).first() or members.first():
        return member.user
    raise mailboxes.MailboxError("The provider has no user in whose name a draft could be saved.")


def _take(mailbox: Mailbox, name: str, data: bytes, author: User) -> None:
    """The mark that it was seen is stored with its upload, so a crash keeps both or neither."""
    digest = hashlib.sha256(data).hexdigest()
    senders = mail_format.senders_of(data)
    taken = ReceivedMail.objects.filter(provider=mailbox.provider)
    if taken.filter(digest=digest).exists():  # the very same mail, under another name
        SeenMail.objects.get_or_create(mailbox=mailbox, name=name)
        return
    sender = _storable(", ".join(senders))[:320]
    if not any(map(mailbox.takes_mail_from, senders)):
        _pass_over(mailbox, name, sender, PassedOver.Reason.UNLISTED)
        return
    fingerprint = mail_format.fingerprint_of(data)
    if not mail_format.stamp_of(data):
        taken = taken.filter(received_at__gt=clock.now() - UNSTAMPED_COPY_WITHIN)
    if taken.filter(fingerprint=fingerprint).exists():
        _pass_over(mailbox, name, sender, PassedOver.Reason.COPY)
        return
    received = ReceivedMail(
        provider=mailbox.provider,
        digest=digest,
        fingerprint=fingerprint,
        received_at=clock.now(),
        sender=sender,
        original=data,
    )
    prepared = _prepare_drafts(received, data, author)
    with transaction.atomic():
        SeenMail.objects.get_or_create(mailbox=mailbox, name=name)
        received.upload = prepared.store() if prepared else None
        received.save()


@transaction.atomic
def _pass_over(mailbox: Mailbox, name: str, sender: str, reason: PassedOver.Reason) -> None:
    SeenMail.objects.get_or_create(mailbox=mailbox, name=name)
    listed = mailbox.passed_over
    listed.update_or_create(sender=sender, reason=reason, defaults={"last_at": clock.now()})
    listed.filter(pk__in=list(listed.values_list("pk", flat=True)[MOST_PASSED_OVER:])).delete()


def _prepare_drafts(
    received: ReceivedMail, data: bytes, author: User
) -> receiving.PreparedUpload | None:
    """Fill in what the mail says, or why it gives no draft."""
    messages = []
    try:
        with suppress(Refused):  # The next line says why.
            whole = mail_format.read_mail(data)
            received.subject = " ".join(_storable(whole.subject).split())[:300]
            received.body = _storable(whole.body)
        messages = messages_in_mail(data)
    except Refused as refusal:
        received.refusal = _storable(str(refusal))
    except Exception:  # One strange mail must not stop all that come after it.
        logger.exception("A mail to %s cannot be read", received.provider)
        received.refusal = "The portal cannot read this mail. Open the original."
    if len(messages) > MOST_DRAFTS:
        messages = []
        received.refusal = f"It has more than {MOST_DRAFTS} messages. Upload it under Files."
    if not mail_format.sender_of(data):  # A stranger could name a listed sender beside their own.
        messages = []
        received.refusal = "It names more than one sender. Check who sent it."
    is_partly_unfit = any(each.code == UNFIT for message in messages for each in message.findings)
    received.awaits_a_reader = not messages or is_partly_unfit
    if not messages:
        return None
    name = f"Mail from {received.sender}: {received}"
    files = [receiving.File(name, data, messages, source=name, saved_as="mail.eml")]
    live = Workspace.objects.live(received.provider)
    prepared = receiving.prepare(author, live, files, None, is_load=False, is_from_browser=True)
    processing.confirm_in_advance(prepared.upload, as_drafts=True)
    return prepared


def _storable(text: str) -> str:
    return text.replace("\0", " ").encode(errors="replace").decode()
