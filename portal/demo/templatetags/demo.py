import time
from typing import Any

from django import template
from django.conf import settings
from django_otp.oath import hotp
from django_otp.plugins.otp_totp.models import TOTPDevice

from portal.accounts.second_factor import secret_of
from portal.demo import content, guide
from portal.demo.models import DemoMark

register = template.Library()


@register.inclusion_tag("demo/_accounts.html")
def demo_accounts() -> dict[str, Any]:
    """The demo's accounts with their passwords and current codes; outside the demo, nothing."""
    mark = DemoMark.objects.first() if settings.EGC_DEMO else None
    if mark is None:
        return {}
    codes = {
        secret_of(device): _code(device) for device in TOTPDevice.objects.filter(confirmed=True)
    }
    roles = {name: provider.name for name, provider in content.PROVIDERS.items()}
    roles["rcc"] += ". Start here for the distress drill"
    roles[content.COLLEAGUE] = f"A colleague of {content.COLLEAGUE_OF}, to try approval"
    roles["rcc2"] = f"{content.NEIGHBOUR}, with no certificate"
    roles["panel"] = "The Panel's office, in every role"
    return {
        "accounts": [
            mark.users[name]
            | {"role": role, "code": codes.get(mark.users[name]["totp_secret"], "")}
            for name, role in roles.items()
            if name in mark.users
        ]
    }


@register.inclusion_tag("demo/_drill.html", takes_context=True)
def drill(context: template.RequestContext) -> dict[str, Any]:
    """The drill's next step, for the demo's RCC alone."""
    request = context["request"]
    if not settings.EGC_DEMO or request.user.username != "rcc":
        return {}
    return guide.progress(request.session)


def _code(device: TOTPDevice) -> str:
    """A code works once, so after a sign-in show the next one, which is already accepted."""
    step = int(time.time()) // device.step
    return f"{hotp(device.bin_key, step + (device.last_t >= step)):06}"
