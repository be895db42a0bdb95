"""The demo's weather office has a message switch, which is played here, and a real feed."""

import threading
import time
from contextlib import suppress
from datetime import datetime, timedelta
from datetime import time as time_of_day
from pathlib import Path

from django.conf import settings
from django.db import DatabaseError, close_old_connections

from egc_core import MessageType, PredefinedArea
from egc_core.weather.life import dues_around
from portal.accounts.models import ApiToken, User
from portal.adapters.feed import Feed
from portal.common import clock
from portal.common.http_client import client_for
from portal.demo import content
from portal.incoming.models import Product
from portal.incoming.weather import products
from portal.registry.authority import workspace_of

OFFICE, PRODUCT, TOKEN_NAME = "metarea11", "FQXX01_DEMO", "The demo's feed"
DUE = [time_of_day(hour, 10) for hour in (2, 8, 14, 20)]  # twenty minutes before each slot
ISSUED_AHEAD = timedelta(hours=2)
WINDS = ("NORTHEAST 5", "NORTHEAST 6", "EAST 4 OR 5", "NORTH 5 OR 6")


def add_product() -> None:
    user = User.objects.get(username=OFFICE)
    area = PredefinedArea("11K")
    terms = products.Terms(MessageType.MET_FORECAST, Product.Action.SEND, area, due=DUE)
    products.put(workspace_of(user, practice=False), PRODUCT, terms, user)


def start(address: str) -> None:
    """There is no feed without its product, as in a demo that an earlier release made."""
    own = Product.objects.filter(name=PRODUCT, workspace__is_practice=False)
    office = User.objects.filter(membership__provider__in=own.values("workspace__provider"))
    if not (user := office.filter(username=OFFICE, is_active=True).first()):
        return
    ApiToken.objects.filter(user=user, name=TOKEN_NAME).delete()
    portal = client_for(address, ApiToken.objects.issue(user, TOKEN_NAME))
    (folder := settings.EGC_DATA_DIR / "bulletins").mkdir(exist_ok=True)
    feed = Feed(folder, portal, lambda line: None, name="in the demo")
    threading.Thread(target=_play_the_switch, args=[feed], name="switch", daemon=True).start()


def _play_the_switch(feed: Feed) -> None:
    written = None
    while True:
        with suppress(DatabaseError, OSError):
            due_at = dues_around(DUE, clock.now() + ISSUED_AHEAD)[0]
            if due_at != written:
                _write_forecast(feed.folder, written := due_at)
            feed.post_what_is_ready()
        close_old_connections()
        time.sleep(0.5)


def _write_forecast(folder: Path, due_at: datetime) -> None:
    issued_at = due_at - ISSUED_AHEAD
    lines = (
        "\x01",
        "001",
        f"{PRODUCT.replace('_', ' ')} {issued_at:%d%H%M}",
        "SECURITE",
        "MARINE FORECAST FOR LUZON STRAIT.",
        "WARNINGS: NIL.",
        f"FORECAST FOR 12 HOURS: {WINDS[due_at.hour // 6]}, VISIBILITY GOOD.",
        content.LAST_LINE,
        "\x03",
    )
    (folder / f"DEMO{issued_at:%m%d%H%M}.a").write_bytes("\r\r\n".join(lines).encode())
