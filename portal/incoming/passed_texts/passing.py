"""Pass a text and answer one. The other provider is mailed each time."""

from django.db import transaction

from egc_core import BroadcastRequest
from portal.accounts import audit
from portal.accounts.models import User
from portal.broadcasts import originals
from portal.broadcasts.submission import stored_key
from portal.common import clock
from portal.incoming.models import PassedText
from portal.outbox import outbox
from portal.registry.models import Provider


@transaction.atomic
def pass_on(passed: PassedText) -> None:
    passed.passed_at = clock.now()
    passed.broadcast_key = stored_key(passed.recipient_id, passed.form_key) or ""
    passed.save(force_insert=True)
    audit.record(passed.author, "Passed a text", passed.audit_label, about=passed.source)
    _mail(passed.recipient, f"{passed.source} passes you a text", passed)


@transaction.atomic
def answer(passed: PassedText, words: str, by: User) -> bool:
    """False means that a colleague answered first."""
    unanswered = PassedText.objects.filter(pk=passed.pk, answered_at=None)
    if not unanswered.update(answer=words, answered_at=clock.now(), answered_by=by):
        return False
    passed.refresh_from_db()
    audit.record(by, "Answered a passed text", passed.audit_label, about=passed.recipient)
    _mail(passed.source, f"{passed.recipient} has answered", passed)
    return True


def with_its_source(request: BroadcastRequest, passed: PassedText) -> BroadcastRequest:
    """The recipient may rewrite the text, so its original is the text as passed, with the note."""
    source = f"Passed on by {passed.author} at {passed.source}"
    note = passed.note and f"Note: {passed.note}"
    parts = (f"{source}, {passed.passed_at:%Y-%m-%d %H:%M:%S} UTC", passed.text, note)
    content = "\n\n".join(filter(None, parts)).encode() + b"\n"
    original = originals.keep(originals.new(passed.recipient_id, "passed-text.txt", content))
    return originals.with_source(request, source, passed.passed_at, original)


def _mail(to: Provider, subject: str, passed: PassedText) -> None:
    """Practice must not disturb another office's watch."""
    if not passed.is_practice:
        outbox.queue(to.addresses, subject, "passed_text", {"passed": passed})
