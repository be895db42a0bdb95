"""All that an RCC does in a case. Each step takes the case's lock, so two operators act once."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import Max

from egc_core import Refused
from egc_core.distress import Phase
from egc_core.findings import error, forbidden
from egc_core.rules.manuals import SAFETYNET
from portal.accounts import audit
from portal.accounts.models import User
from portal.common import clock
from portal.outbox import outbox
from portal.registry.authority import require_provider, sender_for
from portal.registry.live import is_live
from portal.rescue import centres, facts
from portal.rescue.models import Case, Cause, Centre, Entry, NamedShip, Party

SOURCE = f"{SAFETYNET}, annex 4, 2.1"
Kind = Entry.Kind
# The same words so soon are a double click or a reload. Later, they are said again on purpose.
POSTED_AGAIN_WITHIN = timedelta(seconds=5)


@contextmanager
def locked(case: Case) -> Iterator[None]:
    with transaction.atomic():
        case.refresh_from_db(from_queryset=Case.objects.select_for_update(no_key=True))
        yield


@contextmanager
def coordinated_by(user: User, case: Case, *, even_if_closed: bool = False) -> Iterator[None]:
    with locked(case):
        if case.coordinator_id != require_provider(user).pk:
            message = f"{case.coordinator} coordinates this case, and only it can do that."
            raise Refused(forbidden("not_coordinating", message, SOURCE))
        if not even_if_closed:
            check_open(case)
        yield


def check_open(case: Case) -> None:
    if case.closed_at:
        raise Refused(error("case_closed", "This case is closed.", SOURCE))


def log(
    case: Case, by: User | NamedShip | None, text: str, kind: str = Kind.EVENT, **fields: object
) -> Entry:
    return case.entries.create(at=clock.now(), kind=kind, who=_signature(by), text=text, **fields)


def _signature(by: User | NamedShip | None) -> str:
    return f"{by} at {require_provider(by)}" if isinstance(by, User) else str(by or "The portal")


def ring(case: Case, centre: Centre, cause: Cause, why: str, *, passes_on: bool = False) -> None:
    """On every page of the centre until it is acknowledged. The caller holds the lock."""
    if not (party := case.parties.get_or_create(centre=centre)[0]).is_ringing:
        party.is_ringing, party.causes = True, []
    party.causes.append(cause)
    party.save()
    # The casualty's cancellation overtakes its alert, and its new alert that, wherever they ring.
    overtaken = {Cause.ALERT: Cause.CANCELLED, Cause.CANCELLED: Cause.ALERT}.get(cause)
    for each in case.parties.filter(is_ringing=True):
        each.causes = sorted({cause if old == overtaken else old for old in each.causes})
        each.save(update_fields=["causes"])
    escalates = passes_on or cause in (Cause.ALERT, Cause.NEWS)
    if escalates and not case.escalates_at:  # another alert must not put off the next centre
        # In real seconds, however fast a demo's clock runs: it is people who must answer.
        now, speed = clock.reading()
        case.escalates_at = now + timedelta(seconds=settings.EGC_ESCALATE_SECONDS * max(speed, 1))
    case.save()
    log(case, None, f"Ringing at {centre}: {why}")
    to = [] if case.is_drill and is_live() else centre.provider.addresses
    subject = f"{'Drill. ' if case.is_drill else ''}Case {case.pk} is ringing"
    outbox.queue(to, subject, "ringing", {"case": case})


def escalate() -> None:
    for case in Case.objects.filter(escalates_at__lte=(now := clock.now())):
        with locked(case):
            if not case.escalates_at or case.escalates_at > now:
                continue
            ringing = dict(case.parties.filter(is_ringing=True).values_list("centre", "causes"))
            others = [
                each for each in centres.in_alerting_order(case.position) if each.pk not in ringing
            ]
            case.escalates_at = None
            case.save()
            if others:
                cause = Cause.ALERT
                if case.is_cancelled_by_ship:
                    has_news = any(Cause.NEWS in causes for causes in ringing.values())
                    cause = Cause.NEWS if has_news else Cause.CANCELLED
                ring(case, others[0], cause, "nobody has answered.", passes_on=True)


def acknowledge(case: Case, by: User) -> bool:
    """Whoever answers an alert or a handover coordinates. False means that another was first."""
    with locked(case):
        mine = case.parties.filter(centre=require_provider(by).pk, is_ringing=True).first()
        if not mine or not mine.centre:
            return False
        if mine.centre != case.coordinator or case.offered_to == mine.centre:
            case.coordinator, case.offered_to = mine.centre, None
        silenced = case.parties.filter(is_ringing=True).exclude(centre=case.offered_to_id or 0)
        unheard = {cause for party in silenced for cause in party.causes} - set(mine.causes)
        silenced.update(is_ringing=False)
        case.acknowledged_at, case.escalates_at = case.acknowledged_at or clock.now(), None
        case.save()
        log(case, by, f"Acknowledged. {case.coordinator} coordinates.")
        audit.record(by, "Alert acknowledged", f"Case {case.pk}", about=by)
        for cause in (each for each in (Cause.MAYDAY, Cause.URGENCY) if each in unheard):
            ring(case, mine.centre, cause, "a ship's message had not been answered.")
        return True


@transaction.atomic
def open_by_hand(case: Case, by: User, report: str) -> Case:
    """From a telephone call or the like. `report` has all that is known, in words for the log."""
    centre = centres.centre_of(by)
    assert centre
    words = f"Opened by hand, in the {case.phase} phase. {report}".strip()
    # With an MMSI, the operator is told of its open case. Without one, only the words can tell.
    twins = Case.objects.open().filter(
        mmsi="",
        is_drill=case.is_drill,
        opened_at__gt=clock.now() - POSTED_AGAIN_WITHIN,
        entries__who=_signature(by),
        entries__text=words,
    )
    if twin := twins.first():
        return twin
    case.coordinator, case.opened_at = centre, clock.now()
    case.acknowledged_at = case.opened_at
    case.save()
    case.parties.create(centre=centre)
    log(case, by, words)
    audit.record(by, "Case opened", f"Case {case.pk}", about=by)
    return case


def set_phase(case: Case, by: User, phase: Phase) -> None:
    with coordinated_by(by, case):
        if told := facts.change(case, {"phase": phase}):
            case.save()
            log(case, by, told[0])


def add_party(case: Case, by: User, member: Centre | NamedShip) -> None:
    with coordinated_by(by, case):
        if join(case, member):
            log(case, by, f"{member} joins the chat.", Kind.CHAT)


def join(case: Case, member: Centre | NamedShip) -> bool:
    since = {"since_entry": case.entries.aggregate(last=Max("pk", default=0))["last"]}
    if isinstance(member, Centre):
        return case.parties.get_or_create(centre=member)[1]
    defaults = since | {"ship_name": member.name}
    return case.parties.get_or_create(ship_mmsi=member.mmsi, defaults=defaults)[1]


def remove_party(case: Case, by: User, party: Party) -> None:
    """For a centre that the case was offered to, this withdraws the offer."""
    is_offer = party.centre is not None and party.centre == case.offered_to
    with coordinated_by(by, case, even_if_closed=is_offer):
        if party.centre == case.coordinator:
            raise Refused(error("still_coordinating", "Hand the case over first.", SOURCE))
        if party.centre and party.centre == case.offered_to:
            Case.objects.filter(pk=case.pk).update(offered_to=None)
        if case.parties.filter(pk=party.pk).delete()[0]:
            log(case, by, f"{party} leaves the chat.", Kind.CHAT)


def hand_over(case: Case, by: User, to: Centre) -> None:
    """The present centre coordinates until the other acknowledges.

    A closed case can be handed over while its end of distress is unsent. That is how a centre
    that cannot broadcast, such as a suspended one, has the ships told.
    """
    with coordinated_by(by, case, even_if_closed=True):
        if not case.needs_end:
            check_open(case)
        if to in (case.coordinator, case.offered_to):
            return
        if case.closed_at and sender_for(to.pk, clock.now()).refusal:
            message = f"{to} cannot broadcast, so it could not send the end. Choose another RCC."
            raise Refused(error("cannot_broadcast", message, SOURCE))
        withdraw_offer(case)
        case.offered_to = to
        log(case, by, f"Handover to {to} asked for.")
        task = "send the end of distress" if case.closed_at else "take over"
        ring(case, to, Cause.HANDOVER, f"it is asked to {task}.")
        audit.record(by, "Case handover asked for", f"Case {case.pk}", f"To {to}", about=by)


def withdraw_offer(case: Case) -> None:
    """Stop ringing at the centre that the case was offered to. The caller holds the lock."""
    if case.offered_to:
        for party in case.parties.filter(centre=case.offered_to):
            party.causes = [each for each in party.causes if each != Cause.HANDOVER]
            party.is_ringing = party.is_ringing and bool(party.causes)
            party.save()
        case.offered_to = None
        case.save(update_fields=["offered_to"])


def say(case: Case, by: User, text: str, kind: str) -> None:
    """In the chat, or as a note that only RCCs see."""
    with locked(case):
        check_open(case)
        just_now = case.entries.filter(at__gt=clock.now() - POSTED_AGAIN_WITHIN)
        if not just_now.filter(who=_signature(by), kind=kind, text=text).exists():
            log(case, by, text, kind)
