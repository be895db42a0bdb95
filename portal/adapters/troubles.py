"""A station account with which nothing can be sent."""

from collections.abc import Iterator
from datetime import datetime

from django.urls import reverse

from egc_core import Service
from portal.adapters import station_accounts
from portal.adapters.models import RefusedLogin, StationAccount
from portal.alarms.checks import Trouble, check, providers_on
from portal.alarms.models import Health
from portal.registry import live


@check
def accounts(now: datetime) -> Iterator[Trouble]:
    # Without its gateway setting, this process cannot know that SafetyNET needs no account.
    is_used = station_accounts.are_used()
    if not (is_used or live.link_of(Service.SAFETYNET) is live.Link.MISSING):
        return
    own, refused = StationAccount.objects.in_bulk(), RefusedLogin.objects.in_bulk()
    for pk in providers_on(Service.SAFETYNET):
        login = station_accounts.decrypt(own[pk]) if pk in own else station_accounts.shared_login()
        health = Health.UNTIL_CLEARED
        if login is None:
            why = station_accounts.UNREADABLE
        elif refusal := refused.get(login.fingerprint):
            why = refusal.words
        elif is_used and not (login.user and login.password):
            why, health = station_accounts.NONE, Health.UNAFFECTED  # It may not have begun to send.
        else:
            continue
        summary = f"Nothing can be sent on SafetyNET, not even distress. {why}"
        link = reverse("adapters:station_account")
        yield Trouble("account", summary, link, pk, Service.SAFETYNET, health=health)
