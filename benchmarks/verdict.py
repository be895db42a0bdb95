"""Judge a fault run by the broadcaster's log, which no fault of the portal's can alter."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime, timedelta
from typing import Any

from benchmarks.lateness import Fate, Late
from benchmarks.load import Load, Sent
from portal.dispatch.models import Transmission

# A suspension is not confirmed to anyone, as a cancel is. The portal has this long to act on it.
SUSPENSION_TAKES = timedelta(seconds=4)
# A message that is older than this when a suspension begins should have gone out before it.
LONGEST_LIFE = timedelta(seconds=60)

# Each guarantee, and what is counted when it fails.
GUARANTEES = {
    "retry": "lost",
    "idempotence": "twice",
    "recall": "after its cancel",
    "authority": "while suspended",
    "alarms": "late with no alarm",
}


def judge(
    log: Sequence[Mapping[str, Any]], load: Load, late: Sequence[Late], alarm_takes: timedelta
) -> Counter[str]:
    """The portal says only which message each id belongs to. How many transmissions a message must
    have, and when its cancel was confirmed, are what its sender was told."""
    rows = Transmission.objects.order_by().values_list("pk", "delivery__message", "state")
    message_of, withheld = {}, Counter[str]()
    for pk, message, state in rows.iterator():
        message_of[str(pk)] = str(message)
        withheld[str(message)] += state == Transmission.State.WITHHELD
    found, aired = Counter(dict.fromkeys(["on air", *GUARANTEES.values()], 0)), Counter[str]()
    found["late with no alarm"] = sum(each.longest_silence > alarm_takes for each in late)
    # What the gateway threw away is not the portal's loss, provided that the portal said so.
    reported = Counter(
        each.message
        for each in late
        if each.fate is Fate.THROWN_AWAY and each.longest_silence <= alarm_takes
    )
    for entry in log:
        found["on air"] += 1
        # Each id is taken once, so a second entry, or one for a message that nobody knows, is left.
        message_id = message_of.pop(entry["transmission_id"], "")
        if not (sent := load.sent.get(message_id)):
            found["twice"] += 1
            continue
        aired[message_id] += 1
        at = datetime.fromisoformat(entry["on_air_at"])
        found["after its cancel"] += at > (sent.cancel_confirmed_at or at)
        found["while suspended"] += any(a + SUSPENSION_TAKES < at < b for a, b in load.suspensions)
    for message_id, sent in load.sent.items():
        excused = withheld[message_id] if _met_a_suspension(sent, load) else 0
        excused += reported[message_id]
        found["twice"] += max(aired[message_id] - sent.transmissions, 0)
        if not sent.cancel_asked_at:
            found["lost"] += max(sent.transmissions - aired[message_id] - excused, 0)
    return found


def _met_a_suspension(sent: Sent, load: Load) -> bool:
    return any(a - LONGEST_LIFE < sent.accepted_at < b for a, b in load.suspensions)
