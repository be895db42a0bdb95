"""The second factor: one authenticator app for each user, and recovery codes to stand in for it."""

from base64 import b32encode

from django.db import transaction
from django_otp.models import Device
from django_otp.plugins.otp_static.models import StaticDevice, StaticToken
from django_otp.plugins.otp_totp.models import TOTPDevice

from portal.accounts.models import User

RECOVERY_CODES = 10


def device_for(user: User, code: str) -> Device | None:
    """The one device that a code is meant for, locked until the transaction ends.

    Trying each in turn would count a good sign-in as a failure of the other, and throttle it.
    """
    model = TOTPDevice if code.isdigit() and len(code) == 6 else StaticDevice
    return model.objects.select_for_update().filter(user=user, confirmed=True).first()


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
    codes = [StaticToken.random_token() for _ in range(RECOVERY_CODES)]
    StaticToken.objects.bulk_create(StaticToken(device=device, token=code) for code in codes)
    return codes


def recovery_codes_left(user: User) -> int:
    return int(StaticToken.objects.filter(device__user=user).count())


@transaction.atomic
def reset(user: User) -> None:
    """Forget a lost second factor. The user's sessions end with it."""
    TOTPDevice.objects.filter(user=user).delete()
    StaticDevice.objects.filter(user=user).delete()


def secret_of(device: TOTPDevice) -> str:
    return b32encode(device.bin_key).decode()
