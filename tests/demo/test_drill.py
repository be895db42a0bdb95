"""The demo's drill can be finished or begun again, however it was left."""

import pytest
from django.test import Client

from portal.demo import content, guide
from portal.rescue.models import Case
from portal.simulator import distress_buttons
from tests.rescue.actions import rings, step
from tests.support import make_ship, sign_in


@pytest.fixture
def watch(rcc, settings):
    """In a drill whose alert is ringing."""
    settings.EGC_DEMO = True
    casualty = make_ship(20, 116, mmsi=content.CASUALTY[0])
    make_ship(21, 116, mmsi=content.RESPONDER[0])
    (client := sign_in(Client(), rcc)).post("/demo/drill/")
    distress_buttons.press(casualty, "sinking")
    return client


def test_a_drill_can_be_begun_again_while_its_alert_rings(watch):
    assert "Start again" in watch.get("/watch/").text
    watch.post("/demo/drill/")
    assert (rings(watch), Case.objects.open().exists()) == (False, False)


def test_a_drill_closed_with_no_relay_does_not_wait_for_an_end_of_distress(watch):
    step(watch, "acknowledge")
    step(watch, "close", text="False alert.")
    assert guide.progress(watch.session)["step"] == 8
