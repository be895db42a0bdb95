from django.urls import path

from portal.demo import views

app_name = "demo"
urlpatterns = [
    path("accounts/", views.accounts, name="accounts"),
    path("drill/", views.drill, name="drill"),
]
