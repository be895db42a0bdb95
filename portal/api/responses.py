"""What the API answers."""

from datetime import datetime
from typing import Any, Self
from uuid import UUID

from ninja import Field, Schema

from egc_core import Level, MessageType, OceanRegion, Plan, Priority, Service
from egc_core.geography.place_shapes import fitted_areas
from egc_core.planning import PlannedDelivery
from egc_core.rules import standing
from portal.broadcasts import models, timeline
from portal.broadcasts.in_force.holding import Holding
from portal.broadcasts.vessels import vessels_in
from portal.common import clock
from portal.dispatch.gateways import gateway_for
from portal.dispatch.models import CancelResult
from portal.dispatch.models import Delivery as StoredDelivery
from portal.dispatch.models import Transmission as StoredTransmission
from portal.monitoring.models import Verdict

LATEST_TRANSMISSIONS = 100
State = StoredTransmission.State


class Finding(Schema):
    level: Level
    code: str
    message: str = Field(description="The cause and the remedy.")
    source: str = Field(description="The manual and its section.")
    field: str = Field(description="The part of the request to correct, if it is one part.")


class Refusal(Schema):
    findings: list[Finding]


class Heard(Schema):
    verdict: Verdict
    at: datetime | None = Field(description="Null if it comes from a printout without a time.")


class Transmission(Schema):
    due_at: datetime
    echo: int = Field(description="0 for a broadcast itself.")
    c4: str
    state: State = State.SCHEDULED
    handed_over_at: datetime | None = None
    on_air_at: datetime | None = None
    detail: str = Field(
        default="", description="Why it is late or did not go, or a station's word."
    )
    reference: str = Field(default="", description="The service's own, if it gave one.")
    heard: Heard | None = Field(default=None, description="Null until a receiver has heard it.")

    @staticmethod
    def resolve_heard(transmission: object) -> Heard | None:
        found = getattr(transmission, "observation", None)
        if found is None or found.verdict == Verdict.MISSING:
            return getattr(transmission, "heard", None)
        return Heard(verdict=found.verdict, at=found.heard_at)


class TransmissionOnRecord(Transmission):
    id: UUID
    service: Service = Field(alias="delivery.service")
    sequence_number: int = Field(alias="delivery.sequence_number")
    header: str


class Delivery(Schema):
    service: Service
    simulated: bool
    region: OceanRegion | None
    header: str = Field(description="Of the first turn. A later turn may carry another C4.")
    sequence_number: int | None = Field(description="Null in a preview.")
    part: int
    parts: int
    text: str
    transmissions: list[Transmission] = Field(
        description=f"The latest {LATEST_TRANSMISSIONS}, to the next turn; in a preview, the first."
    )

    @classmethod
    def of(
        cls,
        delivery: PlannedDelivery | StoredDelivery,
        transmissions: list[Transmission],
        *,
        simulated: bool,
    ) -> Self:
        return cls(
            service=Service(delivery.service),
            simulated=simulated,
            region=OceanRegion(delivery.region) if delivery.region else None,
            header=str(delivery.header),
            sequence_number=getattr(delivery, "sequence_number", None),
            part=delivery.part,
            parts=delivery.parts,
            text=delivery.text,
            transmissions=transmissions,
        )


class Preview(Schema):
    acceptable: bool = Field(description="Whether this request would be accepted as it stands.")
    practice: bool
    text: str
    priority: Priority | None
    coverage: dict[Service, float] = Field(
        description="The share of the area that each service covers, with the satellites used."
    )
    scheduled_coverage: dict[Service, float] = Field(
        description="The same at the scheduled times, on each service where it goes at those."
    )
    findings: list[Finding]
    deliveries: list[Delivery]
    reach: dict[Service, int] = Field(description="The simulated ships that each would reach.")
    positions: list[tuple[float, float]] = Field(description="Those in the text, as [lat, lon].")
    fitted_areas: list[dict[str, str | float]] = Field(
        description="The smallest circle and rectangle around them, each to be used as `area`."
    )

    @classmethod
    def of(cls, plan: Plan) -> Self:
        def coming(delivery: PlannedDelivery) -> list[Transmission]:
            return [
                Transmission(due_at=due_at, echo=echo, c4=turn.c4)
                for turn in delivery.first_turns
                for echo, due_at in enumerate(turn.due_times)
            ]

        practice = plan.request.practice
        return cls(
            practice=practice,
            acceptable=plan.is_acceptable,
            text=plan.request.text,
            priority=plan.request.priority,
            coverage={service: round(share, 4) for service, share in plan.coverage.items()},
            scheduled_coverage={s: round(share, 4) for s, share in plan.scheduled_coverage.items()},
            findings=[Finding.from_orm(finding) for finding in plan.findings],
            deliveries=[
                Delivery.of(
                    each,
                    coming(each),
                    simulated=gateway_for(each.service, practice=practice).is_simulated,
                )
                for each in plan.deliveries
            ],
            reach=vessels_in(practice=practice).expected_reach(plan),
            positions=[(each.lat, each.lon) for each in plan.reading.positions],
            fitted_areas=list(map(vars, fitted_areas(plan.reading.figures, plan.request.type))),
        )


