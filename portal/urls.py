"""Every route. Each app lists its own, and the plug-ins' are added only if they are installed."""

from django.conf import settings
from django.contrib import admin
from django.urls import include, path

urlpatterns = [
    path("", include("portal.broadcasts.urls")),
    path("", include("portal.registry.urls")),
    path("", include("portal.dispatch.urls")),
    path("", include("portal.monitoring.urls")),
    path("monitoring/alarms/", include("portal.alarms.urls")),
    path("", include("portal.publishing.urls")),
    path("", include("portal.reports.urls")),
    path("", include("portal.ops.urls")),
    path("", include("portal.adapters.urls")),
    path("account/", include("portal.accounts.urls")),
    path("admin/", admin.site.urls),
    path("api/v1/", include("portal.api.urls")),
    path("", include("portal.incoming.urls")),
    path("rescue/", include("portal.rescue.urls")),
]
if settings.EGC_SIMULATOR:
    urlpatterns += [
        path("", include("portal.simulator.urls")),
        path("demo/", include("portal.demo.urls")),
    ]

handler400 = "portal.broadcasts.views.errors.bad_request"
