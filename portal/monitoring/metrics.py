"""Prometheus metrics. They are read from the database, so every web process gives the same."""

from collections.abc import Iterator
from itertools import product

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.db import OperationalError
from django.db.models import Count, Min
from django.http import Http404, HttpRequest, HttpResponse
from django.utils.crypto import constant_time_compare
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from prometheus_client.core import GaugeMetricFamily as Gauge
from prometheus_client.registry import Collector

from egc_core import Priority, Service
from portal import __version__
from portal.alarms.models import Alarm
from portal.common import clock
from portal.dispatch import health
from portal.dispatch.models import Delivery, Transmission
from portal.monitoring.models import MonitorReceiver
from portal.outbox.models import Mail


class PortalCollector(Collector):
    def collect(self) -> Iterator[Gauge]:
        now = clock.now()
        live = Delivery.objects.filter(is_practice=False)
        due = live.filter(ready_at__lte=now).order_by().values_list("service", "c1")
        held = Transmission.objects.filter(
            awaiting_report=True, handed_over_at__isnull=False, delivery__is_practice=False
        )
        by_queue = held.order_by().values_list("delivery__service", "delivery__c1")
        stages = {
            "portal": due.annotate(Count("pk"), Min("ready_at")),
            "gateway": by_queue.annotate(Count("pk"), Min("handed_over_at")),
        }
        labels = ["stage", "service", "priority"]
        depth = Gauge("egc_queue_depth", "Transmissions that are due and wait.", labels=labels)
        wait = Gauge("egc_queue_wait_seconds", "How long the oldest has waited.", labels=labels)
        for stage, rows in stages.items():
            found = {(service, c1): (count, since) for service, c1, count, since in rows}
            for service, priority in product(Service, Priority):
                count, since = found.get((service, priority.c1), (0, now))
                depth.add_metric([stage, service, priority], count)
                wait.add_metric([stage, service, priority], (now - since).total_seconds())
        yield from (depth, wait)

        up = Gauge("egc_up", "Whether the last heartbeat or probe got through.", labels=["part"])
        for part, is_up in {
            health.WORKER: health.worker_is_answering(),
            **health.gateways_answering(),
        }.items():
            up.add_metric([part], is_up)
        yield up
        silent = sum(each.is_silent for each in MonitorReceiver.objects.in_use())
        yield Gauge("egc_silent_receivers", "Real receivers that have stopped reporting.", silent)
        yield Gauge(
            "egc_stuck", "Frozen processes, and locks awaited too long.", len(health.troubles())
        )
        unconfirmed = live.filter(recall_due_at__isnull=False).count()
        yield Gauge(
            "egc_unconfirmed_recalls", "Cancels that no gateway has confirmed.", unconfirmed
        )
        alarms = Alarm.objects.unacknowledged().count()
        yield Gauge("egc_open_alarms", "Alarms that nobody has acknowledged.", alarms)
        by_kind = Gauge("egc_alarms", "Open alarms, acknowledged or not.", labels=["kind"])
        for kind, count in (
            Alarm.objects.open().order_by().values_list("kind").annotate(Count("pk"))
        ):
            by_kind.add_metric([kind], count)
        yield by_kind
        release = Gauge("egc_build_info", "The version of this web process.", labels=["version"])
        release.add_metric([__version__], 1)
        yield release
        yield Gauge(
            "egc_unsent_mail", "Mail in the outbox.", Mail.objects.exclude(due_at=None).count()
        )


@login_not_required
def metrics(request: HttpRequest) -> HttpResponse:
    given, token = request.headers.get("Authorization", ""), settings.EGC_METRICS_TOKEN
    if not token or not constant_time_compare(given, f"Bearer {token}"):
        raise Http404
    try:
        return HttpResponse(generate_latest(PortalCollector()), content_type=CONTENT_TYPE_LATEST)
    except OperationalError:
        return HttpResponse("The database does not answer.\n", "text/plain", status=503)
