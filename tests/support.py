"""Builders and helpers that the tests share."""

import html
import os
import re
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, date, datetime
from urllib.parse import urlsplit

from django.db import connection
from django_otp import DEVICE_ID_SESSION_KEY
from django_otp.oath import totp

from benchmarks.stack import free_port as free_port
from egc_core import BroadcastRequest, Circle, MessageType, Service
from egc_core.geography import geometry
from egc_core.rules.message_types import MET_ROLES
from egc_core.rules.sender import AreaKind, NamedArea
from egc_core.rules.timetable import Repeat
from portal.accounts import second_factor
from portal.accounts.models import User
from portal.alarms import rounds
from portal.alarms.models import Alarm
from portal.broadcasts.in_force import lifecycle
from portal.broadcasts.standing import of_messages
from portal.common.queues import QUEUES
from portal.dispatch import health, reports, reschedule
from portal.dispatch.models import Delivery, Transmission
from portal.dispatch.sweeper import due_jobs, run_task
from portal.monitoring import monitor
from portal.registry import lines
from portal.registry.authority import workspace_of
from portal.registry.maps import to_geojson
from portal.registry.models import Area, Certificate, Provider, Workspace
from portal.rescue.tasks import keep_watch
from portal.simulator import clock as broadcast_clock
from portal.simulator import fleet, ship_reception
from portal.simulator.models import Airing, Ship

NOW = datetime(2027, 3, 10, 6, 0, tzinfo=UTC)  # on the edge of a frame, on every service
PASSWORD = "correct horse battery"
BERMUDA = Circle(36.4, -64.2, 35)
TEXT = "DERELICT BARGE ADRIFT IN 36-24N 064-12W."


def warning(**fields):
    """A navigational warning with every default."""
    return BroadcastRequest(**{"type": MessageType.NAVIGATIONAL_WARNING, "text": TEXT} | fields)


def once(**fields):
    """A warning that is one transmission on one channel, unless the fields say otherwise.
    It takes no number, and may be sent any number of times."""
    plain = {"echo": 0, "repeat": Repeat.NONE, "services": (Service.SAFETYCAST,)}
    return warning(**plain | {"series": "none", "accept_warnings": True} | fields)


def relay(**fields):
    usual = {
        "type": MessageType.DISTRESS_RELAY,
        "text": "MAYDAY RELAY",
        "area": Circle(20, 118, 200),
    }
    return BroadcastRequest(**usual | fields)


def area(number, kind=AreaKind.NAVAREA):
    code = NamedArea.whole(kind, number).code  # a transactional test may have flushed it
    return Area.objects.get_or_create(kind=kind, code=code, name=code, number=number)[0]


def make_user(name, role, areas=(), schedule=""):
    """The enrolled admin of a new provider that is certified, and registered with every service."""
    provider, since = (
        Provider.objects.create(name=f"Provider {name}", schedule=schedule),
        date(2000, 1, 1),
    )
    certificate = provider.certificates.create(
        number=name, holder=provider.name, issued_on=since, roles=[role], services=list(Service)
    )
    kind = AreaKind.METAREA if role in MET_ROLES else AreaKind.NAVAREA
    certificate.areas.set(area(number, kind) for number in areas)
    for service in Service:
        provider.registrations.create(service=service, registered_on=since)
    lines.record(provider, broadcast_clock.now())
    user = enrolled(User.objects.create_user(name, f"{name}@example.org", PASSWORD))
    provider.memberships.create(user=user, is_admin=True)
    return user


def make_officer(name, *offices):
    return enrolled(
        User.objects.create_user(name, f"{name}@example.org", PASSWORD, offices=list(offices))
    )


def colleague_of(user):
    colleague = make_officer("colleague")
    user.membership.provider.memberships.create(user=colleague)
    return colleague


def make_ship(lat, lon, equipment="iridium", **fields):
    """A ship that lies stopped there."""
    number = Ship.objects.count() + 1
    usual = {"name": f"SHIP {number}", "mmsi": f"7970{number:05}", "sailed_at": NOW}
    fleet.add([ship := Ship(lat=lat, lon=lon, equipment=equipment, **usual | fields)])
    return ship


def enrolled(user):
    second_factor.finish_enrolment(second_factor.begin_enrolment(user))
    return user


def set_certificate(user, **fields):
    Certificate.objects.filter(provider=user.membership.provider).update(**fields)


def code_for(user):
    return f"{totp(user.totpdevice_set.latest('pk').bin_key):06}"


def sign_in(client, user):
    """Skip the sign-in pages, which have their own tests."""
    client.force_login(user, backend="django.contrib.auth.backends.ModelBackend")
    session = client.session
    session[DEVICE_ID_SESSION_KEY] = user.totpdevice_set.get().persistent_id
    session.save()
    return client


