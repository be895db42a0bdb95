"""Decide whom to tell of each alarm, and when. All of it runs in the round's transaction.

The watch gets a mail when an alarm opens. The pager calls at once for distress and urgency, and
otherwise when the provider's waiting time has passed. Each later call adds a contact: the first,
then the second, then the administrator. The calls go on until the alarm is acknowledged.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import timedelta

from django.urls import reverse

from egc_core.findings import join_first
from egc_core.rules.procedure import Office
from portal.accounts.people import holders_of
from portal.alarms import pager
from portal.alarms.models import Alarm, Contacts
from portal.common import clock
from portal.outbox import outbox
from portal.registry import live
from portal.registry.models import Provider

URGENT_CALLS_EVERY = timedelta(minutes=2)
# So that a stream of failing messages does not call every few seconds.
SHORTEST_PAUSE = timedelta(seconds=30)
MAILS_EVERY = timedelta(hours=1)
MOST_IN_A_PAGE = 5


def sound(alarm: Alarm) -> None:
    """It has opened, or has got worse. The caller saves it."""
    now = clock.real_now()
    if alarm.next_call_at is None:  # It is new, or has been acknowledged.
        alarm.acknowledged_at = alarm.acknowledged_by = None
        alarm.calls, alarm.next_mail_at, alarm.sounded_at = 0, now, clock.now()
    if alarm.is_urgent:
        due_at = now + SHORTEST_PAUSE if alarm.calls else now
        alarm.next_mail_at = min(due_at, alarm.next_mail_at or due_at)
    else:
        due_at = now + timedelta(minutes=Contacts.of(alarm.provider_id).wait_minutes)
    alarm.next_call_at = min(due_at, alarm.next_call_at or due_at)


def make(cleared: Sequence[Alarm]) -> None:
    """What has cleared is told first, so that the last word that anyone gets is of what is open."""
    over = [alarm for alarm in cleared if not _goes_on_as_another(alarm)]
    _mail("Cleared", [alarm for alarm in over if alarm.next_mail_at])
    _page("Cleared", [(tag, alarm) for alarm in over for tag in alarm.tags_called])

    now, unseen = clock.real_now(), Alarm.objects.unacknowledged().worst_first()
    to_mail = unseen.filter(next_mail_at__lte=now)
    _mail("Alarm", to_mail)
    to_mail.update(next_mail_at=now + MAILS_EVERY)

    calls = []
    for alarm in unseen.filter(next_call_at__lte=now):
        contacts = Contacts.of(alarm.provider_id)
        tags, wait = ladder(contacts)[: alarm.calls + 1], timedelta(minutes=contacts.wait_minutes)
        calls += [(tag, alarm) for tag in tags]
        alarm.calls += 1
        alarm.tags_called = sorted({*alarm.tags_called, *tags})
        alarm.next_call_at = now + (min(wait, URGENT_CALLS_EVERY) if alarm.is_urgent else wait)
        alarm.save(update_fields=["calls", "tags_called", "next_call_at"])
    _page("Alarm", calls)


def _goes_on_as_another(cleared: Alarm) -> bool:
    """An overdue message that has now failed is no good news. Its people hear of the new alarm."""
    still_open = Alarm.objects.open().filter(provider=cleared.provider_id, service=cleared.service)
    if heir := next((each for each in still_open if each.shares_a_subject_with(cleared)), None):
        heir.tags_called = sorted({*heir.tags_called, *cleared.tags_called})
        heir.save(update_fields=["tags_called"])
    return heir is not None


def ladder(contacts: Contacts) -> list[str]:
    """The tags to call, in order. One that the administrator has removed is passed over."""
    known = pager.tags()
    wanted = dict.fromkeys([contacts.first, contacts.second, pager.ADMIN])
    return [tag for tag in wanted if tag in known]


def addresses_of(provider: Provider | None) -> list[str]:
    """Read afresh for each mail, so that an alarm follows a changed address."""
    panel = (user.email for user in holders_of(Office.PANEL))
    return provider.addresses if provider else list(filter(None, panel))


def test(provider: Provider, by: object) -> None:
    """Use every way to reach this provider's people, just as an alarm would."""
    words = f"{by} at {provider} is testing the alarms. Nothing is wrong."
    outbox.queue(provider.addresses, "A test of the alarms", "alarm_test", {"words": words})
    for tag in ladder(Contacts.of(provider.pk)):
        pager.queue(tag, "EGC Portal: a test", words)


def _heading(news: str) -> str:
    return news if live.is_live() else f"Simulation. {news}"


def _mail(news: str, alarms: Iterable[Alarm]) -> None:
    by_provider = defaultdict(list)
    for alarm in alarms:
        by_provider[alarm.provider].append(alarm)
    for provider, own in by_provider.items():
        more = f" And {len(own) - 1} more." if own[1:] else ""
        context = {"provider": provider, "alarms": own}
        outbox.queue(addresses_of(provider), f"{_heading(news)}. {own[0]}{more}", "alarm", context)


def _page(news: str, calls: Iterable[tuple[str, Alarm]]) -> None:
    """One page for each tag. Trouble that many providers share is said once."""
    by_tag: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for tag, alarm in calls:
        by_tag[tag][alarm.summary].append(str(alarm.provider or "The Panel's office"))
    for tag, owners in by_tag.items():
        lines = [f"{join_first(names, 1)}: {summary}" for summary, names in owners.items()]
        if left_out := len(lines[MOST_IN_A_PAGE:]):
            lines[MOST_IN_A_PAGE:] = [f"And {left_out} more."]
        lines.append(outbox.site_url() + reverse("alarms:list"))
        pager.queue(tag, f"EGC Portal: {_heading(news)}", "\n".join(lines))
