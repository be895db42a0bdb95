from django.urls import path

from portal.uploads import views

app_name = "uploads"
urlpatterns = [
    path("", views.files, name="files"),
    path("<uuid:pk>/", views.upload, name="upload"),
    path("<uuid:pk>/<int:position>/", views.open_item, name="upload_item"),
]
