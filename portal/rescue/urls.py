from django.urls import path

from portal.rescue.views import case, centre

app_name = "rescue"
urlpatterns = [
    path("", centre.case_list, name="cases"),
    path("look-up/", centre.look_up, name="look_up"),
    path("centre/", centre.edit_centre, name="particulars"),
    path("cases/new/", centre.new_case, name="new_case"),
    path("cases/<int:pk>/", case.page, name="case"),
    path("cases/<int:pk>/edit/", case.edit, name="edit"),
    path("cases/<int:pk>/log/", case.log, name="log"),
    path("cases/<int:pk>/steps/<slug:step>/", case.step, name="step"),
    path("cases/<int:pk>/calls/<slug:purpose>/", case.call, name="call"),
]
