from django.urls import path

from portal.onboarding import views

app_name = "onboarding"
urlpatterns = [
    path("set-up/", views.set_up, name="set_up"),
    path("going-live/", views.going_live, name="going_live"),
    path("provider/details/", views.own_details, name="own_details"),
]
