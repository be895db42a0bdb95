import json
from typing import Any

from django.contrib import admin
from django.db import transaction
from django.http import HttpRequest, HttpResponse

from egc_core.geography import geometry
from portal.accounts import audit
from portal.accounts.admin_base import OfficeAdmin
from portal.registry import maps
from portal.registry.area_form import OUTLINE_INPUTS, AreaForm
from portal.registry.models import Area


def _in_words(area: Area) -> str:
    west, south, east, north = geometry.extent(area.shape)
    origin = "the Panel's" if area.outline else "built in"
    return f"{origin}, latitude {south:g} to {north:g}, longitude {west:g} to {east:g}"


@admin.register(Area)
class AreaAdmin(OfficeAdmin[Area]):
    panel_may = ("add", "change", "delete")
    form = AreaForm
    list_display = ["code", "name", "kind", "its_outline"]
    list_filter = ["kind"]
    search_fields = ["code", "name"]

    @admin.display(description="Outline")
    def its_outline(self, area: Area) -> str:
        return "The Panel's" if area.outline else "Built in"

    def get_fields(self, request: HttpRequest, obj: Area | None = None) -> Any:
        outline = [
            "drawn",
            "upload",
            *(["restore"] if obj and obj.is_whole and obj.outline else []),
        ]
        return [
            "kind",
            "code",
            "name",
            *(outline if self.has_change_permission(request, obj) else []),
        ]

    def get_readonly_fields(self, request: HttpRequest, obj: Area | None = None) -> Any:
        # Certificates and messages in force name an area by these.
        return ["kind", "code", *(["name"] if obj.is_whole else [])] if obj else []

    def changeform_view(
        self,
        request: HttpRequest,
        object_id: str | None = None,
        form_url: str = "",
        extra_context: dict[str, Any] | None = None,
    ) -> Any:
        """Django would read and check an uploaded outline inside its transaction."""
        return self._changeform_view(request, object_id, form_url, extra_context)  # type: ignore[attr-defined]

    @transaction.atomic
    def save_model(self, request: HttpRequest, obj: Area, form: Any, change: bool) -> None:
        before = Area.objects.filter(pk=obj.pk).first()
        super().save_model(request, obj, form, change)
        if not any(form.cleaned_data.get(name) for name in OUTLINE_INPUTS):
            return
        detail = audit.change("outline", before and _in_words(before), _in_words(obj))
        if before and before.outline:  # nothing else keeps it, and it can be pasted back
            detail += f". It was: {json.dumps(before.outline)}"
        self.audit(request, obj, "redrawn" if before else "drawn", detail)

    def has_delete_permission(self, request: HttpRequest, obj: Area | None = None) -> bool:
        in_use = obj and (obj.is_whole or obj.certificates.exists() or obj.applications.exists())
        return super().has_delete_permission(request, obj) and not in_use

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        stored = Area.objects.filter(pk=getattr(context["original"], "pk", 0))
        context["drawings"] = json.dumps(
            [maps.drawing(area.shape, role="addressed") for area in stored]
        )
        return super().render_change_form(request, context, *args, **kwargs)
