from django.contrib import admin
from django.urls import include, path
from django.views.generic import TemplateView

from portal.api.urls import api_urls
from portal.dispatch.views import healthz
from portal.monitoring.metrics import metrics

urlpatterns = [
    path("", include("portal.broadcasts.urls")),
    path("", include("portal.registry.urls")),
    path("account/", include("portal.accounts.urls")),
    path("admin/", admin.site.urls),
    path("api/v1/", api_urls),
    path("demo/", include("portal.demo.urls")),
    path("monitoring/", include("portal.monitoring.urls")),
    path("rescue/", include("portal.rescue.urls")),
    path("ships/", include("portal.simulator.urls")),
    path("watch/", TemplateView.as_view(template_name="_watch.html"), name="watch"),
    path("healthz", healthz, name="healthz"),
    path("healthz/pipeline", healthz, {"with_gateways": True}),
    path("metrics", metrics),
]

handler400 = "portal.broadcasts.views.errors.bad_request"
