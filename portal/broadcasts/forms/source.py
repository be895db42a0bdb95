"""The part of Send BDR that is only for the record: who reported it, when, and the original."""

from datetime import datetime
from functools import cached_property

from django import forms
from django.core.files.uploadedfile import UploadedFile

from egc_core import BroadcastRequest, Refused
from egc_core.findings import PORTAL, error, quoted
from portal.broadcasts import originals
from portal.broadcasts.forms.base import FormPart
from portal.broadcasts.models import Original
from portal.common.fields import MomentField
from portal.registry.models import Workspace

LIMIT_IN_WORDS = f"{originals.LARGEST_ORIGINAL // 2**20} MB"


def source_fields(request: BroadcastRequest) -> dict[str, str | None]:
    at = request.received_at
    return {
        "source": request.source,
        "received_at": f"{at:%Y-%m-%d %H:%M:%S}".removesuffix(":00") if at else None,
        "original": request.original,
    }


def keep_attached(file: "UploadedFile[bytes]", own: Workspace) -> str:
    """Keep a file that came with the form, and return its key. A page cannot fill in a file field,
    so from now on the form carries that key."""
    if not file.size or file.size > originals.LARGEST_ORIGINAL:
        cause = f"is larger than {LIMIT_IN_WORDS}" if file.size else "is empty"
        message = f"The file {quoted(file.name)} {cause}, so it is not attached."
        raise Refused(error("unfit_original", message, PORTAL, "original"))
    return originals.keep(originals.new(own.provider_id, file.name or "", file.read())).key


class SourcePart(FormPart):
    workspace: Workspace
    largest_original = LIMIT_IN_WORDS

    # It is not a CharField, because `egc_core` judges its length and its characters.
    source = forms.Field(
        label="Reported by",
        required=False,
        widget=forms.TextInput({"placeholder": "Such as a ship, a port or another office"}),
    )
    received_at = MomentField(label="Received (UTC)", required=False)
    original = forms.Field(label="Original", widget=forms.HiddenInput, required=False)

    @cached_property
    def attached(self) -> Original | None:
        found = originals.named(self["original"].value())
        return found.filter(provider=self.workspace.provider_id).first()

    @property
    def has_source(self) -> bool:
        return any(self[name].value() for name in ("source", "received_at", "original"))

    def read_source(self) -> str:
        return str(self["source"].value() or "").strip()

    def read_received_at(self) -> datetime | None:
        at: datetime | None = self.values("received_at", "received_at", optional=["received_at"])[0]
        return at

    def read_original(self) -> str | None:
        if self["original"].value() and not self.attached:
            message = "The original is no longer kept. Attach it again, or tick Remove."
            raise Refused(error("original_lost", message, PORTAL, "original"))
        return self.attached.pk if self.attached else None
