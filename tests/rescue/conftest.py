"""Fixtures for the tests of rescue centres. The tests of simulated ships use them too."""

import pytest
from django.test import Client

from egc_core.geography import geometry
from egc_core.rules.message_types import Role
from portal.registry.maps import to_geojson
from tests.rescue.actions import centre
from tests.support import (
    make_user,
    sign_in,
)


@pytest.fixture
def watch(rcc):
    centre(rcc, 22, 114, contact="VHF 16")
    return sign_in(Client(), rcc)


@pytest.fixture
def other(clock):
    user = make_user("other", Role.RCC)
    centre(user, 14, 121, region=to_geojson(geometry.box(0, 120, 22, 10)))
    return sign_in(Client(), user)