def work():
    """Do what is due, step by step in this thread, so that a test can act between the steps."""
    reschedule.follow_new_schedules()
    for _ in range(2):  # hand-overs, then the reports on them
        for job in dict.fromkeys(due_jobs()):
            run_task(job)
    reports.end_finished_messages()
    lifecycle.update_all()
    ship_reception.record_receptions()
    monitor.check_transmissions()
    keep_watch()


def air(clock, **span):
    """Move the clock, hand over what is then due, and give it time to go on air."""
    clock.advance(**span)
    work()
    clock.advance(seconds=20)
    work()


def alarms(user=None):
    """Check for trouble, as if the workers were running. These are then open, worst first."""
    answer_for_the_workers()
    rounds.run()
    found = Alarm.objects.visible_to(user) if user else Alarm.objects.all()
    # Nearly every live portal of a test would have this one. It has tests of its own.
    return list(found.open().exclude(kind="nobody_to_call").worst_first())


def alarm_kinds(user=None):
    return [alarm.kind for alarm in alarms(user)]


def standing(broadcast):
    """Its state on each service, read afresh."""
    return {s.service: s.state for s in of_messages([broadcast.pk])[broadcast.pk]}


def expire_holds():
    """Let the leases and back-offs, which are in real time, run out."""
    long_ago = datetime(2000, 1, 1, tzinfo=UTC)
    Delivery.objects.exclude(held_until=None).update(held_until=long_ago)
    Delivery.objects.exclude(recall_due_at=None).update(recall_due_at=long_ago)


def on_air(service=None):
    """The simulator's own log: the evidence for every guarantee."""
    log = Airing.objects.on_air().select_related("channel")
    return list(log.filter(channel__service=service) if service else log)


def states(broadcast):
    rows = Transmission.objects.filter(delivery__message=broadcast)
    return list(rows.order_by("due_at", "delivery__position").values_list("state", flat=True))


def codes(findings):
    return [each["code"] if isinstance(each, dict) else each.code for each in findings]


def wait_for(condition, seconds=60, every=0.02):
    """Wait on other threads or processes. The limit only keeps a failure from hanging."""
    give_up_at = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < give_up_at, "it never happened"
        time.sleep(every)
    return result


def in_parallel(function, items):
    def run(item):
        try:
            return function(item)
        finally:
            connection.close()

    with ThreadPoolExecutor(4) as pool:
        return list(pool.map(run, items))


def as_served(page):
    """What a browser would post from a page's form, if nothing were touched."""
    fields = {}
    form = page.text[page.text.index("<main") :]
    for tag in re.findall(r"<input[^>]*>", form):
        attributes = {
            name: html.unescape(value) for name, value in re.findall(r'(\w+)="([^"]*)"', tag)
        }
        if "name" not in attributes:
            continue
        if attributes["type"] not in ("radio", "checkbox") or " checked" in tag:
            default = "on" if attributes["type"] == "checkbox" else ""
            fields.setdefault(attributes["name"], []).append(attributes.get("value", default))
    for name, options in re.findall(r'<select name="(\w+)"(.*?)</select>', form, re.S):
        fields[name] = (
            re.findall(r'value="([^"]*)"\s+selected', options)
            or re.findall(r'value="([^"]*)"', options)[:1]
        )
    for name, text in re.findall(r'<textarea name="(\w+)"[^>]*>\n(.*?)</textarea>', form, re.S):
        fields[name] = [html.unescape(text)]
    return fields


def environment_for_this_database(**extra):
    name = connection.settings_dict["NAME"]
    url = f"sqlite:///{name}"
    if connection.vendor == "postgresql":
        url = urlsplit(os.environ["DATABASE_URL"])._replace(path=f"/{name}").geturl()
    return os.environ | {"DJANGO_SETTINGS_MODULE": "tests.settings", "DATABASE_URL": url} | extra


@contextmanager
def running(command, **options):
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def answer_for_the_workers():
    """Make it look as if every queue had a worker."""
    for queue in QUEUES:
        health.record_heartbeat(queue)


def add_coastal_area(user, code, name, south, west, size_deg=4):
    """Put a square coastal area on the user's certificate."""
    outline = to_geojson(geometry.box(south, west, size_deg, size_deg))
    facts = {"kind": AreaKind.COASTAL, "name": name, "number": int(code[:2]), "outline": outline}
    coastal, _ = Area.objects.get_or_create(code=code, defaults=facts)
    user.membership.provider.certificate.areas.add(coastal)


def live(user):
    return workspace_of(user, practice=False)


def set_live(user, **settings):
    """Change the settings of the live workspace of a user's provider."""
    Workspace.objects.filter(pk=live(user).pk).update(**settings)
