"""All that dispatch knows about a satellite service. `EGC_GATEWAYS` chooses a class for each."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol, TypeAlias, runtime_checkable
from uuid import UUID

from django.conf import settings
from django.utils.module_loading import import_string

from egc_core.rules.at_the_station import Answer
from egc_core.rules.services import Service
from portal.registry import live
from portal.registry.models import Workspace


class GatewayError(Exception):
    """A passing fault, or an unknown outcome: the call is made again, with the same ids.
    Any other exception from a gateway is treated the same way."""


class DoubtfulError(GatewayError):
    """It may have gone, at a gateway that would send it again. It is tried only once more."""


class PermanentError(GatewayError):
    """The gateway will never take this transmission."""


class PartlyTakenError(PermanentError):
    """The service has cut the text short, and is sending that part under this reference."""

    def __init__(self, words: str, reference: str) -> None:
        super().__init__(words)
        self.reference = reference


class RecalledError(PermanentError):
    """The hand-over came after its delivery was recalled."""


@dataclass(frozen=True)
class OutgoingTransmission:
    """One transmission, to go on air once. A gateway never repeats it, whatever its C4 says."""

    transmission_id: UUID
    delivery_id: UUID
    generation: int
    originator: str
    region: str  # empty on a service without ocean regions
    header: str
    sequence_number: int
    text: str  # without the closing NNNN
    # A service that sends what is in force at log-on does so until then, or until a recall.
    in_force_until: datetime | None = None
    provider_id: int | None = None  # for a gateway at which each provider has its own account


@dataclass(frozen=True)
class Receipt:
    """What `hand_over` returns in place of a bare time, if the service gave a reference."""

    taken_at: datetime
    reference: str = ""
    makes_echo: bool = False  # only in answer to `hand_over_with_echo`


@dataclass(frozen=True)
class Recall:
    """Drop and refuse every transmission of a delivery whose generation is below this one.
    After a cancellation there is no later generation. After a suspension there may be."""

    delivery_id: UUID
    generation: int
    region: str


class Gateway(Protocol):
    """Each call must be safe from several threads, and return or raise within a few seconds. One
    whose hand-over can take longer says how much, in an attribute `extra_lease_seconds`. One whose
    probe finds a test system at the other end sets an attribute `is_test_system`."""

    is_simulated: bool
    is_idempotent: bool  # a second hand-over of one transmission does not air it again
    can_recall: bool
    reports_on_air: bool
    keeps_sequence_numbers: bool

    def __init__(self, service: Service) -> None: ...

    def probe(self) -> None:
        """Raise unless it could take a message now. Nothing is sent."""

    def hand_over(self, consignment: OutgoingTransmission) -> datetime | Receipt:
        """Take it, and say when. For one that it already had, that is when it first took it."""

    def recall(self, recall: Recall) -> None:
        """Once this returns, nothing that it names goes on air."""

    def report(self, transmission_ids: Collection[UUID]) -> Mapping[UUID, datetime | None]:
        """When each went on air, or None while it is queued. Any it does not hold is left out."""


# When a gateway took a transmission, or why it did not.
Outcome: TypeAlias = datetime | Receipt | Exception


@runtime_checkable
class TakesBatches(Protocol):
    """A gateway that can do this as well drains a backlog many times faster."""

    def hand_over_all(self, consignments: Sequence[OutgoingTransmission]) -> list[Outcome]: ...


@runtime_checkable
class HoldsByReference(Protocol):
    """A gateway that cannot recall or report, but can be asked about the references that it gave.

    Its new distress is claimed by the web process that accepted it. The parts of a text go one
    after another, and one process at a time sends the rest, so that it can keep its sessions.
    """

    sessions: int  # how many hand-overs it can make at once, besides one of distress

    def hand_over_with_echo(self, consignment: OutgoingTransmission) -> Receipt:
        """Like `hand_over`, but the service may make the first echo too, if it can delete that."""

    def look_up(self, provider_id: int, references: Collection[str]) -> Mapping[str, Answer]:
        """What became of each. Any that is left out is asked about again."""

    def delete(self, provider_id: int, reference: str) -> Answer:
        """Stop it, with its echo. After `Status.BUSY` or an exception, this is called again."""


class NoGateway:
    """Stands for a service that is switched off, or whose gateway this process lacks.

    Real messages are never offered to it. They wait for a process that has their gateway.
    """

    is_simulated = can_recall = reports_on_air = False
    is_idempotent = keeps_sequence_numbers = True

    def __init__(self, service: Service) -> None:
        self.service = service
        self.error = GatewayError(f"No gateway is set up for {service.label}.")

    def probe(self) -> None:
        raise self.error

    def hand_over(self, consignment: OutgoingTransmission) -> datetime:
        raise self.error

    def recall(self, recall: Recall) -> None:
        raise self.error

    def report(self, transmission_ids: Collection[UUID]) -> Mapping[UUID, datetime | None]:
        return {}


def gateway_for(service: str, *, practice: bool = False) -> Gateway:
    if not practice and live.link_of(service) in (live.Link.MISSING, live.Link.OFF):
        return NoGateway(Service(service))
    path = settings.EGC_PRACTICE_GATEWAY if practice else settings.EGC_GATEWAYS[service]
    gateway: Gateway = import_string(path)(Service(service))
    return gateway


def gateway_in(workspace: Workspace, service: str) -> Gateway:
    """The one that carries a workspace's messages. Practice gets only the simulator."""
    return gateway_for(service, practice=workspace.is_practice)


def reaches_ships(gateway: Gateway) -> bool:
    """No other may take a real message, report on one, or confirm its cancel."""
    return not gateway.is_simulated and not isinstance(gateway, NoGateway)


def limits_of(gateway: Gateway) -> list[str]:
    """The guarantees that a gateway cannot keep, in words for the pages."""
    if isinstance(gateway, NoGateway):
        return [f"The portal has no gateway for {gateway.service.label} now, so messages wait."]
    if isinstance(gateway, HoldsByReference):
        return [
            "If its reply is lost, a transmission may go on air twice.",
            "A cancel stops what the station holds only if the station deletes it in time.",
            "The station gives no time on air.",
            "Each repeat is a new message, with C4 01, so ships may print repeats again. So is an "
            "echo, unless the station is known to delete on request.",
        ]
    limits = {
        "If its reply is lost, a transmission may go on air twice.": gateway.is_idempotent,
        "A cancel stops further hand-overs, but not what it already holds.": gateway.can_recall,
        "It does not report what went on air.": gateway.reports_on_air,
        "The portal does its repeating, with C4 01, so ships may print repeats again.": (
            gateway.keeps_sequence_numbers
        ),
    }
    return [limit for limit, is_kept in limits.items() if not is_kept]
