"""Random histories of an office, judged by ships that know only the on-air log.

`pytest tests/in_force/test_what_ships_hold.py --histories 200` is the long form.
"""

import random
import re
from contextlib import suppress
from dataclasses import replace
from datetime import timedelta

from django.test import Client

from egc_core import Circle, DefaultArea, PredefinedArea, Refused, Service
from egc_core.rules.message_types import Role
from egc_core.rules.timetable import Repeat, Start
from portal.api import responses
from portal.broadcasts.models import Broadcast, InForceMessage
from portal.broadcasts.submission import cancel, submit
from portal.dispatch.gateways import DoubtfulError
from portal.dispatch.models import Outage
from portal.simulator.models import Airing
from tests import support
from tests.dispatch.gateways import FaultyGateway
from tests.in_force.model_ship import ModelShip, cancelled_by, numbers_in

STEPS = 30
AREAS = [DefaultArea(), DefaultArea(), Circle(20, 120, 500), Circle(20, 120, 150)]
SILENT = Service.SAFETYLINK


class SilentGateway(FaultyGateway):
    """Like a station: it reports nothing and recalls nothing, and a lost reply leaves a doubt."""

    is_idempotent = can_recall = reports_on_air = False

    def hand_over(self, consignment):
        try:
            return super().hand_over(consignment)
        except TimeoutError as failure:
            raise DoubtfulError("The reply was lost.") from failure

    def catch_up(self):
        self.sound.report(list(Airing.objects.values_list("transmission_id", flat=True)))


class Office:
    """It does what a coordinator might, wisely or not, and accepts every warning."""

    def __init__(self, seed, clock, faults):
        self.dice, self.clock, self.faults = random.Random(seed), clock, faults
        schedule = "10:00 POR; 22:00 POR"
        self.user = support.make_user("xi", Role.NAVAREA_COORDINATOR, [11], schedule)
        support.add_coastal_area(self.user, "11K", "Luzon Strait", 19, 119, size_deg=2)
        self.desk = support.sign_in(Client(), self.user)
        self.ships = [
            ModelShip(service, *place)
            for service in Service
            for place in [(20, 120, True), (15, 116, False)]
        ]
        self.withdrawn = set()  # numbers that were ended before any gateway had them
        self.story = []

    def act(self):
        steps = {
            self.send: 5,
            self.correct: 5,
            self.cancel_and_tell: 3,
            self.cancel_by_typing: 2,
            self.stop: 2,
            self.translate: 2,
            self.send_bulletin: 1,
            self.change_a_service: 4,
            self.suspend_or_reinstate: 1,
            self.wait: 4,
        }
        (step,) = self.dice.choices(list(steps), list(steps.values()))
        self.story.append(f"{self.clock.now:%d %H:%M} {step.__name__}")
        with suppress(Refused):
            step()

    def send(self):
        text = f"DANGER NUMBER {len(self.story)}."
        self._submit(self._varied(support.warning(text=text, area=self.dice.choice(AREAS))))

    def correct(self):
        if old := self._pick(self._in_force):
            drafted = self._drafted(f"{old.get_absolute_url()}reissue/")
            still_held = {n.number for n in InForceMessage.objects.cancellable(self.clock.now)}
            assert cancelled_by(drafted.text) <= still_held
            text = re.sub(r"DANGER NUMBER \d+", f"DANGER NUMBER {len(self.story)}", drafted.text)
            self._submit(self._varied(replace(drafted, text=text)))

    def cancel_and_tell(self):
        if old := self._pick(InForceMessage.objects.cancellable(self.clock.now)):
            self._submit(self._varied(self._drafted(f"{old.get_absolute_url()}cancellation/")))

    def cancel_by_typing(self):
        if old := self._pick(InForceMessage.objects.all()):
            self._submit(self._varied(support.warning(text=f"CANCEL {old} AND THIS MSG.")))

    def stop(self):
        if old := self._pick(self._in_force, cancellations_too=True):
            self.story[-1] += f" {old}"
            self._note_withdrawn({old.number})
            cancel(old.broadcast, by=self.user, keep_corrections=self.dice.random() < 0.3)

    def translate(self):
        if old := self._pick(self._in_force):
            fields = {
                "language": "fr",
                "translation_of": str(old.pk),
                "area": PredefinedArea("11K"),
            }
            self._submit(support.warning(text="DANGER SIGNALE.", **fields))

    def send_bulletin(self):
        drafted = self._drafted("/desk/bulletin/")
        listed = set(map(int, re.findall(r"\d+", re.search("SERIES: (.*)", drafted.text)[1])))
        assert listed <= self._numbers_that_a_gateway_took
        self._submit(drafted)

    def change_a_service(self):
        service, kind = self.dice.choice(list(Service)), self.dice.randrange(5)
        self.story[-1] += f" {service} {kind}"
        if kind < 2:
            self.faults.down ^= {service}
        elif kind == 2:
            self.faults.losing_replies ^= {service}
        elif service is not SILENT:  # Nothing can know how long such a gateway keeps a message.
            Outage.objects.create(
                service=service,
                region=self.dice.choice(["", "POR", "IOR"]) if service is Service.SAFETYNET else "",
                kind=Outage.Kind.DOWN if kind == 3 else Outage.Kind.SLOW,
                starts_at=self.clock.now,
                ends_at=self.clock.now + timedelta(hours=self.dice.choice([1, 6])),
            )

    def suspend_or_reinstate(self):
        is_valid = self.user.membership.provider.certificates.get().status == "valid"
        support.set_certificate(self.user, status="suspended" if is_valid else "valid")

    def wait(self):
        self.clock.advance(minutes=self.dice.choice([6, 15, 130, 240, 720]))

    def let_the_portal_work(self):
        for seconds in (0, 20, 20):
            self.clock.advance(seconds=seconds)
            support.expire_holds()
            SilentGateway(SILENT).catch_up()
            support.work()

    def put_everything_right(self):
        """End every fault, and then do what the portal's reminders ask."""
        self.faults.down.clear()
        self.faults.losing_replies.clear()
        support.set_certificate(self.user, status="valid")
        for hours in (7, 12):
            self.clock.advance(hours=hours)
            self.let_the_portal_work()
        for each in InForceMessage.objects.ships_not_told(self.clock.now):
            self._submit(self._drafted(f"{each.get_absolute_url()}cancellation/"))
        self.let_the_portal_work()
        for each in InForceMessage.objects.off_the_air(self.clock.now):
            self._submit(self._drafted(f"{each.get_absolute_url()}on-air/"))
        self.let_the_portal_work()

    @property
    def _in_force(self):
        return InForceMessage.objects.in_force(self.clock.now)

    @property
    def _numbers_that_a_gateway_took(self):
        return {numbers_in(text)[0] for text in Airing.objects.values_list("text", flat=True)}

    def _pick(self, messages, cancellations_too=False):
        found = messages.filter(is_bulletin=False).order_by("-number")
        latest = [each for each in found if cancellations_too or not each.cancels_itself][:3]
        return self.dice.choice(latest) if latest else None

    def _drafted(self, path):
        return self.desk.get(path).context["form"].edited({}).to_request()

    def _varied(self, request):
        later = self.clock.now + timedelta(hours=2)
        changes = {
            "start": self.dice.choice([Start.SCHEDULED, later]),
            "services": tuple(self.dice.sample(list(Service), self.dice.choice([1, 2]))),
            "area": self.dice.choice(AREAS),
            "repeat": Repeat.NONE,
        }
        chances = {"start": 0.4, "services": 0.2, "area": 0.15, "repeat": 0.1}
        return replace(
            request, **{k: v for k, v in changes.items() if self.dice.random() < chances[k]}
        )

    def _submit(self, request):
        sent = submit(self.user, replace(request, accept_warnings=True))
        self._note_withdrawn(cancelled_by(sent.text) if not sent.translation_of else set())
        asked = sent.request
        self.story[-1] += f" {sent.text!r} {sent.area_label} {asked.start} {asked.services}"

    def _note_withdrawn(self, numbers):
        self.withdrawn |= numbers - self._numbers_that_a_gateway_took


