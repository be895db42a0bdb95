"""The product's settings, with what a run of `bench` or `faults` asks for."""

import os

from portal.settings import *  # noqa: F403
from portal.settings import EGC_GATEWAY_URLS, EGC_GATEWAYS, INSTALLED_APPS

# The runs move this clock. The portal that `bench` times has the system's, as a real one has.
if not os.environ.get("BENCH_SYSTEM_CLOCK"):
    EGC_CLOCK = "portal.simulator.clock.reading"

if lease := os.environ.get("FAULTS_LEASE_SECONDS"):
    EGC_LEASE_SECONDS = int(lease)
    INSTALLED_APPS = [*INSTALLED_APPS, "benchmarks.apps.FaultInjectionConfig"]
    # A process that was started without its gateways has the product's defaults.
    EGC_GATEWAYS = EGC_GATEWAYS | {
        service: "benchmarks.fault_injection.FaultyGateway"
        for service, url in EGC_GATEWAY_URLS.items()
        if url
    }
