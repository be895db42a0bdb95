import json

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from egc_core import Circle, GlobalArea, MessageType, PredefinedArea, Refused
from egc_core.geography import geometry
from portal.accounts.models import AuditEvent
from portal.broadcasts.submission import preview, submit
from portal.registry.models import Area
from tests.support import air, area, on_air, once, relay

ADD = "/admin/registry/area/add/"


def polygon(*corners):
    return {"type": "Polygon", "coordinates": [[*corners, corners[0]]]}


BERMUDA = polygon((-67, 30), (-67, 34), (-62, 34), (-62, 30))
COASTAL = {"kind": "coastal", "code": "4c", "name": "Bermuda", "drawn": json.dumps(BERMUDA)}


def upload(content, encoding="utf-8"):
    text = content if isinstance(content, str) else json.dumps(content)
    return {"drawn": "", "upload": SimpleUploadedFile("area.geojson", text.encode(encoding))}


def test_a_drawn_coastal_area_can_be_addressed(office, navarea4):
    office.post(ADD, COASTAL)
    navarea4.membership.provider.certificate.areas.add(Area.objects.get(code="04C"))
    assert (
        submit(navarea4, once(area=PredefinedArea("04C"))).deliveries.get().header
        == "9:1:13:04CA:01:00"
    )


def test_a_coastal_letter_is_unique_within_its_navarea_only(office):
    office.post(ADD, COASTAL)
    assert (
        "the letter C is Bermuda"
        in office.post(ADD, COASTAL | {"code": "04C", "name": "Other"}).text
    )
    biscay = json.dumps(polygon((-5, 44), (-5, 47), (-2, 47)))
    assert office.post(ADD, COASTAL | {"code": "02C", "drawn": biscay}).status_code == 302


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_upload_may_be_features_in_any_encoding_and_cross_180(office, encoding):
    features = [
        {"type": "Feature", "geometry": polygon((175, 0, 9), (185, 0, 9), (185, 5, 9), (175, 5, 9))}
    ]
    file = upload({"type": "FeatureCollection", "features": features}, encoding)
    office.post(ADD, {"kind": "fixed", "code": "line", "name": "Date line"} | file)
    assert geometry.extent(Area.objects.get(code="LINE").shape) == (175, 0, 185, 5)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("{", "not valid JSON"),
        pytest.param("[" * 100_000, "not valid JSON", id="deep"),
        pytest.param(" " * 5_000_001, "over 5 MB", id="large"),
        ('"words"', "GeoJSON Polygon"),
        ({"type": "Point", "coordinates": [0, 0]}, "GeoJSON Polygon"),
        ({"type": "Feature", "geometry": None}, "GeoJSON Polygon"),
        (polygon((0, 0), (1, 1), (1, 0), (0, 1)), "Self-intersection"),
        (polygon((-64, 30), (-63, 30), (-63, float("nan"))), "not valid"),
        (polygon((30, -120), (31, -120), (31, -121)), "longitude first"),
        (polygon((30, -64), (31, -64), (31, -63)), "not in or near area IV"),
        (polygon((-64, 30), (20, 30), (20, -40)), "beyond NAVAREA IV"),
        (polygon((175, 0), (-175, 0), (-175, 5)), "write 175W as 185"),
        (polygon(*((-64 + n / 1e4, 30 + n % 2) for n in range(5001))), "Simplify"),
    ],
)
def test_a_bad_outline_is_refused_with_its_cause(office, content, cause):
    assert cause in office.post(ADD, COASTAL | upload(content)).text
    assert not Area.objects.filter(name="Bermuda").exists()


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"code": "22C"}, "Give a NAVAREA"),
        ({"kind": "fixed", "code": "XIV"}, "Give a word"),
        ({"kind": "navarea"}, "valid choice"),
        ({"drawn": ""}, "Give one outline"),
    ],
)
def test_a_bad_area_is_refused_with_its_cause(office, fields, cause):
    assert cause in office.post(ADD, COASTAL | fields).text


def test_a_navareas_outline_can_be_replaced_and_restored(office, navarea4, rcc, clock):
    page = f"/admin/registry/area/{area(4).pk}/change/"
    caribbean = once(area=Circle(15, -75, 20))
    office.post(page, upload(BERMUDA))
    with pytest.raises(Refused, match="more than 300 NM"):
        submit(navarea4, caribbean)
    to_the_navarea = relay(type=MessageType.URGENCY_SAFETY, area=GlobalArea(areas=(4,)))
    assert preview(rcc, to_the_navarea).addressed.bounds == (-67, 30, -62, 34)
    assert office.get("/map/background.json").json()["navareas"][3]["at"][0] == pytest.approx(
        32, abs=0.1
    )
    office.post(page, {"restore": "on"})
    submit(navarea4, caribbean)
    air(clock)
    assert len(on_air()) == 1


def test_a_redrawn_outline_can_be_had_back_from_the_audit_trail(office):
    office.post(ADD, COASTAL)
    first = Area.objects.get(code="04C")
    page, smaller = (
        f"/admin/registry/area/{first.pk}/change/",
        polygon((-66, 31), (-66, 33), (-63, 33)),
    )
    office.post(page, COASTAL | upload(smaller))
    words, old = AuditEvent.objects.get(action="Area redrawn").detail.split(". It was: ")
    assert words.endswith("→ the Panel's, latitude 31 to 33, longitude -66 to -63")
    office.post(page, COASTAL | {"drawn": old})
    assert Area.objects.get(code="04C").shape.equals(first.shape)


def test_only_an_unused_area_can_be_deleted(office, navarea4):
    office.post(ADD, COASTAL)
    coastal, certificate = Area.objects.get(code="04C"), navarea4.membership.provider.certificate
    certificate.areas.add(coastal)
    for each in (coastal, area(5)):
        assert (
            office.post(f"/admin/registry/area/{each.pk}/delete/", {"post": "yes"}).status_code
            == 403
        )
    certificate.areas.remove(coastal)
    assert (
        office.post(f"/admin/registry/area/{coastal.pk}/delete/", {"post": "yes"}).status_code
        == 302
    )
