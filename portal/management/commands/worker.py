from typing import Any

from django.conf import settings
from django.core.management import BaseCommand, CommandError

from portal.celery import app
from portal.demo.seeding import refuse_a_demos_database


class Command(BaseCommand):
    help = "Run a Celery worker for every queue. It needs REDIS_URL."

    def handle(self, **_: Any) -> None:
        if not settings.REDIS_URL:
            raise CommandError("Set REDIS_URL. Without it, `serve` has its worker inside it.")
        refuse_a_demos_database()
        app.worker_main(["--quiet", "worker", "--without-gossip", "--without-heartbeat"])
