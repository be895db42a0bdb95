"""Django system checks on the portal's own settings.

They are not marked `deploy`, so they run whenever a command such as `serve` starts, as well as in
`check --deploy`.
"""

from typing import Any

from django.conf import settings
from django.core import checks

from portal.config.smtp_urls import smtp_options


@checks.register(checks.Tags.security)
def check_mail_passwords(**_: Any) -> list[checks.CheckMessage]:
    """Warn of each mail server that would be given a password without encryption."""
    if settings.EGC_DEMO:  # A demo connects to no mail server.
        return []
    outbox = {
        "host": settings.EMAIL_HOST,
        "port": settings.EMAIL_PORT,
        "username": settings.EMAIL_HOST_USER,
        "password": settings.EMAIL_HOST_PASSWORD,
        "use_tls": settings.EMAIL_USE_TLS,
        "use_ssl": settings.EMAIL_USE_SSL,
    }
    servers = {"EGC_EMAIL_URL": outbox}
    # EGC_LES_URL defaults to EGC_EMAIL_URL, and one setting should draw one warning.
    if (drop := smtp_options(settings.EGC_LES_URL)) != outbox:
        servers["EGC_LES_URL"] = drop
    return [
        checks.Warning(
            f"{name} begins with smtp://, so its password is sent in the clear, unencrypted.",
            hint="Begin it with submission:// (STARTTLS) or smtps:// (TLS) instead.",
            id="egc.W001",
        )
        for name, server in servers.items()
        if server["password"] and not (server["use_tls"] or server["use_ssl"])
    ]
