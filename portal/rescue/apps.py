from django.apps import AppConfig


class RescueConfig(AppConfig):
    name = "portal.rescue"

    def ready(self) -> None:
        from portal.broadcasts.views.follow_ups import COPY_PAGES
        from portal.rescue.crew import reserved_for_a_case
        from portal.rescue.views.case import page_for_a_copy
        from portal.simulator.crew import add_restriction

        add_restriction(reserved_for_a_case)
        COPY_PAGES.append(page_for_a_copy)
