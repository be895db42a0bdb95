"""Each token's rate. Whatever concerns a distress message is outside it."""

from django.conf import settings
from django.http import HttpRequest

from egc_core import Refused
from egc_core.findings import PORTAL, error
from portal.common import rate_limits


class TooFast(Refused):
    def __init__(self, wait: int) -> None:
        message = (
            f"A token may make {settings.EGC_TOKEN_RATE} calls a minute. Try again in {wait} s."
        )
        super().__init__(error("rate_limited", message, PORTAL))
        self.wait = wait


def count(request: HttpRequest, *, is_distress: bool = False) -> None:
    token = request.headers["Authorization"].split()[-1]
    if not is_distress and (wait := rate_limits.count_api_call(token)):
        raise TooFast(wait)
