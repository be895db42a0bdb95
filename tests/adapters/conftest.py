import pytest

from benchmarks.loopback_station import running_station
from portal.adapters import station_lines, station_session
from portal.config import ports


@pytest.fixture
def station(settings, db, monkeypatch):
    monkeypatch.setattr(station_session, "_refused_logins", {})
    monkeypatch.setattr(station_session, "_answered_at", {})
    monkeypatch.setattr(station_lines, "BETWEEN_MESSAGES_SECONDS", 0)
    with running_station() as running:
        settings.EGC_GATEWAYS = settings.EGC_GATEWAYS | {"safetynet": ports.STATION_SESSION}
        settings.EGC_GATEWAY_URLS = {"safetynet": running.url}
        yield running
        station_lines.close_idle()
