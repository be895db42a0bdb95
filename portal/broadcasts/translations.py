"""Tie a translation to its English text, so that it goes beside that and never in its place.

`checking` calls `check`. A translation has the English text's number and end, cancels nothing, and
leaves the air with the English text. The rules that need no record are in `egc_core`.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from uuid import UUID

import egc_core
from egc_core import BroadcastRequest, Finding, Plan, Refused, Sender, geometry, read_text
from egc_core.findings import error, quoted, warning
from egc_core.planning.translation import SOURCE, compare, positions_in
from egc_core.reading.values import Reading
from portal.broadcasts.models import Broadcast, InForceMessage, InForceQuerySet
from portal.dispatch import recall
from portal.registry.coastline import land
from portal.registry.maps import from_geojson
from portal.registry.models import Provider


def translatable(now: datetime) -> InForceQuerySet:
    return InForceMessage.objects.in_force(now).filter(published_where="")


def check(
    request: BroadcastRequest, provider: Provider, sender: Sender, now: datetime
) -> tuple[Plan, InForceMessage | None]:
    """The plan, and the English message if it was found."""
    plan = egc_core.plan(request, sender, now, land())
    if not plan.targets or not plan.request.text:
        return plan, None
    standing = translatable(now).of(provider, request.practice).select_related("broadcast")
    try:
        english = _find_english(plan, standing.filter(broadcast__type=request.type))
    except Refused as refusal:
        return plan.with_findings(*refusal.findings), None
    if english.identifier and not plan.reading.identifier:
        request = replace(request, text=f"{english.identifier}\n{request.text.lstrip()}")
    # The reader may not find the end in a translated CANCEL THIS MSG.
    end = min(filter(None, [plan.request.end, english.expires_at]), default=None)
    plan = egc_core.plan(replace(request, end=end), sender, now, land())
    findings = [*compare(plan.reading, _reading_of(english)), *_check_beside(plan, english)]
    return plan.with_findings(*findings), english


def _reading_of(message: InForceMessage) -> Reading:
    return read_text(message.broadcast.text, message.broadcast.accepted_at)


def _find_english(plan: Plan, standing: InForceQuerySet) -> InForceMessage:
    """By its id, else by the number that heads the text, else by the area and the positions."""
    found: list[InForceMessage] = []
    if named := plan.request.translation_of:
        with suppress(ValueError):
            found = list(standing.filter(pk=UUID(named)))
    elif number := plan.reading.identifier:
        same = standing.filter(year=number.year, number=number.number)
        found = [each for each in same if number.series in ("", each.series)]
        named = str(number)
    else:
        found = [each for each in standing if _reaches(each, plan)]
        own = set(positions_in(plan.reading))
        found = [each for each in found if _positions_of(each) == own] or found
    if len(found) == 1:
        return found[0]
    if found:
        message = (
            f"This could be the translation of {len(found)} messages in force. Head it with the "
            "number of the English text, or name that in translation_of."
        )
        raise Refused(error("which_english_text", message, SOURCE, "translation_of"))
    which = quoted(named) if named else "for this area"
    message = (
        f"You have no English message {which} of this type in force. A translation goes beside "
        "the English text, and never in its place. Send the English text first."
    )
    raise Refused(error("no_english_text", message, SOURCE, "language"))


def _positions_of(message: InForceMessage) -> set[str]:
    return {str(position) for figure in message.figures for position in figure.positions}


def _reaches(english: InForceMessage, plan: Plan) -> bool:
    addressed = from_geojson(english.broadcast.addressed)
    return all(geometry.overlaps(target.asked, addressed) for target in plan.targets)


def _check_beside(plan: Plan, english: InForceMessage) -> Iterator[Finding]:
    number, theirs = plan.reading.identifier, english.identifier
    if number and not (theirs and number in (theirs, replace(theirs, series=""))):
        message = f"The text is headed {number}, but it translates {english}. Take that line out."
        yield error("translation_has_other_number", message, SOURCE, "text")
    where = english.broadcast.area_label
    if not _reaches(english, plan):
        message = (
            f"Ships there do not get the English text, which goes to {where}. Choose within it."
        )
        yield error("translation_elsewhere", message, SOURCE, "area")
    elif geometry.fraction_in(plan.asked, from_geojson(english.broadcast.addressed)) < 0.9:
        message = (
            f"The English text goes to {where}, which is only a part of this area. Ships in the "
            "rest would get only the translation. Choose a smaller area."
        )
        yield warning("translation_goes_further", message, SOURCE, "area")
    if english.aired_at or not plan.deliveries:
        return
    first_turns = (each.timetable.first_at for each in english.broadcast.deliveries.defer("text"))
    english_at = min(first_turns, default=None)
    if english_at and english_at > min(each.timetable.first_at for each in plan.deliveries):
        message = (
            f"The English text first goes at {english_at:%Y-%m-%d %H:%M} UTC, and a translation "
            "cannot go before it. Start it then, or later."
        )
        yield error("translation_goes_first", message, SOURCE, "start")


def stop_those_without_english(now: datetime) -> None:
    """For each way in which an English text can end: cancelled, superseded, lapsed or failed."""
    active = Broadcast.objects.active().filter(translation_of__isnull=False)
    for each in active.exclude(translation_of__in=translatable(now).values("pk")).for_lists():
        english = each.translation_of
        assert english
        if english.is_cancelled:
            recall.cancel(each)
            Broadcast.objects.filter(pk=each.pk).update(cancelled_by=english.cancelled_by)
        else:
            recall.retire(each)
