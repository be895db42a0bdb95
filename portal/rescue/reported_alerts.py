"""Open and update cases for the alerts that a rescue centre's own system reports through the API.

The portal has no link to such a vessel, so the case has its name and MMSI but no `ship`.
"""

from dataclasses import astuple, dataclass, replace

from django.conf import settings
from django.db import transaction

from egc_core import Circle, Refused
from egc_core.distress import Casualty, Nature, Phase
from egc_core.findings import PORTAL, error
from portal.accounts import audit
from portal.accounts.models import User
from portal.broadcasts import submission
from portal.broadcasts.fingerprints import digest
from portal.broadcasts.models import Broadcast
from portal.common import clock
from portal.common.postgresql import advisory_locks
from portal.rescue import calls, cases, drafting, facts
from portal.rescue.models import Call, Case, Cause, Centre, ReportedAlert

_FACTS = ("name", "mmsi", "call_sign", "nature", "persons_on_board", "description", "assistance")
_WHY_IT_RINGS = {
    Cause.ALERT: "a distress alert.",
    Cause.NEWS: "news of a ship that had cancelled its alert.",
    Cause.CANCELLED: "the ship has cancelled.",
}


@dataclass(frozen=True)
class Report:
    """None means that the report does not say."""

    casualty: Casualty
    note: str = ""
    is_cancelled: bool | None = None
    is_drill: bool | None = None


@transaction.atomic
def report(centre: Centre, by: User, external_id: str, news: Report) -> tuple[ReportedAlert, bool]:
    """Return the stored alert, and whether this opened a case."""
    if news.is_drill and not settings.EGC_SIMULATOR:
        message = "This portal runs without the simulator, so it has no drills."
        raise Refused(error("no_practice", message, PORTAL, "practice"))
    # Two reports that come together must not each find no case, and each open one.
    advisory_locks.lock_all([f"reported alerts of centre {centre.pk}"])
    known = ReportedAlert.objects.filter(centre=centre, external_id=external_id).first()
    alert = known or ReportedAlert(centre=centre, external_id=external_id)
    fingerprint = _fingerprint_of(news)
    if alert.fingerprint == fingerprint:
        return alert, False
    if news.is_drill is None:
        news = replace(news, is_drill=known is not None and _continues_a_drill(known.case, news))
    case = _case_for(known, centre, news)
    if is_new := case is None:
        case = Case(coordinator=centre, opened_at=clock.now(), is_drill=bool(news.is_drill))
        if known and _is_same_vessel(known.case, news) and known.case.is_drill == case.is_drill:
            _copy_vessel(known.case, case)
    assert case
    if is_new or (known and known.case != case):
        alert.said = {}
    nature_before = case.nature
    told = _take_the_facts(news.casualty, alert, case)
    cause = _why_it_rings(news, case, is_new or not known, case.nature != nature_before)
    if cause is Cause.ALERT:
        told += facts.change(case, {"phase": Phase.DISTRESS.value})
    case.save()
    what = "Cancelled as false" if news.is_cancelled else "Updated" if known else "Distress alert"
    words = [f"{what}, by the centre's own system ({alert}):", *(told or ["No fact has changed."])]
    cases.log(case, by, " ".join([*words, news.note]).strip())
    if cause and not case.closed_at:
        cases.ring(case, case.coordinator, cause, _WHY_IT_RINGS[cause])
    if is_new:
        audit.record(by, "Case opened", f"Case {case.pk}", str(alert), about=by)
    alert.case, alert.fingerprint = case, fingerprint
    alert.save()
    return alert, is_new


def _fingerprint_of(news: Report) -> str:
    """The facts that came after release 0.2.0 count only if given, so its fingerprints match."""
    casualty, *others = astuple(news)
    first, later = casualty[:6], casualty[6:]
    return digest(repr((first if later == (None, "", "") else casualty, *others)))


def _is_same_vessel(case: Case, news: Report) -> bool:
    told = news.casualty
    return told.mmsi in ("", case.mmsi) and told.name in ("", case.name)


def _continues_a_drill(case: Case, news: Report) -> bool:
    """An id that is used again, for another vessel or after the drill, may be a real alert's."""
    is_about_it = not case.mmsi or news.casualty.mmsi in ("", case.mmsi)
    return case.is_drill and is_about_it and (not case.closed_at or bool(news.is_cancelled))


