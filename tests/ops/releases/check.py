"""Use a portal that holds what a release stored, as its users would.

Each release's backup holds a warning that was sent with an idempotency key, a draft that was
approved and not sent, and a drill's case. No secret key is stored with it.
"""

from django.test import Client

from portal.accounts.models import ApiToken, User
from portal.alarms.models import Alarm
from portal.broadcasts.models import Broadcast, InForceMessage
from portal.dispatch.models import Delivery
from portal.incoming.models import Draft
from portal.outbox.models import Mail
from portal.registry.models import LiveService
from portal.rescue.models import Case
from tests.support import as_served, sign_in

SENT_WITH_A_KEY = {
    "0.1.0": "2890fa33-166e-4a84-95ba-c20401c1625f",
    "0.2.0": "5d1a3f85-c2c1-49a2-b23b-2d2c0397fd5d",
}


def check(release):
    user = User.objects.get(username="navarea4")
    token = ApiToken.objects.issue(user, "check")
    headers = {"Host": "localhost", "Authorization": f"Bearer {token}"}
    client = sign_in(Client(headers=headers), user)
    check_the_idempotency_key(client, SENT_WITH_A_KEY[release])
    check_the_approval(client)
    case = Case.objects.get(is_drill=True)
    assert (case.ship.mmsi, case.ship.name) == ("798000001", "DRILL CASUALTY")
    assert InForceMessage.objects.get(ends__isnull=False).ends.count() == 1
    near = client.get("/api/v1/broadcasts?lat=36.4&lon=-64.21&within_nm=1").json()["results"]
    assert SENT_WITH_A_KEY[release] in [each["id"] for each in near]
    assert not Broadcast.objects.filter(search_entry=None).exists()
    if release != "0.1.0":
        check_what_0_2_0_added(client)
    print("All is as it was stored.")


def check_the_idempotency_key(client, broadcast_id):
    count = Broadcast.objects.count()
    body = {
        "type": "navigational_warning",
        "text": "BUOY ADRIFT IN 36-24N 064-12W. DEMONSTRATION ONLY.",
        "area": {"kind": "circle", "lat": 36.4, "lon": -64.2, "radius_nm": 35},
        "repeat": {"every_minutes": 720, "times": 3},
        "services": ["safetynet"],
    }
    key = {"Idempotency-Key": "sent-by-the-release"}
    again = client.post("/api/v1/broadcasts", body, "application/json", headers=key)
    assert again.json()["id"] == broadcast_id
    changed = client.post("/api/v1/broadcasts", body | {"echo": 0}, "application/json", headers=key)
    assert (changed.status_code, Broadcast.objects.count()) == (409, count)


def check_the_approval(client):
    draft = Draft.objects.get(approved_by__isnull=False)
    client.post("/send/", as_served(client.get(draft.get_absolute_url())) | {"action": "send"})
    sent = Broadcast.objects.get(text__contains="APPROVED AND NOT YET SENT")
    assert sent.approved_by.username.endswith("approver")


def check_what_0_2_0_added(client):
    waiting = Draft.objects.get(awaits_approval=True).get_absolute_url()
    refused = client.post("/send/", as_served(client.get(waiting)) | {"action": "send"})
    assert refused.status_code == 422

    shown_on = {
        "/desk/drafts/": "WAITING FOR APPROVAL",
        "/desk/files/": "in.txt",
        "/desk/passed/": "YACHT REPORTS A DERELICT",
        "/desk/inbox/": "harbour@example.org",
        "/desk/sharing/": "http://127.0.0.1",
        "/monitoring/receivers/": "Roof",
        # The account was encrypted under a secret key that this portal does not have.
        "/provider/station/": "The stored account cannot be read",
    }
    for path, words in shown_on.items():
        assert words in client.get(path).text, path

    alarms = sorted((each.kind, bool(each.acknowledged_at)) for each in Alarm.objects.all())
    assert alarms == [("corrupted", False), ("corrupted", True), ("silent", False)]
    real = Delivery.objects.filter(is_simulated=False)
    assert {(each.service, each.message.is_practice) for each in real} == {("safetynet", False)}
    assert [each.service for each in LiveService.objects.all()] == ["safetynet"]
    assert Broadcast.objects.get(text__contains="PRACTICE WRECK").is_practice
    assert {mail.to for mail in Mail.objects.exclude(given_up_at=None)} == {"port@demo.invalid"}
    assert Case.objects.get(is_drill=False).name == "TERN"
