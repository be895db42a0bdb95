import json
from datetime import timedelta

import pytest
from django.contrib import admin
from django.test import Client
from django.urls import reverse

from egc_core import PredefinedArea, Refused
from portal.accounts.models import User
from portal.broadcasts.submission import submit
from portal.registry.authority import sender_for
from portal.registry.models import Area, Certificate, Provider
from tests.support import NOW, air, codes, enrolled, once, set_certificate, sign_in

DAY = timedelta(days=1)


def polygon(*corners):
    return json.dumps({"type": "Polygon", "coordinates": [[*corners, corners[0]]]})


BERMUDA = polygon((-67, 30), (-67, 34), (-62, 34), (-62, 30))


@pytest.fixture
def panel(db):
    return sign_in(Client(), enrolled(User.objects.create_superuser("panel")))


def inline(prefix, *rows):
    fields = {f"{prefix}-TOTAL_FORMS": len(rows), f"{prefix}-INITIAL_FORMS": 0}
    return fields | {
        f"{prefix}-{n}-{name}": value for n, row in enumerate(rows) for name, value in row.items()
    }


def test_the_admin_can_take_a_provider_from_nothing_to_its_first_broadcast(panel, clock):
    user = User.objects.create_user("coast")
    panel.post(
        "/admin/registry/area/add/",
        {"kind": "coastal", "code": "04c", "name": "Bermuda", "outline": BERMUDA},
    )
    panel.post(
        "/admin/registry/provider/add/",
        {"name": "Coast office", "roles": ["national_coordinator"]}
        | inline(
            "registrations",
            {"service": "safetynet", "registered_on": "2027-01-01", "is_active": "on"},
        )
        | inline("scheduled_times", {"at": "09:00", "regions": ["AOR-E"]})
        | inline("memberships", {"user": user.pk}),
    )
    request = once(services=None, area=PredefinedArea("04C"), start=None)
    with pytest.raises(Refused, match="no Certificate"):
        submit(User.objects.get(pk=user.pk), request)
    certificate = {"number": "7", "status": "valid", "issued_on": "2027-01-01", "for_msi": "on"}
    owner = {"provider": Provider.objects.get().pk, "areas": [Area.objects.get(code="04C").pk]}
    panel.post("/admin/registry/certificate/add/", certificate | owner)
    broadcast = submit(User.objects.get(pk=user.pk), request)
    assert broadcast.deliveries.first().header == "0:1:13:04CA:01:00"
    assert sender_for(Provider.objects.get(), NOW).schedule[0].regions == ("AOR-E",)


def test_every_admin_page_opens(panel, navarea4, clock):
    submit(navarea4, once())
    air(clock)
    for model in admin.site._registry:
        name = f"admin:{model._meta.app_label}_{model._meta.model_name}"
        assert panel.get(reverse(f"{name}_changelist")).status_code == 200
        for row in model.objects.all()[:1]:
            assert panel.get(reverse(f"{name}_change", args=[row.pk])).status_code == 200


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"code": "4C"}, "Give a NAVAREA"),
        ({"code": "10C"}, "not in or near NAVAREA X"),
        ({"kind": "navarea"}, "built in"),
        ({"outline": ""}, "needs an outline"),
        ({"outline": "{"}, "valid JSON"),
        ({"outline": '"words"'}, "GeoJSON Polygon"),
        ({"outline": '{"type": "Point", "coordinates": [0, 0]}'}, "GeoJSON Polygon"),
        ({"outline": polygon((0, 0), (1, 1), (1, 0), (0, 1))}, "Self-intersection"),
        ({"outline": polygon((30, -120), (31, -120), (31, -121))}, "longitude comes first"),
        ({"outline": polygon((175, 0), (-175, 0), (-175, 5))}, "write 175W as 185"),
    ],
)
def test_a_bad_area_is_refused_with_its_cause(panel, fields, cause):
    sound = {"kind": "coastal", "code": "04C", "name": "Bermuda", "outline": BERMUDA}
    assert cause in panel.post("/admin/registry/area/add/", sound | fields).text
    assert not Area.objects.filter(name="Bermuda").exists()


def test_a_provider_holds_one_certificate_at_a_time(panel, navarea4):
    second = {"number": "2", "status": "valid", "issued_on": "2027-01-01", "for_msi": "on"}
    page = panel.post(
        "/admin/registry/certificate/add/", second | {"provider": navarea4.membership.provider_id}
    )
    assert "Supersede that first" in page.text
    assert Certificate.objects.count() == 1


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"status": "suspended"}, "certificate_suspended"),
        ({"status": "revoked"}, "certificate_revoked"),
        ({"status": "superseded"}, "no_certificate"),
        ({"issued_on": NOW.date() + DAY}, "no_certificate"),
        ({"ends_on": NOW.date() - DAY}, "certificate_expired"),
        ({"for_msi": False, "for_sar": True}, "no_certificate"),
    ],
)
def test_no_valid_certificate_no_broadcast(navarea4, fields, code):
    set_certificate(navarea4, **fields)
    with pytest.raises(Refused) as refusal:
        submit(navarea4, once())
    assert (codes(refusal.value.findings), refusal.value.lacks_authority) == ([code], True)


def test_a_certificate_is_valid_on_its_last_day(navarea4):
    set_certificate(navarea4, ends_on=NOW.date())
    assert submit(navarea4, once()).status == "active"
