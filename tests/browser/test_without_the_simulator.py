"""A portal with `EGC_SIMULATOR=off`, as a separate process, used in Chromium."""

import os
import re
import sys
from contextlib import contextmanager, suppress
from urllib.parse import urlsplit
from urllib.request import ProxyHandler, build_opener

from playwright.sync_api import expect

from portal.rescue.models import Case
from portal.simulator import distress_buttons
from tests import documented_gateway, support
from tests.rescue.actions import centre


@contextmanager
def portal_without_simulator(folder, **environment):
    """It serves the test's own database."""
    address = f"http://127.0.0.1:{(port := support.free_port())}"
    environment = support.environment_for_this_database(EGC_SIMULATOR="off", **environment)
    environment["PYTHONPATH"] = os.pathsep.join([str(folder), str(documented_gateway.ROOT)])

    def is_healthy():
        assert process.poll() is None
        with suppress(OSError):
            return build_opener(ProxyHandler({})).open(f"{address}/healthz/pipeline").read()

    command = [sys.executable, "-m", "portal", "serve", "--port", str(port)]
    with support.running(command, env=environment) as process:
        support.wait_for(is_healthy)
        yield address


def open_every_page(page):
    """Follow every link, one for each kind of address, and return the paths."""
    seen, waiting = set(), ["/"]
    while waiting:
        response = page.request.get(path := waiting.pop())
        assert response.ok, path
        if "html" in response.headers["content-type"]:
            assert "Simulated" not in response.text(), path
            for link in re.findall(r'<a [^>]*href="(/[^"#]*)', response.text()):
                kind = re.sub(r"[0-9a-f-]{36}|\d+", "N", urlsplit(link).path)
                if kind not in seen:
                    seen.add(kind)
                    waiting.append(link)
    return seen


def test_a_coordinator_an_rcc_and_the_panel_do_their_work(open_as, navarea4, rcc, chair, tmp_path):
    centre(rcc, 22, 114)
    distress_buttons.press(support.make_ship(20, 116), "sinking")  # while the simulator was on
    with portal_without_simulator(tmp_path, **documented_gateway.install(tmp_path)) as address:
        page = open_as(navarea4, base_url=address)
        expect(page.get_by_text("no gateway is set up")).to_have_count(2)
        expect(page.get_by_role("link", name="Ships", exact=True)).to_have_count(0)
        page.get_by_role("link", name="Send BDR").click()
        page.get_by_label("Text", exact=True).fill(support.TEXT)
        expect(page.locator("[data-verdict=ready]").first).to_be_visible()
        page.locator("button[value=send]").click()
        expect(page.locator("[data-service=safetycast] [data-state=handed_over]")).to_be_visible()
        assert support.TEXT in documented_gateway.printed(tmp_path)[0]
        expected = {"/desk/drafts/", "/monitoring/", "/ships/groups/", "/broadcasts/N/cancel/"}
        assert expected <= open_every_page(page)
        assert page.request.get("/ships/").status == 404
        page.get_by_role("link", name="Monitor").click()
        expect(page.get_by_text("Not monitored.")).to_have_count(1)
        expect(page.get_by_text("Not used.")).to_have_count(2)

        page = open_as(rcc, base_url=address)
        expect(page.locator(".alarm-distress")).to_have_count(0)  # It is a drill.
        page.goto(Case.objects.get().get_absolute_url())
        expect(
            page.get_by_role("heading", name=f"Case {Case.objects.get().pk}, SHIP 1")
        ).to_be_visible()
        expect(page.locator("#members")).to_contain_text("SHIP 1")
        assert Case.objects.get().is_drill  # so it must not go out through the real gateway
        page.get_by_role("link", name="Relay to 200 NM").click()
        page.locator("button[value=send]").click()
        expect(page.get_by_text("cannot send practice").first).to_be_visible()
        assert "/rescue/look-up/" in open_every_page(page)
        assert page.request.get(f"{Case.objects.get().get_absolute_url()}log/").ok

        assert "/admin/dispatch/outage/" in open_every_page(open_as(chair, base_url=address))
    assert len(documented_gateway.printed(tmp_path)) == 1


def test_with_no_gateway_at_all_the_pages_say_so(open_as, navarea4, tmp_path):
    with portal_without_simulator(tmp_path) as address:
        page = open_as(navarea4, base_url=address)
        expect(page.get_by_text("no gateway for any of your services")).to_be_visible()
        assert "/send/" in open_every_page(page)
