from django.urls import path

from portal.simulator.views import distress, reach, ships

app_name = "simulator"
urlpatterns = [
    path("ships/", ships.ship_list, name="ships"),
    path("ships/<slug:mmsi>/", ships.bridge_page, name="bridge"),
    path("ships/<slug:mmsi>/messages/<int:number>/", ships.message, name="message"),
    path("ships/<slug:mmsi>/log.nmea", ships.nmea_file, name="nmea"),
    path("rescue/ships/<slug:mmsi>/", distress.panel, name="distress_panel"),
    path("broadcasts/<uuid:pk>/reach/", reach.reach_page, name="reach"),
]
