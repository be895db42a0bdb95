"""The form on which a provider's admin names its mailbox."""

from typing import Any

from django import forms
from django.conf import settings
from django.core.validators import RegexValidator

from portal.common import stored_secrets
from portal.common.fields import read_addresses
from portal.incoming.mail import mailboxes
from portal.incoming.models import Mailbox

# IMAP would take a line break for the start of another command.
_ONE_LINE = RegexValidator(r"\A[^\x00-\x1f\x7f]+\Z", "Leave out line breaks and tabs.")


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
        return read_addresses(self.cleaned_data["senders"].lower(), domains_too=True)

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
