"""Fixtures for the tests of what is in force."""

import pytest

from egc_core.rules.message_types import Role
from tests.support import make_user


@pytest.fixture
def met(clock):
    return make_user("met", Role.METAREA_COORDINATOR, [4])
