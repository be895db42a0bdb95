from typing import Any

from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest

from egc_core.message_types import Role
from portal.registry.models import (
    Area,
    Certificate,
    Membership,
    Provider,
    Registration,
    ScheduledTime,
)


class RegistrationInline(admin.TabularInline[Registration, Provider]):
    model = Registration
    extra = 0


class ScheduledTimeInline(admin.TabularInline[ScheduledTime, Provider]):
    model = ScheduledTime
    extra = 0


class MembershipInline(admin.TabularInline[Membership, Provider]):
    model = Membership
    autocomplete_fields = ["user"]
    extra = 0


@admin.register(Provider)
class ProviderAdmin(admin.ModelAdmin[Provider]):
    list_display = ["name", "role_names", "certificate", "services"]
    search_fields = ["name"]
    inlines = [RegistrationInline, ScheduledTimeInline, MembershipInline]

    def get_queryset(self, request: HttpRequest) -> QuerySet[Provider]:
        return super().get_queryset(request).prefetch_related("certificates", "registrations")

    @admin.display(description="Roles")
    def role_names(self, provider: Provider) -> str:
        return ", ".join(Role(role).label for role in provider.roles)

    def certificate(self, provider: Provider) -> str:
        current = (each for each in provider.certificates.all() if each.is_current)
        return ", ".join(f"{each} ({each.status})" for each in current)

    def services(self, provider: Provider) -> str:
        return ", ".join(str(each) for each in provider.registrations.all() if each.is_active)


@admin.register(Certificate)
class CertificateAdmin(admin.ModelAdmin[Certificate]):
    list_display = ["number", "provider", "status", "issued_on", "ends_on", "for_msi", "for_sar"]
    list_filter = ["status", "for_msi", "for_sar"]
    search_fields = ["number", "provider__name"]
    autocomplete_fields = ["provider"]
    filter_horizontal = ["areas"]


@admin.register(Area)
class AreaAdmin(admin.ModelAdmin[Area]):
    list_display = ["code", "name", "kind"]
    list_filter = ["kind"]
    search_fields = ["code", "name"]

    def get_readonly_fields(self, request: HttpRequest, obj: Area | None = None) -> Any:
        return ["kind", "code"] if obj else []  # messages in force are addressed by these

    def has_change_permission(self, request: HttpRequest, obj: Area | None = None) -> bool:
        return super().has_change_permission(request, obj) and not (obj and obj.is_whole)

    def has_delete_permission(self, request: HttpRequest, obj: Area | None = None) -> bool:
        in_use = obj and (obj.is_whole or obj.certificates.exists())
        return super().has_delete_permission(request, obj) and not in_use
