from django.core.management import call_command

from portal.common.background import HOURLY, periodic


def clear_expired_sessions() -> None:
    call_command("clearsessions")


periodic(clear_expired_sessions, every=HOURLY)
