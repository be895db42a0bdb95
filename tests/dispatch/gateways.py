"""The simulated gateway, with faults that a test can switch on."""

from dataclasses import dataclass, field
from pathlib import Path

from portal.dispatch.gateways import GatewayError
from portal.simulator import clock
from portal.simulator.gateway import SimulatedGateway
from tests.support import wait_for


@dataclass
class Faults:
    down: set = field(default_factory=set)  # services that answer no call
    losing_replies: set = field(default_factory=set)  # services that take a message, then time out
    before_hand_over: object = None  # called with each consignment


class FaultyGateway:
    """It takes one consignment at a time, as a gateway may."""

    is_simulated = is_idempotent = can_recall = reports_on_air = keeps_sequence_numbers = True
    faults = Faults()

    def __init__(self, service):
        self.service, self.sound = service, SimulatedGateway(service)

    def hand_over(self, consignment):
        self._answer()
        if self.faults.before_hand_over:
            self.faults.before_hand_over(consignment)
        taken_at = self.sound.hand_over(consignment)
        if self.service in self.faults.losing_replies:
            raise TimeoutError
        return taken_at

    def probe(self):
        self._answer()

    def recall(self, recall):
        self._answer()
        self.sound.recall(recall)

    def report(self, transmission_ids):
        self._answer()
        return self.sound.report(transmission_ids)

    def _answer(self):
        if self.service in self.faults.down:
            raise GatewayError("The gateway is down.")


class DropBoxGateway:
    """Like e-mail: it takes a message, and that is the last that is heard of it."""

    is_simulated = is_idempotent = can_recall = reports_on_air = keeps_sequence_numbers = False

    def __init__(self, service):
        pass

    def hand_over(self, consignment):
        return clock.now()


class RecordingGateway(DropBoxGateway):
    taken = []

    def probe(self):
        pass

    def hand_over(self, consignment):
        self.taken.append(consignment)
        return clock.now()


class WaitingGateway(SimulatedGateway):
    """For another process. It says when a hand-over has begun, and waits for leave to go on."""

    def hand_over_all(self, consignments):
        Path("handing over").touch()
        wait_for(Path("go on").exists)
        return super().hand_over_all(consignments)
