"""The product's settings, with what a run of `bench` or `faults` asks for."""

import os

from portal.settings import *  # noqa: F403
from portal.settings import EGC_GATEWAYS

# The runs move this clock. The portal that `bench` times has the system's, as a real one has.
if not os.environ.get("BENCH_SYSTEM_CLOCK"):
    EGC_CLOCK = "portal.clock.clock.reading"

if lease := os.environ.get("FAULTS_LEASE_SECONDS"):
    EGC_LEASE_SECONDS = int(lease)
    EGC_GATEWAYS = dict.fromkeys(EGC_GATEWAYS, "benchmarks.fault_injection.FaultyGateway")
