from datetime import timedelta
from io import BytesIO

import pytest
from django.db import IntegrityError, transaction
from django.test import Client
from pypdf import PdfReader

from egc_core import Every, Refused, Service
from egc_core.rules.procedure import Action, Office, Stage
from portal.accounts.models import User
from portal.broadcasts.submission import submit
from portal.registry import pdf, procedure
from portal.registry.authority import sender_for
from portal.registry.models import (
    Application,
    Certificate,
    Correspondent,
    ListEntry,
    Provider,
    Step,
)
from portal.registry.procedure import Move
from tests.registry.procedure import apply, certify, step, step_url
from tests.support import (
    NOW,
    air,
    area,
    codes,
    make_officer,
    on_air,
    once,
    set_certificate,
    sign_in,
)

DAY = timedelta(days=1)


def text_of(document):
    (page,) = PdfReader(BytesIO(document)).pages
    return " ".join(page.extract_text().split())


def certificate_of(user):
    return user.membership.provider.certificates.get()


def test_each_step_takes_its_own_role_and_records_who_when_and_why(clock):
    application = apply()
    road = {
        "endorse": "iho_endorser",
        "authorize": "imo_authorizer",
        "certify": "panel",
        "register-safetynet": "safetynet_registrar",
        "suspend": "panel",
    }
    for slug, role in road.items():
        case = getattr(application, "certificate", application)
        others = make_officer(f"not {slug}", *(each for each in Office if each != role))
        terms = {"chair": "The Chair", "areas": [area(4).pk]}
        assert step(sign_in(Client(), others), case, slug, **terms).status_code == 403
        clock.advance(days=1)
        assert (
            step(sign_in(Client(), make_officer(slug, role)), case, slug, **terms).status_code
            == 302
        )
    assert [(s.by.username, s.office, s.at, s.reason) for s in Step.objects.all()] == [
        (slug, role, NOW + n * DAY, f"Because of {slug}.")
        for n, (slug, role) in enumerate(road.items(), start=1)
    ]


ALLOWED = {
    Stage.APPLIED: {"endorse", "decline"},
    Stage.ENDORSED: {"authorize", "deny"},
    Stage.AUTHORIZED: {"certify", "turn_down"},
    Stage.DECLINED: set(),
    Stage.CERTIFIED: set(),
    Stage.VALID: {"deregister", "suspend", "revoke"},
    Stage.SUSPENDED: {"deregister", "reinstate", "revoke"},
    Stage.REVOKED: set(),
    Stage.SUPERSEDED: set(),
}


@pytest.mark.parametrize("stage", ALLOWED)
def test_no_step_can_be_skipped_even_with_every_role(chair, navarea4, stage):
    is_application = stage in list(Stage)[:5]
    case = apply() if is_application else certificate_of(navarea4)
    type(case).objects.update(status=stage)
    case.refresh_from_db()
    assert {move.action for move in procedure.open_moves(case)} == ALLOWED[stage]
    for move in procedure.every_move(type(case)):
        if move.action not in ALLOWED[stage]:
            with pytest.raises(Refused):
                procedure.take(case, move, chair, "To skip a step.")
    assert not Step.objects.exists()


def test_a_stale_page_or_a_missing_reason_changes_nothing(office, chair):
    application = apply()
    stale = Application.objects.get()
    assert "required" in step(office, application, "endorse", reason=" ").text
    step(office, application, "decline")
    with pytest.raises(Refused, match="This is declined"):
        procedure.take(stale, Move(Action.ENDORSE), chair, "From an old page.")
    step(office, application, "endorse")
    assert (application.status, Step.objects.count()) == ("declined", 1)


def test_the_admins_forms_and_bulk_actions_can_change_and_delete_no_case(office, navarea4):
    for case in (apply(), certificate_of(navarea4)):
        base = f"/admin/registry/{case._meta.model_name}/"
        for path in ("add/", f"{case.pk}/change/", f"{case.pk}/delete/"):
            assert (
                office.post(base + path, {"status": "authorized", "post": "yes"}).status_code == 403
            )
        office.post(base, {"action": "delete_selected", "_selected_action": case.pk, "post": "yes"})
        assert type(case).objects.get().status == case.status


