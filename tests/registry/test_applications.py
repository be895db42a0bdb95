import pytest
from django.test import Client

from egc_core.rules.sender import AreaKind
from portal.registry.models import Application
from tests.registry.procedure import application_form, apply, certify, step, step_url
from tests.support import area, make_officer, sign_in


@pytest.mark.parametrize(
    ("kind", "body"),
    [
        ("navarea_coordinator", "iho"),
        ("subarea_coordinator", "iho"),
        ("national_coordinator", "iho"),
        ("metarea_coordinator", "wmo"),
        ("issuing_service", "wmo"),
        ("ice_patrol", "imo"),
        ("rcc", "imo"),
    ],
)
def test_an_application_waits_for_the_right_body_alone(clock, posted, kind, body):
    endorsers = {each: make_officer(each, f"{each}_endorser") for each in ("iho", "wmo", "imo")}
    weather = {"navareas": [], "metareas": [area(4, AreaKind.METAREA).pk]} if body == "wmo" else {}
    application = apply(kind=kind, **weather)
    assert [mail.to for mail in posted()] == [["applicant@example.org"], [f"{body}@example.org"]]
    for name, endorser in endorsers.items():
        first_page = sign_in(Client(), endorser).get("/admin/")
        assert (f"Application {application.pk}," in first_page.text) == (name == body)


def test_a_case_that_waits_for_a_role_that_nobody_holds_goes_to_the_panel(clock, posted):
    panel, application = sign_in(Client(), make_officer("panel", "panel")), apply()
    mail = posted()[-1]
    assert mail.to == ["panel@example.org"]
    assert "IHO endorser, which nobody holds" in mail.body
    assert (
        f"Application {application.pk},"
        in panel.get("/admin/").text.split("a role that nobody holds")[1]
    )
    make_officer("iho", "iho_endorser")
    assert "nobody holds" not in panel.get("/admin/").text


def test_the_private_link_follows_it_without_an_account(client, office, posted):
    application = apply()
    assert application.get_absolute_url() in posted()[0].body
    assert "It is with: IHO endorser" in client.get(application.get_absolute_url()).text
    step(office, application, "decline", reason="<b>Covered</b> already.")
    assert "&lt;b&gt;Covered&lt;/b&gt; already." in client.get(application.get_absolute_url()).text
    assert "The reason: <b>Covered</b> already." in posted()[0].body


def test_the_link_goes_to_nobody_but_the_applicant(office, posted):
    office.post("/admin/registry/correspondent/add/", {"body": "iho", "email": "iho@example.org"})
    certify(office, application := apply())
    knowing = {mail.to[0] for mail in posted() if str(application.key) in mail.body}
    assert knowing == {"applicant@example.org"}


def test_the_reviewer_sees_who_already_covers_the_area_and_which_times_clash(
    office, navarea4, navarea11
):
    application = apply(schedule="22:05 AOR-W")
    page = office.get(f"/admin/registry/application/{application.pk}/change/")
    assert [
        (str(area), [line.name for line in lines]) for area, lines in page.context["covering"]
    ] == [("NAVAREA IV", ["Provider navarea4"])]
    assert "Provider navarea4" in page.context["drawings"]
    assert "Clash on SafetyNET AOR-W" in page.text


def test_the_page_that_issues_a_certificate_shows_a_clash_too(office, navarea4):
    application = apply(schedule="22:05 AOR-W")
    for slug in ("endorse", "authorize"):
        step(office, application, slug)
    assert "Clash on SafetyNET AOR-W" in office.get(step_url(application, "certify")).text


def test_the_reviewer_is_not_shown_the_applicants_help(client, office):
    page = office.get(f"/admin/registry/application/{apply().pk}/change/")
    assert ["If nobody, say so" in each.text for each in (client.get("/apply/"), page)] == [
        True,
        False,
    ]


def test_a_double_click_applies_once_but_a_changed_form_is_not_dropped(client, clock):
    form = application_form()
    assert client.post("/apply/", form).url == client.post("/apply/", form).url
    client.post("/apply/", form | {"contact_phone": "+0 123"})
    assert [each.contact_phone for each in Application.objects.all()] == ["+0 123", ""]


def test_the_form_is_rate_limited_and_keeps_what_was_typed(client, clock):
    answers = [
        client.post("/apply/", application_form(contact_email=f"{n}@example.org")) for n in range(6)
    ]
    assert [each.status_code for each in answers] == [302] * 5 + [429]
    assert (answers[5]["Retry-After"], "1 Quay Street" in answers[5].text) == ("3600", True)
    assert client.post("/apply/", application_form(), REMOTE_ADDR="127.0.0.2").status_code == 302


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"navareas": []}, "Choose the area that you coordinate"),
        ({"navareas": [], "kind": "national_coordinator"}, "describe yours"),
        ({"kind": "issuing_service"}, "sends to METAREAs"),
        ({"services": []}, "required"),
        ({"schedule": "25:00"}, "no time of day"),
        ({"schedule": "UTC"}, "at least one time"),
        ({"authority": "海事局"}, "Use Latin or Cyrillic"),
        ({"address": "A\x07B"}, "cannot print U+0007"),
        ({"contact_email": "nobody"}, "valid email"),
    ],
)
def test_a_bad_application_is_refused_with_its_cause(client, clock, fields, cause):
    assert cause in client.post("/apply/", application_form(**fields)).text
    assert not Application.objects.exists()


def test_an_applicant_cannot_set_its_own_status(clock):
    assert apply(status="authorized").status == "applied"
