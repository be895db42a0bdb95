"""The name by which an office's own URL table can include ours."""

from portal.config.urls import handler400, urlpatterns

__all__ = ["handler400", "urlpatterns"]
