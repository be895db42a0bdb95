from django.urls import path

from portal.publishing.views import downloads, feeds, sharing

app_name = "publishing"
urlpatterns = [
    path("in-force.atom", feeds.atom, name="atom"),
    path("in-force.pdf", feeds.pdf, name="public_pdf"),
    path("cap/feed.atom", feeds.cap_feed, name="cap_feed"),
    path("cap/<uuid:pk>.xml", feeds.cap_alert, name="public_cap"),
    path("cap/<uuid:pk>-cancel.xml", feeds.cap_alert, {"is_cancel": True}, "public_cap_cancel"),
    path("broadcasts/<uuid:pk>/s124/", downloads.s124_details, name="s124_details"),
    path("broadcasts/<uuid:pk>/s124.gml", downloads.download, {"kind": "s124"}, name="s124"),
    path("broadcasts/<uuid:pk>/cap.xml", downloads.download, {"kind": "cap"}, name="cap"),
    path("desk/in-force.zip", downloads.all_as_s124, name="all_as_s124"),
    path("desk/in-force.pdf", downloads.all_as_pdf, name="all_as_pdf"),
    path("desk/sharing/", sharing.overview, name="sharing"),
    path("desk/sharing/lists/new/", sharing.mailing_list, name="new_mailing_list"),
    path("desk/sharing/lists/<int:pk>/", sharing.mailing_list, name="mailing_list"),
    path("desk/sharing/webhooks/new/", sharing.webhook, name="new_webhook"),
    path("desk/sharing/webhooks/<int:pk>/", sharing.webhook, name="webhook"),
]
