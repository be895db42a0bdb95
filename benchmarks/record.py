"""Messages, a search by position and the hand-over page, as a record grows tenfold.

`make bench` runs this once for each database, in a process of its own. The messages are invented.
A few are really sent, and the rest are copies of those, one every 30 minutes back in time.
"""

from collections.abc import Iterator
from datetime import timedelta

from django.db import connection

from benchmarks import bulk_data, provider
from benchmarks.measures import Result, advance_and_send, finish, signed_in, time_page
from egc_core import BroadcastRequest, Every, MessageType, Rectangle
from egc_core.rules.timetable import Repeat
from portal.accounts.models import User
from portal.broadcasts.models import Broadcast, InForceMessage
from portal.broadcasts.submission import submit
from portal.simulator import clock

KINDS = 30
SIZES = [(300, 10_000), (3_000, 100_000)]  # in force, and on record


def _texts() -> Iterator[str]:
    """Firing areas, lights, and one list of rigs whose bounds hold a good part of the sea."""
    yield bulk_data.long_warning(1_000)
    for n in range(1, KINDS):
        lat, lon = 10 + n % 6 * 2, 112 + n // 6 * 2
        corners = (f"{lat + up}-00N {lon + on}-00E" for up, on in [(0, 0), (1, 0), (1, 1), (0, 1)])
        if n % 3:
            yield f"SOUTH CHINA SEA.\nGUNNERY EXERCISES IN AREA BOUND BY {', '.join(corners)}."
        else:
            yield f"SOUTH CHINA SEA.\nLIGHT {n} UNLIT IN {next(corners)}."


def _send_each_kind(user: User, *, is_lasting: bool) -> list[Broadcast]:
    """A tenth of those that last are still waiting for their first broadcast."""
    sent = [
        submit(
            user,
            BroadcastRequest(
                MessageType.NAVIGATIONAL_WARNING,
                text,
                area=Rectangle(8, 110, 15, 14),
                start=clock.now() + timedelta(days=1) if is_lasting and n % 10 == 9 else None,
                echo=0,
                repeat=Every(720) if is_lasting else Repeat.NONE,
                accept_warnings=True,
            ),
        )
        for n, text in enumerate(_texts())
    ]
    for _ in range(4 if is_lasting else 1):
        advance_and_send(30)
        advance_and_send(30)
        finish()
        advance_and_send(658)
    advance_and_send(30)
    finish()
    return sent


def main() -> None:
    user, authorization = provider.set_up()
    clock.run(0, timedelta(days=1))
    over = _send_each_kind(user, is_lasting=False)
    InForceMessage.objects.update(ended_at=clock.now(), ending=InForceMessage.Ending.ITSELF)
    lasting = _send_each_kind(user, is_lasting=True)
    client = signed_in(user)
    client.defaults["HTTP_AUTHORIZATION"] = authorization
    last_week = f"{clock.now() - timedelta(days=7):%Y-%m-%dT%H:%M}"
    paths = {
        "Messages, in force": "/messages/?show=in_force",
        "Messages, the whole record": "/messages/",
        "In force at a position": "/messages/?show=in_force&near=12-30N 112-30E",
        "The whole record at a position": "/messages/?near=12-30N 112-30E",
        "At a position a week ago": f"/messages/?near=12-30N 112-30E&in_force_at={last_week}",
        "At a position where nothing is": "/messages/?near=15-30N 115-30E",
        "The API at a position": "/api/v1/broadcasts?lat=12.5&lon=112.5",
        "Hand-over": "/desk/hand-over/",
    }
    copied, figures = {"lasting": 0, "over": 0}, []
    for in_force, on_record in SIZES:
        for name, originals, wanted in (
            ("lasting", lasting, in_force),
            ("over", over, on_record - in_force),
        ):
            copies = -(-wanted // KINDS) - 1
            bulk_data.copies_in_turn(originals, copied[name] + 1, copies)
            copied[name] = copies
        assert InForceMessage.objects.in_force(clock.now()).count() == in_force
        figures.append({name: time_page(client, path) for name, path in paths.items()})
    for name in paths:
        (few_ms, few_queries), (ms, queries) = (each[name] for each in figures)
        measure = f"{name}, 3,000 in force against 300, on {connection.display_name}"
        remark = f"; {queries} queries against {few_queries}"
        print(Result(measure, ms, few_ms, "ms", 3, remark=remark), flush=True)
