"""Keep the table of products. The page and the API both call this."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta

from django.db import transaction
from django.db.models import Q

import egc_core
from egc_core import BroadcastRequest, Finding, MessageType, Plan, Refused, Sender
from egc_core.findings import PORTAL, caution, error, forbidden, join_words, quoted
from egc_core.formats.type_guess import guess_from_text
from egc_core.request import Area, DefaultArea
from egc_core.rules.timetable import Start, times_for_region
from egc_core.weather import life
from egc_core.weather.bulletins import Bulletin
from egc_core.weather.headings import SOURCE, read_product
from portal.accounts import audit
from portal.accounts.models import User
from portal.common import clock
from portal.incoming.models.weather import AREA, Product
from portal.registry.authority import sender_in, with_groups
from portal.registry.models import Workspace

MOST_PRODUCTS = 500
MOST_DUE_TIMES = 48
TIME_TO_ACT = timedelta(minutes=10)


@dataclass(frozen=True)
class Terms:
    """What an admin says of a product. None takes what is usual for its type."""

    type: MessageType
    action: Product.Action
    area: Area | None = None
    start: Start | None = None
    replaces: bool | None = None
    due: Sequence[time] = ()


@transaction.atomic
def put(workspace: Workspace, name: str, terms: Terms, by: User) -> tuple[Product, list[Finding]]:
    """Add or change a product, or raise `Refused`. The findings are what its admin should know."""
    _require_admin(by)
    now, name = clock.now(), checked_name(name)
    sender = with_groups(sender_in(workspace, now), workspace.provider)
    trial = _checked(terms, sender, now)
    own = Product.objects.filter(workspace=workspace)
    if own.exclude(name=name).count() >= MOST_PRODUCTS:
        message = f"You have {MOST_PRODUCTS} products, which is the limit. Delete one first."
        raise Refused(error("too_many_products", message, PORTAL))
    due = [f"{each:%H:%M}" for each in sorted(set(terms.due))]
    before = own.filter(name=name).first()
    is_forecast = terms.type is MessageType.MET_FORECAST
    values = {
        "type": terms.type,
        "action": terms.action,
        "stored_area": AREA.dump_python(terms.area, mode="json"),
        "start": terms.start or terms.type.rule.start,
        "replaces": is_forecast if terms.replaces is None else terms.replaces,
        "due": due,
    }
    since = before.expected_since if before and before.due == due else now
    stamps = {"expected_since": since, "set_by": by, "set_at": now}
    product, _ = own.update_or_create(workspace=workspace, name=name, defaults=values | stamps)
    if due and not (before and before.due == due):
        _count_for_the_next_due_time(product, now)
    detail = "; ".join(f"{key.removeprefix('stored_')}: {value}" for key, value in values.items())
    audit.record(by, "Product set", f"{product} of {workspace}", detail, about=workspace)
    return product, list(_check_time_to_act(product, slots_of(trial, sender), now))


def _count_for_the_next_due_time(product: Product, now: datetime) -> None:
    """Or a change of the due times would open an alarm for a bulletin that has come already."""
    since = life.next_due_is_nearer_from(product.due_times, now)
    come = product.bulletins.filter(Q(received_at__gte=since) | Q(due_at__gt=now), is_version=True)
    come.update(due_at=life.dues_around(product.due_times, now)[1])


@transaction.atomic
def remove(product: Product, by: User) -> None:
    _require_admin(by)
    audit.record(by, "Product deleted", f"{product} of {product.workspace}", about=product)
    product.delete()


def _require_admin(user: User) -> None:
    if not user.membership.is_admin:
        message = "Only your provider's admin may change its products."
        raise Refused(forbidden("not_an_admin", message, PORTAL))


def checked_name(written: str) -> str:
    if name := read_product(written):
        return name
    message = (
        f"{quoted(written)} is not the start of a bulletin's heading. Give its first two groups, "
        "such as FQPS01_NFFN."
    )
    raise Refused(error("unreadable_field", message, SOURCE, "heading"))


def _checked(terms: Terms, sender: Sender, now: datetime) -> Plan:
    """Plan a bulletin of it now, so that a wrong area is not first found at night."""
    if terms.type not in life.TYPES:
        message = f"A product cannot be of that type. Use {join_words(life.TYPES)}."
        raise Refused(error("unreadable_field", message, PORTAL, "type"))
    if len(terms.due) > MOST_DUE_TIMES:
        message = f"A product can be due at most {MOST_DUE_TIMES} times a day."
        raise Refused(error("unreadable_field", message, PORTAL, "due"))
    trial = egc_core.plan(_trial(terms.type, terms.area, terms.start), sender, now)
    # With no area of its own, each bulletin's routing line or positions may still give one.
    if faults := [each for each in trial.errors if terms.area or each.code != "area_required"]:
        raise Refused(*faults)
    return trial


def _trial(kind: MessageType, area: Area | None, start: Start | None = None) -> BroadcastRequest:
    return BroadcastRequest(kind, "TRIAL", area=area or DefaultArea(), start=start)


def usual_area_label(product: Product, now: datetime) -> str:
    """With no area of its own, its bulletins' routing lines may give one."""
    sent = product.bulletins.exclude(broadcast=None).values_list("broadcast__area_label", flat=True)
    if not product.area and (label := sent.first()):
        return label
    sender = with_groups(sender_in(product.workspace, now), product.workspace.provider)
    return egc_core.plan(_trial(product.kind, product.area), sender, now).area_label


def slots_of(plan: Plan, sender: Sender) -> list[time]:
    """The provider's scheduled times for a message's areas and services."""
    timetables = (each.timetable for each in plan.deliveries)
    times = (times_for_region(each.own_slots(sender.schedule), None, ()) for each in timetables)
    return sorted({at for some in times for at in some})


def _check_time_to_act(product: Product, slots: list[time], now: datetime) -> Iterator[Finding]:
    for at in product.due_times if product.waits_for_a_slot else ():
        due_at = datetime.combine(now.date(), at, now.tzinfo)
        if (slot := life.slot_after(slots, due_at)) and slot - due_at < TIME_TO_ACT:
            message = (
                f"A bulletin that is missing at {at:%H:%M} leaves little time to act before its "
                f"slot at {slot:%H:%M} UTC. Make it due earlier."
            )
            yield caution("due_too_late", message, PORTAL, "due")


def suggested_by(samples: Iterable[Bulletin], now: datetime) -> dict[str, Terms]:
    """Each heading's terms, as far as a sample shows them. A sample cannot say to send."""
    found: dict[str, Terms] = {}
    for sample in samples:
        if sample.heading and not (sample.fault or sample.is_nil):
            # Today's hurricane must not make a routine forecast a warning for good.
            kind = guess_from_text(str(sample.heading)).type
            if kind is not MessageType.MET_FORECAST:
                kind = life.request_for(sample, None, None, now).type
            found.setdefault(sample.heading.product, Terms(kind, Product.Action.DRAFT))
    return found


def add_from_samples(workspace: Workspace, samples: Iterable[Bulletin], by: User) -> list[Product]:
    """A product that is in the table already is left as it is."""
    known = set(Product.objects.filter(workspace=workspace).values_list("name", flat=True))
    new = {n: terms for n, terms in suggested_by(samples, clock.now()).items() if n not in known}
    with transaction.atomic():
        return [put(workspace, name, terms, by)[0] for name, terms in new.items()]