def _copy_vessel(earlier: Case, case: Case) -> None:
    """An update gives only what has changed, and the new case needs the rest as well."""
    case.name, case.mmsi, case.call_sign = earlier.name, earlier.mmsi, earlier.call_sign
    case.latin_name, case.description = earlier.latin_name, earlier.description
    case.position, case.position_at = earlier.position, earlier.position_at


def _case_for(known: ReportedAlert | None, centre: Centre, news: Report) -> Case | None:
    """The alert's own case, or else the centre's open one for that vessel. It is locked."""
    own = Case.objects.select_for_update(no_key=True, of=["self"]).filter(parties__centre=centre)
    if known and (case := own.filter(pk=known.case_id).first()):
        if news.is_drill and not case.is_drill:
            message = "This id belongs to a real alert. Give a drill an id of its own."
            raise Refused(error("real_casualty", message, PORTAL, "practice"))
        # News of a closed case may mean that the vessel is in distress again. And a real alert is
        # never added to a drill.
        if case.is_drill == news.is_drill and (news.is_cancelled or not case.closed_at):
            return case
    mmsi = news.casualty.mmsi
    return own.open().filter(mmsi=mmsi, is_drill=bool(news.is_drill)).first() if mmsi else None


def _take_the_facts(told: Casualty, alert: ReportedAlert, case: Case) -> list[str]:
    """A system may send all that it knows each time. What it has said before is no news, and must
    not undo an operator's correction."""
    given = {name: getattr(told, name) for name in _FACTS}
    given = {name: v for name, v in given.items() if v not in ("", None, Nature.UNDESIGNATED)}
    changes = facts.change(case, {n: v for n, v in given.items() if v != alert.said.get(n)})
    if told.position:
        at = told.position_at or clock.now()
        given["position"] = [told.position.lat, told.position.lon, str(told.position_at)]
        is_news = given["position"] != alert.said.get("position") or told.position == case.position
        if is_news and facts.is_newer(case, at):
            changes += facts.move(case, told.position, at)
        elif is_news:
            changes.append(f"{told.whereabouts} is older than the case's, and is not taken.")
    alert.said |= given
    return changes


def _why_it_rings(
    news: Report, case: Case, is_new_alert: bool, is_new_nature: bool
) -> Cause | None:
    """A new position alone does not ring. This also notes whether the alert stands cancelled."""
    told, was_cancelled = news.casualty, case.is_cancelled_by_ship
    if was_cancelled and news.is_cancelled is None and not is_new_alert:
        # It stays cancelled, so that no relay follows by itself. A person must judge the news.
        if not told.position and told.nature is Nature.UNDESIGNATED:
            return None
        case.acknowledged_at = None
        return Cause.NEWS
    case.is_cancelled_by_ship = bool(news.is_cancelled)
    if news.is_cancelled:
        return Cause.CANCELLED if is_new_alert or not was_cancelled else None
    if is_new_alert or was_cancelled or is_new_nature:
        case.acknowledged_at = None
        return Cause.ALERT
    return None


def relay(alert: ReportedAlert, by: User, radius_nm: int | None, own_key: str) -> Broadcast:
    case, purpose = alert.case, Call.Purpose.RELAY
    key = f"alert {alert.pk} case {case.pk} {own_key or (alert.fingerprint, radius_nm)}"
    with cases.locked(case):
        after = calls.latest_call_id(case, purpose)
        if earlier := submission.sent_with(by, key):
            if own_key or not case.relay or case.coordinator_id != alert.centre_id:
                return earlier
            if not drafting.changes_since_relay(case):
                return case.relay.broadcast
            key = f"{key} after {after}"  # An operator has changed a fact since.
        if case.is_cancelled_by_ship:
            message = (
                "The vessel has cancelled this alert. Relay it from the case's page if you must."
            )
            raise Refused(error("alert_cancelled", message, cases.SOURCE))
        if not (at := case.position):
            message = "The position is not known. Report one, or choose an area on the case's page."
            raise Refused(error("missing_field", message, cases.SOURCE, "position"))
        area = None if radius_nm is None else Circle(at.lat, at.lon, radius_nm)
        drafted = drafting.draft(case, purpose, clock.now(), area)
        request = replace(drafted.request, accept_warnings=True)
        calls.send(case, by, purpose, request, after=after, key=key, drafted_lines=drafted.lines)
        for warning in drafted.warnings:
            cases.log(case, None, warning)
        assert case.relay
        return case.relay.broadcast
