from django.urls import path

from portal.drafts import views

app_name = "drafts"
urlpatterns = [
    path("", views.listing, name="drafts"),
    path("<int:pk>/", views.draft, name="draft"),
    path("<int:pk>/return/", views.send_back, name="send_back"),
]
