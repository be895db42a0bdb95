"""An IT department takes the portal over: from the installed command and an empty folder to a live
portal, run by the units in `deploy/`. It loses the folder, and gets it back with only the key."""

import base64
import json
import shutil
from urllib.parse import urlsplit

from django_otp.oath import totp
from playwright.sync_api import expect

from portal import __version__
from tests.adapters.loopback_station import running_station
from tests.browser.test_going_live import send
from tests.ops.units import Machine
from tests.support import PASSWORD, TEXT


def give_the_password(page):
    page.get_by_label("Username").fill("Duty")
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Continue").click()


def sign_in_for_the_first_time(page, setup_url):
    """Return what `sign_in_again` needs."""
    page.goto(urlsplit(setup_url).path)
    for field in page.locator("input[type=password]").all():
        field.fill(PASSWORD)
    page.locator("main button").click()
    give_the_password(page)
    key = base64.b32decode(page.locator(".secret").inner_text().replace(" ", "").upper())
    page.get_by_label("Code").fill(f"{totp(key):06}")
    page.keyboard.press("Enter")
    expect(page.locator(".recovery-codes")).to_be_visible()
    return key


def sign_in_again(page, key):
    page.context.clear_cookies()
    page.goto("/")
    give_the_password(page)
    page.get_by_label("Code").fill(f"{totp(key, drift=1):06}")  # The present one may be used up.
    page.keyboard.press("Enter")
    expect(page.get_by_role("link", name="Send BDR")).to_be_visible()


def enter_the_station_account(page, station):
    ((user, password),) = station.accounts.items()
    page.goto("/provider/station/")
    page.locator("main input[type=text]").fill(user)
    page.locator("main input[type=password]").fill(password)
    page.keyboard.press("Enter")
    page.wait_for_selector(".callout-success")


def test_a_live_portal_loses_its_folder_and_is_restored_with_only_the_key(open_as, tmp_path):
    machine = Machine(tmp_path)
    with running_station() as station:
        # All that the administrator keeps. The station's account is not among it.
        settings = {
            "EGC_BACKUP_KEY": machine.sudo("backup-key"),
            "EGC_SAFETYNET_GATEWAY": f"les://127.0.0.1:{station.port}",
        }
        machine.configure("portal.env", **settings)
        added = machine.sudo(
            *("add-provider", "--name", "Hydrographic Office", "--role", "navarea_coordinator"),
            *("--area", "4", "--certificate", "C-1", "--user", "duty"),
            *("--email", "duty@example.org", "--times", "10:00 AOR-W; 22:00 AOR-W"),
        )
        with machine.started("egc-portal"):
            page = open_as(None, base_url=machine.address)
            second_factor = sign_in_for_the_first_time(page, json.loads(added)["setup_url"])
            enter_the_station_account(page, station)
            send(page, TEXT)
            expect(page.get_by_text("Ref. 123456")).to_be_visible()
            backed_up = machine.run_unit("egc-backup")
            assert backed_up.returncode == 0, backed_up.stderr
            page.goto("/going-live/")
            expect(page.locator("[data-item=Backups]")).to_contain_text("and read back")
            expect(page.locator(".version")).to_have_text(f"EGC Portal {__version__}")

        shutil.rmtree(machine.data)
        assert "The portal is held" in machine.sudo("restore", machine.backups)

        with machine.started("egc-portal"):
            sign_in_again(page, second_factor)
            page.goto("/after-restore/")
            expect(page.locator(".broadcast-list")).to_contain_text("NAVAREA IV 1/")
            page.get_by_role("button", name="Resume sending").click()
            expect(page.get_by_text("none of your messages is held")).to_be_visible()
            send(page, "LIGHT UNLIT IN 36-30N 064-20W.")
            expect(page.get_by_text("Ref. 1234").first).to_be_visible()
    assert {lines[0][:13] for *_, lines in station.messages} == {"NAVAREA IV 1/", "NAVAREA IV 2/"}
