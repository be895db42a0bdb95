"""The name by which `DJANGO_SETTINGS_MODULE` and an office's own settings know ours."""

from portal.config.settings import *  # noqa: F403
