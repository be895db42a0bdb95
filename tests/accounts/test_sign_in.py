import re

import pytest
from django.test import Client
from django.urls import reverse
from django_otp.plugins.otp_static.models import StaticToken

from portal.accounts import second_factor
from portal.accounts.models import User
from portal.broadcasts.submission import submit
from tests.support import PASSWORD, code_for, once, sign_in, states


def give_password(client, username="navarea4", password=PASSWORD, **extra):
    return client.post(
        "/account/sign-in/", {"username": username, "password": password}, follow=True, **extra
    )


def give_code(client, code, page="/account/verify/"):
    return client.post(page, {"code": code}, follow=True)


def is_signed_in(client):
    return client.get("/account/").status_code == 200


def test_signing_in_takes_a_password_and_a_code(client, navarea4):
    assert client.get("/messages/").url == "/account/sign-in/?next=/messages/"
    give_password(client)
    assert client.get("/messages/").url == "/account/verify/?next=/messages/"
    page = give_code(client, code_for(navarea4), "/account/verify/?next=/messages/")
    assert page.redirect_chain == [("/messages/", 302)]


def test_a_user_without_a_second_factor_can_neither_see_nor_cancel(client, navarea4):
    broadcast = submit(navarea4, once())
    navarea4.offices = ["panel"]
    navarea4.save()
    give_password(client)
    for path in [
        "/",
        "/messages/",
        "/admin/",
        "/admin/registry/provider/",
        broadcast.get_absolute_url(),
    ]:
        assert client.get(path).url.startswith("/account/verify/")
    client.post(f"/broadcasts/{broadcast.pk}/cancel/")
    assert states(broadcast) == ["scheduled"]


def test_the_admin_has_no_way_in_of_its_own(client, navarea4, desk):
    response = client.post("/admin/login/", {"username": "navarea4", "password": PASSWORD})
    assert response.url.startswith("/account/sign-in/")
    assert desk.get("/admin/", follow=True).status_code == 403


def test_a_code_works_once(client, navarea4):
    code, other = code_for(navarea4), Client()
    for each in (client, other):
        give_password(each)
        give_code(each, code)
    assert (is_signed_in(client), is_signed_in(other)) == (True, False)


def test_wrong_codes_are_throttled(client, navarea4):
    give_password(client)
    navarea4.totpdevice_set.update(
        throttling_failure_count=9, throttling_failure_timestamp="2001-01-01 00:00Z"
    )
    assert "That code is wrong" in give_code(client, "000000").text
    assert "Too many wrong codes" in give_code(client, code_for(navarea4)).text
    assert not is_signed_in(client)


def test_a_recovery_code_works_once_and_good_sign_ins_do_not_throttle_it(client, navarea4):
    code = second_factor.renew_recovery_codes(navarea4)[0]
    give_password(client)
    give_code(client, code_for(navarea4))
    assert navarea4.staticdevice_set.get().throttling_failure_count == 0
    for works in (True, False):
        give_password(client)
        give_code(client, code.upper())
        assert is_signed_in(client) == works


def test_a_new_user_enrols_by_qr_code_and_gets_recovery_codes(client, db):
    user = User.objects.create_user("new", password=PASSWORD)
    assert 'src="data:image/svg+xml' in give_password(client, "new").text
    assert not is_signed_in(client)
    page = give_code(client, code_for(user), "/account/enrol/")
    assert len(re.findall(r"<li><code>\w{8}</code>", page.text)) == 10
    assert is_signed_in(client)


def test_a_password_alone_cannot_replace_an_authenticator(client, navarea4):
    give_password(client)
    assert client.get("/account/enrol/").url.startswith("/account/verify/")


def test_replacing_an_authenticator_ends_the_old_ones_sessions(desk, navarea4):
    elsewhere = sign_in(Client(), navarea4)
    desk.get("/account/enrol/")
    assert is_signed_in(elsewhere)
    give_code(desk, code_for(navarea4), "/account/enrol/")
    assert (is_signed_in(desk), is_signed_in(elsewhere)) == (True, False)


def test_a_new_authenticator_is_mailed_to_its_user(desk, navarea4, posted):
    navarea4.email = "duty@example.org"
    navarea4.save()
    posted()
    desk.get("/account/enrol/")
    give_code(desk, code_for(navarea4), "/account/enrol/")
    (mail,) = posted()
    assert (mail.to, "a new authenticator app" in mail.body) == ([navarea4.email], True)


def test_a_reload_does_not_end_the_recovery_codes_that_were_just_shown(desk):
    def press():
        form = {"replaces": desk.get("/account/").context["codes_mark"]}
        return form, desk.post(address, form).context["codes"]

    address, stored = reverse("accounts:renew_recovery_codes"), StaticToken.objects
    form, codes = press()
    assert "stay as they are" in desk.post(address, form, follow=True).text
    assert set(stored.values_list("token", flat=True)) == set(codes)
    assert set(press()[1]).isdisjoint(codes)


def test_lock_out_is_by_user_and_address_together(client, navarea4, rcc):
    for _ in range(5):
        give_password(client, password="guess")
    locked = give_password(client)
    assert (locked.status_code, "Too many wrong passwords" in locked.text) == (429, True)
    assert "Your code" in give_password(Client(), REMOTE_ADDR="127.0.0.2").text
    assert "Your code" in give_password(Client(), "rcc").text


@pytest.mark.parametrize(
    "destination", ["//example.org/", "https://example.org/", "javascript:1", "x"]
)
def test_signing_in_never_leads_off_the_portal(desk, destination):
    assert desk.get("/account/verify/", {"next": destination}).url == "/"


def test_outside_the_demo_no_account_is_listed(client, navarea4):
    assert "Demo accounts" not in client.get("/account/sign-in/").text
    assert client.get("/demo/accounts/").status_code == 404


def test_reloading_the_recovery_codes_starts_no_second_enrolment(client, db):
    user = User.objects.create_user("new", password=PASSWORD)
    give_password(client, "new")
    pages = [give_code(client, code_for(user), "/account/enrol/") for _ in range(2)]
    assert "Your authenticator is set up" in pages[1].text
    assert user.totpdevice_set.count() == 1


@pytest.mark.parametrize("slip", ["12345", "1234567", "12345o", "23456723", "123456123456"])
def test_a_mistyped_app_code_does_not_delay_a_recovery_code(client, navarea4, slip):
    code = second_factor.renew_recovery_codes(navarea4)[0]
    give_password(client)
    assert "That code is wrong" in give_code(client, slip).text
    assert navarea4.staticdevice_set.get().throttling_failure_count == 0
    give_code(client, code)
    assert is_signed_in(client)


def test_wrong_recovery_codes_are_counted_until_the_next_good_sign_in(client, navarea4):
    give_password(client)
    give_code(client, "abcd2345")
    assert navarea4.staticdevice_set.get().throttling_failure_count == 1
    give_code(client, code_for(navarea4))
    assert navarea4.staticdevice_set.get().throttling_failure_count == 0


def test_lifting_a_lock_out_forgets_wrong_codes_too(office, navarea4):
    navarea4.staticdevice_set.update(throttling_failure_count=15)
    chosen = {"action": "lift_lock_out", "_selected_action": navarea4.pk}
    office.post("/admin/accounts/user/", chosen)
    assert navarea4.staticdevice_set.get().throttling_failure_count == 0
