"""Every URL, tried as every kind of visitor. A URL that is not in the table fails."""

import re

import pytest
from django.db import transaction
from django.http import QueryDict
from django.template.loader_tags import IncludeNode
from django.test import Client
from django.urls import URLResolver, get_resolver

from egc_core.rules.procedure import Office
from portal.accounts.models import ApiToken, AuditEvent
from portal.alarms.models import Alarm
from portal.broadcasts import originals
from portal.broadcasts.models import CustomStartingText, Place
from portal.broadcasts.submission import submit
from portal.broadcasts.unfinished import Unfinished
from portal.dispatch.models import Outage, RestoreHold
from portal.incoming.drafts import workflow
from portal.incoming.files import receiving
from portal.incoming.models import Feed, PassedText, Product, ReceivedBulletin, ReceivedMail, Upload
from portal.master_list.editions import circulate
from portal.monitoring import receptions
from portal.monitoring.models import MonitorReceiver, Observation
from portal.monitoring.receiver import Heard
from portal.publishing.models import MailingList, Webhook
from portal.registry.models import Area, BackUp, Correspondent, ScheduleRequest, SubjectAllocation
from portal.rescue.models import Case, Centre, ReportedAlert
from portal.simulator import distress_buttons
from portal.simulator.bridge import Bridge
from portal.simulator.models import Airing
from tests.registry.procedure import apply
from tests.support import NOW, air, live, make_officer, make_ship, once, sign_in

# "member" and "own admin" send for the provider whose broadcast, user and token are in the URLs.
# "password only" holds every role and is that provider's admin, but has given no code.
OFFICERS = set(map(str, Office))
PANEL = {"panel"}
OWN = {"member", "own admin"}
PROVIDERS = OWN | {"other admin"}
ADMINS = {"own admin", "other admin"}
SIGNED_IN = OFFICERS | PROVIDERS | {"no role"}
ANYONE = SIGNED_IN | {"signed out", "password only"}
NOBODY = set()


def admin_pages(model, *, read=OFFICERS, add=NOBODY, change=NOBODY, delete=NOBODY):
    """Django's own pages for a model. A pair is who may GET, and who may POST."""
    return {
        f"admin/{model}/": read,
        f"admin/{model}/add/": add,
        f"admin/{model}/<object_id>/": OFFICERS,  # only a redirect to the next
        f"admin/{model}/<object_id>/change/": (read, change),
        f"admin/{model}/<object_id>/history/": read,
        f"admin/{model}/<object_id>/delete/": delete,
    }