def test_only_a_certified_and_registered_provider_can_send(office):
    certificate, _ = certify(office, apply())
    user = User.objects.get(email="applicant@example.org")
    assert user.membership.is_admin
    with pytest.raises(Refused, match="registered with no satellite service"):
        submit(user, once())
    assert "As SafetyNET registrar, SafetyCast registrar" in " ".join(
        office.get("/admin/").text.split()
    )
    step(office, certificate, "register-safetylink")  # not on its certificate
    step(office, certificate, "register-safetycast")
    assert sender_for(certificate.provider, NOW).services == (Service.SAFETYCAST,)
    assert Provider.objects.get().schedule == "11:00 AOR-W; 23:00 AOR-W"
    assert submit(user, once()).status == "active"


def test_copies_go_to_the_endorsing_body_and_the_services_concerned(office, posted):
    for body in ("imo", "iho", "wmo", *Service):
        Correspondent.objects.create(body=body, email=f"{body}@example.org")
    certificate, _ = certify(office, apply())
    copies = [mail for mail in posted() if mail.attachments]
    assert {mail.to[0].split("@")[0] for mail in copies} == {
        "applicant",
        "iho",
        "safetynet",
        "safetycast",
    }
    assert (
        copies[0].attachments[0][1]
        == office.get(f"/admin/registry/certificate/{certificate.pk}/pdf/").content
    )
    assert (
        "iho@example.org (sent"
        in office.get(f"/admin/registry/certificate/{certificate.pk}/change/").text
    )


def test_certificates_are_numbered_by_year_and_frozen(office, navarea4, clock):
    set_certificate(navarea4, number="EGC-2027-002")  # as an imported list might
    numbers = []
    for name, days in [("A", 0), ("B", 0), ("C", 365)]:
        clock.advance(days=days)
        certificate, _ = certify(office, apply(authority=name))
        numbers.append(certificate.number)
    assert numbers == ["EGC-2027-001", "EGC-2027-003", "EGC-2028-001"]
    before = pdf.certificate(certificate)
    office.post(f"/admin/registry/provider/{certificate.provider_id}/change/", {"name": "Renamed"})
    assert Provider.objects.filter(name="Renamed").exists()
    assert pdf.certificate(Certificate.objects.get(pk=certificate.pk)) == before
    with pytest.raises(TypeError, match="frozen"):
        certificate.save()


@pytest.mark.parametrize(
    "name",
    [
        "Sjøfartsdirektoratet Þór & <Łódź>",
        "Cục Hàng hải Việt Nam, Kıyı Emniyeti",
        "Держгідрографія України, Қазақстан, Ђурђевдан",
        "Long " * 39 + "name",
    ],
)
def test_the_pdf_has_the_specimens_fields_in_any_latin_or_cyrillic_spelling(office, name):
    certificate, _ = certify(
        office, apply(authority=name, address="Line\n" * 60 + "Ærø"), chair="Председатель"
    )
    text = text_of(pdf.certificate(certificate))
    for field in (
        name,
        "Ærø",
        "EGC-2027-001",
        "10 March 2027",
        "maritime safety information",
        "NAVAREA IV",
        "Председатель",
        certificate.get_absolute_url(),
    ):
        assert field in text
    assert "SPECIMEN" not in text


def test_a_demos_certificate_says_specimen(office, client, settings):
    settings.EGC_DEMO = True
    certificate, _ = certify(office, apply())
    assert "SPECIMEN" in text_of(pdf.certificate(certificate))
    assert "SPECIMEN" in client.get(certificate.get_absolute_url()).text


