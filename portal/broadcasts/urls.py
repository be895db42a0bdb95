from django.urls import path

from portal.broadcasts.views import desk, drafts, follow_ups, home, public, send, status, uploads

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
    path("broadcasts/<uuid:pk>/again/", follow_ups.send_again, name="send_again"),
    path("broadcasts/<uuid:pk>/cancel/", status.cancel, name="cancel"),
    path("broadcasts/<uuid:pk>/record.csv", status.record_csv, name="record_csv"),
    path("broadcasts/<uuid:pk>/reissue/", follow_ups.reissue, name="reissue"),
    path("broadcasts/<uuid:pk>/cancellation/", follow_ups.cancellation, name="cancellation"),
    path("broadcasts/<uuid:pk>/published/", desk.published, name="published"),
    path("desk/", desk.in_force, name="desk"),
    path("desk/bulletin/", follow_ups.bulletin, name="bulletin"),
    path("desk/drafts/", drafts.listing, name="drafts"),
    path("desk/drafts/<int:pk>/", drafts.draft, name="draft"),
    path("desk/files/", uploads.files, name="files"),
    path("desk/files/<uuid:pk>/", uploads.upload, name="upload"),
    path("desk/files/<uuid:pk>/<int:position>/", uploads.open_item, name="upload_item"),
    path("desk/settings/", desk.settings, name="desk_settings"),
    path("desk/series/", desk.series, name="series"),
    path("desk/texts/new/", desk.own_text, name="new_text"),
    path("desk/texts/<int:pk>/", desk.own_text, name="own_text"),
    path("in-force/", public.page, name="public"),
    path("in-force.txt", public.plain_text, name="public_text"),
    path("in-force.geojson", public.geojson, name="public_geojson"),
]
