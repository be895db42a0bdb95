from importlib import import_module
from typing import Any

from django.apps import apps
from django.contrib.admin import AdminSite
from django.contrib.admin.apps import SimpleAdminConfig
from django.core.exceptions import PermissionDenied
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.utils.module_loading import module_has_submodule

# django-leaflet's admin module needs GDAL, and django-otp's would show everyone's secrets.
_LEFT_OUT = {"leaflet", "otp_static", "otp_totp"}


class PortalAdminSite(AdminSite):
    site_header = site_title = "EGC Portal admin"
    index_title = "Registry and accounts"

    def login(
        self, request: HttpRequest, extra_context: dict[str, Any] | None = None
    ) -> HttpResponse:
        """The admin has no sign-in of its own. Whoever gets here has passed the portal's."""
        if not self.has_permission(request):
            raise PermissionDenied("The admin is for the EGC Coordinating Panel.")
        return redirect("admin:index")


class PortalAdminConfig(SimpleAdminConfig):
    default_site = "portal.accounts.admin_site.PortalAdminSite"

    def ready(self) -> None:
        super().ready()
        for app in apps.get_app_configs():
            if app.label not in _LEFT_OUT and module_has_submodule(app.module, "admin"):
                import_module(f"{app.name}.admin")
