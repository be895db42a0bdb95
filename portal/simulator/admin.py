from django.contrib import admin

from portal.accounts.admin_base import OfficeAdmin
from portal.simulator.models import Airing


@admin.register(Airing)
class AiringAdmin(OfficeAdmin[Airing]):
    """The log is evidence, so nobody can change it here. It holds every provider's texts."""

    is_for_panel_alone = True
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
