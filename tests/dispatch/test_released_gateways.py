"""A gateway class, a class path and a task name from release 0.1.0 all keep working."""

import pytest
from celery import current_app
from django.utils.module_loading import autodiscover_modules

from egc_core import Refused, Service
from portal.adapters.email_drop import EmailDrop
from portal.broadcasts.submission import submit
from portal.clock import clock as released_clock
from portal.config.ports import NO_GATEWAY
from portal.dispatch.gateways import Consignment, gateway_for
from tests.support import TEXT, codes, expire_holds, once, relay, states, warning, work


class ReleasedGateway:
    """It uses only what release 0.1.0 had."""

    is_simulated, is_idempotent, keeps_sequence_numbers = False, True, True
    can_recall = reports_on_air = False
    taken = None

    def __init__(self, service):
        self.service = service

    def hand_over(self, consignment: Consignment):
        assert isinstance(consignment, Consignment)
        ReleasedGateway.taken = consignment
        return released_clock.now()


def use(settings, path):
    settings.EGC_GATEWAYS = settings.EGC_GATEWAYS | {"safetycast": path}


def test_a_gateway_written_for_the_first_release_is_handed_its_consignment(settings, navarea4):
    use(settings, f"{__name__}.ReleasedGateway")
    broadcast = submit(navarea4, once())
    work()
    assert (states(broadcast), ReleasedGateway.taken.text) == (["handed_over"], TEXT)


def test_the_email_drop_is_found_by_its_released_path(settings):
    use(settings, "portal.dispatch.email_drop.EmailDrop")
    assert type(gateway_for("safetycast")) is EmailDrop


def test_every_released_task_keeps_its_name():
    released = {
        "accounts": "send_mail clear_expired",
        "broadcasts": "notify_of_dispositions follow_notices send_bulletins work_on_uploads "
        "forget_old_uploads",
        "dispatch": "hand_over follow_up withdraw_unauthorized settle follow_new_schedules "
        "pulse beat",
        "monitoring": "watch",
        "rescue": "keep_watch",
        "simulator": "listen send_what_is_in_force forget_old_receptions",
    }
    names = {f"portal.{app}.tasks.{task}" for app in released for task in released[app].split()}
    autodiscover_modules("tasks")
    assert names <= set(current_app.tasks)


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
    use(settings, f"{__name__}.ReleasedGateway")
    broadcast = submit(navarea4, once())
    use(settings, NO_GATEWAY)
    work()
    assert states(broadcast) == ["scheduled"]
    use(settings, f"{__name__}.ReleasedGateway")
    expire_holds()
    work()
    assert states(broadcast) == ["handed_over"]
