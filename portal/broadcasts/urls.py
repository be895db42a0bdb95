from django.urls import path

from portal.broadcasts.views import home, send, status

app_name = "broadcasts"
urlpatterns = [
    path("", home.home, name="home"),
    path("notifications/", home.dispositions, name="dispositions"),
    path("map/active.json", home.active_areas, name="active_areas"),
    path("send/", send.send, name="send"),
    path("send/preview/", send.preview, name="preview"),
    path("send/position/", send.position, name="position"),
    path("status/", status.status, name="status"),
    path("cancel/", status.cancellable, name="cancellable"),
    path("broadcasts/<uuid:pk>/", status.detail, name="detail"),
    path("broadcasts/<uuid:pk>/receipt/", status.detail, {"is_receipt": True}, name="receipt"),
    path("broadcasts/<uuid:pk>/again/", send.send_again, name="send_again"),
    path("broadcasts/<uuid:pk>/cancel/", status.cancel, name="cancel"),
    path("broadcasts/<uuid:pk>/record.csv", status.record_csv, name="record_csv"),
]
