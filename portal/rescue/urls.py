from django.urls import path

from portal.rescue.views import case, desk

app_name = "rescue"
urlpatterns = [
    path("", desk.listing, name="cases"),
    path("look-up/", desk.look_up, name="look_up"),
    path("centre/", desk.particulars, name="particulars"),
    path("cases/new/", desk.new_case, name="new_case"),
    path("cases/<int:pk>/", case.page, name="case"),
    path("cases/<int:pk>/edit/", case.edit, name="edit"),
    path("cases/<int:pk>/log/", case.log, name="log"),
    path("cases/<int:pk>/steps/<slug:step>/", case.step, name="step"),
    path("cases/<int:pk>/calls/<slug:purpose>/", case.call, name="call"),
]
