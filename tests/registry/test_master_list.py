from io import BytesIO

import pytest
from openpyxl import load_workbook
from pypdf import PdfReader

from egc_core.rules.message_types import Role
from portal.master_list import importing
from portal.registry import lines
from portal.registry.models import Correspondent, Edition, Provider
from tests.registry.procedure import apply, certify, step
from tests.support import area, make_user

LIST = "/admin/registry/listentry/"


def names(office, **query):
    return [(line.name, line.status) for line in office.get(LIST, query).context["page"]]


def test_the_list_is_shown_as_it_stood_on_any_date(office, clock):
    clock.advance(days=1)
    certificate, _ = certify(office, apply(authority="Old name"), ends_on="2027-03-20")
    for slug in ("register-safetynet", "suspend", "reinstate"):
        clock.advance(days=1)
        step(office, certificate, slug)
    office.post(f"/admin/registry/provider/{certificate.provider_id}/change/", {"name": "New name"})
    assert {day: names(office, on=f"2027-03-{day}") for day in (10, 11, 13, 14, 21)} == {
        10: [],
        11: [("Old name", "valid")],
        13: [("Old name", "suspended")],
        14: [("New name", "valid")],
        21: [("New name", "expired")],
    }
    assert [len(names(office, on=f"2027-03-{day}", service="safetynet")) for day in (11, 12)] == [
        0,
        1,
    ]


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ({"q": "xi NAVAREA"}, ["navarea11"]),
        ({"kind": "rcc"}, ["rcc"]),
        ({"area": "NAVAREA IV"}, ["navarea4"]),
        ({"status": "revoked"}, []),
        ({"on": "soon"}, []),
    ],
)
def test_the_list_is_filtered_and_searched(office, navarea4, navarea11, rcc, query, found):
    assert [name for name, _ in names(office, **query)] == [f"Provider {each}" for each in found]


def test_gaps_name_empty_areas_and_missing_registrations(office, navarea4, navarea11, rcc):
    make_user("met", Role.METAREA_COORDINATOR, [4])
    for user in (navarea4, navarea11, rcc):  # SafetyLink covers part of NAVAREA XI, and none of IV
        step(office, user.membership.provider.certificate, "deregister-safetylink")
    step(office, rcc.membership.provider.certificate, "deregister-safetycast")
    gaps = office.get(f"{LIST}gaps/").context
    empty = {area.code for area in gaps["areas"]}
    assert (len(empty), empty & {"NAVAREA IV", "NAVAREA XI", "METAREA IV", "METAREA XI"}) == (
        39,
        {"METAREA XI"},
    )
    assert [(gap.line.name, gap.service) for gap in gaps["missing"]] == [
        ("Provider navarea11", "safetylink"),
        ("Provider rcc", "safetycast"),
    ]
    step(office, navarea4.membership.provider.certificate, "suspend")
    assert "NAVAREA IV," in office.get(f"{LIST}gaps/").text


@pytest.mark.parametrize("role", [Role.RCC, Role.ICE_PATROL, Role.METAREA_COORDINATOR])
def test_only_its_coordinator_fills_a_navareas_gap(office, clock, role):
    provider = make_user("other", role).membership.provider
    provider.certificate.areas.add(area(1))
    lines.record(provider, clock.now)
    assert area(1) in office.get(f"{LIST}gaps/").context["areas"]


def test_a_date_before_an_import_says_why_providers_are_missing(office, chair):
    importing.apply(b"Provider,Kind,Certificate,Issued\nRescue,RCC,1,2020-01-31", "list", chair)
    assert "leaves out 1 provider imported after" in office.get(LIST, {"on": "2025-01-01"}).text
    assert "leaves out" not in office.get(LIST).text


@pytest.mark.parametrize("name", ["=1+1", "+Coast", "-Coast", "@Coast"])
def test_a_name_that_looks_like_a_formula_stays_text(office, name):
    certify(office, apply(authority=name))
    cell = load_workbook(BytesIO(office.get(f"{LIST}export.xlsx").content)).active["A2"]
    assert (cell.value, cell.data_type) == (name, "s")
    assert office.get(f"{LIST}export.csv").text.splitlines()[1].startswith(f"'{name},")


def test_control_characters_that_show_as_spacing_are_stored_as_spacing(office):
    certificate, _ = certify(office, apply(address="Quay\x1f1\x0bTown"), chair="The\x0bChair")
    assert (certificate.address, certificate.chair) == ("Quay 1\nTown", "The Chair")
    page = f"/admin/registry/provider/{certificate.provider_id}/change/"
    office.post(page, {"name": "New\x0cname", "address": "Quay\x1f2"})
    assert Provider.objects.values_list("name", "address").get() == ("New name", "Quay 2")


def test_no_stored_character_stops_an_export_or_an_edition(office, navarea4, clock):
    Provider.objects.update(name="Hydro\x1fOffice")
    lines.record(Provider.objects.get(), clock.now)
    book = load_workbook(BytesIO(office.get(f"{LIST}export.xlsx").content))
    assert book.active["A2"].value == "Hydro Office"
    Correspondent.objects.create(body="imo", email="imo@example.org")
    assert office.post(f"{LIST}circulate/", {"number": 1}).status_code == 302


def test_an_export_has_what_the_filter_shows(office, navarea4):
    certify(office, apply(authority="Гидрографическая служба"))
    (page,) = PdfReader(BytesIO(office.get(f"{LIST}export.pdf", {"q": "СЛУЖБА"}).content)).pages
    assert "Гидрографическая служба" in page.extract_text()
    assert "navarea4" not in page.extract_text()


def test_circulating_sends_an_edition_with_its_changes_and_records_who_got_it(
    office, navarea4, posted
):
    def circulate(number):
        page = office.post(f"{LIST}circulate/", {"number": number}, follow=True)
        return page.text, [mail for mail in posted() if "edition" in mail.subject]

    assert "nobody to send it to" in circulate(1)[0]
    for body in ("imo", "wmo"):
        Correspondent.objects.create(body=body, email=f"{body}@example.org")
    _, mails = circulate(1)
    assert [mail.to for mail in mails] == [["imo@example.org"], ["wmo@example.org"]]
    assert [each[0] for each in mails[0].attachments] == ["master-list-1.pdf", "master-list-1.xlsx"]
    assert "Provider navarea4: new" in mails[0].body
    assert circulate(1)[1] == []  # a second click

    step(office, navarea4.membership.provider.certificate, "suspend")
    circulate(2)
    second, first = Edition.objects.all()
    assert second.changes == "Provider navarea4: Status was valid, now suspended"
    assert "wmo@example.org (sent" in office.get(f"/admin/registry/edition/{first.pk}/change/").text
    assert (
        office.get(f"/admin/registry/edition/{first.pk}/list.pdf").content
        == mails[0].attachments[0][1]
    )
