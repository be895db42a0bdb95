from django.urls import path

from portal.adapters import views

app_name = "adapters"
urlpatterns = [path("provider/station/", views.station_account, name="station_account")]
