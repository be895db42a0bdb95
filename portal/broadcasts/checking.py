"""Check a request against the manuals, and against what its provider has in force."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from datetime import datetime

from django.conf import settings
from django.db.models import Q

import egc_core
from egc_core import BroadcastRequest, Finding, GroupArea, Plan, Refused, Sender
from egc_core.findings import PORTAL, error
from egc_core.reading import read_identifier
from egc_core.reading.values import Reading, WarningNumber
from egc_core.rules import in_force, text
from egc_core.writing.house_style import with_series_name
from portal.broadcasts import numbering, translations
from portal.broadcasts.fingerprints import digest
from portal.broadcasts.in_force import replacing
from portal.broadcasts.models import InForceMessage, InForceQuerySet, Replacement, Series
from portal.broadcasts.numbering import NumbersInFile
from portal.registry.authority import with_groups, with_subjects
from portal.registry.coastline import land
from portal.registry.models import Workspace

_NUMBERS_PER_QUERY = 200


@dataclass(frozen=True)
class CheckResult:
    plan: Plan
    series: Series | None = None  # that its number is in, if the provider keeps that series
    own_number: WarningNumber | None = None  # that the text brought with it
    replacements: tuple[Replacement, ...] = ()  # not yet stored
    withdraws: tuple[InForceMessage, ...] = ()  # waiting corrections of those that it replaces
    translates: InForceMessage | None = None

    @property
    def ends(self) -> list[InForceMessage]:
        return [each.older for each in self.replacements]


def text_digest(reading: Reading) -> str:
    return digest(reading.body.split())


def check(
    request: BroadcastRequest,
    workspace: Workspace,
    sender: Sender,
    now: datetime,
    file: NumbersInFile | None = None,
) -> CheckResult:
    """`file` has the numbers of the other messages, if this one is in a file with them."""
    assert request.practice == workspace.is_practice
    if workspace.is_practice and not settings.EGC_SIMULATOR:
        message = "This portal runs without the simulator, so it cannot send practice."
        refusal = error("no_practice", message, PORTAL, "practice")
        request = replace(request, reading=(*request.reading, refusal))
    if isinstance(request.area, GroupArea):
        sender = with_groups(sender, workspace.provider)
    if request.type.rule.must_state_subject:
        sender = with_subjects(sender, workspace.provider)
    if request.is_translation:
        translation, english = translations.check(request, workspace, sender, now)
        return CheckResult(translation, translates=english)
    if not request.comes_into_force:
        return CheckResult(egc_core.plan(request, sender, now, land()))
    file = file or NumbersInFile()
    checked = _numbered(request, workspace, sender, now, file)
    plan, own = checked.plan, InForceMessage.objects.of(workspace)
    reading, standing = plan.reading, own.in_force(now)
    ends = _named(own.cancellable(now), reading.cancels) if reading.cancels else []
    findings: list[Finding] = []
    try:
        ends += replacing.superseded(plan, own, now)
    except Refused as refusal:
        findings += refusal.findings
    namesakes = _named(own, [checked.own_number] if checked.own_number else [])
    same_words = standing.filter(digest=text_digest(reading))
    # There is seldom any, and it takes far less time to ask that than to ask for the rows.
    twins = list(same_words.for_lists()[:20]) if reading.body and same_words.exists() else []
    # A warning that is in force but off the air may be put on air again under its own number.
    same = [each.pk for each in namesakes if each in twins]
    sent_again = (
        list(standing.for_lists().filter(pk__in=same).not_wholly_broadcast()) if same else []
    )
    ends += sent_again
    twins = [n for n in twins if n not in ends and n.broadcast.area_label == plan.area_label]
    record = in_force.ProviderRecord(
        cancellable={
            *(each.identifier for each in ends if each.identifier),
            *filter(file.goes_earlier, reading.cancels),
            *(reading.cancels if sent_again else ()),  # It cancelled those the first time.
        },
        same_text=str(twins[0]) if twins else "",
        is_number_used=any(each not in ends for each in namesakes),
    )
    if reading.lists_in_force is not None:
        record = _with_whole_list(record, own, reading, now)
    findings += in_force.check_against_record(reading, record)
    if not ends:
        findings += replacing.ask_about_the_last(plan, own, now)
        return replace(checked, plan=plan.with_findings(*findings))
    effects = replacing.Effects(plan, list(dict.fromkeys(ends)), now)
    return replace(
        checked,
        plan=plan.with_findings(*findings, *effects.findings()),
        replacements=effects.replacements,
        withdraws=effects.withdraws,
    )


def _with_whole_list(
    record: in_force.ProviderRecord, own: InForceQuerySet, reading: Reading, now: datetime
) -> in_force.ProviderRecord:
    """Add the warnings in force in the series of a bulletin."""
    series = reading.identifier.series if reading.identifier else ""
    whole_list = own.in_force(now).without_trials().filter(series=series, cancels_itself=False)
    listed = _named(own, reading.lists_in_force or ())
    return replace(
        record,
        in_force=warning_numbers(whole_list.held_by_ships(now)),
        waiting=warning_numbers(whole_list.never_handed_over(now)),
        about_to_go=warning_numbers(whole_list.about_to_go(now)),
        ever_recorded=[each.identifier for each in listed if each.identifier],
    )


def warning_numbers(listed: InForceQuerySet) -> list[WarningNumber]:
    rows = listed.exclude(number=None).values_list("series", "year", "number")
    return [WarningNumber(*row) for row in rows]  # type: ignore[arg-type]


def _numbered(
    request: BroadcastRequest,
    workspace: Workspace,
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
                plan.with_findings(numbering.finding_for_foreign_series(own, workspace)), None, own
            )
        if own.year > now.year or own.number > numbering.HIGHEST_NUMBER:
            # A slip, which the series must not go on from.
            return CheckResult(plan.with_findings(numbering.out_of_sequence(own)), None, own)
        jump = numbering.check_jump(own, series.next_number(now), series, file)
        return CheckResult(plan.with_findings(*jump), series, own)

    if own and own.series:
        kept = (each for each in numbering.series_of(workspace, sender) if each.name == own.series)
        return with_its_own_number(planned(), next(kept, None))
    try:
        among = numbering.candidates(request, workspace, sender)
    except Refused as refusal:
        return CheckResult(planned().with_findings(*refusal.findings))
    if not among or not prepared:
        return CheckResult(planned(), None, own)
    series = numbering.best_for(planned(), among, sender) if among[1:] else among[0]
    if own:  # some offices write their numbers bare
        plan = planned(replace(request, text=with_series_name(request.text, series.name, now)))
        return with_its_own_number(
            replace(plan, reading=plan.reading.in_series(series.name)), series
        )
    expected = series.next_number(now)
    number = request.number or file.next_free(expected)
    plan = planned(replace(request, text=series.style.apply(request.text, number, now)))
    plan = plan.with_findings(*numbering.check_not_held(workspace))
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
