from django.contrib import admin
from django.http import HttpRequest

from portal.simulator.models import Airing


@admin.register(Airing)
class AiringAdmin(admin.ModelAdmin[Airing]):
    """The log is evidence, so nobody can change it here."""

    list_display = [
        "header",
        "sequence_number",
        "channel",
        "originator",
        "accepted_at",
        "on_air_at",
    ]
    list_filter = ["channel"]
    list_select_related = ["channel"]
    search_fields = ["header", "originator", "text"]
    ordering = ["-pk"]

    def has_add_permission(self, request: HttpRequest, obj: Airing | None = None) -> bool:
        return False

    has_change_permission = has_delete_permission = has_add_permission
