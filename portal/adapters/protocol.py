"""The bodies of the HTTP gateway protocol.

`http_gateway` sends them, the broadcaster answers them, and the protocol's OpenAPI document is
made from them. Either side ignores a field that it does not know, so fields can be added later.
"""

from typing import Literal
from uuid import UUID

from pydantic import AwareDatetime, BaseModel, Field

from egc_core import Service

MOST_IN_A_BATCH = 250


class GatewayStatus(BaseModel):
    protocol: Literal[1] = Field(description="The version of this protocol.")
    service: Service
    test_system: bool = Field(description="True only if nothing that it takes can reach a ship.")


class Transmission(BaseModel):
    """To go on air once, whatever the repetition code in its header says."""

    transmission_id: UUID = Field(description="One that was taken before must not go again.")
    delivery_id: UUID = Field(description="The same for all repeats of a message on one channel.")
    generation: int = Field(ge=0, lt=2**31, description="Compare it with the delivery's recalls.")
    originator: str = Field(max_length=200, description="The provider's name.")
    region: str = Field(max_length=5, description="AOR-W, AOR-E, POR, IOR, or empty.")
    header: str = Field(max_length=40, description="C0:C1:C2:C3:C4:C5.")
    sequence_number: int = Field(ge=0, le=65535, description="A ship knows a repeat by it.")
    text: str = Field(description="Lines end with LF. There is no closing NNNN.")
    in_force_until: AwareDatetime | None = Field(
        None, description="Until then, or until a recall, send it to each ship that logs on."
    )


class HandOver(BaseModel):
    transmissions: list[Transmission] = Field(max_length=MOST_IN_A_BATCH)


class Result(BaseModel):
    transmission_id: UUID
    outcome: Literal["taken", "refused", "recalled", "try_later"] = Field(
        description="Say taken only once it is stored safely. Refused is final."
    )
    taken_at: AwareDatetime | None = Field(None, description="When it was first taken.")
    reference: str = Field("", description="The service's own reference, if it gives one.")
    reason: str = Field("", description="Why it was not taken. The message's author reads this.")


class HandOverResults(BaseModel):
    results: list[Result]


class Recall(BaseModel):
    delivery_id: UUID
    generation: int = Field(
        ge=0, lt=2**31, description="Drop, and from now on refuse, every lower generation."
    )
    region: Literal["AOR-W", "AOR-E", "POR", "IOR", ""]


class ReportRequest(BaseModel):
    transmission_ids: list[UUID] = Field(max_length=10_000)


class ReportEntry(BaseModel):
    transmission_id: UUID
    on_air_at: AwareDatetime | None = Field(description="Null while it waits in the queue.")


class Report(BaseModel):
    transmissions: list[ReportEntry] = Field(
        description="Leave out any that was never taken, or that a recall dropped."
    )
