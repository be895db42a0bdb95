from importlib import import_module
from typing import Any

from django.apps import apps
from django.contrib.admin import AdminSite
from django.contrib.admin.apps import SimpleAdminConfig
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.template.response import TemplateResponse
from django.utils.module_loading import module_has_submodule

MOST_UNDELIVERED_SHOWN = 20


class PortalAdminSite(AdminSite):
    site_header = site_title = "EGC Portal"
    index_title = "The Panel's office"

    def __init__(self, name: str = "admin") -> None:
        super().__init__(name)
        self.disable_action("delete_selected")

    def index(
        self, request: HttpRequest, extra_context: dict[str, Any] | None = None
    ) -> TemplateResponse:
        # Django imports this module before the models are ready.
        from portal.accounts.admin_base import is_panel
        from portal.outbox import outbox

        undelivered = outbox.undelivered()[:MOST_UNDELIVERED_SHOWN] if is_panel(request) else []
        return super().index(request, {"undelivered_mail": undelivered, **(extra_context or {})})

    def password_change(  # type: ignore[override]
        self, request: HttpRequest, extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        return redirect("accounts:change_password")

    def login(
        self, request: HttpRequest, extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        """The admin has no sign-in of its own. Whoever gets here has passed the portal's."""
        if not self.has_permission(request):
            raise PermissionDenied("The admin is for those with a role in the Panel's procedure.")
        return redirect("admin:index")


class PortalAdminConfig(SimpleAdminConfig):
    default_site = "portal.accounts.admin_site.PortalAdminSite"

    def ready(self) -> None:
        super().ready()
        # Only our own: django-leaflet's needs GDAL, and django-otp's would show everyone's secrets.
        for app in apps.get_app_configs():
            if app.name.startswith("portal.") and module_has_submodule(app.module, "admin"):
                import_module(f"{app.name}.admin")
