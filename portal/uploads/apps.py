from django.apps import AppConfig


class UploadsConfig(AppConfig):
    name = "portal.uploads"

    def ready(self) -> None:
        from portal.dispatch.holds import portal_held
        from portal.uploads.processing import stop_sending

        portal_held.connect(stop_sending)
