from django.conf import settings
from django.http import HttpRequest

from portal import __version__


def slots(request: HttpRequest) -> dict[str, object]:
    """The templates that plug-ins add to a page. A page includes those of each slot that it has."""
    return {"slots": settings.EGC_TEMPLATE_SLOTS}


def version(request: HttpRequest) -> dict[str, str]:
    return {"portal_version": __version__}
