"""axe on every kind of page, light and dark, with something to show on each."""

from axe_playwright_python.sync_playwright import Axe
from django.http import QueryDict
from django.test import Client
from django.urls import reverse

from egc_core.rules.procedure import Office
from portal.accounts.models import User
from portal.alarms import rounds
from portal.broadcasts.submission import submit
from portal.broadcasts.unfinished import Unfinished
from portal.dispatch import holds
from portal.dispatch.models import Outage
from portal.incoming.drafts import workflow
from portal.incoming.files import processing, receiving
from portal.incoming.models import PassedText
from portal.registry.models import BackUp
from portal.rescue.models import Case, Centre
from portal.simulator import distress_buttons
from tests.registry.procedure import apply
from tests.support import (
    BERMUDA,
    NOW,
    air,
    alarms,
    colleague_of,
    live,
    make_ship,
    once,
    relay,
    set_live,
    sign_in,
    warning,
)

AXE = Axe().axe_script
RUN = "options => axe.run(options).then(results => results.violations)"


def serious(page):
    page.evaluate(AXE)
    page.add_style_tag(content="* { transition: none !important; }")
    found = []
    for theme, options in [("light", {}), ("dark", {"runOnly": ["color-contrast"]})]:
        page.evaluate("theme => (document.documentElement.dataset.bsTheme = theme)", theme)
        results = page.evaluate(RUN, options | {"resultTypes": ["violations"]})
        found += [
            f"{page.url} {theme} {each['id']}: {node['html'][:160]}"
            for each in results
            for node in each["nodes"][:8]
            if each["impact"] in ("serious", "critical")
        ]
    return found


def test_axe_finds_nothing_serious(open_as, navarea4, rcc, clock):
    provider, ship = navarea4.membership.provider, make_ship(36, -64)
    User.objects.filter(pk=navarea4.pk).update(offices=list(Office), is_staff=True)
    set_live(navarea4, is_public=True)
    Centre.objects.create(provider=rcc.membership.provider, lat=30, lon=-60)
    sent = submit(navarea4, warning(area=BERMUDA), notify=True).get_absolute_url()
    submit(rcc, relay(area=BERMUDA))
    air(clock)
    outage = Outage.objects.create(
        service="safetycast", kind="corrupting", starts_at=NOW, reason="A test."
    )
    submit(navarea4, once())
    air(clock)
    distress_buttons.press(ship, "sinking")
    upload = receiving.receive(
        navarea4, live(navarea4), "in.txt", b"WRECK IN 36-24N 064-12E.", None, is_load=False
    )
    processing.process_waiting()
    application, case = apply(), Case.objects.get().get_absolute_url()
    author = colleague_of(navarea4)
    choices = "type=navigational_warning&priority=safety&area_kind=circle"

    def save(text, *version):
        content = Unfinished(None, QueryDict(f"{choices}&text={text}"))
        return workflow.save(live(author), author, "key", content, "", *version)

    assert sign_in(Client(), navarea4).get(save("WRECK.").get_absolute_url()).status_code == 200
    changed = save("BUOY [[POSITION]]", "1")
    workflow.ask_for_approval(changed, author)
    draft = changed.get_absolute_url()
    registry = "/admin/registry"
    other = rcc.membership.provider
    back_up = BackUp.objects.create(provider=provider, backed_up_by=other)
    passed = PassedText.objects.create(
        source=other,
        recipient=provider,
        author=rcc,
        text="WRECK.",
        passed_at=NOW,
        is_practice=False,
    )
    holds.ask_for_checks(holds.Cause.GAP, NOW)
    rounds.acknowledge(alarms(navarea4)[0], navarea4)
    visits = {
        None: [
            *(
                "/account/sign-in/",
                "/account/password/forgotten/",
                "/in-force/",
                "/schedule/",
                "/apply/",
                "/nowhere/",
            ),
            *(application.get_absolute_url(), f"/certificates/{provider.certificate.key}/"),
        ],
        rcc: [
            *("/rescue/", "/rescue/look-up/?q=ship", "/rescue/centre/", "/rescue/cases/new/"),
            *(case, f"{case}log/", f"{case}calls/relay/", ship.get_absolute_url()),
        ],
        navarea4: [
            *(
                "/",
                "/send/",
                "/messages/",
                "/messages/?show=active",
                "/notifications/",
                "/account/",
                "/account/passkeys/new/",
                "/provider/",
            ),
            *(sent, f"{sent}reach/", f"{sent}cancel/", f"{sent}published/", "/provider/times/"),
            *(
                "/desk/hand-over/",
                "/desk/report/",
                "/desk/audit/",
                "/desk/passed/",
                passed.get_absolute_url(),
            ),
            *(f"/back-ups/{back_up.pk}/", f"/outages/{outage.pk}/notice/"),
            *(
                "/messages/?show=in_force",
                "/incoming/",
                "/desk/files/",
                "/desk/settings/",
                "/desk/series/",
                "/desk/places/",
                "/desk/rigs/",
            ),
            *(
                draft,
                upload.get_absolute_url(),
                "/monitoring/",
                "/monitoring/alarms/",
                "/after-restore/",
                "/monitoring/receivers/",
                reverse("monitoring:paste"),
                "/going-live/",
                "/ships/",
                "/ships/groups/",
                "/api/v1/docs",
            ),
            *("/admin/", "/admin/accounts/auditevent/", "/admin/simulator/outage/add/"),
            *(
                f"{registry}/application/{application.pk}/{page}"
                for page in ("change/", "step/endorse/")
            ),
            *(f"{registry}/listentry/{page}" for page in ("", "gaps/", "import/", "circulate/")),
            *(f"{registry}/area/add/", f"{registry}/schedulerequest/chart/"),
        ],
    }
    found = []
    for user, paths in visits.items():
        page = open_as(user, bypass_csp=True)  # axe brings styles of its own
        for path in paths:
            assert page.goto(path).ok or path == "/nowhere/", path
            page.wait_for_timeout(300 if path.startswith(("/ships/7", "/api", "/send")) else 0)
            found += serious(page)
        page.close()
    assert not found, "\n".join(found)
