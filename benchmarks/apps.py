from importlib import import_module

from django.apps import AppConfig


class FaultInjectionConfig(AppConfig):
    """Puts the faults into every process of a fault run, even one that has no gateway."""

    name = "benchmarks"

    def ready(self) -> None:
        import_module("benchmarks.fault_injection")
