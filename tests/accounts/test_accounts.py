import re
from datetime import timedelta

import pytest
from django.core.management import call_command
from django.test import Client
from django.utils import timezone

from portal.accounts import people
from portal.accounts.models import ApiToken, User
from portal.outbox.models import Mail
from tests.accounts.test_sign_in import give_code, give_password, is_signed_in
from tests.support import code_for, enrolled, make_officer, sign_in

NEW = "an altogether new password"
NEW_TWICE = {"new_password1": NEW, "new_password2": NEW}


def link_in(mail):
    return re.search(r"/account/password/\S+", mail.body)[0]


def follow(link):
    """Set the new password by a link, and return the client that did."""
    client = Client()
    page = client.get(link, follow=True)
    client.post(page.request["PATH_INFO"], NEW_TWICE)
    return client


def ask_for_reset(email="navarea4@example.org"):
    return Client().post("/account/password/forgotten/", {"email": email}, follow=True)


@pytest.fixture
def colleague(navarea4):
    user = make_officer("relief")
    navarea4.membership.provider.memberships.create(user=user)
    return user


def test_an_empty_portal_leads_to_the_first_panel_admin_for_whoever_has_the_key(client, db):
    form = {"username": "first", "email": "first@example.org", "password1": NEW, "password2": NEW}
    assert client.get("/", follow=True).request["PATH_INFO"] == "/account/set-up/"
    assert "not the key" in client.post("/account/set-up/", form | {"key": "guess"}).text
    client.post("/account/set-up/", form | {"key": people.set_up_key()})
    assert (
        client.post(
            "/account/set-up/", form | {"key": people.set_up_key(), "username": "b"}
        ).status_code
        == 404
    )
    give_password(client, "first", NEW)
    give_code(client, code_for(User.objects.get()), "/account/enrol/")
    assert "Waiting for you" in client.get("/", follow=True).text


def test_createsuperuser_makes_a_panel_admin_and_no_more(db):
    call_command(
        "createsuperuser", username="root", email="root@example.org", interactive=False, verbosity=0
    )
    assert User.objects.values_list("offices", "is_superuser").get() == (["panel"], False)


def test_the_panel_invites_an_officer_and_cannot_lock_itself_out(office, chair, posted):
    fields = {
        "username": "iho",
        "email": "iho@example.org",
        "offices": ["iho_endorser"],
        "is_active": "on",
    }
    office.post("/admin/accounts/user/add/", fields)
    follow(link_in(posted()[0]))
    assert User.objects.get(username="iho").check_password(NEW)
    office.post(
        f"/admin/accounts/user/{chair.pk}/change/", {"username": "chair", "email": chair.email}
    )
    chair.refresh_from_db()
    assert (chair.is_active, chair.offices) == (True, ["panel"])


def test_a_providers_admin_invites_a_user_whose_link_works_once(desk, navarea4, posted):
    desk.post("/provider/users/", {"email": "New@Example.org"})
    assert (
        "has this address already"
        in desk.post("/provider/users/", {"email": "new@example.org"}).text
    )
    (invitation,) = posted()
    assert Mail.objects.get().body == ""  # the link is not kept
    client = follow(link_in(invitation))
    assert "no longer works" in Client().get(link_in(invitation), follow=True).text
    assert "Set up an authenticator" in give_password(client, "new@example.org", NEW).text
    assert User.objects.latest("pk").membership.provider == navarea4.membership.provider


def test_disabling_a_user_ends_its_sessions_and_tokens(desk, colleague):
    session, token = sign_in(Client(), colleague), ApiToken.objects.issue(colleague, "script")
    desk.post(f"/provider/users/{colleague.pk}/", {"action": "disable"})
    assert (is_signed_in(session), ApiToken.objects.authenticate(token)) == (False, None)
    desk.post(f"/provider/users/{colleague.pk}/", {"action": "enable"})
    assert "Your code" in give_password(Client(), "relief").text


def test_enabling_a_user_again_brings_back_no_session(desk, colleague):
    session = sign_in(Client(), colleague)
    for action in ("disable", "enable"):
        desk.post(f"/provider/users/{colleague.pk}/", {"action": action})
    assert (is_signed_in(session), is_signed_in(desk)) == (False, True)


def test_the_panels_disabling_ends_sessions_for_good_too(office, colleague):
    session, fields = sign_in(Client(), colleague), {"username": "relief", "email": colleague.email}
    for state in ({}, {"is_active": "on"}):
        office.post(f"/admin/accounts/user/{colleague.pk}/change/", fields | state)
    assert not is_signed_in(session)


