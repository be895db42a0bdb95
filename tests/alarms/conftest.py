import pytest


@pytest.fixture
def no_receiver(settings):
    """As in a live portal, until its office adds one."""
    settings.EGC_RECEIVER = "portal.monitoring.receiver.NoReceiver"
