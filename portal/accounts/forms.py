import math
from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib.auth.forms import BaseUserCreationForm
from django.db import transaction
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from django_otp.models import Device

from egc_core.rules.procedure import Office
from portal.accounts import people
from portal.accounts.models import ApiToken, User
from portal.common import names


class CodeForm(forms.Form):
    """Check a one-time code against the device that `find_device` chooses for it."""

    code = forms.CharField(
        max_length=32,
        widget=forms.TextInput({"autocomplete": "one-time-code", "autofocus": True}),
    )

    def __init__(
        self, *args: Any, find_device: Callable[[str], Device | None], **kwargs: Any
    ) -> None:
        super().__init__(*args, **kwargs)
        self.find_device = find_device

    def clean_code(self) -> str:
        code = "".join(self.cleaned_data["code"].replace("-", " ").split()).lower()
        # The error is raised outside the transaction, so that the failure is counted.
        with transaction.atomic():
            self.device = self.find_device(code)
            problem = self.problem_with(code)
        if problem:
            raise forms.ValidationError(problem)
        return code

    def problem_with(self, code: str) -> str | None:
        if self.device:
            allowed, why = self.device.verify_is_allowed()
            if not allowed:
                seconds = math.ceil((why["locked_until"] - timezone.now()).total_seconds())
                return f"Too many wrong codes. Try again in {max(1, seconds)} s."
            if self.device.verify_token(code):
                return None
        return "That code is wrong, or has been used. Wait for the next one and try again."


class ForgottenPasswordForm(forms.Form):
    email = forms.EmailField(label="E-mail")


class PasskeyForm(forms.Form):
    name = forms.CharField(max_length=64, help_text="To tell it from others, such as “Blue key”.")
    credential = forms.CharField(required=False, widget=forms.HiddenInput)


class PasswordAgainForm(forms.Form):
    password = forms.CharField(
        label="Your password",
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "current-password"}),
    )

    def __init__(self, *args: Any, user: User, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.user = user

    def clean_password(self) -> None:
        if not self.user.check_password(self.cleaned_data["password"]):
            raise forms.ValidationError("That is not your password.")


class ChangeEmailForm(PasswordAgainForm):
    email = forms.EmailField(label="New e-mail address", max_length=254)
    field_order = ["email", "password"]


class FirstUserForm(BaseUserCreationForm[User]):
    key = forms.CharField(
        label="Set-up key",
        help_text="It is in the link that egc-portal serve printed when it started.",
    )
    email = forms.EmailField(label="E-mail")
    field_order = ["key", "username", "email"]

    class Meta:
        model = User
        fields = ["username", "email"]

    def clean_key(self) -> None:
        if not constant_time_compare(self.cleaned_data["key"], people.set_up_key()):
            raise forms.ValidationError("That is not the key that egc-portal serve printed.")


class FirstAdminForm(FirstUserForm):
    def save(self, commit: bool = True) -> User:
        self.instance.offices = [Office.PANEL]
        return super().save(commit)


class ApiTokenForm(forms.ModelForm[ApiToken]):
    days = forms.TypedChoiceField(
        label="It expires",
        choices=[(30, "In 30 days"), (90, "In 90 days"), (365, "In a year"), ("", "Never")],
        coerce=int,
        empty_value=None,
        required=False,
        initial=365,
    )

    class Meta:
        model = ApiToken
        fields = ["name"]
        labels = {"name": "What will use it?"}

    def clean_name(self) -> str:
        own = ApiToken.objects.filter(user=self.instance.user_id, revoked_at=None)
        refusal = "You have a token of this name, so no other was made. Revoke it, or rename this."
        return names.unused(self, "name", own, refusal)
