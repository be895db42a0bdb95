"""A message that is still being written, as a draft stores it."""

from dataclasses import dataclass, field

from django.http import QueryDict

from egc_core import BroadcastRequest


@dataclass(frozen=True)
class Unfinished:
    """The request, as far as it is known. It has its origin, and the findings from its file.

    A request cannot hold half a position, or a radius that was mistyped. Nothing that was typed may
    be lost, so `as_typed` has each field of Send BDR that the request would not bring back.
    """

    request: BroadcastRequest | None
    as_typed: QueryDict = field(default_factory=QueryDict)

    @property
    def text(self) -> str:
        return str(self.as_typed.get("text", self.request.text if self.request else ""))

    @property
    def original(self) -> str | None:
        return self.as_typed.get("original") or (self.request.original if self.request else None)

    @property
    def on_behalf_of(self) -> str | None:
        return self.request.on_behalf_of if self.request else self.as_typed.get("on_behalf_of")