def test_the_public_page_says_whether_it_is_valid_now(office, client, clock):
    certificate, _ = certify(office, apply(), ends_on="2027-04-30")

    def verdict():
        return client.get(certificate.get_absolute_url()).context["standing"]

    assert verdict() == "valid"
    assert "Ends 30 Apr 2027" in office.get("/admin/").text
    step(office, certificate, "suspend")
    assert verdict() == "suspended"
    step(office, certificate, "reinstate")
    clock.set(NOW.replace(month=4, day=30, hour=23))
    assert verdict() == "valid"
    clock.advance(hours=1)
    assert "Not valid: expired" in client.get(certificate.get_absolute_url()).text


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"areas": []}, "needs an area"),
        ({"areas": [1]}, "not one of the available choices"),
        ({"ends_on": "2020-01-01"}, "has passed"),
        ({"keep_present": "on"}, "no present certificate"),
    ],
)
def test_wrong_terms_issue_nothing(office, terms, cause):
    certificate, response = certify(office, application := apply(), **terms)
    assert cause in response.text
    assert (certificate, application.status, Provider.objects.count()) == (None, "authorized", 0)


def test_a_namesake_takes_over_a_provider_only_if_the_panel_says_so(office, navarea4):
    _, response = certify(office, apply(authority="provider  NAVAREA4"))
    assert "is in the master list already" in response.text


@pytest.mark.parametrize(
    ("keep", "types", "services"),
    [({}, 4, ("safetynet", "safetycast")), ({"keep_present": "on"}, 8, tuple(Service))],
)
def test_a_new_certificate_supersedes_the_old(office, navarea4, keep, types, services):
    old, provider = certificate_of(navarea4), navarea4.membership.provider
    certify(office, apply(kind="rcc", navareas=[]), provider=provider.pk, **keep)
    old.refresh_from_db()
    sender = sender_for(provider, NOW)
    assert (old.status, len(sender.types), sender.services) == ("superseded", types, services)
    assert provider.memberships.count() == 1


def test_suspension_stops_the_next_transmission_and_tells_them_and_reinstatement_sends_no_flood(
    office, navarea4, clock, posted
):
    submit(navarea4, once(repeat=Every(60)))
    air(clock)
    step(office, certificate_of(navarea4), "suspend", reason="Under review.")
    (mail,) = posted()
    assert (mail.to, "Under review." in mail.body) == (["navarea4@example.org"], True)
    for _ in range(3):
        air(clock, hours=1)
    step(office, certificate_of(navarea4), "reinstate")
    air(clock)
    assert len(on_air()) == 1
    air(clock, hours=1)
    assert len(on_air()) == 2


def test_the_panel_is_warned_when_a_provider_cannot_be_told(office, navarea4):
    page = step_url(certificate_of(navarea4), "suspend")
    assert "Tell it yourself" not in office.get(page).text
    navarea4.membership.delete()
    assert "Tell it yourself" in office.get(page).text


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"status": "suspended"}, "certificate_suspended"),
        ({"status": "revoked"}, "certificate_revoked"),
        ({"status": "superseded"}, "no_certificate"),
        ({"issued_on": NOW.date() + DAY}, "no_certificate"),
        ({"ends_on": NOW.date() - DAY}, "certificate_expired"),
    ],
)
def test_no_valid_certificate_no_broadcast(navarea4, desk, fields, code):
    set_certificate(navarea4, **fields)
    with pytest.raises(Refused) as refusal:
        submit(navarea4, once())
    assert (codes(refusal.value.findings), refusal.value.lacks_authority) == ([code], True)
    assert "cannot broadcast" in desk.get("/send/").text


@pytest.mark.parametrize("model", [Step, ListEntry])
def test_the_database_refuses_to_rewrite_history(office, model):
    certify(office, apply())
    for rewrite in (lambda rows: rows.update(id=0), lambda rows: rows.delete()):
        with pytest.raises(IntegrityError, match="append-only"), transaction.atomic():
            rewrite(model.objects.all())
