"""The Panel's list of users: inviting them, giving them roles, and helping them back in."""

from typing import Any

from django import forms
from django.contrib import admin, messages
from django.db.models import QuerySet
from django.http import HttpRequest

from egc_core.rules.procedure import Office
from portal.accounts import access, people
from portal.accounts.admin_base import OfficeAdmin, OfficerForm, officer
from portal.accounts.models import User
from portal.common import names


class UserForm(OfficerForm[User]):
    email = forms.EmailField(
        label="E-mail", help_text="A new user gets a link here, to choose a password."
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        # An account from `createsuperuser` may have no address, and must still be editable.
        self.fields["email"].required = self.instance.pk is None or bool(self.instance.email)

    def clean_username(self) -> str:
        refusal = "A user with that username already exists."
        return names.unused(self, "username", User.objects.all(), refusal)

    def clean_email(self) -> str:
        email: str = self.cleaned_data["email"]
        account = self.instance
        is_someone_else = account.pk not in (None, self.officer.pk)
        if is_someone_else and email != account.email and access.could_be_taken_over(account):
            raise forms.ValidationError(
                "Only its owner can change this address, on their account page, because whoever "
                "gets its mail can take the account over. If the address is wrong and they cannot "
                "sign in, disable this account and add a new one."
            )
        return email

    def clean_offices(self) -> list[str]:
        offices: list[str] = self.cleaned_data["offices"]
        is_own = self.instance.pk == self.officer.pk or access.is_own_address(
            self.cleaned_data.get("email", ""), self.officer
        )
        if is_own and set(offices) - set(self.instance.offices):
            raise forms.ValidationError(
                "You cannot give a role to yourself, or to another account at your own e-mail "
                f"address. {access.ASK_A_COLLEAGUE}"
            )
        return offices


@admin.register(User)
class UserAdmin(OfficeAdmin[User]):
    """An account is disabled and never deleted, since the record names it."""

    panel_may = ("add", "change")
    is_for_panel_alone = True
    form = UserForm
    fields = ["username", "email", "offices", "is_active"]
    list_display = ["username", "roles", "sends_for", "is_active", "enrolled", "last_login"]
    list_filter = ["is_active"]
    list_select_related = ["membership__provider"]
    search_fields = ["username", "email"]
    ordering = ["username"]
    actions = ["invite_again", "reset_second_factor", "lift_lock_out"]

    def roles(self, user: User) -> str:
        return ", ".join(Office(office).label for office in user.offices)

    def sends_for(self, user: User) -> str:
        return user.membership.provider.name if hasattr(user, "membership") else ""

    @admin.display(boolean=True, description="Second factor")
    def enrolled(self, user: User) -> bool:
        return user.has_second_factor

    def save_model(self, request: HttpRequest, obj: User, form: Any, change: bool) -> None:
        if obj == request.user and not (obj.is_active and Office.PANEL in obj.offices):
            obj.is_active, obj.offices = True, [*{*obj.offices, Office.PANEL}]
            form.cleaned_data |= {"is_active": True, "offices": obj.offices}
            messages.warning(
                request, "You stay an active Panel admin. Only another can change that."
            )
        if not change:
            obj.set_unusable_password()
        super().save_model(request, obj, form, change)
        if not change:
            people.invite(obj, officer(request))

    @admin.action(description="Send the invitation again", permissions=["change"])
    def invite_again(self, request: HttpRequest, users: QuerySet[User]) -> None:
        sent = sum(people.invite(user, officer(request)) for user in users)
        self.message_user(request, f"Invitations sent: {sent}. Those already set up get none.")

    @admin.action(description="Reset a lost second factor", permissions=["change"])
    def reset_second_factor(self, request: HttpRequest, users: QuerySet[User]) -> None:
        for user in users:
            if user == request.user:
                messages.warning(request, "Replace your own authenticator on your account page.")
                continue
            people.reset_second_factor(user, officer(request))
            told = "gets a link, to start anew" if user.email else "has no address, and is not told"
            self.message_user(request, f"The second factor is reset. {user} {told}.")

    @admin.action(description="Lift a lock-out", permissions=["change"])
    def lift_lock_out(self, request: HttpRequest, users: QuerySet[User]) -> None:
        for user in users:
            people.lift_lock_out(user, officer(request))
        self.message_user(request, "They can sign in again.")
