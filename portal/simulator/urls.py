from django.urls import path

from portal.simulator import views

app_name = "simulator"
urlpatterns = [
    path("", views.ships, name="ships"),
    path("groups/", views.groups, name="groups"),
    path("<slug:mmsi>/", views.bridge_page, name="bridge"),
    path("<slug:mmsi>/messages/<int:number>/", views.message, name="message"),
    path("<slug:mmsi>/log.nmea", views.sentences, name="nmea"),
]
