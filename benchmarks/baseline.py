"""The least possible Django and Celery: a view that writes one row, and a task that marks it."""

import os
import time

import dj_database_url
import django
from celery import Celery
from django.conf import settings
from django.core.wsgi import get_wsgi_application
from django.db import models
from django.http import HttpRequest, JsonResponse
from django.urls import path

if not settings.configured:
    settings.configure(
        DATABASES={"default": dj_database_url.config(conn_max_age=None)},
        ROOT_URLCONF=__name__,
        ALLOWED_HOSTS=["127.0.0.1"],
    )
    django.setup()

app = Celery("baseline", broker=f"{os.environ['REDIS_URL']}/1")
app.conf.task_ignore_result = True


class Row(models.Model):  # noqa: DJ008
    marked_at = models.FloatField(null=True)

    class Meta:
        app_label = "baseline"


@app.task(name="mark")
def mark(pk: int) -> None:
    Row._default_manager.filter(pk=pk).update(marked_at=time.time())


def write(request: HttpRequest) -> JsonResponse:
    mark.delay(pk := Row._default_manager.create().pk)
    return JsonResponse({"id": pk})


urlpatterns = [path("", write)]
application = get_wsgi_application()