def the_portals_word(ship):
    """What the API says of the ship's service: the numbers in force there, those whose end it
    knows that ships have not heard, and those that it does not claim to have sent there."""
    in_force, not_told, not_sent = set(), set(), set()
    for message in InForceMessage.objects.filter(cancels_itself=False, is_bulletin=False):
        said = responses.InForceMessage.from_orm(message)
        own = message.broadcast.deliveries.filter(service=ship.service)
        if ship.service in said.ships_not_told_on:
            not_told.add(message.number)
        if ship.service in said.in_force_on and any(ship.is_addressed(d.header) for d in own):
            in_force.add(message.number)
            standing = next(s for s in message.broadcast.standing if s.service == ship.service)
            if not standing.has_left:
                not_sent.add(message.number)
    return in_force, not_told, not_sent


def in_doubt(service):
    """A cancellation whose reply was lost ends nothing, though ships may have obeyed it."""
    doubtful = Broadcast.objects.filter(
        deliveries__service=service, deliveries__transmissions__is_in_doubt=True
    )
    return {number for each in doubtful for number in cancelled_by(each.text)}


def judge(office, at_the_end=False):
    bulletins = {each.number for each in InForceMessage.objects.filter(is_bulletin=True)}
    for ship in office.ships:
        ship.listen()
        holds, (in_force, not_told, not_sent) = ship.holds - bulletins, the_portals_word(ship)
        who = f"The ship at {ship.lat}N on {ship.service}"
        assert not office.withdrawn & set(ship.heard), f"{who} heard what was withdrawn"
        if at_the_end:
            assert holds - in_force == set(), f"{who} holds what is over"
            assert in_force - holds <= in_doubt(ship.service), f"{who} lacks what is in force"
        # While a gateway does not answer, the portal cannot know what it has sent.
        elif ship.service not in office.faults.down | office.faults.losing_replies:
            assert holds - in_force <= not_told, f"{who} holds what is over"
            excused = not_sent | not_told | in_doubt(ship.service)
            assert in_force - holds <= excused, f"{who} lacks what is in force"
        assert [c for c in ship.complaints if not was_unknowable(c, ship)] == [], who


def was_unknowable(complaint, ship):
    return "after its cancellation" in complaint and int(complaint.split()[0]) in in_doubt(
        ship.service
    )


def pytest_generate_tests(metafunc):
    metafunc.parametrize("seed", range(metafunc.config.getoption("histories")))


def test_ships_hold_what_the_portal_says_or_the_portal_says_that_they_differ(
    seed, clock, faults, settings
):
    settings.EGC_GATEWAYS = settings.EGC_GATEWAYS | {SILENT: f"{__name__}.SilentGateway"}
    office = Office(seed, clock, faults)
    try:
        for _ in range(STEPS):
            office.act()
            if office.dice.random() < 0.8:  # Otherwise the next step comes before any worker's.
                office.let_the_portal_work()
                judge(office)
        office.put_everything_right()
        judge(office, at_the_end=True)
    except AssertionError as failure:
        failure.add_note("\n".join(office.story))
        raise
