"""Change what is known in a case. The caller holds its lock, and saves it.

Operators, ships and a centre's own system all come here, each with only what is new to it, so that
none undoes what another has learned.
"""

import re
from collections.abc import Mapping
from datetime import datetime
from typing import Any

from egc_core.distress import Nature
from egc_core.geography.positions import Position
from portal.rescue.models import Case

LABELS = {
    "name": "Name",
    "latin_name": "Name in Latin letters",
    "mmsi": "MMSI",
    "call_sign": "Call sign",
    "nature": "Nature",
    "persons_on_board": "Persons on board",
    "description": "Description",
    "assistance": "Assistance wanted",
    "phase": "Phase",
}
LONGEST_WORDS = 500  # of a description, or of the assistance wanted
MOST_EARLIER_POSITIONS = 200
PERSONS_IN_WORDS = "Persons on board: "  # in the description, for a count such as "4 or 5"
_PERSONS_IN_WORDS = re.compile(rf"(?:\. |^){PERSONS_IN_WORDS}.*?(?=\. |$)")


def without_persons(description: str) -> str:
    return _PERSONS_IN_WORDS.sub("", description).removeprefix(". ")


def change(case: Case, news: Mapping[str, Any]) -> list[str]:
    """Return each change in words for the log, with what the fact was before."""
    if news.get("name", case.name) != case.name:
        news = {"latin_name": "", **news}
    if case.persons_on_board is None and news.get("persons_on_board") is not None:
        news = {"description": without_persons(case.description), **news}
    told = []
    for name, value in news.items():
        if value != (before := getattr(case, name)):
            setattr(case, name, value)
            was = "" if before in ("", None, Nature.UNDESIGNATED) else f" (was {before})"
            told.append(f"{LABELS[name]}: {'not known' if value in ('', None) else value}{was}.")
    return told


def move(case: Case, position: Position | None, at: datetime | None) -> list[str]:
    before, was = case.position, case.casualty.whereabouts
    if before and before != position:
        earlier = [before.lat, before.lon, case.position_at and case.position_at.isoformat()]
        case.earlier_positions = [*case.earlier_positions, earlier][-MOST_EARLIER_POSITIONS:]
    case.position, case.position_at = position, at if position else None
    if case.casualty.whereabouts == was:
        return []
    earlier_words = f" (was {was.removeprefix('POSITION ')})" if before else ""
    return [f"{case.casualty.whereabouts}{earlier_words}."]


def is_newer(case: Case, position_at: datetime) -> bool:
    """Reports can overtake each other on their way here."""
    return not case.position_at or position_at >= case.position_at
