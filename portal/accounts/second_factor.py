"""The second factor: an authenticator app or passkeys, and recovery codes to stand in for them."""

import re
from base64 import b32encode
from itertools import islice

from django.db import transaction
from django.db.models import Max
from django_otp.models import Device
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from portal.accounts.models import Identity, Passkey, User

RECOVERY_CODES = 10
_APP_CODE = re.compile(r"\d{6}")
# Eight characters of base 32. Eight digits are not one: that is an app's code, mistyped.
_RECOVERY_CODE = re.compile(r"(?!\d+$)[a-z2-7]{8}")


class LastFactorError(Exception):
    """Its words are for the user."""


def devices_of(user: User) -> list[Device]:
    """The user's authenticator app and passkeys."""
    apps = TOTPDevice.objects.filter(user=user, confirmed=True)
    return [*apps, *Passkey.objects.filter(user=user)]


@transaction.atomic
def remove(device: Device) -> None:
    """Sessions that it completed must give a second factor again."""
    user = User.objects.select_for_update(no_key=True).get(pk=device.user_id)
    type(device).objects.filter(pk=device.pk).delete()
    if not user.has_second_factor:
        raise LastFactorError(
            "That is your only second factor. First add an authenticator app or a passkey."
        )


def device_for(user: User, code: str) -> Device | None:
    """The one device that a code is meant for, locked until the transaction ends.

    A wrong code makes its device wait longer before the next try, so a code is tried only on the
    device whose codes it looks like. One that looks like neither cannot be right. It is no use as
    a guess, and counts against neither.
    """
    for pattern, model in ((_APP_CODE, TOTPDevice), (_RECOVERY_CODE, StaticDevice)):
        if pattern.fullmatch(code):
            return model.objects.select_for_update().filter(user=user, confirmed=True).first()
    return None


def forget_wrong_codes(user: User) -> None:
    """django-otp clears only the device that was used, so the other's count would only grow."""
    for model in (TOTPDevice, StaticDevice):
        model.objects.filter(user=user).update(
            throttling_failure_count=0, throttling_failure_timestamp=None
        )


def begin_enrolment(user: User) -> TOTPDevice:
    """A new authenticator, with a secret that no earlier visitor has seen."""
    TOTPDevice.objects.filter(user=user, confirmed=False).delete()
    return TOTPDevice.objects.create(user=user, name="Authenticator", confirmed=False)


@transaction.atomic
def finish_enrolment(device: TOTPDevice) -> list[str]:
    """Make this the user's only authenticator, and return new recovery codes."""
    TOTPDevice.objects.filter(user=device.user).exclude(pk=device.pk).delete()
    device.confirmed = True
    device.save(update_fields=["confirmed"])
    return renew_recovery_codes(device.user)


@transaction.atomic
def renew_recovery_codes(user: User) -> list[str]:
    device, _ = StaticDevice.objects.get_or_create(user=user, name="Recovery codes")
    device.token_set.all().delete()
    candidates = iter(StaticToken.random_token, None)
    codes = list(islice(filter(_RECOVERY_CODE.fullmatch, candidates), RECOVERY_CODES))
    StaticToken.objects.bulk_create(StaticToken(device=device, token=code) for code in codes)
    return codes


def recovery_codes_mark(user: User) -> str:
    """It tells one set of codes from the next, and nothing about them."""
    return str(StaticToken.objects.filter(device__user=user).aggregate(last=Max("pk"))["last"])


def recovery_codes_left(user: User) -> int:
    return int(StaticToken.objects.filter(device__user=user).count())


@transaction.atomic
def reset(user: User) -> None:
    """Forget every second factor, and the link to the organisation's sign-in, which can be one.
    The user's sessions end with them."""
    for model in (TOTPDevice, StaticDevice, Passkey, Identity):
        model.objects.filter(user=user).delete()


def secret_of(device: TOTPDevice) -> str:
    return b32encode(device.bin_key).decode()
