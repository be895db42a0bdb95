from django.contrib import admin

from portal.accounts.admin_base import OfficeAdmin
from portal.dispatch.admin import OutageAdmin
from portal.simulator.models import Airing, Outage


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
        "fault",
    ]
    list_filter = ["channel"]
    list_select_related = ["channel"]
    search_fields = ["header", "originator", "text"]
    ordering = ["-pk"]
    show_full_result_count = False


@admin.register(Outage)
class InjectedFaultAdmin(OutageAdmin):
    """Besides going down or slow, a simulated service can be made to drop or corrupt messages."""

    kinds = tuple(Outage.Kind)
