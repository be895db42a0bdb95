"""`egc-portal broadcaster`, with two faults. The run sets each by leaving a file in its folder."""

import os
import sys
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any
from unittest.mock import patch

import django
from django.conf import settings
from django.core.management import call_command


def _is_lost(delivery_id: object) -> bool:
    """A delivery that is lost stays lost. Otherwise its echo would make good the loss."""
    mark = settings.EGC_DATA_DIR / "lost" / str(delivery_id)
    if (settings.EGC_DATA_DIR / "lose").exists():
        mark.parent.mkdir(exist_ok=True)
        mark.touch()
    return bool(mark.exists())


def main() -> None:
    os.environ["DJANGO_SETTINGS_MODULE"] = "portal.simulator.broadcaster.settings"
    django.setup()
    from portal.dispatch.gateways import Outcome, OutgoingTransmission
    from portal.simulator.broadcaster import api
    from portal.simulator.gateway import SimulatedGateway

    class LosingGateway(SimulatedGateway):
        def hand_over_all(self, transmissions: Sequence[OutgoingTransmission]) -> list[Outcome]:
            kept = [each for each in transmissions if not _is_lost(each.delivery_id)]
            outcomes = dict(zip(kept, super().hand_over_all(kept), strict=True))
            return [outcomes.get(each, datetime.now(UTC)) for each in transmissions]

    def authenticate(*arguments: Any, usual: Any = api.BearerToken.authenticate) -> bool:
        return usual(*arguments) and not (settings.EGC_DATA_DIR / "refuse").exists()

    with (
        patch.object(api, "SimulatedGateway", LosingGateway),
        patch.object(api.BearerToken, "authenticate", authenticate),
    ):
        call_command("broadcaster", *sys.argv[1:])


if __name__ == "__main__":
    main()
