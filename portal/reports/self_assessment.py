"""Answers to the questions of the IHO's self-assessment for NAVAREA coordinators.

The questions follow the first six sections of the template for the fifth meeting of the IHO's
World-Wide Navigational Warning Service Sub-Committee. Each answer is counted from the record. Where
the record cannot tell, the answer says so, and why.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from functools import cached_property
from statistics import mean

from django.db.models import Count, Exists, Max, OuterRef, Q, QuerySet

from egc_core import MessageType, Priority, Sender, Service
from egc_core.findings import join_words
from egc_core.rules.timetable import slots_for
from portal.accounts.models import AuditEvent
from portal.alarms.models import Alarm
from portal.broadcasts import first_times
from portal.broadcasts.models import Broadcast, InForceMessage, Series
from portal.dispatch.gateways import gateway_in, reaches_ships
from portal.dispatch.models import WENT_OUT, Delivery, Outage, Transmission
from portal.monitoring.models import MonitorReceiver, Verdict
from portal.registry.models import BackUp, Workspace

CANNOT_KNOW = "The portal cannot know."
_SAR_TYPES = [kind for kind in MessageType if kind.rule.is_sar]
# The manual gives no wording. This finds "NO WARNINGS" and "NO NAVAREA IV WARNINGS".
_NO_WARNINGS = r"(^|\s)NO\s+(\S+\s+){0,3}WARNINGS"


@dataclass(frozen=True)
class Answer:
    question: str
    words: str
    is_known: bool = True


def applies_to(sender: Sender) -> bool:
    return any(not kind.rule.is_sar for kind in sender.types)


@dataclass
class SelfAssessment:
    """The arrangements are today's. What is counted is from `start` to just before `end`."""

    workspace: Workspace
    sender: Sender
    start: datetime
    end: datetime

    @cached_property
    def answers(self) -> list[Answer]:
        last_year = (self.end - timedelta(days=1)).year
        years = range(last_year - 2, last_year + 1)
        known = [
            ("Area", ", ".join(area.name for area in self.sender.areas) or "None is certified."),
            ("Satellite services, and who runs them", self._services()),
            ("Scheduled times (UTC) and satellites", self._schedule()),
            ("Are there two scheduled broadcasts a day?", self._two_a_day()),
            *((f"Messages in {year}", self._messages_in(year)) for year in years),
            ("How are broadcasts monitored? Is that in nearly real time?", self._monitoring()),
            ("Problems in operation", self._problems()),
            ("Are in-force bulletins sent?", self._bulletins()),
            ("Where do mariners find warnings over 42 days old?", self._old_warnings()),
            ("Are “no warnings” messages sent?", self._no_warnings()),
            ("Back-up arrangements, and their use", self._back_ups()),
        ]
        unknown = {
            "Contacts of the national coordinators": "It has no list of them.",
            "Is the GMDSS Master Plan up to date?": "IMO keeps that plan.",
            "NAVTEX stations, their contacts and their state": "It does not send by NAVTEX.",
            "Is there a contact at all hours?": "It does not hold your watch roster.",
            "The contingency plan, and its tests": "It knows only when a back-up was switched on.",
            "Requests for the list of warnings in force": "It does not count them.",
        }
        return [
            *(Answer(*each) for each in known),
            *(Answer(asked, f"{CANNOT_KNOW} {why}", False) for asked, why in unknown.items()),
        ]

    def csv_rows(self) -> Iterator[tuple[object, ...]]:
        yield "question", "answer", "known_to_the_portal"
        yield from ((each.question, each.words, each.is_known) for each in self.answers)

    def _accepted(self, start: datetime, end: datetime) -> QuerySet[Broadcast]:
        """Safety information that the portal was to send, so not what was only loaded."""
        own = Broadcast.objects.of(self.workspace).filter(translation_of=None).order_by()
        own = own.filter(accepted_at__gte=start, accepted_at__lt=end)
        return own.exclude(status=Broadcast.Status.LOADED).exclude(type__in=_SAR_TYPES)

    @cached_property
    def _in_period(self) -> QuerySet[Broadcast]:
        return self._accepted(self.start, self.end)

    def _services(self) -> str:
        def described(service: Service) -> str:
            gateway = gateway_in(self.workspace, service)
            link = "simulated" if gateway.is_simulated else "no gateway"
            remark = "" if reaches_ships(gateway) else f", {link} in this portal"
            return f"{service.label} ({service.profile.operator}{remark})"

        services = (*self.sender.services, *self.sender.switched_off)
        return ", ".join(map(described, services)) or "None is registered."

    def _schedule(self) -> str:
        return self.workspace.provider.schedule or "None is allocated."

    def _two_a_day(self) -> str:
        areas = [area.code for area in self.sender.areas if area.kind.is_whole]
        lacking = [
            f"{area} on {service.label}".removeprefix(" on ")
            for area in areas or [""]
            for service in self.sender.services
            if len(slots_for(self.sender.schedule, [area], service)) < 2
        ]
        if not self.sender.services:
            return "No. There is no service to broadcast on."
        return f"No. There are fewer for {join_words(lacking, 'and')}." if lacking else "Yes."

    def _messages_in(self, year: int) -> str:
        start, end = (datetime(each, 1, 1, tzinfo=UTC) for each in (year, year + 1))
        if not (accepted := self._accepted(start, end)).exists():
            return "None was sent through the portal."
        went = accepted.filter(_went_out())
        real = went.filter(_went_out(delivery__is_simulated=False))
        by_type = dict(real.values_list("type").annotate(Count("pk")))
        total = sum(by_type.values())
        kinds = "; ".join(f"{MessageType(k).label}: {n:,}" for k, n in sorted(by_type.items()))
        parts = [f"{total:,} went out on a real service" + (f" ({kinds})." if kinds else ".")]
        if total:
            parts.append(_urgent(real.filter(priority=Priority.URGENCY)))
        if simulated := went.count() - total:
            parts.append(f"{simulated:,} went only to the simulator.")
        if unsent := accepted.count() - total - simulated:
            parts.append(f"{unsent:,} accepted did not go out, or not yet.")
        return " ".join(parts)

    def _monitoring(self) -> str:
        if self.workspace.is_practice:
            return "Practice is heard only by the simulated receiver."
        receivers = MonitorReceiver.objects.in_use().filter(provider=self.workspace.provider_id)
        working = [each for each in receivers if each.listening_until and not each.is_silent]
        channels = sorted({f"{r.get_service_display()} {r.region}".strip() for r in working})
        how = "No real receiver is reporting to the portal now."
        if channels:
            how = (
                f"Yes, on {join_words(channels, 'and')}. Receivers report to the portal, which "
                "compares what they hear with what it sent."
            )
        is_unheard = Q(observation__verdict__in=(Verdict.MISSING, Verdict.CORRUPTED))
        counts = Transmission.objects.filter(
            WENT_OUT,
            delivery__message__workspace=self.workspace,
            delivery__is_simulated=False,
            due_at__gte=self.start,
            due_at__lt=self.end,
        ).aggregate(
            sent=Count("pk"),
            heard=Count("observation", filter=~is_unheard),
        )
        return "{how} In this period, {heard:,} of {sent:,} real transmissions were heard.".format(
            how=how, **counts
        )

    def _problems(self) -> str:
        outages = Outage.objects.not_over(self.start).filter(
            starts_at__lt=self.end, service__in=(*self.sender.services, *self.sender.switched_off)
        )
        said = f"Outages announced in this period: {outages.count():,}."
        if self.workspace.is_practice:
            return said
        alarms = Alarm.objects.raised().filter(
            provider=self.workspace.provider_id, opened_at__gte=self.start, opened_at__lt=self.end
        )
        by_kind = alarms.order_by("kind").values_list("kind").annotate(Count("pk"))
        kinds = ", ".join(f"{kind.replace('_', ' ')} {count:,}" for kind, count in by_kind)
        return f"{said} Alarms: {kinds or 'none'}."

    def _bulletins(self) -> str:
        return _whether_sent(self._in_period.filter(in_force_message__is_bulletin=True))

    def _no_warnings(self) -> str:
        warnings = self._in_period.filter(type=MessageType.NAVIGATIONAL_WARNING)
        found = _whether_sent(warnings.filter(text__regex=_NO_WARNINGS))
        return f"{found} This counts navigational warnings with words such as NO WARNINGS."

    def _old_warnings(self) -> str:
        series = Series.objects.filter(workspace=self.workspace)
        standing = InForceMessage.objects.of(self.workspace).in_force(self.start).order_by()
        places = {
            *series.values_list("published_at", flat=True),
            *standing.values_list("published_where", flat=True).distinct(),
            "The portal's public page" if self.workspace.is_public else "",
        }
        return "; ".join(sorted(places - {""})) or "No place is named in the portal."

    def _back_ups(self) -> str:
        provider = self.workspace.provider
        arranged = list(BackUp.objects.involving(provider))
        if not arranged:
            return "None is arranged in the portal."
        switched_on = AuditEvent.objects.filter(
            action="Back-up switched on",
            subject__in=list(map(str, arranged)),
            at__gte=self.start,
            at__lt=self.end,
        ).reverse()
        # Such a line's detail is its period, and then a reason that may be another provider's.
        periods = [f"{line.subject}, {line.detail.partition(': ')[0]}" for line in switched_on]
        sent = self._in_period.filter(sent_by_back_up__isnull=False).count()
        return (
            f"{'; '.join(map(str, arranged))}. Switched on in this period: "
            f"{'; '.join(periods) or 'never'}. Messages that a back-up sent for you: {sent:,}."
        )


