"""The outbox. A mail is stored with the change that it tells of, and a Celery task sends it."""

import logging
from collections.abc import Iterable, Mapping
from datetime import timedelta

from django.conf import settings
from django.core.mail import EmailMessage
from django.template.loader import render_to_string
from django.utils import timezone

from portal.accounts.models import Attachment, Mail

logger = logging.getLogger(__name__)

RETRY_AFTER = timedelta(minutes=1)
LONGEST_RETRY_AFTER = timedelta(hours=1)


def site_url() -> str:
    """Where links in mail and on certificates lead. Never taken from a request's Host header."""
    return str(settings.EGC_PUBLIC_URL or "http://127.0.0.1:8000")


def queue(
    to: Iterable[str],
    subject: str,
    template: str,
    context: Mapping[str, object],
    *,
    files: Mapping[str, bytes] | None = None,
    is_secret: bool = False,
) -> list[Mail]:
    """One plain-text mail for each address, so that each has its own record of being sent."""
    body = render_to_string(f"mail/{template}.txt", {"site": site_url(), **context}).strip() + "\n"
    subject = " ".join(f"[EGC Portal] {subject}".split())
    attachments = [
        Attachment.objects.create(name=name, content=data) for name, data in (files or {}).items()
    ]
    mails = []
    for address in dict.fromkeys(filter(None, to)):
        mails.append(
            Mail.objects.create(to=address, subject=subject, body=body, is_secret=is_secret)
        )
        mails[-1].attachments.set(attachments)
    return mails


def send_due() -> None:
    due = Mail.objects.filter(due_at__lte=timezone.now())
    for mail in due.order_by("due_at")[:20]:
        # Putting off the next try first keeps a second worker from sending it too.
        wait = min(RETRY_AFTER * (mail.attempts + 1), LONGEST_RETRY_AFTER)
        if not due.filter(pk=mail.pk).update(
            due_at=timezone.now() + wait, attempts=mail.attempts + 1
        ):
            continue
        message = EmailMessage(mail.subject, mail.body, to=[mail.to])
        for attachment in mail.attachments.all():
            message.attach(attachment.name, bytes(attachment.content))
        try:
            message.send()
        except (OSError, ValueError) as failure:
            logger.warning("The mail to %s will be tried again: %r", mail.to, failure)
        else:
            body = "" if mail.is_secret else mail.body
            Mail.objects.filter(pk=mail.pk).update(due_at=None, sent_at=timezone.now(), body=body)