WHO_MAY = {
    "healthz": ANYONE,
    "healthz/pipeline": ANYONE,
    "metrics": NOBODY,  # it takes a token of its own
    "demo/accounts/": NOBODY,  # this is not the demo
    "apply/": ANYONE,
    "apply/<key>/": ANYONE,
    "certificates/<key>/": ANYONE,
    "account/sign-in/": ANYONE,
    "account/sign-out/": ANYONE,
    "account/password/forgotten/": ANYONE,
    "account/password/<uidb64>/<token>/": ANYONE,
    "account/set-up/": NOBODY,  # there are accounts
    "set-up/": NOBODY,
    "account/verify/": SIGNED_IN | {"password only"},
    "account/enrol/": SIGNED_IN,
    "account/passkeys/new/": SIGNED_IN,
    "account/second-factors/remove/": (SIGNED_IN, NOBODY),  # No device is named.
    # There is no identity provider here. tests/accounts/test_organisation.py has one.
    "account/organisation/link/": NOBODY,
    # A POST is only ever 405.
    **{f"account/organisation/{page}": (NOBODY, ANYONE) for page in ("", "callback/")},
    "account/": SIGNED_IN,
    "account/email/": SIGNED_IN,
    "account/password/": SIGNED_IN,
    "account/recovery-codes/": SIGNED_IN,
    "account/tokens/<pk>/revoke/": (SIGNED_IN, {"member"}),  # a GET is only ever 405
    "": SIGNED_IN,
    "mode/": SIGNED_IN,
    "going-live/": PROVIDERS,
    "after-restore/": PROVIDERS,
    "after-restore/messages/<pk>/ended/": (SIGNED_IN, OWN),
    "after-restore/tokens/<pk>/revoke/": (SIGNED_IN, {"own admin"}),
    "notifications/": SIGNED_IN,
    "map/active.json": SIGNED_IN,
    **{f"map/{name}.json": ANYONE for name in ("background", "position", "range")},
    **dict.fromkeys(["schedule/", "schedule.csv"], ANYONE),
    "back-ups/<pk>/": OWN | PANEL,
    **{f"outages/<pk>/notice{end}": PROVIDERS | OFFICERS for end in ("/", ".txt")},
    **{f"desk/{page}": PROVIDERS for page in ("hand-over/", "report/", "report.csv", "passed/")},
    "desk/tariffs/<service>/": ADMINS,
    "desk/self-assessment.csv": PROVIDERS,
    **dict.fromkeys(["desk/audit/", "desk/audit.csv"], ADMINS),
    "desk/passed/<pk>/": (PROVIDERS, OWN),  # The other provider passed it.
    "desk/passed/<pk>/send/": OWN,
    "desk/drafts/<pk>/return/": (SIGNED_IN, OWN),
    **dict.fromkeys(["in-force/", "in-force.txt", "in-force.geojson"], ANYONE),
    **{f"messages{page}": PROVIDERS for page in ("/", "/chart.json", ".csv", ".geojson", ".pdf")},
    "messages/ticked/": (SIGNED_IN, PROVIDERS),
    **dict.fromkeys(["status/", "cancel/", "desk/"], SIGNED_IN),  # They only lead to Messages.
    "send/": PROVIDERS,
    "send/preview/": (SIGNED_IN, PROVIDERS),
    "send/periods/": SIGNED_IN,
    **{f"broadcasts/<pk>/{page}/": OWN for page in ("new-times", "place")},
    **{f"desk/{page}": PROVIDERS for page in ("places/", "places.csv", "places/new/", "rigs/")},
    "desk/places/<pk>/": OWN,
    "send/position/": SIGNED_IN,
    **{f"send/{page}/": SIGNED_IN for page in ("circle", "words", "places")},
    "send/in-force.json": PROVIDERS,
    "desk/off-the-air/": PROVIDERS,
    **{
        f"broadcasts/<pk>/{page}": OWN
        for page in ("", "receipt/", "again/", "cancel/", "record.csv", "evidence.pdf")
    },
    "originals/<key>/": OWN,
    **{
        f"broadcasts/<pk>/{page}/": OWN
        for page in ("reissue", "cancellation", "published", "reach", "on-air", "translate")
    },
    "watch/": SIGNED_IN,
    "demo/drill/": (SIGNED_IN, NOBODY),
    **{f"ships/{page}": SIGNED_IN for page in ("", "<mmsi>/log.nmea")},
    # The ship is the casualty of the first provider's case, so only that provider operates it.
    "ships/<mmsi>/": (SIGNED_IN, OWN),
    "ships/<mmsi>/messages/<number>/": (SIGNED_IN, OWN),
    "ships/groups/": PROVIDERS,
    **{f"monitoring/{page}": PROVIDERS | OFFICERS for page in ("", "report.csv")},
    "monitoring/alarms/": PROVIDERS | PANEL,
    "monitoring/alarms/<pk>/acknowledge/": (SIGNED_IN, OWN),
    "monitoring/alarms/contacts/": (SIGNED_IN, ADMINS),
    "monitoring/alarms/test/": (SIGNED_IN, PROVIDERS),
    "monitoring/verdicts/<pk>/": OWN,
    "monitoring/receivers/": (PROVIDERS, ADMINS),
    "monitoring/receivers/<pk>/remove/": (SIGNED_IN, {"own admin"}),
    "monitoring/receptions/<pk>/": OWN,
    "monitoring/paste/": PROVIDERS,
    # Both providers are also listed as rescue centres, and the case is at the first.
    **{f"rescue/{page}": PROVIDERS for page in ("", "look-up/", "cases/new/")},
    "rescue/centre/": ADMINS,
    **{
        f"rescue/cases/<pk>/{page}": OWN
        for page in ("", "edit/", "log/", "log.pdf", "calls/<purpose>/")
    },
    "rescue/cases/<pk>/steps/<step>/": (SIGNED_IN, OWN),
    "rescue/ships/<mmsi>/": (SIGNED_IN, OWN),
    **{f"desk/{page}": PROVIDERS for page in ("bulletin/", "drafts/", "files/", "texts/new/")},
    **{f"desk/{kind}/<pk>/": OWN for kind in ("drafts", "files", "texts")},
    "desk/files/<pk>/<position>/": OWN,
    "desk/settings/": (PROVIDERS, ADMINS),
    "desk/series/": ADMINS,
    "provider/": PROVIDERS,
    "provider/certificate.pdf": PROVIDERS,
    "provider/station/": ADMINS,
    "provider/details/": NOBODY,  # there is a Panel
    "provider/name/": NOBODY,
    "provider/times/": ADMINS,
    "provider/users/": (SIGNED_IN, ADMINS),
    "provider/users/<pk>/": (SIGNED_IN, {"own admin"}),
    "api/v1/": NOBODY,
    "api/v1/docs": ANYONE,
    "api/v1/openapi.json": ANYONE,
    "api/v1/broadcasts": SIGNED_IN,
    "api/v1/broadcasts/preview": (ANYONE, SIGNED_IN),
    "api/v1/broadcasts/<id>": (OWN, ANYONE),
    "api/v1/broadcasts/<id>/transmissions": (OWN, ANYONE),
    "api/v1/broadcasts/<id>/evidence.pdf": (OWN, ANYONE),
    "api/v1/broadcasts/<id>/original": (OWN, ANYONE),
    "api/v1/broadcasts/<id>/reach": (OWN, ANYONE),
    "api/v1/broadcasts/<id>/cancel": (ANYONE, OWN),
    "api/v1/receptions": (ANYONE, SIGNED_IN),
    "api/v1/receptions/listening": (ANYONE, SIGNED_IN),
    "api/v1/alerts/<id>": (OWN, ANYONE),
    "api/v1/alerts/<id>/relay": (ANYONE, NOBODY),  # No visitor here has an RCC's certificate.
    "api/v1/alarms": (SIGNED_IN, ANYONE),
    "api/v1/alarms/<id>/acknowledge": (ANYONE, OWN),
    "api/v1/bulletins": (ANYONE, PROVIDERS),
    "api/v1/bulletins/feeding": (ANYONE, SIGNED_IN),  # Its missing name is noticed first.
    "api/v1/bulletins/together": (ANYONE, SIGNED_IN),  # So are its missing files.
    "api/v1/products": (PROVIDERS, ANYONE),
    "api/v1/products/<heading>": (OWN, ANYONE),
    "api/v1/files": (ANYONE, PROVIDERS),
    "api/v1/files/<id>": (OWN, ANYONE),
    "api/v1/broadcasts/in-force.zip": (PROVIDERS, ANYONE),
    "api/v1/broadcasts/<id>/s124": (OWN, ANYONE),
    "api/v1/broadcasts/<id>/cap": (OWN, ANYONE),
    "in-force.atom": ANYONE,
    "in-force.pdf": ANYONE,
    "cap/feed.atom": ANYONE,
    "cap/<pk>.xml": (NOBODY, ANYONE),  # This provider does not publish.
    "cap/<pk>-cancel.xml": (NOBODY, ANYONE),
    "broadcasts/<pk>/s124/": NOBODY,  # This warning has no number.
    "broadcasts/<pk>/s124.gml": NOBODY,
    "broadcasts/<pk>/cap.xml": OWN,
    "desk/in-force.zip": PROVIDERS,
    "desk/in-force.pdf": PROVIDERS,
    "incoming/": PROVIDERS,
    "incoming/weather/": PROVIDERS,
    "incoming/weather/<pk>/": OWN,
    **{f"incoming/weather/products/{page}/": ADMINS for page in ("new", "<name>")},
    "incoming/weather/products/samples/": (SIGNED_IN, ADMINS),
    "incoming/weather/feeds/<pk>/forget/": (SIGNED_IN, {"own admin"}),
    "desk/inbox/": PROVIDERS,
    "desk/inbox/<pk>/": OWN,
    "desk/inbox/mailbox/": ADMINS,
    "desk/sharing/": (PROVIDERS, ADMINS),
    "desk/sharing/lists/new/": ADMINS,
    "desk/sharing/lists/<pk>/": {"own admin"},
    "desk/sharing/webhooks/new/": ADMINS,
    "desk/sharing/webhooks/<pk>/": {"own admin"},
    "admin/": OFFICERS,
    "admin/login/": OFFICERS,
    "admin/logout/": SIGNED_IN,
    "admin/password_change/": OFFICERS,
    "admin/password_change/done/": (OFFICERS, OFFICERS),
    "admin/autocomplete/": (PANEL, OFFICERS),
    "admin/jsi18n/": OFFICERS,
    "admin/r/<content_type_id>/<object_id>/": NOBODY,
    "admin/<app_label>/": OFFICERS,
    "admin/<url>": NOBODY,
    **admin_pages("accounts/user", read=PANEL, add=PANEL, change=PANEL),
    **admin_pages("accounts/auditevent"),
    "admin/accounts/auditevent/export/": OFFICERS,
    **admin_pages("simulator/airing", read=PANEL),
    **admin_pages("dispatch/outage", add=PANEL),
    **admin_pages("simulator/outage", add=PANEL),
    **admin_pages("rescue/centre", add=PANEL, change=PANEL),
    **admin_pages("registry/area", add=PANEL, change=PANEL, delete=PANEL),
    **admin_pages("registry/provider", change=PANEL),
    **admin_pages("registry/membership", read=PANEL, add=PANEL, change=PANEL, delete=PANEL),
    **admin_pages("registry/correspondent", add=PANEL, change=PANEL, delete=PANEL),
    **admin_pages("registry/backup", add=PANEL, delete=PANEL),
    **admin_pages("registry/subjectallocation", add=PANEL, change=PANEL, delete=PANEL),
    **admin_pages("registry/application"),
    **admin_pages("registry/certificate"),
    **admin_pages("registry/schedulerequest"),
    **admin_pages("registry/edition"),
    "admin/registry/certificate/<pk>/pdf/": OFFICERS,
    "admin/registry/schedulerequest/chart/": OFFICERS,
    "admin/registry/edition/<pk>/list.<kind>": OFFICERS,
    "admin/registry/listentry/": OFFICERS,
    "admin/registry/listentry/export.<kind>": OFFICERS,
    "admin/registry/listentry/gaps/": OFFICERS,
    "admin/registry/listentry/circulate/": PANEL,
    "admin/registry/listentry/import/": PANEL,
    "admin/registry/application/<pk>/step/<slug>/": {
        "endorse": {"iho_endorser"},
        "decline": {"iho_endorser"},
        "authorize": {"imo_authorizer"},
        "deny": {"imo_authorizer"},
        "certify": PANEL,
        "turn_down": PANEL,
    },
    "admin/registry/certificate/<pk>/step/<slug>/": {
        **{
            f"{action}-{service}": {f"{service}_registrar"}
            for action in ("register", "deregister")
            for service in ("safetynet", "safetycast", "safetylink")
        },
        **dict.fromkeys(["suspend", "reinstate", "revoke"], PANEL),
        "supersede": NOBODY,
    },
    "admin/registry/schedulerequest/<pk>/step/<slug>/": {"approve": PANEL, "refuse": PANEL},
}


