"""The settings of `egc-portal broadcaster`. It shares no database and no gateway with a portal."""

import os

# It is often started from the shell of a portal, whose variables must not apply to it.
for _name in list(os.environ):
    is_the_portals = _name.startswith("EGC_") or _name in ("DATABASE_URL", "REDIS_URL")
    if is_the_portals and not _name.startswith(("EGC_DATA_DIR", "EGC_LOG_")):
        del os.environ[_name]

from portal.settings import *  # noqa: E402, F403
from portal.settings import DATABASES, EGC_DATA_DIR  # noqa: E402

DATABASES["default"]["NAME"] = EGC_DATA_DIR / "broadcaster.sqlite3"
EGC_CLOCK = "portal.common.clock.system_clock"
ROOT_URLCONF = "portal.simulator.broadcaster.urls"
MIDDLEWARE = []
ALLOWED_HOSTS = ["*"]  # It makes no links, and every call needs the token.
DATA_UPLOAD_MAX_MEMORY_SIZE = 64_000_000  # a whole batch of the longest texts
