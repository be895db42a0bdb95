"""What stands between a provider and real use, worked out from the settings and the database."""

from collections.abc import Iterator
from dataclasses import dataclass

from django.conf import settings
from django.urls import reverse

from egc_core import Sender, Service
from egc_core.rules.message_types import Role
from portal.accounts.models import AuditEvent
from portal.adapters import station_accounts
from portal.adapters.models import StationAccount
from portal.alarms import calls
from portal.alarms.models import Contacts, Page
from portal.broadcasts.models import Broadcast, InForceMessage, Series
from portal.broadcasts.numbering import series_of
from portal.common import clock
from portal.config import ports
from portal.dispatch import health
from portal.dispatch.gateways import gateway_for
from portal.dispatch.models import Delivery
from portal.monitoring.models import MonitorReceiver
from portal.ops import backup_schedule
from portal.outbox import outbox
from portal.registry import channels, live
from portal.registry.authority import sender_for
from portal.registry.models import Provider, Workspace
from portal.rescue.models import Centre

NOT_TRIED = "This gateway has never been tried with a real station, so check your first message."


@dataclass(frozen=True)
class Item:
    subject: str
    state: str
    words: str
    is_ready: bool = False
    url: str = ""


def items_for(provider: Provider) -> list[Item]:
    sender = sender_for(provider, clock.now())
    real = [service for service in sender.services if not gateway_for(service).is_simulated]
    return [
        *(_gateway(service, sender) for service in Service),
        *([_station_account(provider)] if station_accounts.are_used() else []),
        *(_receiver(provider, service) for service in real),
        *_own_details(provider, sender),
        *_written_while_simulated(provider),
        _pager(provider),
        _admins(provider),
        _backups(),
        *_installation(),
    ]


def _gateway(service: Service, sender: Sender) -> Item:
    name, variable = service.label, ports.variable_for(service)
    if service not in sender.services:
        return Item(name, "Not used", "Nothing is sent on it.", is_ready=True)
    if gateway_for(service).is_simulated:
        words = f"Nothing sent on it reaches a ship. To use it, set {variable} to a real gateway."
        return Item(name, "Simulated", words)
    if words := health.missing_gateways().get(service, ""):
        return Item(name, "No gateway", words)
    if service in health.test_systems():
        return Item(name, "Test system", "Its gateway says that it reaches no ship.")
    if not health.gateways_answering()[service]:
        return Item(
            name, "Not answering", f"Its gateway has not answered lately. Check {variable}."
        )
    is_station = settings.EGC_GATEWAYS[service] in (ports.EMAIL_DROP, ports.STATION_SESSION)
    words = f"What you send on it reaches real ships. {NOT_TRIED if is_station else ''}"
    return Item(name, "Real", words, is_ready=True)


def _station_account(provider: Provider) -> Item:
    subject, url = "Station account", reverse("adapters:station_account")
    own = StationAccount.objects.filter(provider=provider).first()
    if own and not station_accounts.decrypt(own):
        return Item(subject, "Unreadable", "The secret key has changed. Enter it again.", url=url)
    if own or station_accounts.shared_login().password:
        whose = "Your own account" if own else "The account in the portal's settings"
        return Item(subject, "Set", f"{whose} is used.", is_ready=True, url=url)
    return Item(subject, "Missing", "Your SafetyNET messages wait until you enter it.", url=url)


def _receiver(provider: Provider, service: Service) -> Item:
    subject, url = f"A receiver on {service.label}", reverse("monitoring:receivers")
    own = MonitorReceiver.objects.in_use().filter(provider=provider, service=service)
    if any(each.listening_until and not each.is_silent for each in own):
        return Item(
            subject, "Listening", "A missed broadcast raises an alarm.", is_ready=True, url=url
        )
    return Item(subject, "Not monitored", "You would not learn of a missed broadcast.", url=url)


