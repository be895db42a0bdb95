from functools import cached_property

from django.http import HttpRequest

from egc_core import Priority
from egc_core.terminal.bridge import tone
from portal.registry.live import is_live
from portal.rescue.centres import centre_of
from portal.rescue.models import Centre, Party


class Rescue:
    """What every page of an RCC needs. Each part is worked out only if shown."""

    tone = tone(Priority.DISTRESS)

    def __init__(self, request: HttpRequest) -> None:
        self.request = request

    @cached_property
    def centre(self) -> Centre | None:
        return centre_of(self.request.user)

    @cached_property
    def ringing(self) -> list[Party]:
        """A real alert rings in practice too. A drill never rings in a live office's real work."""
        if not self.centre:
            return []
        ringing = Party.objects.filter(centre=self.centre, is_ringing=True).select_related("case")
        if is_live() and not getattr(self.request, "is_practice", False):
            ringing = ringing.filter(case__is_drill=False)
        return list(ringing.order_by("case__is_drill", "-case"))


def rescue(request: HttpRequest) -> dict[str, Rescue]:
    return {"rescue": Rescue(request)}
