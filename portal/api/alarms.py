"""The calls under /api/v1/alarms."""

from datetime import datetime

from django.db.models import QuerySet
from django.shortcuts import get_object_or_404
from ninja import Field, Router, Schema
from ninja.pagination import CursorPagination, paginate

from portal.accounts.middleware import SignedInRequest
from portal.alarms import models, rounds
from portal.api import limits, responses

router = Router(tags=["alarms"])

_REFUSALS = dict.fromkeys([401, 404, 422, 429, 503], responses.Refusal)


class Alarm(Schema):
    id: int
    kind: str
    summary: str
    service: str = Field(description="Empty if it is not about one service.")
    level: str = Field(description="notice, fault, urgency or distress.")
    opened_at: datetime
    acknowledged_at: datetime | None = Field(description="Null again if it gets worse.")
    cleared_at: datetime | None = Field(description="Null for as long as its cause lasts.")

    @staticmethod
    def resolve_level(alarm: models.Alarm) -> str:
        return models.Level(alarm.level).name.lower()


@router.get("", response={200: list[Alarm], **_REFUSALS})
@paginate(CursorPagination, ordering=("-id",), page_size=100, max_page_size=500)
def list_alarms(request: SignedInRequest, open: bool = False) -> QuerySet[models.Alarm]:
    """Your provider's alarms, newest first. `open=true` leaves out those that have cleared."""
    limits.count(request)
    own = models.Alarm.objects.visible_to(request.user).defer("subjects")
    return own.open() if open else own


@router.post("/{id}/acknowledge", response={200: Alarm, **_REFUSALS})
def acknowledge(request: SignedInRequest, id: int) -> models.Alarm:
    """Stop the calls about an alarm. It stays open until its cause has gone."""
    limits.count(request)
    alarm = get_object_or_404(models.Alarm.objects.visible_to(request.user), pk=id)
    rounds.acknowledge(alarm, request.user)
    return alarm