def _went_out(**also: bool) -> Exists:
    return Exists(Transmission.objects.filter(WENT_OUT, delivery__message=OuterRef("pk"), **also))


def _whether_sent(accepted: QuerySet[Broadcast]) -> str:
    real = accepted.filter(_went_out(delivery__is_simulated=False))
    found = real.aggregate(count=Count("pk"), last=Max("accepted_at"))
    if found["count"]:
        return "Yes: {count:,} in this period, the last on {last:%d %b %Y}.".format(**found)
    simulated = accepted.filter(_went_out()).count()
    only = f" {simulated:,} went only to the simulator." if simulated else ""
    return f"None went out on a real service in this period.{only}"


def _urgent(urgent: QuerySet[Broadcast]) -> str:
    received = dict(urgent.values_list("pk", "received_at"))
    firsts = first_times.by_service(Delivery.objects.filter(message__in=urgent.values("pk")))
    delays = [
        seconds
        for pk, times in firsts.items()
        if (seconds := first_times.on_any(times.values()).seconds_to_air(received.get(pk)))
        is not None
    ]
    said = f"At urgency priority: {len(received):,}"
    if not delays:
        return f"{said}."
    minutes = mean(delays) / 60
    return f"{said}, with a mean of {minutes:.1f} min from receipt to air ({len(delays):,} timed)."
