"""Which series a message takes its number from, which number it gets, and the checks on that."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import count as counting
from itertools import takewhile

from django.db import transaction

from egc_core import Plan, Refused, Sender
from egc_core.findings import PORTAL, Finding, caution, error, join_words, note, quoted, warning
from egc_core.geography import geometry
from egc_core.reading import normalise_series
from egc_core.reading.values import WarningNumber
from egc_core.request import NO_SERIES, BroadcastRequest, DefaultArea, request_area_for
from egc_core.rules.manuals import MSI_MANUAL
from egc_core.rules.message_types import Role
from egc_core.rules.sender import AreaKind
from portal.broadcasts.models import Series
from portal.dispatch import holds
from portal.registry.models import Workspace

HIGHEST_NUMBER = 9999  # that a series may be set to go on from
LONGEST_USUAL_JUMP = 500  # beyond that, a figure too many is likelier
SOURCE = f"{MSI_MANUAL}, 6, element 1"


@dataclass
class NumbersInFile:
    """The numbers of a file's messages, written as `NAVAREA IV 21/26`, or bare as `21/26`.

    They are not on record until the file is sent, so the series alone would give them out again.
    """

    written: set[str] = field(default_factory=set)  # in any of its texts, even a faulty one
    earlier: set[str] = field(default_factory=set)  # of the sound messages before this one
    later: set[str] = field(default_factory=set)

    def goes_earlier(self, number: WarningNumber) -> bool:
        return _is_among(number, self.earlier)

    def will_be_sent(self, number: WarningNumber) -> bool:
        return self.goes_earlier(number) or _is_among(number, self.later)

    def next_free(self, first: WarningNumber) -> WarningNumber:
        """`first` is the series' next number. A faulty message keeps its own number, so that it can
        be sent under it once corrected."""
        if not self.earlier and not self.written:
            return first
        prefix, suffix = f"{first.series} ", f"/{first.year % 100:02}"
        sent = (n for n in self.earlier if n.startswith(prefix) and n.endswith(suffix))
        figures = (number.removeprefix(prefix).removesuffix(suffix) for number in sent)
        last = max(
            (int(n) for n in figures if n.isdecimal() and int(n) <= HIGHEST_NUMBER), default=0
        )
        numbers = (replace(first, number=n) for n in counting(max(first.number, last + 1)))
        return next(number for number in numbers if not _is_among(number, self.written))


def _is_among(number: WarningNumber, numbers: set[str]) -> bool:
    return str(number) in numbers or str(replace(number, series="")) in numbers


def series_of(workspace: Workspace, sender: Sender) -> list[Series]:
    """Its own series, and one for each NAVAREA that it coordinates, stored once it is used.

    Practice starts with the series of live use and their style, but counts them separately.
    """
    stored = Series.objects.filter(workspace__provider=workspace.provider_id)
    own, usual = {}, {}
    for each in stored.select_related("workspace"):
        if each.workspace == workspace:
            own[each.name] = each
        if not each.is_practice:
            usual[each.name] = {"area": each.area, **vars(each.style)}
    if Role.NAVAREA_COORDINATOR in sender.roles:
        usual = {
            a.code: {"area": a.code} for a in sender.areas if a.kind is AreaKind.NAVAREA
        } | usual
    for name, settings in usual.items():
        own.setdefault(name, Series(workspace=workspace, name=name, **settings))
    return sorted(own.values(), key=str)


def candidates(request: BroadcastRequest, workspace: Workspace, sender: Sender) -> list[Series]:
    """The series asked for or, for a type that is numbered, each that is usual for some area."""
    if request.series is None:
        if not request.type.rule.is_numbered:
            return []
        return [each for each in series_of(workspace, sender) if each.area]
    if request.series == NO_SERIES or request.type.rule.is_sar:
        return []
    own = series_of(workspace, sender)
    if named := [each for each in own if each.name == normalise_series(request.series)]:
        return named
    message = f"You have no series {quoted(request.series)}. Use {join_words([*own, NO_SERIES])}."
    raise Refused(error("unknown_series", message, f"{MSI_MANUAL}, 6", "series"))


def best_for(plan: Plan, among: list[Series], sender: Sender) -> Series:
    """That of the very area addressed. Else that of the area, a whole one if it can be, which
    holds most of the message's."""
    areas = {area.code: area for area in sender.areas}

    def fit(series: Series) -> tuple[bool, float, bool]:
        if not (area := areas.get(series.area)) or not plan.targets:
            return False, 0, False
        share = round(geometry.fraction_in(plan.asked, area.shape), 2)
        return plan.asked.equals(area.shape), share, area.kind.is_whole

    return max(among, key=fit)


