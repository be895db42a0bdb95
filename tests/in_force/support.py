"""Helpers for the tests of numbers, bulletins and the life of a warning."""

from egc_core import Service
from portal.broadcasts.models import InForceMessage
from portal.broadcasts.submission import submit
from tests.support import TEXT, warning


def send(user, text=TEXT, **fields):
    return submit(user, warning(text=text, services=(Service.SAFETYCAST,), **fields))


def in_force(clock):
    return sorted(map(str, InForceMessage.objects.in_force(clock.now)))
