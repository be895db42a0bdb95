from django.urls import path

from portal.ops import views

app_name = "ops"
urlpatterns = [
    path("after-restore/", views.after_restore, name="after_restore"),
    path("after-restore/messages/<uuid:pk>/ended/", views.ended_since, name="ended_since"),
    path("after-restore/tokens/<int:pk>/revoke/", views.revoke_token, name="revoke_token"),
]
