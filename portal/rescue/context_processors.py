from functools import cached_property

from django.http import HttpRequest

from egc_core import Priority
from egc_core.terminal.bridge import tone
from portal.rescue.centres import centre_of
from portal.rescue.models import Case, Centre


class Rescue:
    """What every page of an RCC needs. Each part is worked out only if shown."""

    tone = tone(Priority.DISTRESS)

    def __init__(self, request: HttpRequest) -> None:
        self.request = request

    @cached_property
    def centre(self) -> Centre | None:
        return centre_of(self.request.user)

    @cached_property
    def ringing(self) -> list[Case]:
        if not self.centre:
            return []
        practice = getattr(self.request, "is_practice", False)
        return list(
            Case.objects.ringing_at(self.centre, practice=practice).order_by("is_drill", "-pk")
        )


def rescue(request: HttpRequest) -> dict[str, Rescue]:
    return {"rescue": Rescue(request)}