def with_area_of_series(
    request: BroadcastRequest, own: WarningNumber | None, sender: Sender
) -> BroadcastRequest:
    """For a coordinator of two NAVAREAs, the default area is the one whose number the text has."""
    whole = [area for area in sender.areas_for(request.type) if area.kind.is_whole]
    if len(whole) < 2 or not isinstance(request.area, DefaultArea):
        return request
    series = own.series if own and own.series else normalise_series(request.series or "")
    area = next((area for area in whole if area.code == series), None)
    return replace(request, area=request_area_for(area)) if area else request


def finding_for_foreign_series(own: WarningNumber, workspace: Workspace) -> Finding:
    """What to say of a text whose own number is in none of its provider's series."""
    live = Series.objects.filter(name=own.series, workspace__is_practice=False)
    if live.exclude(workspace__provider=workspace.provider_id).exists():
        message = (
            f"The text is headed {own}, and another provider gives the numbers of that series. "
            "Ships could get two warnings with this number. Take the heading out."
        )
        return warning("number_in_another_providers_series", message, SOURCE, "text")
    message = f"The text keeps its own number, {own}, which is in none of your series."
    return note("number_in_no_series", message, SOURCE, "text")


def out_of_sequence(own: WarningNumber) -> Finding:
    message = f"{own} cannot be the next in its series. Check its number and its year."
    return caution("number_leaves_a_gap", message, SOURCE, "text")


def check_jump(
    number: WarningNumber, expected: WarningNumber, series: Series, file: NumbersInFile
) -> Iterator[Finding]:
    """Ships count the numbers, and take a gap for warnings that they have missed."""
    if number.year != expected.year or number <= expected:
        return
    # Only the gap just below it counts. Any lower one was pointed out for an earlier message.
    below = (replace(number, number=n) for n in range(number.number - 1, expected.number - 1, -1))
    before = takewhile(lambda each: not file.goes_earlier(each), below)
    if skipped := [each for each in before if not file.will_be_sent(each)]:
        is_a_leap = series.year == number.year and len(skipped) > LONGEST_USUAL_JUMP
        gap = f"{skipped[-1]} to {skipped[0]}" if skipped[1:] else skipped[0]
        message = (
            f"This is {number}, so the series jumps over {gap}. Ships may think that they have "
            "missed a warning. Check the number."
        )
        yield (warning if is_a_leap else caution)("number_leaves_a_gap", message, SOURCE, "text")


def check_still_free(number: WarningNumber, series: Series, now: datetime) -> Iterator[Finding]:
    """For a number that a preview has shown. It is never swapped for another."""
    is_taken = series.messages.filter(year=number.year, number=number.number).exists()
    if is_taken or (number.series, number.year) != (series.name, now.year):
        message = (
            f"The preview showed this as {number}, but that number cannot be used any more, so it "
            "was not sent. Upload the file again, or open this message in Send BDR."
        )
        yield error("number_taken", message, SOURCE, "text")


def check_not_held(workspace: Workspace) -> Iterator[Finding]:
    if holds.holds_back(workspace):
        message = (
            "The portal is held, because its records may be out of date, and this number may have "
            "been given out. Follow the alarm, check your series, and resume. Or write the number "
            "in the text yourself."
        )
        yield error("held_after_restore", message, PORTAL, "series")


def locked(series: Series) -> Series:
    assert transaction.get_connection().in_atomic_block
    return Series.objects.select_for_update().get_or_create(
        workspace=series.workspace,
        name=series.name,
        defaults={"area": series.area, **vars(series.style)},
    )[0]


def advance_to(series: Series, used: WarningNumber) -> None:
    """Go on from a number, also one that a text brought with it. The series must be locked."""
    if (used.year, used.number) > (series.year, series.last):
        series.year, series.last = used.year, used.number
        series.save(update_fields=["year", "last"])
