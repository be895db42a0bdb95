"""The Panel's office in Chromium, with a worker that sends the mail."""

import base64
import re

from django_otp.oath import totp
from playwright.sync_api import expect

from egc_core.geography import geometry
from portal.dispatch.models import Delivery, Transmission
from portal.outbox.models import Mail
from portal.registry.models import Area
from tests.browser.test_send_bdr import CHART, open_form
from tests.support import PASSWORD, area, on_air, wait_for


def take_step(page, name):
    page.get_by_role("link", name=f"{name}…").click()
    page.get_by_label("Reason").fill("In order.")
    if name == "Issue the certificate":
        page.get_by_label("Name of the Chair").fill("The Chair")
    page.get_by_role("button", name=name).click()
    expect(page.locator(".messagelist .success")).to_be_visible()


def accept_invitation(page, mail_folder, email):
    """Follow the link that the worker sent, choose a password, and enrol."""
    wait_for(lambda: Mail.objects.filter(to=email, is_secret=True).exclude(sent_at=None).exists())
    sent = "".join(file.read_text() for file in mail_folder.iterdir())
    page.goto(re.search(rf"username is {email}.*?(/account/password/\S+)", sent, re.S)[1])
    page.get_by_label("New password", exact=False).first.fill(PASSWORD)
    page.get_by_label("confirmation").fill(PASSWORD)
    page.get_by_role("button", name="Set the password").click()
    page.get_by_label("Username").fill(email)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Continue").click()
    key = base64.b32decode(page.locator("#totp-secret").inner_text())
    page.get_by_label("Code").fill(f"{totp(key):06}")
    page.get_by_role("button", name="Confirm").click()
    page.get_by_role("link", name="I have saved them").click()


def test_from_a_public_application_to_a_first_broadcast_and_its_revocation(
    open_as, mail_folder, worker, chair, clock
):
    area(4)
    applicant = open_as(None)
    applicant.get_by_role("link", name="Apply to become a provider").click()
    for label, text in {
        "Authority": "Hydrographic Office of Øy",
        "Address": "1 Quay Street",
        "Contact person": "The duty officer",
        "E-mail": "first@example.org",
        "Other sources": "None.",
    }.items():
        applicant.get_by_role("textbox", name=label).fill(text)
    applicant.get_by_label("Kind").select_option("navarea_coordinator")
    applicant.get_by_role("group", name="NAVAREAs").get_by_label("IV", exact=True).check()
    applicant.get_by_label("SafetyCast").check()
    applicant.get_by_role("button", name="Apply").click()
    expect(applicant.get_by_text("It is with: IHO endorser")).to_be_visible()

    office = open_as(chair)
    office.locator("#waiting").get_by_role("link").click()
    expect(office.locator(".drawing-asked.drawing-edge")).to_have_count(3)
    for name in ("Endorse", "Authorize", "Issue the certificate", "Register with SafetyCast"):
        take_step(office, name)
    applicant.reload()
    expect(applicant.get_by_text("Registered: SafetyCast")).to_be_visible()

    accept_invitation(applicant, mail_folder, "first@example.org")
    applicant.get_by_text("Settings", exact=True).click()
    applicant.get_by_role("link", name="Provider", exact=True).click()
    applicant.get_by_label("E-mail").fill("watch@example.org")
    applicant.get_by_role("button", name="Invite", exact=True).click()
    watch = open_as(None)
    accept_invitation(watch, mail_folder, "watch@example.org")
    open_form(watch)
    watch.get_by_label("Text", exact=True).fill("Light unlit.")
    watch.get_by_role("radio", name="0", exact=True).check()
    watch.get_by_role("button", name="Send", exact=True).click()
    wait_for(lambda: Transmission.objects.filter(state="handed_over").exists())
    clock.advance(minutes=1)
    expect(watch.locator("[data-state=on_air]")).to_have_count(1)

    take_step(office, "Revoke")
    clock.advance(hours=12)
    expect(watch.locator("[data-state=withheld]")).to_have_count(2)
    watch.goto("/")
    expect(watch.locator("#standing")).to_contain_text("has had its certificate revoked")
    wait_for(lambda: not Delivery.objects.filter(ready_at__lte=clock.now).exists())
    assert [each.text for each in on_air()] == ["NAVAREA IV 1/27\nLIGHT UNLIT."]
    office.get_by_role("link", name="Public page").click()
    expect(office.get_by_text("Not valid: revoked")).to_be_visible()


def test_an_area_is_drawn_on_the_map_across_180(open_as, chair):
    page = open_as(chair)
    page.goto("/admin/registry/area/add/")
    expect(page.locator("#map[data-ready]")).to_be_visible()
    page.get_by_label("Kind").select_option("coastal")
    page.get_by_label("Code").fill("14F")
    page.get_by_label("Name").fill("Fiji")
    page.evaluate(f"void {CHART}.setView([-17, 180], 5, {{animate: false}})")
    page.get_by_title("Draw a polygon").click()
    for corner in [(-20, 176), (-14, 176), (-14, 184), (-20, 176)]:
        point = page.evaluate(f"at => {CHART}.latLngToContainerPoint(at)", corner)
        page.locator("#map").hover(position=point)
        page.locator("#map").click(position=point, delay=60)
        page.wait_for_timeout(100)  # Leaflet.draw ignores a click that follows another at once
    expect(page.get_by_label("New outline")).to_have_value(re.compile("MultiPolygon"))
    page.get_by_role("button", name="Save", exact=True).click()
    expect(page.get_by_text("was added successfully")).to_be_visible()
    assert [round(edge) for edge in geometry.extent(Area.objects.get(code="14F").shape)] == [
        176,
        -20,
        184,
        -14,
    ]
