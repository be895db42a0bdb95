"""The forms of the Sharing page, and of a warning's S-124 details."""

from typing import Any

from django import forms

from egc_core import read_text
from egc_core.geography.places_in_words import in_words
from egc_core.rules.text import LONGEST_TEXT
from portal.common import names
from portal.common.fields import read_addresses
from portal.publishing import exports, webhooks
from portal.publishing.models import MailingList, Producer, S124Details, Webhook


class ProducerForm(forms.ModelForm[Producer]):
    class Meta:
        model = Producer
        fields = ["code"]


class S124DetailsForm(forms.ModelForm[S124Details]):
    geometry = forms.CharField(
        required=False,
        max_length=LONGEST_TEXT,
        widget=forms.Textarea({"rows": 7, "class": "message-text", "spellcheck": "false"}),
        help_text=(
            "One place on each line: IN a position, ALONG A LINE JOINING positions, "
            "IN AREA BOUND BY positions, or IN AREA WITHIN 5 MILES OF a position."
        ),
    )

    class Meta:
        model = S124Details
        fields = ["subject", "general_area"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.initial["geometry"] = in_words(exports.figures_of(self.instance.message))

    def clean_geometry(self) -> str:
        words: str = self.cleaned_data["geometry"].replace("\r\n", "\n")
        if words != self.initial["geometry"]:  # Unchanged, the text's own figures stay exact.
            reading = read_text(words, self.instance.message.issued_at)
            if reading.findings or (words and not reading.figures):
                causes = [finding.message for finding in reading.findings]
                raise forms.ValidationError(causes or ["There is no position in this."])
            self.instance.places = words
        return words


class MailingListForm(forms.ModelForm[MailingList]):
    class Meta:
        model = MailingList
        fields = ["name", "types", "addresses"]

    def clean_name(self) -> str:
        own = MailingList.objects.filter(provider=self.instance.provider_id)
        return names.unused(self, "name", own, "You have a mailing list of this name already.")

    def clean_addresses(self) -> str:
        return read_addresses(self.cleaned_data["addresses"])


class WebhookForm(forms.ModelForm[Webhook]):
    class Meta:
        model = Webhook
        fields = ["url", "events"]

    def clean_url(self) -> str:
        if refusal := webhooks.why_not_allowed(self.cleaned_data["url"]):
            raise forms.ValidationError(refusal)
        own = Webhook.objects.filter(provider=self.instance.provider_id)
        taken = "You have a webhook for this address already. You can change it under Sharing."
        return names.unused(self, "url", own, taken)