def _own_details(provider: Provider, sender: Sender) -> Iterator[Item]:
    own_page = reverse("registry:provider")
    if Role.RCC in sender.roles:
        url = reverse("rescue:particulars")
        if Centre.objects.filter(provider=provider).exclude(contact="").exists():
            yield Item(
                "Your centre", "Set", "Relays tell ships how to reach you.", is_ready=True, url=url
            )
        else:
            yield Item(
                "Your centre",
                "To do",
                "Say how ships reach you. It goes into your relays.",
                url=url,
            )
        return
    if not sender.areas:
        yield Item("Your area", "Missing", "You cannot send until you have one.", url=own_page)
    if not sender.schedule:
        yield Item("Scheduled times", "None", "Messages cannot repeat at your times.", url=own_page)
    for words in channels.warnings_for(provider):
        yield Item("Scheduled times", "To check", words, url=own_page)
    for series in series_of(Workspace.objects.live(provider), sender):
        words = f"The next is {series.next_number(clock.now())}. It must follow your last real one."
        url = reverse("broadcasts:settings")
        is_set = _was_set_by_a_person(series)
        yield Item("Warning numbers", "Set" if is_set else "To check", words, is_set, url)


def _was_set_by_a_person(series: Series) -> bool:
    """A series also comes into being, at number 1, with the first warning that is sent in it."""
    changes = AuditEvent.objects.filter(
        actor__membership__provider=series.workspace.provider_id, subject=series.name
    )
    loaded = series.messages.filter(broadcast__status=Broadcast.Status.LOADED)
    return changes.exists() or loaded.exists()


def _written_while_simulated(provider: Provider) -> Iterator[Item]:
    if not live.is_live():
        return
    simulated = Delivery.objects.filter(is_simulated=True).values("message")
    in_force = InForceMessage.objects.of(Workspace.objects.live(provider)).in_force(clock.now())
    if count := in_force.filter(broadcast__in=simulated).count():
        words = (
            f"Messages in force that were written while a service was simulated: {count}. "
            "They never go to real ships on it. Cancel each, or send it again if it is real."
        )
        yield Item("Earlier messages", "To do", words, url=reverse("broadcasts:messages"))


def _pager(provider: Provider) -> Item:
    subject, url = "Pager", reverse("alarms:list")
    if not (tags := calls.ladder(Contacts.of(provider.pk))):
        return Item(subject, "Not set", "No alarm wakes anybody. Set EGC_APPRISE_CONFIG.", url=url)
    latest = Page.objects.filter(tag=tags[0]).first()
    if latest and latest.sent_at:
        return Item(subject, "Set", f"Alarms call {tags[0]} first.", is_ready=True, url=url)
    return Item(subject, "To check", f"Send a test to {tags[0]}.", url=url)


def _admins(provider: Provider) -> Item:
    subject, url = "A second admin", reverse("registry:provider")
    admins = provider.memberships.filter(is_admin=True, user__is_active=True)
    if admins.count() > 1:
        return Item(subject, "Set", "One can act while another is away.", is_ready=True, url=url)
    return Item(subject, "To do", "Make a colleague an admin, for when you are away.", url=url)


def _backups() -> Item:
    subject, (made, _) = "Backups", backup_schedule.latest()
    if not backup_schedule.is_set_up():
        return Item(
            subject, "Not set", "Set EGC_BACKUP_DIR and EGC_BACKUP_KEY, and start the timer."
        )
    if trouble := backup_schedule.what_is_wrong():
        return Item(subject, "To check", trouble)
    assert made
    words = f"The last was made, and read back, on {made.at.day} {made.at:%b %Y %H:%M} UTC."
    return Item(subject, "Set", words, is_ready=True)


def _installation() -> Iterator[Item]:
    if not settings.EGC_HEARTBEAT_URL:
        words = "If the whole portal dies, it can tell nobody. Set EGC_HEARTBEAT_URL."
        yield Item("Heartbeat", "Not set", words)
    if not outbox.has_server():
        words = "Alarms and invitations are only written to files. Set EGC_EMAIL_URL."
        yield Item("E-mail", "Not sent", words)
    else:
        yield Item("E-mail", "Set", "Alarms and invitations go to a mail server.", is_ready=True)
    if not settings.EGC_PUBLIC_URL.startswith("https://"):
        words = "To use the portal from other machines, put it behind HTTPS and set EGC_PUBLIC_URL."
        yield Item("Address", "No HTTPS", words)
