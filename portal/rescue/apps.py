from django.apps import AppConfig


class RescueConfig(AppConfig):
    name = "portal.rescue"

    def ready(self) -> None:
        from portal.rescue.crew import reserved_for_a_case
        from portal.simulator.crew import add_restriction

        add_restriction(reserved_for_a_case)
