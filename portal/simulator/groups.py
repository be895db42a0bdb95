from dataclasses import replace

from egc_core import Sender
from portal.registry.models import Provider
from portal.simulator.models import Group


def with_groups(sender: Sender, provider: Provider) -> Sender:
    """Groups are kept by the networks, not in the registry."""
    own = Group.objects.filter(owner=provider).values_list("pk", "name")
    return replace(sender, groups=tuple(own))
