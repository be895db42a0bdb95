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
_FOR_OAUTH = ["login", "token_url", "client_id", "client_secret", "refresh_token", "scope"]
# The secrets that each kind of login can use. It cannot do without the first.
_SECRETS: dict[str, list[str]] = {
    Mailbox.Login.PASSWORD: ["password"],
    Mailbox.Login.CLIENT: ["client_secret"],
    Mailbox.Login.REFRESH: ["refresh_token", "client_secret"],
}
_ASK_FOR = {
    "password": "Give the password for this user name.",
    "client_secret": "Give the secret for this client.",
    "refresh_token": "Give the refresh token for this client and user name.",
}


def _secret_field(longest: int, *, strip: bool = True) -> forms.CharField:
    return forms.CharField(
        required=False,
        strip=strip,
        max_length=longest,
        validators=[_ONE_LINE],
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text="It is stored encrypted. Leave it empty to keep the one that is stored.",
    )


class MailboxForm(forms.ModelForm[Mailbox]):
    location = forms.ChoiceField(
        label="Mail server or Maildir",
        choices=lambda: [(each, each) for each in settings.EGC_MAILBOXES],
    )
    password = _secret_field(200, strip=False)
    token_url = forms.ChoiceField(
        label="Token server",
        required=False,
        choices=lambda: [("", "None"), *((each, each) for each in settings.EGC_MAILBOX_TOKEN_URLS)],
        help_text="This and the next four are only for OAuth.",
    )
    client_secret = _secret_field(1000)
    refresh_token = _secret_field(8000)
    field_order = ["location", "user", "login", "password", *_FOR_OAUTH[1:], "folder", "senders"]

    class Meta:
        model = Mailbox
        fields = [
            "location",
            "user",
            "login",
            "token_url",
            "client_id",
            "scope",
            "folder",
            "senders",
        ]
        widgets = {"senders": forms.Textarea({"rows": 4})}
        help_texts = {
            "user": "A Maildir needs no user name, password or folder.",
            "scope": "For Microsoft 365, https://outlook.office365.com/.default",
            "senders": "One on each line: an address, or a whole domain such as @example.org.",
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in ("user", "folder", "client_id", "scope"):
            self.fields[name].validators.append(_ONE_LINE)
        if not (settings.EGC_MAILBOX_TOKEN_URLS or self.instance.login):
            for name in _FOR_OAUTH:
                del self.fields[name]

    def clean_senders(self) -> str:
        return read_addresses(self.cleaned_data["senders"].lower(), domains_too=True)

    def clean(self) -> None:
        location, login = (self.cleaned_data.get(name, "") for name in ("location", "login"))
        if location.startswith("maildir:"):
            if Mailbox.objects.filter(location=location).exclude(pk=self.instance.pk).exists():
                self.add_error("location", "Another provider reads this Maildir.")
            self.cleaned_data.pop("login", None)
            self.instance.login = Mailbox.Login.PASSWORD
            self._keep_secrets([])
            return
        self.instance.login = login  # Django would keep the old one, if the field was left out.
        for name in ("user", "token_url", "client_id") if login else ():
            if name not in self.errors and not self.cleaned_data[name]:
                self.add_error(name, "OAuth needs this.")
        if not self.errors:
            self._keep_secrets(_SECRETS[login])

    def _keep_secrets(self, used: list[str]) -> None:
        """A stored secret must not be sent to another server than the one that it was given for."""
        aim = {"location", "user", "login", "token_url", "client_id"}
        is_aimed_anew = bool(aim & set(self.changed_data))
        for name, request in _ASK_FOR.items():
            column = f"encrypted_{name}"
            if name not in used:
                setattr(self.instance, column, "")
            elif given := self.cleaned_data[name]:
                encrypted = stored_secrets.encrypt(given, mailboxes.PASSWORD_PURPOSE)
                setattr(self.instance, column, encrypted)
            elif is_aimed_anew and (name == used[0] or getattr(self.instance, column)):
                self.add_error(name, request)
