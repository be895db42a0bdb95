from django.urls import path

from portal.registry.views import back_ups, chart, provider, public, schedule

app_name = "registry"
urlpatterns = [
    path("apply/", public.apply, name="apply"),
    path("apply/<uuid:key>/", public.application, name="application"),
    path("certificates/<uuid:key>/", public.certificate, name="certificate"),
    path("map/background.json", chart.background, name="map_background"),
    path("map/position.json", chart.position, name="map_position"),
    path("map/range.json", chart.range_and_bearing, name="map_range"),
    path("schedule/", schedule.page, name="schedule"),
    path("schedule.csv", schedule.as_csv, name="schedule_csv"),
    path("back-ups/<int:pk>/", back_ups.switch, name="back_up"),
    path("provider/", provider.overview, name="provider"),
    path("provider/certificate.pdf", provider.certificate_pdf, name="certificate_pdf"),
    path("provider/times/", provider.ask_for_times, name="ask_for_times"),
    path("provider/users/", provider.invite, name="invite"),
    path("provider/users/<int:pk>/", provider.manage_user, name="manage_user"),
]
