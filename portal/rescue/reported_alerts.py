"""Open and update cases for the alerts that a rescue centre's own system reports through the API.

The portal has no link to such a vessel, so the case has its name and MMSI but no `ship`.
"""

from dataclasses import astuple, dataclass, replace

from django.conf import settings
from django.db import transaction

from egc_core import Circle, Refused
from egc_core.distress import Casualty, Nature
from egc_core.findings import PORTAL, error
from portal.accounts import audit
from portal.accounts.models import User
from portal.broadcasts import submission
from portal.broadcasts.fingerprints import digest
from portal.broadcasts.models import Broadcast
from portal.common import clock
from portal.common.postgresql import advisory_locks
from portal.rescue import calls, cases
from portal.rescue.models import Call, Case, Centre, ReportedAlert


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
    fingerprint = digest(repr(astuple(news)))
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
    why_it_rings = _apply(news, case, is_new_alert=is_new or not known)
    case.save()
    facts = f"{case.casualty.identity}. {case.nature}. {case.casualty.whereabouts}."
    what = "Cancelled as false" if news.is_cancelled else "Updated" if known else "Distress alert"
    cases.log(
        case, by, f"{what}, by the centre's own system ({alert}): {facts} {news.note}".strip()
    )
    if why_it_rings and not case.closed_at:
        cases.ring(case, case.coordinator, why_it_rings, escalates=not news.is_cancelled)
    if is_new:
        audit.record(by, "Case opened", f"Case {case.pk}", str(alert))
    alert.case, alert.fingerprint = case, fingerprint
    alert.save()
    return alert, is_new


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


def _apply(news: Report, case: Case, *, is_new_alert: bool) -> str:
    """Bring the case up to date, and say why it must ring. A new position alone does not ring."""
    told, was_cancelled, nature_before = news.casualty, case.is_cancelled_by_ship, case.nature
    case.name, case.mmsi = told.name or case.name, told.mmsi or case.mmsi
    case.call_sign = told.call_sign or case.call_sign
    if told.nature is not Nature.UNDESIGNATED:
        case.nature = told.nature
    position_at = told.position_at or clock.now()
    # Reports can overtake each other on their way here.
    if told.position and (not case.position_at or position_at >= case.position_at):
        case.position, case.position_at = told.position, position_at
    if was_cancelled and news.is_cancelled is None and not is_new_alert:
        # It stays cancelled, so that no relay follows by itself. A person must judge the news.
        is_news = told.position or told.nature is not Nature.UNDESIGNATED
        if is_news:
            case.acknowledged_at = None
        return "news of a ship that had cancelled its alert." if is_news else ""
    case.is_cancelled_by_ship = bool(news.is_cancelled)
    if news.is_cancelled:
        return "the ship has cancelled." if is_new_alert or not was_cancelled else ""
    if is_new_alert or was_cancelled or case.nature != nature_before:
        case.acknowledged_at = None
        return "a distress alert."
    return ""


def relay(alert: ReportedAlert, by: User, radius_nm: int | None, key: str) -> Broadcast:
    case, purpose = alert.case, Call.Purpose.RELAY
    key = f"alert {alert.pk} case {case.pk} {key or (alert.fingerprint, radius_nm)}"
    with cases.locked(case):
        if earlier := submission.sent_with(by, key):
            return earlier
        if case.is_cancelled_by_ship:
            message = (
                "The vessel has cancelled this alert. Relay it from the case's page if you must."
            )
            raise Refused(error("alert_cancelled", message, cases.SOURCE))
        if not (at := case.position):
            message = "The position is not known. Report one, or choose an area on the case's page."
            raise Refused(error("missing_field", message, cases.SOURCE, "position"))
        area = None if radius_nm is None else Circle(at.lat, at.lon, radius_nm)
        request = calls.draft(case, purpose, clock.now(), area)
        after = calls.latest_call_id(case, purpose)
        calls.send(case, by, purpose, request, after=after, key=key, notify=False)
        assert case.relay
        return case.relay.broadcast
