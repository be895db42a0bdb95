"""The product's settings, with the gateway and the lease that a run of `faults` asks for."""

import os

from portal.settings import *  # noqa: F403
from portal.settings import EGC_GATEWAYS

EGC_CLOCK = "portal.clock.clock.reading"  # The runs move it.

if lease := os.environ.get("FAULTS_LEASE_SECONDS"):
    EGC_LEASE_SECONDS = int(lease)
    EGC_GATEWAYS = dict.fromkeys(EGC_GATEWAYS, "benchmarks.fault_injection.FaultyGateway")
