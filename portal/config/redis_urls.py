"""Read the address of Redis, in a form that Celery and the rate limiter understand alike."""

from urllib.parse import parse_qsl, urlencode, urlsplit

from django.core.exceptions import ImproperlyConfigured

from portal.config import environment


def redis_url(name: str) -> str:
    """A rediss:// URL gains the options that verify the server. Celery would accept any server."""
    url = environment.url(name, "redis", "rediss", "redis+socket", needs_host=False)
    if (parts := urlsplit(url)).scheme != "rediss":
        return url
    options = dict(parse_qsl(parts.query))
    # Celery also takes the spelling CERT_REQUIRED, and reads a word that it does not know as none.
    certificate = options.get("ssl_cert_reqs", "required").lower().removeprefix("cert_")
    if certificate not in ("required", "optional", "none"):
        raise ImproperlyConfigured(f"In {name}, ssl_cert_reqs must be required or none.")
    options["ssl_cert_reqs"] = certificate
    options.setdefault("ssl_check_hostname", str(certificate != "none"))
    return parts._replace(query=urlencode(options)).geturl()
