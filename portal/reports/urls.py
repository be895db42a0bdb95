from django.urls import path

from portal.reports import views

app_name = "reports"
urlpatterns = [
    path("desk/hand-over/", views.hand_over, name="hand_over"),
    path("desk/report/", views.report, name="report"),
    path("desk/report.csv", views.report_csv, name="report_csv"),
    path(
        "desk/self-assessment.csv",
        views.report_csv,
        {"part": "self-assessment"},
        name="self_assessment_csv",
    ),
    path("desk/audit/", views.audit_trail, name="audit_trail"),
    path("desk/audit.csv", views.audit_csv, name="audit_csv"),
    path("desk/tariffs/<str:service>/", views.tariff, name="tariff"),
    path("outages/<int:pk>/notice/", views.imso_notice, name="imso_notice"),
    path("outages/<int:pk>/notice.txt", views.imso_notice, {"as_text": True}, name="imso_text"),
]
