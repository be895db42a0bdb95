from django.urls import path

from portal.simulator.broadcaster import views
from portal.simulator.broadcaster.api import api

urlpatterns = [
    path("on-air", views.on_air),
    path("openapi.json", views.openapi),
    path("healthz", views.healthz),
    path("<slug:service>/", api.urls),
]
handler404 = views.not_found
