"""Record that ships have been told of an unnumbered warning that was stopped by hand.

Until then Home reminds the coordinator (see `NoticeQuerySet.untold`). A numbered warning needs
none of this, since the text that cancels it names its number.
"""

from uuid import UUID

from django.db import transaction

from egc_core import geometry
from portal.accounts import audit
from portal.accounts.models import User
from portal.broadcasts.models import Broadcast, Notice
from portal.clock import clock
from portal.registry.maps import from_geojson
from portal.registry.models import Provider


def find(provider: Provider, broadcast_id: str) -> Notice | None:
    """The provider's stopped, unnumbered message with this id, which came from a form."""
    try:
        pk = UUID(broadcast_id)
    except ValueError:
        return None
    owed = Notice.objects.filter(provider=provider, number=None).owed_a_cancellation(clock.now())
    return owed.filter(pk=pk).first()


def told_by(broadcast: Broadcast, stopped_id: str) -> None:
    """The broadcast was written to end the stopped warning. It does, if it goes to those ships."""
    stopped, notice = find(broadcast.provider, stopped_id), getattr(broadcast, "notice", None)
    if not stopped or not notice:
        return
    if geometry.overlaps(from_geojson(broadcast.addressed), from_geojson(stopped.broadcast.asked)):
        notice.ends.add(stopped)


@transaction.atomic
def told_another_way(notice: Notice, by: User) -> None:
    """The coordinator says that ships know, as from a later warning that took its place."""
    owed = Notice.objects.filter(pk=notice.pk, number=None).owed_a_cancellation(clock.now())
    if owed.update(ending=Notice.Ending.TOLD):
        audit.record(by, "Ships told another way", notice.broadcast)
