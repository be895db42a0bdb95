"""An office's own gateway class, and a service that has no gateway."""

import pytest

from egc_core import Refused, Service
from portal.broadcasts.submission import submit
from portal.config.ports import NO_GATEWAY
from portal.dispatch.gateways import OutgoingTransmission
from portal.simulator import clock
from tests.support import TEXT, codes, expire_holds, once, relay, states, warning, work


class PlainGateway:
    """It has only what every gateway must have."""

    is_simulated, is_idempotent, keeps_sequence_numbers = False, True, True
    can_recall = reports_on_air = False
    taken = None

    def __init__(self, service):
        self.service = service

    def hand_over(self, transmission: OutgoingTransmission):
        assert isinstance(transmission, OutgoingTransmission)
        PlainGateway.taken = transmission
        return clock.now()


def use(settings, path):
    settings.EGC_GATEWAYS = settings.EGC_GATEWAYS | {"safetycast": path}


def test_the_plainest_gateway_is_handed_its_transmission(settings, navarea4):
    use(settings, f"{__name__}.PlainGateway")
    broadcast = submit(navarea4, once())
    work()
    assert (states(broadcast), PlainGateway.taken.text) == (["handed_over"], TEXT)


def test_a_service_that_is_switched_off_is_not_used_and_never_holds_back_distress(
    settings, navarea4, rcc
):
    use(settings, NO_GATEWAY)
    assert "safetycast" not in {
        each.service for each in submit(navarea4, warning()).deliveries.all()
    }
    with pytest.raises(Refused) as refusal:
        submit(navarea4, once())
    assert "no_gateway" in codes(refusal.value.findings)
    sent = submit(rcc, relay(services=(Service.SAFETYCAST, Service.SAFETYNET)))
    assert {each.service for each in sent.deliveries.all()} == {"safetynet"}


def test_what_was_accepted_waits_while_its_gateway_is_switched_off(settings, navarea4):
    use(settings, f"{__name__}.PlainGateway")
    broadcast = submit(navarea4, once())
    use(settings, NO_GATEWAY)
    work()
    assert states(broadcast) == ["scheduled"]
    use(settings, f"{__name__}.PlainGateway")
    expire_holds()
    work()
    assert states(broadcast) == ["handed_over"]
