"""The bridge and the RCC's desk in Chromium, through the worker."""

from playwright.sync_api import expect

from portal.broadcasts.models import Broadcast
from portal.dispatch.models import Delivery
from portal.rescue.models import Case
from tests.support import colleague_of, make_ship, on_air, wait_for


def let_it_air(clock, **span):
    clock.advance(**span)
    wait_for(lambda: not Delivery.objects.filter(ready_at__lte=clock.now).exists())
    clock.advance(seconds=20)


def test_from_the_button_to_the_close(open_as, worker, rcc, clock):
    casualty, near = make_ship(20, 116, name="TERN"), make_ship(21, 116, name="PETREL")
    far = make_ship(30, 130, name="GANNET")
    ashore, afloat = open_as(rcc), open_as(colleague_of(rcc))
    afloat.goto(casualty.get_absolute_url())
    afloat.get_by_text("Distress button's cover").click()
    button = afloat.get_by_role("button", name="DISTRESS · hold")
    button.click(delay=500)
    afloat.wait_for_timeout(3000)
    assert not Case.objects.exists()
    button.hover()
    afloat.mouse.down()
    expect(afloat.get_by_text("It repeats until acknowledged")).to_be_visible()
    afloat.mouse.up()

    expect(ashore.locator("#watch [data-tone='2200 1300 250']")).to_contain_text("TERN")
    ashore.get_by_role("button", name="Acknowledge").click()
    expect(afloat.get_by_text("Distress acknowledged")).to_be_visible()
    ashore.get_by_role("link", name="Relay to 200 NM").click()
    ashore.get_by_role("button", name="Send distress now").click()
    expect(ashore.locator("[data-call=relay]")).to_be_visible()
    let_it_air(clock)

    afloat.goto(near.get_absolute_url())
    expect(afloat.locator(".alarm[data-tone='2200 1300 250']")).to_contain_text("DISTRESS MESSAGE")
    expect(afloat.locator(".terminal pre")).to_contain_text("MAYDAY RELAY")
    afloat.get_by_role("button", name="Reset the alarm").click()
    expect(afloat.locator("[data-tone]")).to_have_count(0)
    afloat.get_by_label("To the RCC").fill("Proceeding, four hours.")
    afloat.get_by_role("button", name="Send", exact=True).click()
    row = ashore.locator(f"[data-ship='{near.mmsi}']")
    expect(row).to_contain_text("Answered")

    ashore.get_by_label("Message", exact=True).fill("You are on-scene coordinator.")
    row.get_by_role("button", name="Add to chat").click()
    expect(ashore.get_by_text("PETREL joins the chat")).to_be_visible()
    ashore.get_by_role("button", name="Send", exact=True).click()
    expect(afloat.get_by_text("You are on-scene coordinator.")).to_be_visible()
    afloat.get_by_label("To the RCC").fill("All on board.")
    afloat.get_by_role("button", name="Send", exact=True).click()
    expect(ashore.get_by_text("All on board.")).to_be_visible()

    ashore.get_by_text("Close the case…").click()
    ashore.get_by_label("Outcome").fill("Rescued.")
    ashore.get_by_role("button", name="Close the case").click()
    expect(ashore.get_by_role("link", name="Send the end of distress")).to_be_visible()
    wait_for(lambda: Broadcast.objects.get().cancel_confirmed)
    let_it_air(clock, hours=2)
    afloat.goto(far.get_absolute_url())
    expect(afloat.locator(".terminal pre")).to_have_text("No message has been received.")
    expect(afloat.locator(".alarm")).to_have_count(0)
    assert len(on_air()) == 3


def test_with_no_position_the_operator_chooses_where_the_relay_goes(open_as, rcc):
    page = open_as(rcc)
    page.set_viewport_size({"width": 1366, "height": 768})
    page.goto("/rescue/cases/new/")
    page.get_by_role("button", name="Open the case").click()

    page.get_by_role("link", name="Relay to a rectangle").click()
    page.get_by_label("Paste a position").fill("18-00N 114-00E")
    page.get_by_label("Extent north").fill("4")
    page.get_by_label("Extent east").fill("6")
    expect(page.get_by_label("Longitude degrees")).to_have_value("114")
    page.locator("button[name=action][value=send]").click()
    page.get_by_role("button", name="Send distress now").click()
    expect(page.get_by_role("link", name="Widen the rectangle")).to_be_visible()

    page.get_by_role("link", name="Relay to ocean regions").click()
    expect(page.get_by_label("All ships, everywhere")).not_to_be_checked()
    page.get_by_label("POR", exact=True).check()
    page.locator("button[name=action][value=send]").click()
    page.get_by_role("button", name="Send distress now").click()
    expect(page.get_by_text("It does not repeat.")).to_be_visible()
    labels = [call.broadcast.area_label for call in Case.objects.get().calls.all()]
    assert (labels[0][:22], labels[1]) == ("4° north and 6° east o", "All ships in POR")
