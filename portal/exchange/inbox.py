"""Turn the mail from a provider's listed senders into drafts. Nothing here can broadcast.

Anyone can forge a From header, so the list of senders only keeps other mail out of the way. The
person who reads the draft is the safeguard.
"""

import hashlib
import logging
import time
from contextlib import suppress
from datetime import timedelta

from django.db import transaction

from egc_core import Refused
from egc_core.exchange import mail as mail_format
from egc_core.exchange.values import UNFIT
from egc_core.message_files import messages_in_mail
from portal.accounts.models import User
from portal.common import clock
from portal.common.task_limits import release_database
from portal.exchange import mailboxes
from portal.exchange.models import Mailbox, ReceivedMail, SeenMail
from portal.uploads import processing, receiving

logger = logging.getLogger(__name__)

READ_EVERY = timedelta(seconds=30)
RESERVED_FOR = timedelta(minutes=3)  # If its worker dies, a mailbox is due again after this.
SECONDS_PER_MAILBOX = 20
LOOKS_BACK = timedelta(days=1)  # from when the mailbox was named
MOST_DRAFTS = 200  # from one mail


def providers_due() -> list[int]:
    return list(Mailbox.objects.filter(due_at__lte=clock.real_now()).values_list("pk", flat=True))


def read_if_due(provider_id: int) -> None:
    due = Mailbox.objects.filter(provider=provider_id, due_at__lte=clock.real_now())
    # Of two workers that have found the same mailbox, only one finds it still due here.
    if (mailbox := due.first()) and due.update(due_at=clock.real_now() + RESERVED_FOR):
        read(mailbox)


def read(mailbox: Mailbox) -> None:
    row = Mailbox.objects.filter(pk=mailbox.pk)
    try:
        author, seen = _author(mailbox), set(mailbox.seen.values_list("name", flat=True))
        release_database()
        with mailboxes.opened(mailbox) as folder:
            names = folder.names(mailbox.named_at - LOOKS_BACK)
            stop_at = time.monotonic() + SECONDS_PER_MAILBOX
            for name in names:
                if (
                    name not in seen
                    and time.monotonic() < stop_at
                    and (data := folder.fetch(name)) is not None
                ):
                    _take(mailbox, name, data, author)
                    release_database()
    except mailboxes.MailboxError as fault:
        logger.warning("The mailbox of %s: %s", mailbox.provider, fault)
        row.update(last_error=str(fault), due_at=clock.real_now() + READ_EVERY)
    else:
        row.update(last_error="", read_at=clock.real_now(), due_at=clock.real_now() + READ_EVERY)


def _author(mailbox: Mailbox) -> User:
    """Whoever named the mailbox or, once they have left, another of the provider's users."""
    members = mailbox.provider.memberships.filter(user__is_active=True).order_by("-is_admin", "pk")
    if member := members.filter(user=mailbox.named_by_id).first() or members.first():
        return member.user
    raise mailboxes.MailboxError("The provider has no user in whose name a draft could be saved.")


def _take(mailbox: Mailbox, name: str, data: bytes, author: User) -> None:
    """The mark that it was seen is stored with its upload, so a crash keeps both or neither."""
    sender, digest = mail_format.sender_of(data), hashlib.sha256(data).hexdigest()
    known = ReceivedMail.objects.filter(provider=mailbox.provider, digest=digest)
    if not mailbox.takes_mail_from(sender) or known.exists():
        SeenMail.objects.get_or_create(mailbox=mailbox, name=name)
        return
    received = ReceivedMail(
        provider=mailbox.provider,
        digest=digest,
        received_at=clock.now(),
        sender=_storable(sender)[:320],
        original=data,
    )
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
        logger.exception("A mail to %s cannot be read", mailbox.provider)
        received.refusal = "The portal cannot read this mail. Open the original."
    if len(messages) > MOST_DRAFTS:
        messages = []
        received.refusal = f"It has more than {MOST_DRAFTS} messages. Upload it under Files."
    is_partly_unfit = any(each.code == UNFIT for message in messages for each in message.findings)
    received.awaits_a_reader = not messages or is_partly_unfit
    prepared = None
    if messages:
        files = [(f"Mail from {received.sender}: {received}", messages)]
        prepared = receiving.prepare(author, files, None, is_load=False, is_from_browser=True)
        processing.confirm_in_advance(prepared.upload, as_drafts=True)
    with transaction.atomic():
        SeenMail.objects.get_or_create(mailbox=mailbox, name=name)
        received.upload = prepared.store() if prepared else None
        received.save()


def _storable(text: str) -> str:
    return text.replace("\0", " ").encode(errors="replace").decode()
