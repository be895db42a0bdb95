from datetime import datetime
from functools import cached_property

from django.http import HttpRequest

from egc_core import Priority
from egc_core.findings import join_words
from egc_core.rules.services import Service
from egc_core.terminal.bridge import tone
from portal.accounts.models import User
from portal.alarms import rounds
from portal.alarms.models import Alarm
from portal.common import clock
from portal.dispatch import health, troubles
from portal.dispatch.gateways import gateway_for


class PortalStatus:
    """What every page says about the portal itself. Each part is worked out only if shown."""

    tone = tone(Priority.URGENCY)  # Only a ship's alert sounds like distress.

    def __init__(self, request: HttpRequest | None = None) -> None:
        self.request = request

    @cached_property
    def _reading(self) -> tuple[datetime, float]:
        return clock.reading()

    @property
    def now(self) -> datetime:
        return self._reading[0]

    @property
    def speed(self) -> float:
        return self._reading[1]

    @cached_property
    def alarms(self) -> list[Alarm]:
        """The reader's open alarms, worst first.

        If the portal's own processes are stuck, nothing may be opening alarms. So the page looks at
        those itself, and shows what it finds as an alarm that is not stored.
        """
        assert self.request
        user = self.request.user
        assert isinstance(user, User)
        found = list(Alarm.objects.visible_to(user).open().worst_first())
        words = troubles.stuck_processes()
        if not words and not rounds.is_up_to_date():
            words = "Nothing is checking for alarms."
        if words and not any(alarm.kind == troubles.PROCESS for alarm in found):
            summary = f"{words} Check that each message goes on air."
            after = sum(alarm.is_urgent for alarm in found)
            found.insert(after, Alarm(kind=troubles.PROCESS, summary=summary))
        return found

    @property
    def alarm_bar(self) -> dict[str, list[Alarm]]:
        """In view are the worst, the worst that awaits an acknowledgement, and one not stored."""
        unseen = [alarm for alarm in self.alarms if alarm.pk and not alarm.acknowledged_at]
        folded = [alarm for alarm in self.alarms[1:] if alarm.pk and alarm not in unseen[:1]]
        shown = [alarm for alarm in self.alarms if alarm not in folded]
        return {"shown": shown, "folded": folded, "unseen": unseen}

    @property
    def simulation_notice(self) -> str:
        simulated = {service for service in Service if gateway_for(service).is_simulated}
        if len(simulated) == len(Service):
            return "The satellite services are simulated. Nothing sent here reaches real ships."
        if unreal := simulated | (health.test_systems() & set(health.services_in_use())):
            names = join_words(service.label for service in Service if service in unreal)
            return f"Nothing sent on {names} reaches real ships."
        return ""


def portal_status(request: HttpRequest) -> dict[str, PortalStatus]:
    return {"portal_status": PortalStatus(request)}
