from django.urls import path
from django.views.generic import TemplateView

from portal.dispatch.views import healthz

urlpatterns = [
    path("watch/", TemplateView.as_view(template_name="_watch.html"), name="watch"),
    path("healthz", healthz, name="healthz"),
    path("healthz/pipeline", healthz, {"whole_pipeline": True}),
]
