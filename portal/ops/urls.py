from django.urls import path

from portal.ops import views
from portal.ops.onboarding import views as onboarding

app_name = "ops"
urlpatterns = [
    path("set-up/", onboarding.set_up, name="set_up"),
    path("going-live/", onboarding.going_live, name="going_live"),
    path("provider/details/", onboarding.own_details, name="own_details"),
    path("provider/name/", onboarding.own_name, name="own_name"),
    path("after-restore/", views.after_restore, name="after_restore"),
    path("after-restore/messages/<uuid:pk>/ended/", views.ended_since, name="ended_since"),
    path("after-restore/tokens/<int:pk>/revoke/", views.revoke_token, name="revoke_token"),
]
