"""Check a request against the manuals, and against what its provider has in force."""

from collections.abc import Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import datetime
from uuid import UUID

import shapely
from django.conf import settings
from django.db.models import Q

import egc_core
from egc_core import (
    BroadcastRequest,
    Finding,
    GroupArea,
    Plan,
    Refused,
    Sender,
    SeveralAreas,
    geometry,
    in_force,
    text,
)
from egc_core.findings import PORTAL, caution, error, join_words, note, quoted, warning
from egc_core.manuals import MSI_MANUAL
from egc_core.message_types import MessageType
from egc_core.reading import read_identifier
from egc_core.reading.values import Reading, WarningNumber
from egc_core.request import LAST_BROADCAST
from portal.broadcasts import numbering, translations
from portal.broadcasts.fingerprints import digest
from portal.broadcasts.models import Broadcast, InForceMessage, InForceQuerySet, Series
from portal.broadcasts.numbering import NumbersInFile
from portal.registry.authority import with_groups, with_subjects
from portal.registry.coastline import land
from portal.registry.maps import from_geojson
from portal.registry.models import Provider

_NUMBERS_PER_QUERY = 200


@dataclass(frozen=True)
class CheckResult:
    plan: Plan
    series: Series | None = None  # that its number is in, if the provider keeps that series
    own_number: WarningNumber | None = None  # that the text brought with it
    ends: tuple[InForceMessage, ...] = ()
    translates: InForceMessage | None = None


def text_digest(reading: Reading) -> str:
    return digest(reading.body.split())


def check(
    request: BroadcastRequest,
    provider: Provider,
    sender: Sender,
    now: datetime,
    file: NumbersInFile | None = None,
) -> CheckResult:
    """`file` has the numbers of the other messages, if this one is in a file with them."""
    assert request.practice == sender.is_practising
    if request.practice and not settings.EGC_SIMULATOR:
        message = "This portal runs without the simulator, so it cannot send practice."
        refusal = error("no_practice", message, PORTAL, "practice")
        request = replace(request, reading=(*request.reading, refusal))
    if isinstance(request.area, GroupArea):
        sender = with_groups(sender, provider)
    if request.type.rule.must_state_subject:
        sender = with_subjects(sender, provider)
    if request.is_translation:
        translation, english = translations.check(request, provider, sender, now)
        return CheckResult(translation, translates=english)
    if not request.comes_into_force:
        return CheckResult(egc_core.plan(request, sender, now, land()))
    file = file or NumbersInFile()
    checked = _numbered(request, provider, sender, now, file)
    plan, own = checked.plan, InForceMessage.objects.of(provider, request.practice)
    reading, standing = plan.reading, own.in_force(now).for_lists()
    ends = _named(own.cancellable(now), reading.cancels) if reading.cancels else []
    findings: list[Finding] = []
    try:
        ends += _superseded(plan, own, now)
    except Refused as refusal:
        findings += refusal.findings
    findings += _check_ships_are_told(plan, ends)
    namesakes = _named(own, [checked.own_number] if checked.own_number else [])
    twins = list(standing.filter(digest=text_digest(reading))[:20]) if reading.body else []
    # A warning that is in force but off the air may be put on air again under its own number.
    ends += (n for n in namesakes if n in twins and n.broadcast.status != Broadcast.Status.ACTIVE)
    twins = [n for n in twins if n not in ends and n.broadcast.area_label == plan.area_label]
    record = in_force.ProviderRecord(
        cancellable={
            *(each.identifier for each in ends if each.identifier),
            *filter(file.goes_earlier, reading.cancels),
        },
        same_text=str(twins[0]) if twins else "",
        is_number_used=any(each not in ends for each in namesakes),
        in_force=() if reading.lists_in_force is None else _whole_list(own, reading, now),
        ever_recorded=[
            each.identifier for each in _named(own, reading.lists_in_force or ()) if each.identifier
        ],
    )
    findings += in_force.check_against_record(reading, record)
    if ends := list(dict.fromkeys(ends)):
        findings += _check_reach(plan, ends)
        message = f"Once this is on air, it ends {join_words(ends, 'and')}."
        findings.append(note("ends_others", message, f"{MSI_MANUAL}, 7.20", "text"))
    return replace(checked, plan=plan.with_findings(*findings), ends=tuple(ends))


def _whole_list(own: InForceQuerySet, bulletin: Reading, now: datetime) -> list[WarningNumber]:
    """The numbers that a bulletin of the warnings in force ought to have."""
    series = bulletin.identifier.series if bulletin.identifier else ""
    standing = own.in_force(now).without_trials()
    return warning_numbers(standing.filter(series=series, cancels_itself=False))


def warning_numbers(listed: InForceQuerySet) -> list[WarningNumber]:
    rows = listed.exclude(number=None).values_list("series", "year", "number")
    return [WarningNumber(*row) for row in rows]  # type: ignore[arg-type]


