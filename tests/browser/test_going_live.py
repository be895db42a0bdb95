"""The whole story, from an empty folder, through the commands and the browser."""

import base64
import json
from urllib.parse import urlsplit

from django.utils import timezone
from django_otp.oath import totp
from playwright.sync_api import expect

from benchmarks.loopback_station import running_station
from tests.listener import outputs
from tests.ops.test_commands import run, serving
from tests.support import PASSWORD, TEXT


def choose_a_password_and_enrol(page, setup_url):
    page.goto(urlsplit(setup_url).path)
    for field in page.locator("input[type=password]").all():
        field.fill(PASSWORD)
    page.locator("main button").click()
    page.get_by_label("Username").fill("duty")
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Continue").click()
    key = base64.b32decode(page.locator(".secret").inner_text().replace(" ", "").upper())
    page.get_by_label("Code").fill(f"{totp(key):06}")
    page.keyboard.press("Enter")
    expect(page.locator(".recovery-codes")).to_be_visible()


def send(page, text):
    page.get_by_role("link", name="Send BDR").click()
    page.get_by_label("Text", exact=True).fill(text)
    expect(page.locator("[data-verdict=ready]").first).to_be_visible()
    page.locator("button[value=send]").click()


def test_an_office_sends_a_warning_practises_and_hears_its_warning_come_back(open_as, tmp_path):
    added = run(
        *("add-provider", "--name", "Hydrographic Office", "--role", "navarea_coordinator"),
        *("--area", "4", "--certificate", "C-1", "--user", "duty", "--email", "duty@example.org"),
        *("--times", "10:00 AOR-W; 22:00 AOR-W"),
        folder=tmp_path,
    )
    assert added.returncode == 0, added.stderr
    with (
        running_station() as station,
        serving("serve", folder=tmp_path, EGC_SAFETYNET_GATEWAY=station.url) as portal,
    ):
        page = open_as(None, base_url=portal.address)
        choose_a_password_and_enrol(page, json.loads(added.stdout)["setup_url"])
        page.goto("/going-live/")
        expect(page.locator("[data-item=SafetyNET]")).to_contain_text("Real")
        expect(page.locator("[data-item=SafetyCast]")).to_contain_text("Not used")

        page.get_by_role("link", name="A receiver on SafetyNET").click()
        page.get_by_label("Name").fill("Roof")
        page.get_by_label("Service").select_option("SafetyNET")
        page.get_by_label("Ocean region").select_option("AOR-W")
        page.get_by_role("button", name="Add, and make its token").click()
        token = page.locator(".secret").inner_text()

        page.get_by_role("button", name="Practise").click()
        expect(page.locator(".practice-bar")).to_be_visible()
        send(page, "EXERCISE BUOY ADRIFT IN 36-24N 064-12W.")
        expect(page.locator("[data-service=safetynet] [data-state=on_air]").first).to_be_visible()
        page.get_by_role("button", name="Go to live use").click()
        send(page, TEXT)
        expect(page.get_by_text("Ref. 123456")).to_be_visible()

        (on_air,) = {"\n".join(lines) for _, _, lines in station.messages}
        assert on_air.startswith("NAVAREA IV 1/")
        assert on_air.endswith(f"{TEXT}\nNNNN")
        packets = outputs.satdump(on_air, timezone.now())[::-1]
        (tmp_path / "heard.json").write_text(outputs.lines(packets))
        heard = run(
            *("listen", "heard.json", "--format", "satdump", "--service", "safetynet"),
            *("--url", portal.address, "--token", token),
            folder=tmp_path,
        )
        assert heard.returncode == 0, heard.stderr
        page.get_by_role("link", name="Monitor").click()
        confirmed = page.locator("tr[data-verdict=confirmed]")
        expect(confirmed.filter(has_text="SafetyNET AOR-W")).to_contain_text("NAVAREA IV 1/")
