"""Tie a translation to its English text, so that it goes beside that and never in its place.

`checking` calls `check`. A translation has the English text's number and end, cancels nothing, and
leaves the air with the English text. The rules that need no record are in `egc_core`.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from uuid import UUID

from django.db.models import Exists, OuterRef, Q

import egc_core
from egc_core import (
    BroadcastRequest,
    Finding,
    Plan,
    Priority,
    Refused,
    Sender,
    read_header,
    read_text,
)
from egc_core.findings import error, join_words, quoted, warning
from egc_core.geography import geometry
from egc_core.planning.translation import SOURCE, compare, positions_in
from egc_core.reading.values import WarningNumber
from egc_core.rules.addresses import CoastalArea, WholeArea
from portal.broadcasts.models import Broadcast, InForceMessage, InForceQuerySet, Replacement
from portal.broadcasts.numbering import series_of
from portal.common.languages import language_name
from portal.dispatch import recall
from portal.dispatch.models import Delivery, Transmission
from portal.dispatch.reports import has_gone_out
from portal.registry.coastline import land
from portal.registry.maps import from_geojson
from portal.registry.models import Workspace

# Of a translation's area that the English text must reach. Outlines differ a little at the coast.
LEAST_SHARE = 0.95


def translatable(now: datetime) -> InForceQuerySet:
    standing = InForceMessage.objects.in_force(now).filter(published_where="")
    return standing.exclude(broadcast__status=Broadcast.Status.LOADED)


def check(
    request: BroadcastRequest, workspace: Workspace, sender: Sender, now: datetime
) -> tuple[Plan, InForceMessage | None]:
    """The plan, and the English message if it was found."""
    plan = egc_core.plan(request, sender, now, land())
    if not plan.targets or not plan.request.text:
        return plan, None
    own = InForceMessage.objects.of(workspace)
    heading = plan.reading.identifier
    if heading and heading.series and not own.filter(series=heading.series).exists():
        heading = None  # The reader has taken some foreign words before a number for a series.
    standing = (own & translatable(now)).filter(broadcast__type=request.type)
    try:
        english, doubts = _find_english(plan, heading, standing.select_related("broadcast"))
    except Refused as refusal:
        return plan.with_findings(*refusal.findings), None
    if english.identifier and not heading:
        styles = {each.name: each.style for each in series_of(workspace, sender)}
        style = styles.get(english.series)
        number = style.written(english.identifier) if style else english.identifier
        request = replace(request, text=f"{number}\n{request.text.lstrip()}")
    deliveries = list(english.broadcast.deliveries.filter(cancelled_at=None).defer("text"))
    if request.services is None:
        used = {each.service for each in deliveries}
        sender = replace(sender, services=tuple(s for s in sender.services if s in used))
    # The reader may not find the end in a translated CANCEL THIS MSG.
    end = min(filter(None, [plan.request.end, english.expires_at]), default=None)
    plan = egc_core.plan(replace(request, end=end), sender, now, land())
    return plan.with_findings(
        *doubts,
        *compare(plan.reading, read_text(english.broadcast.text, english.broadcast.accepted_at)),
        *_check_heading(heading, english),
        *_check_same_ships(plan, english, deliveries),
        *_check_not_ahead(plan, english, deliveries),
    ), english


def _find_english(
    plan: Plan, heading: WarningNumber | None, standing: InForceQuerySet
) -> tuple[InForceMessage, list[Finding]]:
    """By its id, else by the number that heads the text, else by the area and the positions."""
    found, is_sure = list[InForceMessage](), True
    if named := plan.request.translation_of:
        with suppress(ValueError):
            found = list(standing.filter(pk=UUID(named)))
    elif heading:
        same = standing.filter(year=heading.year, number=heading.number)
        found, named = [e for e in same if heading.series in ("", e.series)], str(heading)
    else:
        found = [each for each in standing if _reaches(each, plan)]
        own = set(positions_in(plan.reading))
        alike = [each for each in found if own and _positions_of(each) == own]
        found, is_sure = alike or found, bool(alike)
    remedy = "Head it with the number of the English text, or name that in translation_of."
    if len(found) == 1:
        message = f"Nothing shows that this translates {found[0]}, but no other fits. {remedy}"
        doubt = warning("english_text_assumed", message, SOURCE, "translation_of")
        return found[0], [] if is_sure else [doubt]
    if found:
        message = f"This could be the translation of {len(found)} messages in force. {remedy}"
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


def _check_heading(heading: WarningNumber | None, english: InForceMessage) -> Iterator[Finding]:
    number = english.identifier
    if heading and not (number and heading in (number, replace(number, series=""))):
        message = f"The text is headed {heading}, but it translates {english}. Take that line out."
        yield error("translation_has_other_number", message, SOURCE, "text")


def _check_same_ships(
    plan: Plan, english: InForceMessage, deliveries: list[Delivery]
) -> Iterator[Finding]:
    """No ship may get the translation alone."""
    addressed = from_geojson(english.broadcast.addressed)
    addresses = {read_header(each.header).address for each in deliveries}
    for target in plan.targets:
        # A coastal area is in its NAVAREA, even if its outline was drawn far over the land.
        in_its_navarea = (
            isinstance(target.address, CoastalArea)
            and WholeArea(target.address.number) in addresses
        )
        if not in_its_navarea and geometry.fraction_in(target.asked, addressed) < LEAST_SHARE:
            message = (
                f"Not all ships in {target.label} get the English text, which goes to "
                f"{english.broadcast.area_label}. Choose an area within that."
            )
            yield error("translation_elsewhere", message, SOURCE, "area")
    used = {each.service for each in deliveries}
    if others := {each.service.label for each in plan.deliveries if each.service not in used}:
        message = f"The English text does not go on {join_words(sorted(others))}. Leave that out."
        yield error("translation_on_other_service", message, SOURCE, "services")


def _check_not_ahead(
    plan: Plan, english: InForceMessage, deliveries: list[Delivery]
) -> Iterator[Finding]:
    priority = Priority(english.broadcast.priority)
    if plan.request.priority and plan.request.priority.c1 > priority.c1:
        message = f"The English text has {priority} priority. Give the translation no higher one."
        yield error("translation_more_urgent", message, SOURCE, "priority")
    if english.aired_at or not (plan.deliveries and deliveries):
        return
    english_at = min(each.timetable.first_at for each in deliveries)
    if english_at > min(each.timetable.first_at for each in plan.deliveries):
        message = (
            f"The English text first goes at {english_at:%Y-%m-%d %H:%M} UTC, and a translation "
            "cannot go before it. Start it then, or later."
        )
        yield error("translation_goes_first", message, SOURCE, "start")


def languages_left_behind(english: Broadcast) -> list[str]:
    """The languages in which ships had the text that this one replaces, and do not have this."""
    replaced = Replacement.objects.filter(newer=english.pk, newer__cancels_itself=False)
    # One that was stopped by hand before this was written is not missed.
    ended_with_it = Q(cancelled_at=None) | Q(cancelled_at__gte=english.accepted_at)
    before = Broadcast.objects.filter(ended_with_it, translation_of__in=replaced.values("older"))
    missing = before.exclude(language__in=english.translations.values("language"))
    return sorted(map(language_name, set(missing.values_list("language", flat=True))))


def stop_those_without_english(now: datetime) -> None:
    """For each way in which an English text can leave the air.

    One that is still in force may only have had its last broadcast, as a forecast does. Its
    translation then finishes the turn that it is in, so that it also goes at least once.
    """
    active = Broadcast.objects.active().filter(translation_of__isnull=False)
    if not active.exists():  # as is usual; the question below takes long to put together
        return
    could_be_deleted = Q(may_air_until__gt=now) & ~Q(reference="")  # at a station, before it airs
    open_turns = Transmission.objects.filter(
        Q(state__in=Transmission.OPEN) | Q(awaiting_report=True) | could_be_deleted,
        delivery__message=OuterRef("pk"),
        turn_at__lte=now,
    )
    has_ended = ~Q(translation_of__in=translatable(now).values("pk"))
    has_had_its_turn = has_gone_out("pk") & ~Exists(open_turns)
    is_off_the_air = Q(translation_of__ended_at__isnull=False) & has_had_its_turn
    for each in active.filter(has_ended | is_off_the_air).for_lists():
        english = each.translation_of
        assert english
        if english.is_cancelled:
            recall.cancel(each)
            Broadcast.objects.filter(pk=each.pk).update(cancelled_by=english.cancelled_by)
        else:
            recall.retire(each)
