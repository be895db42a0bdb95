"""The forms of the Inbox and Sharing pages, and of a warning's S-124 details."""

import re
from typing import Any

from django import forms
from django.conf import settings
from django.core.validators import RegexValidator, validate_email

from egc_core import read_text
from egc_core.findings import quoted
from egc_core.places_in_words import in_words
from egc_core.text import LONGEST_TEXT
from portal.common import stored_secrets
from portal.exchange import exports, mailboxes, webhooks
from portal.exchange.models import Mailbox, MailingList, Producer, S124Details, Webhook

MOST_ADDRESSES = 500
# IMAP would take a line break for the start of another command.
_ONE_LINE = RegexValidator(r"\A[^\x00-\x1f\x7f]+\Z", "Leave out line breaks and tabs.")


def _addresses(written: str, *, domains_too: bool = False) -> str:
    """One on each line. They may be pasted with commas, or with names as in `Name <address>`."""
    found: list[str] = []
    for entry in filter(None, map(str.strip, re.split(r"[\n;,]", re.sub('"[^"]*"', "", written)))):
        found += re.findall(r"<([^<>]*)>", entry) or entry.split()
    for address in found:
        try:
            validate_email(f"anyone{address}" if domains_too and address[:1] == "@" else address)
            RegexValidator(r"\A[^\s*?\[]{1,254}\Z")(address)
        except forms.ValidationError as fault:
            raise forms.ValidationError(f"{quoted(address)} is not an e-mail address.") from fault
    if not 0 < len(found) <= MOST_ADDRESSES:
        raise forms.ValidationError(f"Give 1 to {MOST_ADDRESSES} addresses.")
    return "\n".join(dict.fromkeys(found))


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

    def clean_addresses(self) -> str:
        return _addresses(self.cleaned_data["addresses"])


class WebhookForm(forms.ModelForm[Webhook]):
    class Meta:
        model = Webhook
        fields = ["url", "events"]

    def clean_url(self) -> str:
        if refusal := webhooks.why_not_allowed(url := str(self.cleaned_data["url"])):
            raise forms.ValidationError(refusal)
        return url


class MailboxForm(forms.ModelForm[Mailbox]):
    location = forms.ChoiceField(
        label="Mail server or Maildir",
        choices=lambda: [(each, each) for each in settings.EGC_MAILBOXES],
    )
    password = forms.CharField(
        required=False,
        strip=False,
        max_length=200,
        validators=[_ONE_LINE],
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text="It is stored encrypted. Leave it empty to keep the one that is stored.",
    )
    field_order = ["location", "user", "password", "folder", "senders"]

    class Meta:
        model = Mailbox
        fields = ["location", "user", "folder", "senders"]
        widgets = {"senders": forms.Textarea({"rows": 4})}
        help_texts = {
            "user": "A Maildir needs no user name, password or folder.",
            "senders": "One on each line: an address, or a whole domain such as @example.org.",
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in ("user", "folder"):
            self.fields[name].validators.append(_ONE_LINE)

    def clean_senders(self) -> str:
        return _addresses(self.cleaned_data["senders"].lower(), domains_too=True)

    def clean(self) -> None:
        location, password = (self.cleaned_data.get(name, "") for name in ("location", "password"))
        others = Mailbox.objects.filter(location=location).exclude(pk=self.instance.pk)
        if location.startswith("maildir:"):
            if others.exists():
                self.add_error("location", "Another provider reads this Maildir.")
        elif password:
            encrypted = stored_secrets.encrypt(password, mailboxes.PASSWORD_PURPOSE)
            self.instance.encrypted_password = encrypted
        # A stored password must not be sent to another server than the one that it was given for.
        elif not self.errors and {"location", "user"} & set(self.changed_data):
            self.add_error("password", "Give the password for this user name.")
