"""Make every picture in docs/images, by following docs/tutorial.md in Chromium.

Run `python scripts/screenshots.py` after a change to the pages. It starts a demo of its own in a
temporary folder and uses it only as a reader would, so it fails if a label in the tutorial changes.
"""

import base64
import os
import re
import shutil
import socketserver
import subprocess
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from urllib.parse import urljoin

from django_otp.oath import totp
from PIL import Image
from playwright.sync_api import Browser, Page, expect, sync_playwright

ROOT = Path(__file__).parent.parent
WARNING = "WESTERN NORTH ATLANTIC.\nCONTAINER ADRIFT IN 36-24.00N 064-12.00W."


@contextmanager
def running(*arguments: str, line: int = 1, **settings: str) -> Iterator[str]:
    """Start a fresh portal on a free port, and give the address on that line of its output."""
    with TemporaryDirectory() as folder:
        options = ["--data-dir", folder, "--port", "0"]
        command = [sys.executable, str(ROOT / "manage.py"), *arguments, *options]
        environment = os.environ | settings
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, text=True, env=environment
        ) as portal:
            try:
                assert portal.stdout
                *_, printed = islice(portal.stdout, line)
                yield re.findall(r"http://\S+\w", printed)[0]
            finally:
                portal.terminate()


class StationPrompt(socketserver.StreamRequestHandler):
    """As much of a land earth station as the health check looks for."""

    def handle(self) -> None:
        self.wfile.write(b"username:")


def set_up_an_office(browser: Browser) -> None:
    with (
        socketserver.TCPServer(("127.0.0.1", 0), StationPrompt) as station,
        TemporaryDirectory() as maildir,
    ):
        for name in ("new", "cur"):
            Path(maildir, name).mkdir()
        threading.Thread(target=station.serve_forever, daemon=True).start()
        gateway = f"les://127.0.0.1:{station.server_address[1]}"
        settings = {"EGC_SAFETYNET_GATEWAY": gateway, "EGC_MAILBOXES": f"maildir://{maildir}"}
        with running("serve", line=3, **settings) as link:
            page = browser.new_page(viewport={"width": 1366, "height": 600})
            page.goto(link)
            account = {"username": "duty", "password": "a long pass phrase"}
            office = {"name": "Hydrographic Office", "certificate": "EGC-2027-001", "areas": "4"}
            office |= {"times": "10:00 AOR-W; 22:00 AOR-W", "email": "duty@example.org"}
            office |= dict.fromkeys(["password1", "password2"], account["password"])
            for label, fields in {
                "Set up the office": office | {"username": "duty"},
                "Continue": account,
            }.items():
                for name, value in fields.items():
                    page.locator(f"[name={name}]").fill(value)
                press(page, label)
            key = base64.b32decode(page.locator(".secret").inner_text().replace(" ", "").upper())
            page.get_by_label("Code").fill(f"{totp(key):06}")
            page.keyboard.press("Enter")
            page.locator("main a[href='/going-live/']").click()
            expect(page.locator("[data-item=SafetyNET]")).to_contain_text("Real")
            save(page, "going-live")
            review_a_mail(page, Path(maildir))
            look_at_the_alarms(page)
        station.shutdown()


def review_a_mail(page: Page, maildir: Path) -> None:
    """In a portal whose administrator allows this Maildir."""
    mail = "From: harbour@port.example\nSubject: Container adrift\n\n"
    (maildir / "new" / "report").write_text(f"{mail}{WARNING}\n")
    page.goto(urljoin(page.url, "/desk/inbox/mailbox/"))
    page.get_by_label("Take mail from").fill("@port.example")
    press(page, "Save")
    press(page, "Container adrift")
    page.wait_for_timeout(2000)  # for the worker to make the draft
    page.reload()
    page.get_by_role("link", name="CONTAINER ADRIFT IN").click()
    save(page, "inbox")
    page.goto(urljoin(page.url, "/incoming/"))
    save(page, "incoming")


def look_at_the_alarms(page: Page) -> None:
    """The office has gone live with no station account, and with no way to reach a person."""
    page.goto(urljoin(page.url, "/monitoring/alarms/"))
    expect(page.locator("#open [data-alarm=account]")).to_be_visible()
    save(page, "alarms")


def watch_the_weather_board(browser: Browser) -> None:
    """On a demo of its own, whose fast clock fills some slots."""
    with running("demo", "--speed", "1500") as address:
        page = sign_in(browser, address, "metarea11")
        page.goto("/incoming/weather/")
        expect(page.locator(".board .state-heard").nth(4)).to_be_visible(timeout=180_000)
        save(page, "weather")


