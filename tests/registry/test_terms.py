"""What a certificate may name, and what it does to a provider that is listed already."""

from datetime import date

import pytest

from egc_core import Refused
from egc_core.geography import geometry
from egc_core.rules.message_types import Role
from egc_core.rules.procedure import Action
from egc_core.rules.sender import AreaKind
from portal.accounts.models import AuditEvent
from portal.registry import maps, procedure
from portal.registry.certificates import Terms
from portal.registry.models import Area
from portal.registry.procedure import Move
from tests.registry.procedure import apply, certify
from tests.support import area, make_user, set_certificate


def drawn(code, south, west):
    outline = maps.to_geojson(geometry.box(south, west, 4, 4))
    return Area.objects.create(kind="fixed", code=code, name=code, outline=outline)


def add_to(office, user, **fields):
    return certify(office, apply(**fields), provider=user.membership.provider.pk, keep_present="on")


@pytest.mark.parametrize(
    ("fields", "standing"),
    [
        ({"status": "suspended"}, "suspended"),
        ({"status": "revoked"}, "revoked"),
        ({"ends_on": date(2026, 1, 1)}, "expired"),
    ],
)
def test_only_a_valid_certificate_can_be_kept(office, navarea4, fields, standing):
    set_certificate(navarea4, **fields)
    certificate, response = add_to(office, navarea4, kind="rcc", navareas=[])
    assert certificate is None
    assert f"The present certificate is {standing}" in response.text


def test_a_kept_role_gains_no_area_that_its_own_body_did_not_endorse(office, navarea4):
    certificate, response = add_to(office, navarea4, kind="rcc", navareas=[area(11).pk])
    assert (certificate, navarea4.membership.provider.certificate.status) == (None, "valid")
    assert "NAVAREA XI as NAVAREA coordinator, which IHO has not endorsed" in response.text


def test_a_new_role_gains_no_kept_area_that_its_own_body_did_not_endorse(office, clock):
    certificate, response = add_to(office, make_user("rcc", Role.RCC, [11]))
    assert certificate is None
    assert "NAVAREA XI as NAVAREA coordinator, which IHO has not endorsed" in response.text


def test_a_provider_adds_areas_through_the_body_of_the_role_that_uses_them(office, navarea4):
    add_to(office, navarea4, navareas=[area(12).pk])
    weather = {"navareas": [], "metareas": [area(4, AreaKind.METAREA).pk]}
    certificate, _ = add_to(office, navarea4, kind="metarea_coordinator", **weather)
    assert set(map(str, certificate.areas.all())) == {"NAVAREA IV", "NAVAREA XII", "METAREA IV"}


def test_a_smaller_area_must_lie_within_one_that_was_applied_for(office, chair):
    bermuda, luzon, application = drawn("BERMUDA", 30, -67), drawn("LUZON", 18, 118), apply()
    assert "not one of the available" in certify(office, application, areas=[luzon.pk])[1].text
    with pytest.raises(Refused, match="was not applied for"):
        procedure.take(application, Move(Action.CERTIFY), chair, "Why not.", Terms("C", [luzon]))
    certificate, _ = certify(office, application, areas=[bermuda.pk])
    assert certificate.areas.get() == bermuda


def test_an_area_that_the_applicant_described_may_lie_anywhere(office):
    luzon = drawn("LUZON", 18, 118)
    application = apply(kind="national_coordinator", navareas=[], other_area="Off Luzon.")
    certificate, _ = certify(office, application, areas=[luzon.pk])
    assert certificate.areas.get() == luzon


def test_a_providers_new_name_and_addresses_are_audited_and_its_old_address_is_told(
    office, navarea4, posted
):
    provider = navarea4.membership.provider
    provider.email = "old@example.org"
    provider.save()
    certify(office, apply(authority="New name", address="New quay"), provider=provider.pk)
    assert AuditEvent.objects.get(action="Provider changed").detail == (
        "name: Provider navarea4 → New name; address: none → New quay; "
        "email: old@example.org → applicant@example.org"
    )
    assert ["old@example.org"] in [mail.to for mail in posted() if "Superseded" in mail.subject]


def test_a_registration_that_a_new_certificate_drops_is_recorded_and_told(office, navarea4, posted):
    certificate, _ = certify(office, apply(), provider=navarea4.membership.provider.pk)
    assert str(certificate.steps.get()) == "Registration ended: SafetyLink"
    assert AuditEvent.objects.get(action="Registration ended").subject.endswith("SafetyLink")
    assert [navarea4.email] in [mail.to for mail in posted() if "SafetyLink" in mail.subject]
