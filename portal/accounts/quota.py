"""An hourly quota on forms that send mail. Counted in the database, so all web processes agree."""

from datetime import timedelta
from http import HTTPStatus

from django.db import transaction
from django.http import HttpResponse
from django.utils import timezone

from portal.accounts.models import CountedRequest, digest

WINDOW = timedelta(hours=1)
MOST_AN_HOUR = 5
MESSAGE = f"This has been asked for {MOST_AN_HOUR} times within an hour. Try again later."


@transaction.atomic
def allow(*keys: str) -> bool:
    """Count a request against each key, such as its address, unless one has had its share."""
    recent = CountedRequest.objects.filter(at__gt=timezone.now() - WINDOW)
    if any(recent.filter(key=digest(key)).count() >= MOST_AN_HOUR for key in keys):
        return False
    CountedRequest.objects.bulk_create(CountedRequest(key=digest(key)) for key in keys)
    return True


def refused(response: HttpResponse) -> HttpResponse:
    response.status_code = HTTPStatus.TOO_MANY_REQUESTS
    response["Retry-After"] = int(WINDOW.total_seconds())
    return response


def forget_old() -> None:
    CountedRequest.objects.filter(at__lte=timezone.now() - WINDOW).delete()
