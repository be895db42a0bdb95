from importlib import import_module

from django.apps import AppConfig


class SimulatorConfig(AppConfig):
    name = "portal.simulator"

    def ready(self) -> None:
        import_module("portal.simulator.channel")  # It listens for outages that end.