def test_a_reset_of_the_second_factor_revokes_the_users_tokens(desk, colleague):
    token = ApiToken.objects.issue(colleague, "script")
    desk.post(f"/provider/users/{colleague.pk}/", {"action": "reset"})
    enrolled(colleague)
    assert ApiToken.objects.authenticate(token) is None


def test_a_panel_admin_cannot_reset_its_own_second_factor(office, chair, colleague):
    chosen = {"action": "reset_second_factor", "_selected_action": [chair.pk, colleague.pk]}
    office.post("/admin/accounts/user/", chosen)
    assert (chair.has_second_factor, colleague.has_second_factor) == (True, False)


def test_any_address_makes_a_valid_username(db):
    user = people.new_user("officer.o'the.watch@example.org")
    user.full_clean()
    assert user.username == "officer.othe.watch@example.org"


def test_after_a_reset_of_the_second_factor_the_old_password_cannot_enrol(desk, colleague, posted):
    session = sign_in(Client(), colleague)
    desk.post(f"/provider/users/{colleague.pk}/", {"action": "reset"})
    assert not is_signed_in(session)
    assert "correct username and password" in give_password(Client(), "relief").text
    assert (
        "Set up an authenticator" in give_password(follow(link_in(posted()[0])), "relief", NEW).text
    )


def test_a_providers_admin_cannot_touch_itself_or_an_officer(desk, navarea4, colleague):
    colleague.offices = ["panel"]
    colleague.save()
    for user in (navarea4, colleague):
        assert desk.post(f"/provider/users/{user.pk}/", {"action": "reset"}).status_code == 403
        assert user.has_second_factor


def test_a_password_change_ends_other_sessions(desk, navarea4):
    elsewhere = sign_in(Client(), navarea4)
    assert (
        "incorrectly" in desk.post("/account/password/", NEW_TWICE | {"old_password": "guess"}).text
    )
    desk.post("/account/password/", NEW_TWICE | {"old_password": "correct horse battery"})
    assert (is_signed_in(desk), is_signed_in(elsewhere)) == (True, False)


def test_a_password_reset_never_skips_the_second_factor(navarea4, posted):
    for email in (navarea4.email, "nobody@example.org"):
        assert "a link is on its way" in ask_for_reset(email).text
    client = follow(link_in(posted()[0]))
    assert not is_signed_in(client)
    assert "Your code" in give_password(client, password=NEW).text
    assert not is_signed_in(client)
    give_code(client, code_for(navarea4))
    assert is_signed_in(client)


def test_a_reset_link_is_no_way_to_enrol_an_authenticator(navarea4, posted):
    ask_for_reset()
    link = link_in(posted()[0])
    navarea4.totpdevice_set.all().delete()
    assert "no longer works" in Client().get(link, follow=True).text
    ask_for_reset()
    assert posted() == []


def test_asking_for_resets_is_rate_limited(navarea4):
    assert [ask_for_reset().status_code for _ in range(6)] == [200] * 5 + [429]


def test_the_panel_can_lift_a_lock_out(office, navarea4, client):
    for _ in range(5):
        give_password(client, password="guess")
    office.post(
        "/admin/accounts/user/", {"action": "lift_lock_out", "_selected_action": navarea4.pk}
    )
    assert "Your code" in give_password(client).text


def test_a_token_is_named_shown_once_stored_hashed_and_can_be_revoked(desk, navarea4):
    secret = re.search(r"egc_[\w-]+", desk.post("/account/", {"name": "Warning desk"}).text)[0]
    token = ApiToken.objects.get(name="Warning desk")
    assert secret not in desk.get("/account/").text + str(vars(token))
    assert ApiToken.objects.authenticate(secret) == navarea4
    desk.post(f"/account/tokens/{token.pk}/revoke/")
    assert ApiToken.objects.authenticate(secret) is None


def test_a_token_expires(desk, navarea4, monkeypatch):
    secret = re.search(r"egc_[\w-]+", desk.post("/account/", {"name": "Trial", "days": 30}).text)[0]
    now = timezone.now()
    for days, owner in [(29, navarea4), (31, None)]:
        monkeypatch.setattr(timezone, "now", lambda days=days: now + timedelta(days=days))
        assert ApiToken.objects.authenticate(secret) == owner
