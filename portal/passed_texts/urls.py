from django.urls import path

from portal.passed_texts import views

app_name = "passed_texts"
urlpatterns = [
    path("", views.listing, name="passed_texts"),
    path("<uuid:pk>/", views.passed_text, name="passed_text"),
    path("<uuid:pk>/send/", views.open_on_send_bdr, name="open"),
]
