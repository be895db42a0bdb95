"""Access that was taken away stays away, and nobody in the Panel gives authority to themselves."""

import pytest
from django.test import Client

from egc_core.rules.procedure import Office
from portal.accounts import people
from portal.accounts.models import ApiToken, User
from portal.registry.models import Membership
from portal.rescue.models import Centre
from tests.accounts.test_accounts import ask_for_reset, link_in
from tests.accounts.test_sign_in import is_signed_in
from tests.registry.procedure import apply, certify, step
from tests.support import PASSWORD, colleague_of, make_officer, set_certificate, sign_in

USERS, MEMBERSHIPS = "/admin/accounts/user/", "/admin/registry/membership/"


def link_works(link):
    return "no longer works" not in Client().get(link, follow=True).text


def edit(office, user, **changes):
    fields = {"username": user.username, "email": user.email, "offices": user.offices}
    response = office.post(f"{USERS}{user.pk}/change/", fields | {"is_active": True} | changes)
    user.refresh_from_db()
    return response


@pytest.fixture
def set_active(desk, office):
    def by_provider(user, active):
        desk.post(f"/provider/users/{user.pk}/", {"action": "enable" if active else "disable"})

    def in_the_database(user, active):  # Release 0.1.0 left a disabled user like this.
        User.objects.filter(pk=user.pk).update(is_active=active)

    return {
        "provider": by_provider,
        "panel": lambda user, active: edit(office, user, is_active=active),
        "database": in_the_database,
    }


@pytest.mark.parametrize("enabled_by", ["provider", "panel"])
@pytest.mark.parametrize("disabled_by", ["provider", "panel", "database"])
def test_enabling_a_user_revives_no_session_token_or_link(
    navarea4, posted, set_active, disabled_by, enabled_by
):
    user, invited = colleague_of(navarea4), people.new_user("new@example.org")
    navarea4.membership.provider.memberships.create(user=invited)
    session, token = sign_in(Client(), user), ApiToken.objects.issue(user, "script")
    ask_for_reset(user.email)
    people.invite(invited, navarea4)
    links = [link_in(mail) for mail in posted()]
    assert [link_works(link) for link in links] == [True, True]

    for each in (user, invited):
        set_active[disabled_by](each, False)
        set_active[enabled_by](each, True)

    assert not User.objects.filter(is_active=False).exists()
    assert (is_signed_in(session), ApiToken.objects.authenticate(token)) == (False, None)
    assert [link_works(link) for link in links] == [False, False]
    invited.refresh_from_db()
    people.invite(invited, navarea4)
    assert link_works(link_in(posted()[0]))


def test_an_edit_that_disables_nobody_revokes_nothing(office, navarea4, desk):
    token = ApiToken.objects.issue(navarea4, "script")
    edit(office, navarea4, offices=["observer"])
    assert navarea4.offices == ["observer"]
    assert (is_signed_in(desk), ApiToken.objects.authenticate(token)) == (True, navarea4)


def test_a_panel_admin_cannot_join_a_provider_under_any_account_of_its_own(office, chair, rcc):
    double = User.objects.create_user("double", "CHAIR+rcc@example.org")
    for path in ("add/", f"{rcc.membership.pk}/change/"):
        for user in (chair, double):
            fields = {"user": user.pk, "provider": rcc.membership.provider_id}
            assert "cannot give a provider" in office.post(MEMBERSHIPS + path, fields).text
    assert Membership.objects.get().user == rcc


def test_a_panel_admin_at_a_provider_can_step_down_but_not_move_or_rise(
    office, chair, navarea4, rcc
):
    own = navarea4.membership.provider.memberships.create(user=chair, is_admin=True)
    fields = {"user": chair.pk, "provider": own.provider_id}
    for changes in ({}, {"is_admin": True}, {"provider": rcc.membership.provider_id}):
        office.post(f"{MEMBERSHIPS}{own.pk}/change/", fields | changes)
    own.refresh_from_db()
    assert (own.provider, own.is_admin) == (navarea4.membership.provider, False)


def test_the_provider_is_told_when_the_panel_adds_someone_else(office, rcc, posted):
    newcomer = make_officer("newcomer")
    office.post(f"{MEMBERSHIPS}add/", {"user": newcomer.pk, "provider": rcc.membership.provider_id})
    (mail,) = posted()
    assert (mail.to, "newcomer@example.org" in mail.body) == ([rcc.email], True)
    assert Membership.objects.get(user=newcomer).provider == rcc.membership.provider


def test_only_another_panel_admin_can_give_a_panel_admin_a_role(office):
    admin, wanted = make_officer("admin", Office.PANEL), ["panel", "imo_authorizer"]
    own = sign_in(Client(), admin)
    assert "cannot give a role to yourself" in edit(own, admin, offices=wanted).text
    double = {"username": "double", "email": "admin+2@example.org", "offices": wanted}
    assert "cannot give a role to yourself" in own.post(f"{USERS}add/", double).text
    assert admin.offices == ["panel"]
    edit(office, admin, offices=wanted)
    assert admin.offices == wanted


def test_the_panel_cannot_take_an_account_over_by_changing_its_address(office, rcc):
    invited = people.new_user("invited@example.org")
    rcc.membership.provider.memberships.create(user=invited)
    for user in (rcc, invited, make_officer("between-posts")):
        assert "Only its owner" in edit(office, user, email="mine@example.net").text
    assert not User.objects.filter(email="mine@example.net").exists()


def test_the_panel_can_correct_the_address_of_an_unused_account_with_no_role(office):
    user = people.new_user("mistyped@example.org")
    edit(office, user, email="right@example.org")
    assert user.email == "right@example.org"


def test_users_change_their_own_address_with_their_password(desk, navarea4, posted):
    fields = {"email": "new@example.org", "password": "guess"}
    assert "not your password" in desk.post("/account/email/", fields).text
    desk.post("/account/email/", fields | {"password": PASSWORD})
    navarea4.refresh_from_db()
    assert (navarea4.email, posted()[0].to) == ("new@example.org", ["navarea4@example.org"])


def test_a_panel_admin_cannot_certify_an_application_that_would_invite_itself(office, chair):
    certificate, page = certify(office, apply(contact_email=chair.email))
    assert (certificate, "authority to you yourself" in page.text) == (None, True)


def test_a_panel_admin_cannot_add_to_or_restore_its_own_providers_authority(office, chair, rcc):
    provider = rcc.membership.provider
    provider.memberships.create(user=chair)
    assert certify(office, apply(), provider=provider.pk)[0] is None
    set_certificate(rcc, status="suspended")
    step(office, provider.certificate, "reinstate")
    assert provider.certificate.status == "suspended"


def test_a_panel_admin_cannot_list_its_own_provider_as_a_rescue_centre(office, chair, navarea4):
    provider = navarea4.membership.provider
    provider.memberships.create(user=chair)
    fields = {"name": provider.name, "position": "20-00N 116-00E"}
    assert "your own provider" in office.post("/admin/rescue/centre/add/", fields).text
    assert not Centre.objects.exists()
