from django.urls import path

from portal.alarms import views

app_name = "alarms"
urlpatterns = [
    path("", views.listing, name="list"),
    path("<int:pk>/acknowledge/", views.acknowledge, name="acknowledge"),
    path("contacts/", views.save_contacts, name="contacts"),
    path("test/", views.send_test, name="test"),
]