def _numbered(
    request: BroadcastRequest,
    provider: Provider,
    sender: Sender,
    now: datetime,
    file: NumbersInFile,
) -> CheckResult:
    prepared = text.prepare(request.text).text
    own = read_identifier(prepared, now)
    request = numbering.with_area_of_series(request, own, sender)

    def planned(asked: BroadcastRequest = request) -> Plan:
        return egc_core.plan(asked, sender, now, land())

    def with_its_own_number(plan: Plan, series: Series | None) -> CheckResult:
        own = plan.reading.identifier
        assert own
        if not series:
            return CheckResult(
                plan.with_findings(numbering.finding_for_foreign_series(own, provider)), None, own
            )
        if own.year > now.year or own.number > numbering.HIGHEST_NUMBER:
            # A slip, which the series must not go on from.
            return CheckResult(plan.with_findings(numbering.out_of_sequence(own)), None, own)
        jump = numbering.check_jump(own, series.next_number(now), series, file)
        return CheckResult(plan.with_findings(*jump), series, own)

    if own and own.series:
        kept = (each for each in numbering.series_of(provider, sender) if each.name == own.series)
        return with_its_own_number(planned(), next(kept, None))
    try:
        among = numbering.candidates(request, provider, sender)
    except Refused as refusal:
        return CheckResult(planned().with_findings(*refusal.findings))
    if not among or not prepared:
        return CheckResult(planned(), None, own)
    series = numbering.best_for(planned(), among, sender) if among[1:] else among[0]
    if own:  # some offices write their numbers bare
        plan = planned()
        return with_its_own_number(
            replace(plan, reading=plan.reading.in_series(series.name)), series
        )
    expected = series.next_number(now)
    number = request.number or file.next_free(expected)
    plan = planned(replace(request, text=f"{number}\n{request.text.lstrip()}"))
    if not request.practice:
        plan = plan.with_findings(*numbering.check_not_held(provider))
    if request.number:
        plan = plan.with_findings(*numbering.check_still_free(number, series, now))
    jump = numbering.check_jump(number, expected, series, file)
    return CheckResult(plan.with_findings(*jump), series)


def _named(listed: InForceQuerySet, numbers: Collection[WarningNumber]) -> list[InForceMessage]:
    found: list[InForceMessage] = []
    wanted = list(numbers)
    for start in range(0, len(wanted), _NUMBERS_PER_QUERY):
        some = wanted[start : start + _NUMBERS_PER_QUERY]
        each = (Q(series=n.series, year=n.year, number=n.number) for n in some)
        found += listed.for_lists().filter(Q(*each, _connector=Q.OR))
    return sorted(found, key=lambda message: (message.series, message.year, message.number))


def _check_reach(plan: Plan, ends: list[InForceMessage]) -> Iterator[Finding]:
    addressed = plan.addressed
    for old in (each for each in ends if each.broadcast.area_label != plan.area_label):
        asked = from_geojson(old.broadcast.asked)
        # Each of several areas has its own ships. One area can also be in pieces, as at 180°.
        has_several = isinstance(old.broadcast.request.area, SeveralAreas)
        parts = shapely.get_parts(asked) if has_several else [asked]
        if plan.targets and not all(geometry.overlaps(addressed, part) for part in parts):
            message = (
                f"This ends {old}, which went to {old.broadcast.area_label}, "
                "but some or all ships there will not hear it. Check the number and the area."
            )
            yield warning("ends_one_elsewhere", message, f"{MSI_MANUAL}, 7.20", "area")
            return


def _check_ships_are_told(plan: Plan, superseded: list[InForceMessage]) -> Iterator[Finding]:
    """For a piracy attack, which release 0.1.0 did not number and so let another supersede."""
    for old in superseded:
        is_untold = old.identifier and old.identifier not in plan.reading.cancels
        if is_untold and old.broadcast.type == MessageType.PIRACY_ATTACK:
            message = f"Ships will not know that this ends {old}. Write CANCEL {old} in the text."
            yield caution("cancel_by_number", message, f"{MSI_MANUAL}, 7.20", "supersedes")


def _superseded(plan: Plan, own: InForceQuerySet, now: datetime) -> list[InForceMessage]:
    if not (old := _to_supersede(plan, own, now)):
        return []
    if _needs_cancelling(old) and old.identifier not in plan.reading.cancels:
        message = (
            f"Ships would not know that this ends {old}. "
            f"Write CANCEL {old} in the text, or supersede nothing."
        )
        raise Refused(error("cancel_by_number", message, f"{MSI_MANUAL}, 7.20", "supersedes"))
    # One that is overtaken before it is on air will never end what it was to supersede.
    inherited = own.in_force(now).for_lists().filter(pk__in=old.ends.all())
    return [old, *(each for each in inherited if not _needs_cancelling(each))]


def _needs_cancelling(message: InForceMessage) -> bool:
    return bool(message.identifier) and message.broadcast.type == MessageType.NAVIGATIONAL_WARNING


def _to_supersede(plan: Plan, own: InForceQuerySet, now: datetime) -> InForceMessage | None:
    """By its id, one that was stopped by hand can be named too, so that ships are told of it."""
    if not (named := plan.request.supersedes):
        return None
    if named == LAST_BROADCAST:
        standing = own.in_force(now).for_lists()
        return standing.filter(
            broadcast__type=plan.request.type,
            broadcast__area_label=plan.area_label,
            cancels_itself=False,
        ).first()
    # A weather office's system may name the warning that it replaces after that has lapsed here.
    weather = own.filter(ended_at=None, broadcast__type__in=in_force.WEATHER_WARNINGS)
    with suppress(ValueError):
        if found := (own.cancellable(now) | weather).for_lists().filter(pk=UUID(named)).first():
            return found
    message = (
        f"You have no message {quoted(named)} in force to supersede. "
        f"Give the id of one, or {LAST_BROADCAST}."
    )
    raise Refused(error("nothing_to_supersede", message, f"{MSI_MANUAL}, 9.3", "supersedes"))
