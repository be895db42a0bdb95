import pytest

from egc_core.rules.message_types import Role
from portal.broadcasts.models import Broadcast
from tests import support
from tests.weather import switch


class Office:
    """A weather office's switch and its admin, through the API. It is 06:00 on 10 March."""

    def __init__(self, user, client):
        self.user, self.client = user, client

    def product(self, heading="FQPS01_NFFN", **terms):
        terms = {"type": "met_forecast", "action": "send"} | terms
        return self.client.put(f"/api/v1/products/{heading}", terms, "application/json")

    def post(self, data, query=""):
        return self.client.post(f"/api/v1/bulletins{query}", data, "application/octet-stream")

    def issue(self, heading, text=switch.FORECAST):
        (found,) = self.post(switch.envelope(heading, text)).json()["bulletins"]
        return found

    def sent(self, heading, text=switch.FORECAST):
        found = self.issue(heading, text)
        assert found["outcome"] == "sent", found
        return Broadcast.objects.get(pk=found["broadcast"])

    def alarms(self):
        return support.alarm_kinds(self.user)


@pytest.fixture
def metarea14(clock):
    return support.make_user("metarea14", Role.METAREA_COORDINATOR, [14], "08:00; 20:00")


@pytest.fixture
def office(metarea14, api_as):
    return Office(metarea14, api_as(metarea14))
