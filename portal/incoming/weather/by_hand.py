"""Find the messages that a forecaster has sent in place of a bulletin that did not come."""

from datetime import datetime, timedelta

from django.db.models import Exists, OuterRef, Q

from egc_core.weather import life
from egc_core.weather.headings import read_heading
from portal.broadcasts.models import Broadcast
from portal.dispatch.reports import has_gone_out
from portal.incoming.models import Product, ReceivedBulletin
from portal.incoming.weather.products import usual_area_label
from portal.registry.models import Workspace

# One that is sent earlier is more likely an extra issue, which must not hide the next one's loss.
MAY_BE_EARLY = timedelta(hours=2)


def stand_ins(
    workspace: Workspace, since: datetime, until: datetime
) -> dict[tuple[str, datetime], Broadcast]:
    """By the product's name and the due time. One that fits several products stands for none."""
    products = Product.objects.filter(workspace=workspace).exclude(due=[])
    typed = Broadcast.objects.of(workspace).filter(
        Q(status=Broadcast.Status.ACTIVE) | has_gone_out("pk"),
        ~Exists(ReceivedBulletin.objects.filter(broadcast=OuterRef("pk"))),
        type__in=life.TYPES,
        accepted_at__range=(since - MAY_BE_EARLY, until),
        translation_of=None,
    )
    found: dict[tuple[str, datetime], Broadcast] = {}
    for message in typed.for_lists().reverse():
        awaited = [(each, _due_time(each, message.accepted_at)) for each in products]
        fitting = [
            (product.name, due_at) for product, due_at in awaited if _fits(message, product, due_at)
        ]
        if len(fitting) == 1:
            found[fitting[0]] = message
    return found


def _due_time(product: Product, sent_at: datetime) -> datetime:
    last, following = life.dues_around(product.due_times, sent_at)
    return following if following - sent_at <= min(MAY_BE_EARLY, sent_at - last) else last


def _fits(message: Broadcast, product: Product, due_at: datetime) -> bool:
    heading = read_heading(message.text.partition("\n")[0])
    is_its_kind = heading.product == product.name if heading else message.type == product.type
    had_come = product.bulletins.filter(due_at=due_at, received_at__lte=message.accepted_at)
    if not is_its_kind or due_at < product.expected_since or had_come.exists():
        return False
    return bool(heading) or message.area_label == usual_area_label(product, message.accepted_at)
