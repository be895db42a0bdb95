from django.urls import path

from portal.monitoring import metrics
from portal.monitoring.views import board, receivers

app_name = "monitoring"
urlpatterns = [
    path("monitoring/", board.board, name="board"),
    path("monitoring/report.csv", board.report, name="report"),
    path("monitoring/verdicts/<int:pk>/", board.observation, name="observation"),
    path("monitoring/receivers/", receivers.receivers, name="receivers"),
    path("monitoring/receivers/<int:pk>/remove/", receivers.remove, name="remove_receiver"),
    path("monitoring/receptions/<int:pk>/", receivers.reception, name="reception"),
    path("monitoring/paste/", receivers.paste, name="paste"),
    path("metrics", metrics.metrics),
]
