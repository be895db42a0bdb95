"""The distress drill: which step comes next is read from the case itself."""

from typing import Any

from django.contrib.sessions.backends.base import SessionBase

from portal.accounts.models import User
from portal.demo import content
from portal.rescue import calls, cases
from portal.rescue.models import Call, Case, Entry
from portal.simulator import bridge
from portal.simulator.models import DistressButton, Ship

_KEY = "drill_after_case"
_OFF = -1


def start(session: SessionBase) -> None:
    """Put both ships back as they were, however the last drill was left."""
    for mmsi, _, _, position in (content.CASUALTY, content.RESPONDER):
        ship = Ship.objects.get(mmsi=mmsi)
        bridge.move(ship, position, is_on=True, is_busy=False, fix_at=None, region="")
        for entry in bridge.Bridge(ship).ringing:
            bridge.reset_alarm(entry)
        DistressButton.objects.filter(ship=ship).update(
            state=DistressButton.State.IDLE, is_sounding=False
        )
        for case in Case.objects.open().filter(ship_mmsi=mmsi):
            closer = User.objects.filter(membership__provider=case.coordinator_id).earliest("pk")
            cases.acknowledge(case, closer)
            calls.close(case, closer, "A new drill began.")
    session[_KEY] = Case.objects.values_list("pk", flat=True).first() or 0


def stop(session: SessionBase) -> None:
    session[_KEY] = _OFF


def progress(session: SessionBase) -> dict[str, Any]:
    if (after := session.get(_KEY)) in (None, _OFF):
        return {"is_offered": after is None}
    case = Case.objects.filter(pk__gt=after, mmsi=content.CASUALTY[0]).first()
    done: list[object] = []
    if case:
        kinds = set(case.entries.values_list("kind", flat=True))
        has_chatted = (
            case.entries.filter(kind=Entry.Kind.CHAT).exclude(text__endswith=" the chat.").exists()
        )
        # With no relay, there is no end to send.
        has_ended = case.calls.filter(purpose=Call.Purpose.END).exists() or (
            case.closed_at and not case.relay
        )
        done = [True, case.acknowledged_at, case.relay, Entry.Kind.ANSWER in kinds, has_chatted]
        done += [case.closed_at, has_ended]
    return {
        "step": max((n for n, is_done in enumerate(done, start=1) if is_done), default=0) + 1,
        "case": case,
        "casualty": content.CASUALTY[0],
        "responder": content.RESPONDER[0],
    }