PARTS = 4  # It takes thousands of requests, which parallel test processes can then share.
NAMES = {
    **{"kind": "csv", "app_label": "registry", "position": 0, "number": 1},
    **{"purpose": "relay", "step": "acknowledge", "service": "safetynet"},
}


def routes(patterns=None, prefix=""):
    for each in patterns or get_resolver().url_patterns:
        route = prefix + re.sub(r"<\w+:|\(\?P<", "<", str(each.pattern))
        route = re.sub(r">[^<>]*\)|[$^]", lambda found: ">" * (found[0][0] == ">"), route)
        yield from routes(each.url_patterns, route) if isinstance(each, URLResolver) else [route]


def test_every_url_is_in_the_table():
    assert set(routes()) == set(WHO_MAY)


def visitors(navarea4, navarea11):
    member, unverified = make_officer("member"), make_officer("unverified", *Office)
    for user in (member, unverified):
        navarea4.membership.provider.memberships.create(user=user, is_admin=user is unverified)
    users = {name: make_officer(name, name) for name in OFFICERS}
    users |= {
        "member": member,
        "own admin": navarea4,
        "other admin": navarea11,
        "no role": make_officer("nobody"),
    }
    clients = {}
    for name, user in users.items():
        token = ApiToken.objects.issue(user, "test")
        clients[name] = sign_in(Client(headers={"Authorization": f"Bearer {token}"}), user)
    clients["signed out"], clients["password only"] = Client(), Client()
    clients["password only"].force_login(unverified, "django.contrib.auth.backends.ModelBackend")
    return clients, member


