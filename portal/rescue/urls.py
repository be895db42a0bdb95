from django.urls import path

from portal.rescue.views import calls, case, centre, log

app_name = "rescue"
urlpatterns = [
    path("", centre.case_list, name="cases"),
    path("look-up/", centre.look_up, name="look_up"),
    path("centre/", centre.edit_centre, name="particulars"),
    path("cases/new/", centre.new_case, name="new_case"),
    path("cases/<int:pk>/", case.page, name="case"),
    path("cases/<int:pk>/edit/", case.edit, name="edit"),
    path("cases/<int:pk>/log/", log.page, name="log"),
    path("cases/<int:pk>/log.pdf", log.pdf, name="log_pdf"),
    path("cases/<int:pk>/steps/<slug:step>/", case.step, name="step"),
    path("cases/<int:pk>/calls/<slug:purpose>/", calls.call, name="call"),
]
