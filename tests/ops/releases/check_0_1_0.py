"""Use a portal that has been restored from `0.1.0.backup.gz`, as its users would.

Release 0.1.0 wrote that backup. It holds a warning that was sent with an idempotency key, a draft
that was approved and not sent, and a drill's case.
"""

from django.test import Client

from portal.accounts.models import ApiToken, User
from portal.broadcasts.models import Broadcast, InForceMessage
from portal.rescue.models import Case
from tests.support import as_served, sign_in

user = User.objects.get(username="navarea4")
headers = {"Host": "localhost", "Authorization": f"Bearer {ApiToken.objects.issue(user, 'check')}"}
client, count = sign_in(Client(headers=headers), user), Broadcast.objects.count()

body = {
    "type": "navigational_warning",
    "text": "BUOY ADRIFT IN 36-24N 064-12W. DEMONSTRATION ONLY.",
    "area": {"kind": "circle", "lat": 36.4, "lon": -64.2, "radius_nm": 35},
    "repeat": {"every_minutes": 720, "times": 3},
    "services": ["safetynet"],
}
key = {"Idempotency-Key": "sent-by-the-release"}
again = client.post("/api/v1/broadcasts", body, "application/json", headers=key)
assert again.json()["id"] == "2890fa33-166e-4a84-95ba-c20401c1625f"
changed = client.post("/api/v1/broadcasts", body | {"echo": 0}, "application/json", headers=key)
assert (changed.status_code, Broadcast.objects.count()) == (409, count)

client.post("/send/", as_served(client.get("/desk/drafts/2/")) | {"action": "send"})
sent = Broadcast.objects.get(text__contains="APPROVED AND NOT YET SENT")
assert sent.approved_by.username == "approver"

case = Case.objects.get()
assert (case.is_drill, case.ship.mmsi, case.ship.name) == (True, "798000001", "DRILL CASUALTY")
assert InForceMessage.objects.get(ends__isnull=False).ends.count() == 1
print("All is as it was stored.")
