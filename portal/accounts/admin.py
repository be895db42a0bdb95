from collections.abc import Iterator
from typing import Any

from django import forms
from django.contrib import admin, messages
from django.contrib.admin.options import IncorrectLookupParameters
from django.contrib.admin.views.main import ChangeList
from django.core.exceptions import BadRequest
from django.db.models import QuerySet
from django.http import HttpRequest, StreamingHttpResponse
from django.urls import URLPattern
from django.utils.text import Truncator

from egc_core.procedure import Office
from portal.accounts import people, spreadsheets
from portal.accounts.admin_base import OfficeAdmin, officer
from portal.accounts.models import AuditEvent, User


class UserForm(forms.ModelForm[User]):
    email = forms.EmailField(
        label="E-mail", help_text="A new user gets a link here, to choose a password."
    )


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
        if not obj.is_active:
            people.end_sessions(obj)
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


@admin.register(AuditEvent)
class AuditEventAdmin(OfficeAdmin[AuditEvent]):
    list_display = ["when", "actor_name", "action", "subject", "in_short", "address"]
    list_filter = ["action"]
    search_fields = ["actor_name", "action", "subject", "detail", "address"]
    date_hierarchy = "at"
    show_full_result_count = False

    @admin.display(description="When (UTC)", ordering="at")
    def when(self, event: AuditEvent) -> str:
        return f"{event.at:%Y-%m-%d %H:%M:%S}"

    @admin.display(description="Detail")
    def in_short(self, event: AuditEvent) -> str:
        return Truncator(event.detail).chars(240)

    def get_changelist_instance(self, request: HttpRequest) -> ChangeList:
        try:
            return super().get_changelist_instance(request)
        except (OverflowError, ValueError) as wrong:  # Django lets these out for an absurd year
            raise IncorrectLookupParameters from wrong

    def get_urls(self) -> list[URLPattern]:
        return [self.route("export/", self.export, "export"), *super().get_urls()]

    def export(self, request: HttpRequest) -> StreamingHttpResponse:
        """Everything that the list's search and filters match."""
        try:
            events = self.get_changelist_instance(request).get_queryset(request)
        except IncorrectLookupParameters as wrong:
            raise BadRequest from wrong

        def rows() -> Iterator[list[object]]:
            yield ["Time", "Who", "Action", "Subject", "Detail", "Address"]
            for e in events.iterator():
                yield [e.at.isoformat(), e.actor_name, e.action, e.subject, e.detail, e.address]

        headers = {"Content-Disposition": 'attachment; filename="audit-trail.csv"'}
        return StreamingHttpResponse(
            spreadsheets.csv_lines(rows()), content_type="text/csv", headers=headers
        )
