from django.urls import path

from portal.ops import views

app_name = "ops"
urlpatterns = [path("after-restore/", views.after_restore, name="after_restore")]
