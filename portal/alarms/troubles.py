"""Trouble with the ways to reach a person: the pager, and mail."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime

from django.conf import settings
from django.db.models import Exists, OuterRef
from django.urls import reverse

from egc_core.findings import join_first
from egc_core.rules.procedure import Office
from portal.accounts.people import holders_of
from portal.alarms import calls, pager
from portal.alarms.checks import LookBack, Trouble, check, providers_on
from portal.alarms.models import Contacts, Level
from portal.common import clock
from portal.outbox import outbox
from portal.outbox.models import Mail
from portal.registry import live
from portal.registry.models import Membership, Provider


@check
def ways_to_reach_a_person(now: datetime) -> Iterator[Trouble]:
    link, failing = reverse("alarms:list"), pager.failing_tags()
    if not (settings.EGC_APPRISE_CONFIG or live.is_live()):
        return
    chosen = Contacts.objects.in_bulk()
    for provider in Provider.objects.filter(pk__in=providers_on()):
        contacts = chosen.get(provider.pk) or Contacts(provider=provider)
        tags = calls.ladder(contacts)
        gone = {contacts.first, contacts.second} - {"", *tags}
        if broken := sorted(gone | (failing & set(tags))):
            summary = f"The pager cannot reach {join_first(broken, 3)}. Tell the administrator."
            yield Trouble("pager", summary, link, provider.pk, subjects=broken)
        elif settings.EGC_APPRISE_CONFIG and not tags:
            summary = (
                "The pager calls nobody for you. Choose a contact, or ask the administrator to "
                f"give an address the tag {pager.ADMIN} in EGC_APPRISE_CONFIG."
            )
            yield Trouble("pager", summary, link, provider.pk)
        if live.is_live() and not tags and not (outbox.has_server() and provider.addresses):
            summary = (
                "The portal has no way to reach a person, so an alarm is seen only on these pages. "
                "Ask its administrator to set up a pager or e-mail."
            )
            yield Trouble("nobody_to_call", summary, link, provider.pk, level=Level.NOTICE)


@check
def refused_mail(now: datetime) -> Iterator[Trouble]:
    """An address is in trouble until a later mail reaches it.

    Mail to a provider's own people is that provider's trouble. The rest is the Panel's or, where
    there is no Panel, every provider's.
    """
    later = Mail.objects.filter(to=OuterRef("to"), sent_at__gt=OuterRef("given_up_at"))
    failures = outbox.undelivered().exclude(Exists(later))
    if not (mails := list(failures.reverse().defer("body"))):
        return
    owners = dict(Membership.objects.values_list("user__email", "provider"))
    owners |= dict(Provider.objects.values_list("email", "pk"))
    others: list[int | None] = [None] if holders_of(Office.PANEL) else [*providers_on()]
    errors: dict[int | None, dict[str, str]] = defaultdict(dict)
    look_back, clocks_differ_by = LookBack(["mail"], now), now - clock.real_now()
    for mail in mails:
        owner = mail.provider_id or owners.get(mail.to)
        failed_at = mail.given_up_at + clocks_differ_by if mail.given_up_at else now
        for provider_id in [owner] if owner else others:
            if failed_at >= look_back.since(provider_id):
                errors[provider_id][mail.to] = mail.last_error
    for provider_id, by_address in errors.items():
        addresses = sorted(by_address)
        summary = (
            f"Mail to {join_first(addresses, 2)} was not delivered. {by_address[addresses[0]]}"
        )
        link = reverse("alarms:list" if provider_id else "admin:index")
        yield Trouble("mail", summary, link, provider_id, level=Level.NOTICE, subjects=addresses)
