from django.urls import path

from portal.monitoring import metrics, views

app_name = "monitoring"
urlpatterns = [
    path("monitoring/", views.board, name="board"),
    path("monitoring/alarms/<int:pk>/acknowledge/", views.acknowledge, name="acknowledge"),
    path("monitoring/report.csv", views.report, name="report"),
    path("metrics", metrics.metrics),
]
