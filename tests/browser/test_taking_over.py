"""An IT department takes the portal over: from the installed command and an empty folder to a live
portal, run by the units in `deploy/`. It loses the folder, and gets it back with only the key."""

import json
import shutil

from playwright.sync_api import expect

from benchmarks.loopback_station import running_station
from portal import __version__
from tests.accounts.identity_provider import running_provider
from tests.browser import signing_in
from tests.browser.test_going_live import send
from tests.ops.units import Machine
from tests.support import TEXT


def enter_the_station_account(page, station):
    ((user, password),) = station.accounts.items()
    page.goto("/provider/station/")
    page.locator("main input[type=text]").fill(user)
    page.locator("main input[type=password]").fill(password)
    page.keyboard.press("Enter")
    page.wait_for_selector(".callout-success")


def test_a_live_portal_loses_its_folder_and_is_restored_with_only_the_key(open_as, tmp_path):
    machine = Machine(tmp_path)
    address = machine.address.replace("127.0.0.1", "localhost")  # A passkey needs a host name.
    with running_station() as station, running_provider() as provider:
        # All that the administrator keeps. The station's account is not among it.
        settings = {
            "EGC_BACKUP_KEY": machine.sudo("backup-key"),
            "EGC_SAFETYNET_GATEWAY": f"les://127.0.0.1:{station.port}",
            "EGC_PUBLIC_URL": address,
            **provider.environment_for(address),
        }
        machine.configure("portal.env", **settings)
        added = machine.sudo(
            *("add-provider", "--name", "Hydrographic Office", "--role", "navarea_coordinator"),
            *("--area", "4", "--certificate", "C-1", "--user", "duty"),
            *("--email", "duty@example.org", "--times", "10:00 AOR-W; 22:00 AOR-W"),
        )
        with machine.started("egc-portal"):
            page = open_as(None, may_visit=provider.issuer, base_url=address)
            signing_in.plug_in_a_security_key(page)
            page.goto(json.loads(added)["setup_url"])
            signing_in.sign_in_at_the_organisation(page, "duty officer")
            signing_in.add_passkey(page)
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
            page.context.clear_cookies()
            page.goto("/")
            signing_in.sign_in_at_the_organisation(page, "duty officer")
            signing_in.use_passkey(page)
            page.goto("/after-restore/")
            expect(page.locator(".broadcast-list")).to_contain_text("NAVAREA IV 1/")
            page.get_by_role("button", name="Resume sending").click()
            expect(page.get_by_text("none of your messages is held")).to_be_visible()
            send(page, "LIGHT UNLIT IN 36-30N 064-20W.")
            expect(page.get_by_text("Ref. 1234").first).to_be_visible()
    assert {lines[0][:13] for *_, lines in station.messages} == {"NAVAREA IV 1/", "NAVAREA IV 2/"}
