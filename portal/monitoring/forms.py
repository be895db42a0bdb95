from datetime import datetime
from typing import Any
from uuid import uuid4

from django import forms

from egc_core import OceanRegion, Service
from egc_core.receiving.decoder import ReceivedMessage
from egc_core.receiving.printout import read_pasted
from portal.common import clock, names
from portal.common.fields import MomentField, TidyField, choices
from portal.monitoring.matching import CLOCKS_DIFFER_BY
from portal.monitoring.models import MonitorReceiver
from portal.monitoring.receptions import LONGEST_TEXT

MOST_PASTED = 50


class ReceiverForm(forms.ModelForm[MonitorReceiver]):
    class Meta:
        model = MonitorReceiver
        fields = ["name", "service", "region", "kind"]
        field_classes = {"name": TidyField}
        widgets = {"kind": forms.RadioSelect}
        help_texts = {
            "name": "Alarms call it by this name.",
            "region": "For SafetyNET, the satellite that its aerial points at.",
        }

    def clean_name(self) -> str:
        own = MonitorReceiver.objects.in_use().filter(provider=self.instance.provider_id)
        refusal = (
            "You have a receiver of this name, so no other was added. If you have lost its token, "
            "remove it and add it again."
        )
        return names.unused(self, "name", own, refusal)

    def clean(self) -> dict[str, Any]:
        super().clean()
        chosen = self.cleaned_data
        if chosen.get("service") and not Service(chosen["service"]).profile.has_ocean_regions:
            chosen["region"] = ""
        elif chosen.get("service") and not chosen.get("region"):
            self.add_error("region", "Choose the ocean region that it listens to.")
        return chosen


class PrintoutForm(forms.Form):
    text = forms.CharField(
        label="What the terminal printed",
        max_length=LONGEST_TEXT,
        widget=forms.Textarea({"class": "message-text", "rows": 12, "spellcheck": "false"}),
        help_text="You can paste several messages, if each has a heading or ends with NNNN.",
    )
    service = forms.ChoiceField(choices=choices(Service))
    region = forms.ChoiceField(
        label="Ocean region, for SafetyNET",
        choices=[("", "Not known"), *choices(OceanRegion)],
        required=False,
    )
    heard_at = MomentField(
        label="When it was received (UTC)",
        required=False,
        help_text="If you leave this empty, the portal checks the text but not its timing.",
    )
    # The same each time that one page is posted.
    key = forms.UUIDField(widget=forms.HiddenInput, required=False, initial=uuid4)

    def clean_text(self) -> list[ReceivedMessage]:
        messages = read_pasted(self.cleaned_data["text"])
        if not 0 < len(messages) <= MOST_PASTED:
            raise forms.ValidationError(f"Paste the text of 1 to {MOST_PASTED} messages.")
        return messages

    def clean_heard_at(self) -> datetime | None:
        at: datetime | None = self.cleaned_data["heard_at"]
        if at and (at > clock.now() + CLOCKS_DIFFER_BY or at.year < 2000):
            raise forms.ValidationError("Give a time that has passed, in UTC and not local time.")
        return at
