from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import LogoutView
from django.urls import path

from portal.accounts.views import account, organisation, passkeys, passwords, sign_in

app_name = "accounts"
urlpatterns = [
    path("", account.account, name="account"),
    path("sign-in/", sign_in.SignInView.as_view(), name="sign_in"),
    path("sign-out/", login_not_required(LogoutView.as_view()), name="sign_out"),
    path("verify/", sign_in.verify, name="verify"),
    path("enrol/", sign_in.enrol, name="enrol"),
    path("passkeys/new/", passkeys.add, name="add_passkey"),
    path("second-factors/remove/", account.remove_second_factor, name="remove_second_factor"),
    path("organisation/", organisation.begin, name="organisation"),
    path("organisation/callback/", organisation.callback, name="organisation_callback"),
    path("organisation/link/", organisation.link, name="organisation_link"),
    path("set-up/", passwords.set_up, name="set_up"),
    path("email/", account.change_email, name="change_email"),
    path("password/", passwords.ChangePasswordView.as_view(), name="change_password"),
    path("password/forgotten/", passwords.forgotten_password, name="forgotten_password"),
    path("password/<uidb64>/<token>/", passwords.SetPasswordView.as_view(), name="set_password"),
    path("recovery-codes/", account.renew_recovery_codes, name="renew_recovery_codes"),
    path("tokens/<int:pk>/revoke/", account.revoke_token, name="revoke_token"),
]
