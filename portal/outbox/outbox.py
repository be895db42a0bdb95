"""The outbox. A mail is stored with the change that it tells of, and a Celery task sends it."""

import logging
from collections.abc import Iterable, Mapping
from datetime import timedelta

from django.conf import settings
from django.core.mail import EmailMessage, get_connection
from django.core.mail.backends.smtp import EmailBackend as SmtpBackend
from django.core.mail.message import sanitize_address
from django.core.mail.utils import DNS_NAME
from django.db import transaction
from django.db.models import Q, QuerySet
from django.dispatch import Signal
from django.template.loader import render_to_string
from django.utils.crypto import salted_hmac

from portal.common import background, clock
from portal.outbox import smtp_client
from portal.outbox.models import Attachment, Mail

logger = logging.getLogger(__name__)

# Sent with `mail` when a mail will not be tried again. The audit trail listens to it.
mail_given_up = Signal()

RETRY_AFTER = timedelta(minutes=1)
LONGEST_RETRY_AFTER = timedelta(hours=1)
MOST_ATTEMPTS = 150  # They take five days, as RFC 5321 advises (4.5.4.1).
OPENING_SECONDS = 40
LAST_REPLY_SECONDS = 60
# Longer than any one try can take. If its worker dies, the mail is due again after this.
RESERVED_FOR = timedelta(seconds=OPENING_SECONDS + LAST_REPLY_SECONDS + 20)
SECONDS_PER_TASK = 20
FAILURES_SHOWN_FOR = timedelta(days=14)
_LOGIN_REQUIRED = 530


def site_url() -> str:
    """Where links in mail and on certificates lead. Never taken from a request's Host header."""
    return str(settings.EGC_PUBLIC_URL or "http://127.0.0.1:8000")


def has_server() -> bool:
    """Without one, each mail is only written to a file."""
    return "filebased" not in settings.EMAIL_BACKEND


def queue(
    to: Iterable[str],
    subject: str,
    template: str,
    context: Mapping[str, object],
    *,
    files: Mapping[str, bytes] | None = None,
    is_secret: bool = False,
    apart: timedelta = timedelta(),
    provider_id: int | None = None,
) -> list[Mail]:
    """One plain-text mail for each address, so that each has its own record of being sent.

    Give a long list a time `apart`, so that an alarm's mail need not wait behind all of it.
    """
    body = render_to_string(f"mail/{template}.txt", {"site": site_url(), **context}).strip() + "\n"
    subject = " ".join(f"[EGC Portal] {subject}".split())
    attachments = [
        Attachment.objects.create(name=name, content=data) for name, data in (files or {}).items()
    ]
    facts = {"subject": subject, "body": body, "is_secret": is_secret, "provider_id": provider_id}
    mails = Mail.objects.bulk_create(
        Mail(to=address, due_at=clock.real_now() + index * apart, **facts)
        for index, address in enumerate(dict.fromkeys(filter(None, to)))
    )
    link = Mail.attachments.through
    link.objects.bulk_create(link(mail=m, attachment=a) for m in mails for a in attachments)
    background.wake(send_due)
    return mails


def undelivered() -> QuerySet[Mail]:
    """The mail that is failing now, or was given up lately, newest first."""
    is_failing = Q(due_at__isnull=False) & ~Q(last_error="")
    was_given_up = Q(given_up_at__gt=clock.real_now() - FAILURES_SHOWN_FOR)
    return Mail.objects.filter(is_failing | was_given_up).order_by("-pk")


def has_mail_due() -> bool:
    return background.due(Mail.objects.all()).exists()


def send_due() -> None:
    for mail in background.take_in_turn(
        Mail.objects.all, reserved_for=RESERVED_FOR, seconds=SECONDS_PER_TASK
    ):
        _try_to_send(mail)


def _try_to_send(mail: Mail) -> None:
    try:
        _send(mail)
    except smtp_client.UnconfirmedError:
        # The server probably has it. One more copy is better than a lost alarm, but no more.
        was_in_doubt, mail.is_in_doubt = mail.is_in_doubt, True
        reason = "The mail server was given the whole mail, but did not confirm it."
        _record_failure(mail, reason, is_final=was_in_doubt)
    except smtp_client.NotSentError as refusal:
        _record_failure(mail, str(refusal), is_final=_is_permanent(refusal))
    except ValueError as fault:
        _record_failure(mail, f"It cannot be written as a mail ({fault}).", is_final=True)
    except OSError as failure:
        _record_failure(mail, f"It could not be written to a file ({failure}).", is_final=False)
    else:
        body = "" if mail.is_secret else mail.body
        Mail.objects.filter(pk=mail.pk).update(
            due_at=None, sent_at=clock.real_now(), body=body, last_error=""
        )


def _send(mail: Mail) -> None:
    # The id is the same at each try, so that a mail program can drop a second copy.
    message_id = salted_hmac("portal.accounts.mail", f"{mail.pk} {mail.to} {mail.body}").hexdigest()
    headers = {"Message-ID": f"<{message_id}@{DNS_NAME}>"}
    message = EmailMessage(mail.subject, mail.body, to=[mail.to], headers=headers)
    for attachment in mail.attachments.all():
        message.attach(attachment.name, bytes(attachment.content))
    backend = get_connection()
    if not isinstance(backend, SmtpBackend):
        backend.send_messages([message])
        return
    # Django's backend does not tell a mail that may have gone from one that has not.
    server = smtp_client.Server(
        host=backend.host,
        port=backend.port,
        username=backend.username,
        password=backend.password,
        use_tls=backend.use_tls,
        use_ssl=backend.use_ssl,
        grant=settings.EGC_EMAIL_GRANT,
    )
    smtp_client.send(
        server,
        sanitize_address(message.from_email, "utf-8"),
        sanitize_address(mail.to, "utf-8"),
        message.message().as_bytes(linesep="\r\n"),  # type: ignore[call-arg]
        opening_seconds=OPENING_SECONDS,
        last_reply_seconds=LAST_REPLY_SECONDS,
    )


def _is_permanent(refusal: smtp_client.NotSentError) -> bool:
    """A 5xx reply is final (RFC 5321, 4.2.1), unless it refuses the portal and not this mail.

    A wrong password would otherwise lose every mail that was written until it was corrected.
    """
    is_about_the_portal = (
        isinstance(refusal, smtp_client.SessionRefusedError) or refusal.code == _LOGIN_REQUIRED
    )
    return refusal.code >= 500 and not is_about_the_portal


@transaction.atomic
def _record_failure(mail: Mail, reason: str, *, is_final: bool) -> None:
    now, mail.last_error = clock.real_now(), reason
    if is_final or mail.attempts >= MOST_ATTEMPTS:
        logger.error("The mail to %s is given up. %s", mail.to, reason)
        mail.due_at, mail.given_up_at = None, now
        mail.body = "" if mail.is_secret else mail.body
        mail_given_up.send(Mail, mail=mail)
    else:
        logger.warning("The mail to %s will be tried again. %s", mail.to, reason)
        mail.due_at = now + min(RETRY_AFTER * mail.attempts, LONGEST_RETRY_AFTER)
    mail.save(update_fields=["due_at", "given_up_at", "body", "last_error", "is_in_doubt"])
