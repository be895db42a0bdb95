"""Keep a provider's named places, and draft its rig list from them."""

from collections.abc import Collection, Sequence
from datetime import datetime

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Q, QuerySet

from egc_core import BroadcastRequest, MessageType, Sender, read_text
from egc_core.findings import join_first
from egc_core.geography.place_shapes import shape_of
from egc_core.request import DefaultArea, request_area_for
from egc_core.writing.named_places import NamedPlace, PlaceKind, is_rig_list, rig_list_text
from portal.accounts import audit
from portal.accounts.models import User
from portal.broadcasts.models import InForceMessage, Place, Series
from portal.common import clock
from portal.registry.models import Workspace

MOST_PLACES = 2_000
MOST_RIGS = 300  # A browser may post only so many fields of their table.


def offered_in(workspace: Workspace) -> QuerySet[Place]:
    """Practice can use the live places too, though it cannot change them."""
    is_offered = Q(workspace=workspace) | Q(workspace__is_practice=False)
    return Place.objects.filter(is_offered, workspace__provider=workspace.provider_id)


@transaction.atomic
def change(
    workspace: Workspace, by: User, keep: Sequence[NamedPlace] = (), remove: Collection[str] = ()
) -> str:
    """Add places or replace those of the same name, and remove others by name. Say what was done.

    It raises `ValidationError`, and changes nothing, if there would be too many.
    """
    Workspace.objects.select_for_update(no_key=True).get(pk=workspace.pk)
    own = Place.objects.filter(workspace=workspace)
    before = {each.name: each for each in own}
    gone = [before[name] for name in sorted({*remove} - {p.name for p in keep}) if name in before]
    new = [each for each in keep if each.name not in before]
    changed = [each for each in keep if each.name in before and before[each.name].value != each]
    clashes = (p for p in changed if before[p.name].kind != p.kind and p.name not in remove)
    if other := next(clashes, None):
        raise ValidationError(f"You have {other.name} as another kind of place. Rename one.")
    own.filter(pk__in=[each.pk for each in gone]).delete()
    now = clock.now()
    Place.objects.bulk_create(
        [Place(workspace=workspace, changed_at=now, **vars(each)) for each in [*new, *changed]],
        update_conflicts=True,
        unique_fields=["workspace", "name"],
        update_fields=["kind", "positions", "heading", "changed_at"],
    )
    if own.count() > MOST_PLACES or own.filter(kind=PlaceKind.RIG).count() > MOST_RIGS:
        raise ValidationError(f"You can keep {MOST_PLACES:,} places, and {MOST_RIGS} may be rigs.")
    done: dict[str, Sequence[NamedPlace | Place]] = {
        "Added": new,
        "Changed": changed,
        "Removed": gone,
    }
    summary = " ".join(
        f"{verb} {join_first([each.name for each in some], 5)}."
        for verb, some in done.items()
        if some
    )
    if summary:
        detail = "; ".join(
            f"{verb} {each.name}: {each.positions}" for verb, some in done.items() for each in some
        )
        subject = f"{workspace.provider}{', in practice' * workspace.is_practice}"
        audit.record(by, "Places changed", subject, detail, about=workspace)
    return summary or "Nothing has changed."


def rig_list(
    workspace: Workspace,
    series: Sequence[Series],
    chosen: Series | None,
    sender: Sender,
    now: datetime,
) -> tuple[BroadcastRequest, list[NamedPlace]]:
    """The request, and the rigs that it leaves to the provider's other series.

    A rig is left out only if it lies in another's area and not in this one's. So one that lies in
    no area is on every list, where the checks point it out.
    """
    areas = {each.code: each for each in sender.areas}
    area = areas.get(chosen.area) if chosen else None
    others = [areas[each.area].shape for each in series if each.area in areas]
    listed: list[NamedPlace] = []
    left_out: list[NamedPlace] = []
    for row in Place.objects.filter(workspace=workspace, kind=PlaceKind.RIG):
        point = shape_of(row.value.figures[0])
        is_outside = area and not area.shape.intersects(point)
        (left_out if is_outside and any(map(point.intersects, others)) else listed).append(
            row.value
        )
    earlier = []
    for message in _with_rigs(chosen, now) if chosen else ():
        reading = read_text(message.broadcast.text, message.issued_at)
        if chosen and message.identifier and is_rig_list(reading):
            earlier.append((message.identifier, chosen.style.without_standing_lines(reading.body)))
    text = rig_list_text(listed, now, earlier)
    request = BroadcastRequest(
        MessageType.NAVIGATIONAL_WARNING,
        chosen.style.with_numbers_of(chosen.name, text) if chosen else text,
        area=request_area_for(area) if area else DefaultArea(),
        series=chosen.name if chosen else None,
        practice=workspace.is_practice,
    )
    return request, left_out


def _with_rigs(series: Series, now: datetime) -> QuerySet[InForceMessage]:
    """Those in force that may be rig lists, with the newest first."""
    words = Q(broadcast__text__contains="DRILLING UNITS") | Q(broadcast__text__regex="RIG ?LIST")
    return series.messages.in_force(now).filter(words).select_related("broadcast")
