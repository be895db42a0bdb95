from collections.abc import Collection
from datetime import timedelta
from typing import Any

from django import template

from egc_core.rules.procedure import Office, Stage
from egc_core.rules.schedules import SLOT_MINUTES
from portal.accounts import people
from portal.accounts.models import User
from portal.common import clock
from portal.registry import procedure
from portal.registry.admin.steps import admin_url
from portal.registry.channels import Mark
from portal.registry.models import Application, Case, Certificate, ScheduleRequest

register = template.Library()
register.filter("admin_url", admin_url)

ENDING_SOON = timedelta(days=60)


@register.inclusion_tag("admin/registry/_desk.html")
def officers_desk(user: User) -> dict[str, Any]:
    """What waits for this user, oldest first, and the certificates near or past their last day."""
    today, valid = clock.now().date(), Certificate.objects.filter(status=Stage.VALID)
    cases: list[Case] = [
        *Application.objects.exclude(status__in=[Stage.CERTIFIED, Stage.DECLINED]).reverse(),
        *valid.prefetch_related("provider__registrations").reverse(),
        *ScheduleRequest.objects.filter(status=Stage.REQUESTED)
        .select_related("provider")
        .reverse(),
    ]
    awaited = [(case, procedure.awaited_offices(case, today)) for case in cases]

    def waiting_for(offices: Collection[str]) -> list[tuple[Case, list[Office]]]:
        narrowed = ((case, [o for o in needed if o in offices]) for case, needed in awaited)
        return [(case, needed) for case, needed in narrowed if needed]

    vacant = [office for office in Office if not people.holders_of(office)]
    ending = valid.filter(ends_on__range=(today - ENDING_SOON, today + ENDING_SOON)).order_by(
        "ends_on"
    )
    return {
        "waiting": waiting_for(user.offices),
        "stuck": waiting_for(vacant) if Office.PANEL in user.offices else [],
        "ending": ending,
        "today": today,
    }


@register.inclusion_tag("registry/_chart.html")
def schedule_chart(chart: dict[str, list[Mark]]) -> dict[str, Any]:
    clashes = [
        (channel, mark, other)
        for channel, marks in chart.items()
        for mark in marks
        for other in mark.clashes_with
        if mark.booking.name < other.booking.name
    ]
    bookings = {id(mark.booking): mark.booking for marks in chart.values() for mark in marks}
    hours = [(f"{hour:02}", hour * 60) for hour in range(0, 24, 2)]
    return {
        "chart": chart.items(),
        "clashes": clashes,
        "warnings": [(b, words) for b in bookings.values() for words in b.warnings()],
        "hours": hours,
        "slot_minutes": SLOT_MINUTES,
    }
