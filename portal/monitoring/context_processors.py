from django.http import HttpRequest

from portal.monitoring.models import Alarm


def alarms(request: HttpRequest) -> dict[str, object]:
    def open_alarms() -> list[Alarm]:
        own = Alarm.objects.filter(provider__memberships__user=request.user.pk)
        return list(own.filter(acknowledged_at=None))

    return {"open_alarms": open_alarms}