def press(page: Page, label: str) -> None:
    """Click the first button or link that has exactly this label."""
    button = page.get_by_role("button", name=label, exact=True)
    button.or_(page.get_by_role("link", name=label, exact=True)).first.click()


def save(page: Page, name: str) -> None:
    """Save what the window shows. With only 256 colours, the file is about a third of the size."""
    page.evaluate("scrollTo({top: 0, behavior: 'instant'})")
    page.wait_for_timeout(2000)  # for the map to come to rest
    picture = Image.open(BytesIO(page.screenshot())).convert("RGB")
    picture.quantize(method=Image.Quantize.MAXCOVERAGE, kmeans=3).save(
        ROOT / "docs" / "images" / f"{name}.png", optimize=True
    )


def sign_in(browser: Browser, address: str, username: str) -> Page:
    page = browser.new_page(base_url=address, viewport={"width": 1366, "height": 768})
    page.goto("/")
    for label in ("Continue", "Sign in"):
        page.locator(f"#fill-{username}").click()
        press(page, label)
    expect(page.get_by_title("Your account")).to_be_visible()
    return page


def send_and_cancel_a_warning(page: Page) -> None:
    press(page, "Send a message")
    page.get_by_role("radio", name="LL Circle").check()
    page.get_by_label("Paste a position").fill("36-24.00N 064-12.00W")
    page.get_by_label("Radius").fill("400")
    page.get_by_label("Text", exact=True).fill(WARNING)
    expect(page.locator("#preview")).to_contain_text("Ready to send")
    save(page, "send")
    press(page, "Send")
    expect(page.locator("[data-service=safetycast] [data-state=on_air]")).to_have_count(2)
    save(page, "on-air")
    broadcast = page.url.removesuffix("receipt/")
    press(page, "Messages")
    save(page, "messages")
    page.get_by_role("link", name="Monitor").click()
    save(page, "monitor")
    page.goto(broadcast)
    press(page, "Which ships got it")
    page.locator("tr:has(.state-on_air) a").first.click()
    expect(page.locator(".terminal pre")).to_contain_text("CONTAINER ADRIFT")
    save(page, "ship")
    page.goto(broadcast)
    press(page, "Cancel it…")
    save(page, "cancel")
    press(page, "Cancel it and tell ships…")
    expect(page.locator("#preview")).to_contain_text("Ready to send")
    press(page, "Send")
    expect(page.locator("[data-state=on_air]").first).to_be_visible()
    page.goto(broadcast)
    expect(page.get_by_label("In force")).to_contain_text("ended")
    press(page, "Practise")
    press(page, "Send a message")
    page.get_by_label("Text", exact=True).fill(WARNING)
    expect(page.locator("#preview")).to_contain_text("Ready to send")
    save(page, "practice")


def draw_and_measure(page: Page) -> None:
    press(page, "Go to live use")
    page.goto("/desk/report/")
    save(page, "report")
    page.goto("/send/")
    page.get_by_label("Text", exact=True).fill("NOVA SCOTIA.\nSURVEY OPERATIONS")
    press(page, "Full screen")
    page.get_by_label("Go to a port or position").fill("Halifax, CA")
    expect(page.locator("#map")).to_have_attribute("data-coast", "1:10m")
    corners = [(760, 470), (900, 440), (930, 560), (790, 590)]
    for tool, clicks in {
        "Area": [*corners, corners[0]],
        "Measure": [(683, 390), (760, 470)],
    }.items():
        press(page, tool)
        for x, y in clicks:
            page.mouse.move(x, y)
            page.mouse.click(x, y, delay=60)
            page.wait_for_timeout(300)
    save(page, "chart")


def begin_the_distress_drill(page: Page) -> None:
    press(page, "Start the drill")
    page.get_by_text("Distress button's cover").click()
    page.get_by_role("button", name="DISTRESS · hold 3 seconds").click(delay=3500)
    expect(page.get_by_role("button", name="Acknowledge")).to_be_visible()
    save(page, "alert")
    press(page, "Acknowledge")
    press(page, "Relay to 200 NM…")
    press(page, "Send distress now")
    expect(page.locator("[data-call=relay] tr", has_text="receiver heard it")).to_have_count(3)
    save(page, "case")


if __name__ == "__main__":
    expect.set_options(timeout=60_000)
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    with running("demo", "--speed", "60") as address, sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program)
        coordinator = sign_in(browser, address, "navarea4")
        send_and_cancel_a_warning(coordinator)
        draw_and_measure(coordinator)
        begin_the_distress_drill(sign_in(browser, address, "rcc"))
        office = sign_in(browser, address, "panel")
        office.goto("/admin/")
        press(office, "Master list")
        save(office, "master-list")
        set_up_an_office(browser)
        watch_the_weather_board(browser)
