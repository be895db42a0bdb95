from django.urls import path

from portal.registry.views import provider, public

app_name = "registry"
urlpatterns = [
    path("apply/", public.apply, name="apply"),
    path("apply/<uuid:key>/", public.application, name="application"),
    path("certificates/<uuid:key>/", public.certificate, name="certificate"),
    path("map/background.json", public.map_background, name="map_background"),
    path("provider/", provider.overview, name="provider"),
    path("provider/certificate.pdf", provider.certificate_pdf, name="certificate_pdf"),
    path("provider/times/", provider.ask_for_times, name="ask_for_times"),
    path("provider/users/", provider.invite, name="invite"),
    path("provider/users/<int:pk>/", provider.manage_user, name="manage_user"),
]