class Standing(Schema):
    service: Service
    state: standing.State
    since: datetime
    reason: str


def _shows_source(broadcast: models.Broadcast, context: dict[str, Any]) -> bool:
    return broadcast.shows_source_to(context["request"].user)


class Original(Schema):
    name: str
    size: int = Field(description="In bytes.")
    sha256: str


class BroadcastSummary(Schema):
    id: UUID
    reference: str
    status: models.Broadcast.Status
    standing: list[Standing] = Field(description="On each service, from its latest due turn.")
    practice: bool = Field(alias="is_practice")
    type: MessageType
    priority: Priority
    area_label: str
    text: str
    language: str
    translation_of: UUID | None = Field(alias="translation_of_id")
    accepted_at: datetime
    ended_at: datetime | None
    cancelled_at: datetime | None
    source: str = Field(description="Who reported it. It is never broadcast or public.")
    received_at: datetime | None = Field(description="When that report was received.")

    @staticmethod
    def resolve_source(broadcast: models.Broadcast, context: dict[str, Any]) -> str:
        return broadcast.source if _shows_source(broadcast, context) else ""

    @staticmethod
    def resolve_received_at(
        broadcast: models.Broadcast, context: dict[str, Any]
    ) -> datetime | None:
        return broadcast.received_at if _shows_source(broadcast, context) else None


class InForceMessage(Schema):
    identifier: str | None
    in_force: bool = Field(description="On at least one service.")
    in_force_on: list[Service]
    ships_not_told_on: list[Service] = Field(
        description="Where ships still hold it, though it was stopped or has ended elsewhere."
    )
    issued_at: datetime | None = Field(
        alias="known_issue_time", description="Null for one that was loaded without a date."
    )
    expires_at: datetime | None = Field(description="When it cancels itself, or lapses.")
    ended_at: datetime | None
    ending: str
    ended_by: UUID | None = Field(alias="ended_by_id")

    @staticmethod
    def resolve_identifier(message: models.InForceMessage) -> str | None:
        return str(message.identifier) if message.identifier else None

    @staticmethod
    def resolve_in_force(message: models.InForceMessage) -> bool:
        return models.InForceMessage.objects.filter(pk=message.pk).in_force(clock.now()).exists()

    @staticmethod
    def resolve_in_force_on(message: models.InForceMessage) -> list[Service]:
        return Holding(message, clock.now()).in_force_on

    @staticmethod
    def resolve_ships_not_told_on(message: models.InForceMessage) -> list[Service]:
        holding = Holding(message, clock.now())
        return holding.untold_on if holding.is_left_with_ships else []


class Broadcast(BroadcastSummary):
    notice: InForceMessage | None = Field(
        None, description="Its life in force. Null for SAR traffic."
    )
    provider: str = Field(alias="provider.name")
    sent_by_back_up: str | None = Field(description="The provider that sent it for this one.")
    cancel_confirmed: bool = Field(description="Cancelled, and nothing new goes on air.")
    cancel_result: CancelResult | None = Field(description="The worst on any channel.")
    original: Original | None = Field(description="The report as it came, if it was kept.")
    findings: list[Finding]
    deliveries: list[Delivery]

    @staticmethod
    def resolve_original(
        broadcast: models.Broadcast, context: dict[str, Any]
    ) -> models.Original | None:
        return broadcast.attached if _shows_source(broadcast, context) else None

    @staticmethod
    def resolve_sent_by_back_up(broadcast: models.Broadcast) -> str | None:
        return broadcast.sent_by_back_up.name if broadcast.sent_by_back_up else None

    @staticmethod
    def resolve_notice(broadcast: models.Broadcast) -> models.InForceMessage | None:
        return getattr(broadcast, "in_force_message", None)

    @staticmethod
    def resolve_deliveries(broadcast: models.Broadcast) -> list[Delivery]:
        latest = timeline.latest_transmissions(broadcast, LATEST_TRANSMISSIONS)
        return [
            Delivery.of(
                each, list(map(Transmission.from_orm, latest[each])), simulated=each.is_simulated
            )
            for each in latest
        ]


class Cancelled(Broadcast):
    corrections_cancelled: list[UUID] = Field(description="Those that were waiting to replace it.")

    @staticmethod
    def resolve_corrections_cancelled(broadcast: models.Broadcast) -> list[UUID]:
        stopped = models.Replacement.objects.filter(
            older=broadcast.pk,
            newer__aired_at=None,
            newer__broadcast__cancelled_at__gte=broadcast.cancelled_at,
        )
        return list(stopped.values_list("newer", flat=True))


class Reach(Schema):
    service: Service
    simulated_ships: int = Field(description="That have received all of it.")
    first_received_at: datetime | None
