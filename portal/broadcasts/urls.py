from django.urls import path

from portal.broadcasts import practice
from portal.broadcasts.views import (
    copies,
    groups,
    home,
    provider_settings,
    send,
    send_chart,
    status,
)

app_name = "broadcasts"
urlpatterns = [
    path("", home.home, name="home"),
    path("mode/", practice.switch, name="switch_mode"),
    path("notifications/", home.notifications, name="notifications"),
    path("map/active.json", home.active_areas, name="active_areas"),
    path("send/", send.send, name="send"),
    path("send/preview/", send.preview, name="preview"),
    path("send/position/", send_chart.position, name="position"),
    path("send/circle/", send_chart.circle, name="circle"),
    path("send/words/", send_chart.words, name="words"),
    path("send/places/", send_chart.places, name="places"),
    path("send/in-force.json", send_chart.in_force, name="in_force_places"),
    path("status/", status.status, name="status"),
    path("cancel/", status.cancellable, name="cancellable"),
    path("broadcasts/<uuid:pk>/", status.detail, name="detail"),
    path("broadcasts/<uuid:pk>/receipt/", status.detail, {"is_receipt": True}, name="receipt"),
    path("broadcasts/<uuid:pk>/again/", copies.send_again, name="send_again"),
    path("broadcasts/<uuid:pk>/translate/", copies.translate, name="translate"),
    path("broadcasts/<uuid:pk>/cancel/", status.cancel, name="cancel"),
    path("broadcasts/<uuid:pk>/record.csv", status.record_csv, name="record_csv"),
    path("desk/settings/", provider_settings.settings, name="settings"),
    path("desk/series/", provider_settings.series, name="series"),
    path("desk/texts/new/", provider_settings.starting_text, name="new_starting_text"),
    path("desk/texts/<int:pk>/", provider_settings.starting_text, name="starting_text"),
    path("ships/groups/", groups.groups, name="groups"),
]
