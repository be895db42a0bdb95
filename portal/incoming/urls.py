from django.urls import path

from portal.incoming.views import drafts, files, mail, off_the_air, passed_texts, queue, weather

app_name = "incoming"
urlpatterns = [
    path("incoming/", queue.listing, name="all"),
    path("incoming/weather/", weather.show_board, name="weather"),
    path("incoming/weather/<int:pk>/", weather.bulletin, name="bulletin"),
    path("incoming/weather/products/new/", weather.product, name="new_product"),
    path(
        "incoming/weather/products/samples/", weather.add_from_samples, name="products_from_samples"
    ),
    path("incoming/weather/products/<slug:name>/", weather.product, name="product"),
    path("incoming/weather/feeds/<int:pk>/forget/", weather.forget_feed, name="forget_feed"),
    path("desk/drafts/", queue.listing, {"kind": "drafts"}, name="drafts"),
    path("desk/drafts/<int:pk>/", drafts.draft, name="draft"),
    path("desk/drafts/<int:pk>/return/", drafts.send_back, name="send_back"),
    path("desk/files/", files.files, name="files"),
    path("desk/files/<uuid:pk>/", files.upload, name="upload"),
    path("desk/files/<uuid:pk>/<int:position>/", files.open_item, name="upload_item"),
    path("desk/inbox/", mail.listing, name="inbox"),
    path("desk/inbox/<int:pk>/", mail.mail, name="mail"),
    path("desk/inbox/mailbox/", mail.mailbox, name="mailbox"),
    path("desk/passed/", passed_texts.listing, name="passed_texts"),
    path("desk/passed/<uuid:pk>/", passed_texts.passed_text, name="passed_text"),
    path("desk/passed/<uuid:pk>/send/", passed_texts.open_on_send_bdr, name="open_passed_text"),
    path("desk/off-the-air/", off_the_air.listing, name="off_the_air"),
]