def is_let_in(client, method, path):
    """Each try is undone, so that signing out or revoking changes nothing for the next."""
    cookies = client.cookies.output()
    with transaction.atomic():
        response = getattr(client, method)(path)
        transaction.set_rollback(True)
    client.cookies.load(cookies.replace("Set-Cookie: ", ""))
    assert response.status_code < 500 or path.startswith("/healthz")
    is_sent_to_sign_in = re.match(
        r"/(account/(sign-in|verify)|admin/login)/\?", response.get("Location", "")
    )
    return response.status_code not in (401, 403, 404) and not is_sent_to_sign_in


@pytest.fixture
def fewer_frames(monkeypatch):
    """The masthead and the alarm bar would take half of the time. They are drawn once for each
    visitor and once around each kind of page, and not for every pair of the two."""
    render, drawn = IncludeNode.render, set()

    def unless_drawn(node, context):
        if node.origin.template_name == "base.html":
            user = context.request.user
            keys = {(node, user.pk), (node, context.template.name, user.is_authenticated)}
            if keys <= drawn:
                return ""
            drawn.update(keys)
        return render(node, context)

    monkeypatch.setattr(IncludeNode, "render", unless_drawn)


@pytest.mark.usefixtures("fewer_frames")
@pytest.mark.parametrize("part", range(PARTS))
def test_every_url_lets_in_just_those_in_the_table(part, navarea4, navarea11, chair, clock):
    clients, member = visitors(navarea4, navarea11)
    provider, broadcast = navarea4.membership.provider, submit(navarea4, once())
    for user in (navarea4, navarea11):
        Centre.objects.create(provider=user.membership.provider)
    ship = make_ship(36, -64)
    air(clock)
    assert Bridge(ship).store
    distress_buttons.press(ship, "sinking", provider.centre)
    other = navarea11.membership.provider
    back_up = BackUp.objects.create(provider=provider, backed_up_by=other)
    RestoreHold.objects.create(provider=provider, restored_at=NOW, cause="gap")
    rows = {  # what stands for a key in a URL, by the first of these that begins it
        "back-ups": back_up.pk,
        "originals": originals.keep(originals.new(provider.pk, "report.txt", b"A REPORT")).pk,
        "admin/registry/backup": back_up.pk,
        "admin/registry/subjectallocation": SubjectAllocation.objects.create(provider=provider).pk,
        "desk/passed": PassedText.objects.create(
            source=other, recipient=provider, author=navarea11, passed_at=NOW, is_practice=False
        ).pk,
        "after-restore/tokens": member.api_tokens.get().pk,
        "account/tokens": member.api_tokens.get().pk,
        "apply": (application := apply()).key,
        "certificates": provider.certificate.key,
        "provider/users": member.pk,
        "desk/drafts": workflow.save(
            live(navarea4), navarea4, "key", Unfinished(None, QueryDict()), ""
        ).pk,
        "desk/files": receiving.receive(
            navarea4, live(navarea4), "file", b"TEXT", None, is_load=False
        ).pk,
        "api/v1/files": Upload.objects.create(
            workspace=live(navarea4), author=member, received_at=NOW, is_load=False, total=0
        ).pk,
        "incoming/weather/feeds": Feed.objects.create(workspace=live(navarea4), heard_at=NOW).pk,
        "incoming/weather": ReceivedBulletin.objects.create(
            workspace=live(navarea4), received_at=NOW, outcome="nil"
        ).pk,
        "api/v1/products": Product.objects.create(
            workspace=live(navarea4),
            name="FQPS01_NFFN",
            **{"type": "met_forecast", "action": "send", "start": "now", "replaces": True},
            **{"expected_since": NOW, "set_at": NOW, "set_by": member},
        ).name,
        "desk/inbox": ReceivedMail.objects.create(provider=provider, received_at=NOW).pk,
        "desk/sharing/lists": MailingList.objects.create(
            provider=provider, types=[], created_at=NOW
        ).pk,
        "desk/sharing": Webhook.objects.create(provider=provider, events=[], created_at=NOW).pk,
        "desk/places": Place.objects.create(
            workspace=live(navarea4), name="OWN", kind="other", changed_at=NOW
        ).pk,
        "desk/texts": CustomStartingText.objects.create(workspace=live(navarea4), name="own").pk,
        "admin/accounts/user": member.pk,
        "admin/accounts/auditevent": AuditEvent.objects.first().pk,
        "ships/": ship.mmsi,
        "rescue/ships": ship.mmsi,
        "rescue/cases": Case.objects.get().pk,
        "api/v1/alerts": ReportedAlert.objects.create(
            centre=provider.centre, external_id="A1", case=Case.objects.get()
        ).external_id,
        "monitoring/verdicts": Observation.objects.get().pk,
        "monitoring/receivers": MonitorReceiver.objects.create(provider=provider).pk,
        "monitoring/receptions": receptions.report(Heard("safetynet", "A", NOW), member).pk,
        "monitoring": (alarm := Alarm.objects.create(provider=provider, opened_at=NOW)).pk,
        "api/v1/alarms": alarm.pk,
        "admin/rescue": provider.pk,
        "admin/dispatch": (outage := Outage.objects.create(service="safetynet", starts_at=NOW)).pk,
        "admin/simulator/outage": outage.pk,
        "outages": outage.pk,
        "admin/simulator": Airing.objects.get().pk,
        "admin/registry/area": Area.objects.create(
            kind="fixed", code="BOX", name="Box", outline=broadcast.asked
        ).pk,
        "admin/registry/provider": provider.pk,
        "admin/registry/membership": member.membership.pk,
        "admin/registry/correspondent": Correspondent.objects.create(
            body="imo", email="i@example.org"
        ).pk,
        "admin/registry/application": application.pk,
        "admin/registry/certificate": provider.certificate.pk,
        "admin/registry/schedulerequest": ScheduleRequest.objects.create(
            provider=provider, asked_by=member, received_at=NOW, schedule="0800"
        ).pk,
        "admin/registry/edition": circulate(1, chair).pk,
        "admin/r/": 0,
        "": broadcast.pk,
    }
    wrong = []
    for route, rule in list(WHO_MAY.items())[part::PARTS]:
        key = next(value for start, value in rows.items() if route.startswith(start))
        for slug, who in rule.items() if isinstance(rule, dict) else [("", rule)]:
            given = NAMES | {"slug": slug}
            path = "/" + re.sub(r"<(\w+)>", lambda n: str(given.get(n[1], key)), route)  # noqa: B023
            if "autocomplete" in path:
                path += "?app_label=registry&model_name=membership&field_name=user"
            for method, allowed in zip(
                ("get", "post"), who if isinstance(who, tuple) else (who, who), strict=True
            ):
                let_in = {
                    name for name, client in clients.items() if is_let_in(client, method, path)
                }
                if let_in != allowed:
                    wrong.append(
                        f"{method} {path}: lets in {let_in - allowed}, keeps out {allowed - let_in}"
                    )
    assert not wrong, "\n".join(wrong)
