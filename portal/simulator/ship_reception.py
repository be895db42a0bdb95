"""The ships listen to the on-air log, and the networks send them what is in force.

The working out is done outside any transaction, so it never keeps a hand-over waiting. It is
saved only if the fleet's version has not moved meanwhile, and otherwise done again.
"""

import time
from dataclasses import replace
from datetime import datetime
from uuid import UUID

import numpy as np
from django.db import transaction
from django.db.models import Exists, OuterRef
from numpy.typing import NDArray

from egc_core.terminal.fleet import Mask
from egc_core.terminal.receiver import Verdict, judge_reception
from egc_core.terminal.signals import Signal
from egc_core.terminal.stations import FORGETS_AFTER
from portal.common import clock
from portal.common.bulk import lock_available
from portal.dispatch.models import Outage
from portal.simulator import fleet
from portal.simulator.channel import outage_on
from portal.simulator.gateway import locked_channel
from portal.simulator.models import Airing, Audience, Reception, RememberedRecall, Ship
from portal.simulator.models.reception import mask_in, packed, verdicts_in

SECONDS_PER_TASK = 5
Verdicts = NDArray[np.uint8]


def record_receptions() -> None:
    unheard = Airing.objects.filter(on_air_at__isnull=False, is_heard=False)
    in_order = unheard.select_related("channel").order_by("on_air_at", "pk")
    stop_at = time.monotonic() + SECONDS_PER_TASK
    while time.monotonic() < stop_at:
        ships, version = fleet.current_with_version()
        if not len(ships):
            with transaction.atomic():  # the monitor may hold some, and is not waited for
                Airing.objects.filter(pk__in=lock_available(unheard, 5000)).update(is_heard=True)
            return
        if not (airing := in_order.first()):
            return
        signal, audience = airing.signal, _audience_of(airing)
        before = verdicts_in(audience.verdicts, len(ships))
        is_filtered = signal.service.profile.network_filters_repeats
        known = (
            before >= Verdict.REPEAT if is_filtered else _ships_that_remember(signal, len(ships))
        )
        reception = _apply_verdicts(audience, airing, signal, before, ships.judge(signal, known))
        if signal.service.profile.sends_in_force_at_log_on:
            audience.in_force_until = airing.in_force_until
            if signal.is_whole:  # otherwise the network goes on sending its last good copy
                audience.latest = airing
        with transaction.atomic():
            if fleet.advance_version(version):
                Airing.objects.filter(pk=airing.pk).update(is_heard=True)
                if airing.fault != Outage.Kind.DROPPING:
                    _save(audience, reception)


def _audience_of(airing: Airing) -> Audience:
    known = Audience.objects.filter(pk=airing.delivery_id).first()
    return known or Audience(delivery_id=airing.delivery_id, latest=airing)


def _ships_that_remember(signal: Signal, size: int) -> Mask:
    """The Inmarsat terminals that have heard it lately, from whichever satellite."""
    recent = Reception.objects.filter(
        sequence_number=signal.sequence_number,
        at__gte=signal.at - FORGETS_AFTER,
        remembered__isnull=False,
        airing__originator=signal.originator,
    )
    found = np.zeros(size, bool)
    for header, data in recent.values_list("airing__header", "remembered"):
        if header.split(":")[2] == signal.header.c2:
            found |= mask_in(data, size)
    return found


def _apply_verdicts(
    audience: Audience, airing: Airing, signal: Signal, before: Verdicts, verdicts: Verdicts
) -> Reception | None:
    """Bring the audience up to date. A ship that has not had it keeps its latest reason."""
    has_printed = (verdicts == Verdict.RECEIVED) | (verdicts == Verdict.GARBLED)
    is_kept = (verdicts == Verdict.NOT_FOR_IT) | ((before >= Verdict.GARBLED) & (before > verdicts))
    audience.verdicts = packed(np.where(is_kept, before, verdicts))
    reception = Reception(
        airing=airing, service=signal.service, at=signal.at, sequence_number=signal.sequence_number
    )
    if has_printed.any():
        reception.printed = packed(has_printed)
    if signal.is_whole and (have_it := verdicts >= Verdict.REPEAT).any():
        audience.first_received_at = audience.first_received_at or signal.at
        if not signal.service.profile.network_filters_repeats:
            reception.remembered = packed(have_it)
    return reception if reception.printed or reception.remembered else None


def _save(audience: Audience, reception: Reception | None) -> None:
    audience.save(force_insert=audience._state.adding)
    if reception:
        reception.save()


def send_what_is_in_force(ship: Ship | None = None) -> None:
    """To a ship that has logged on or, without one, to all that have come into an area."""
    now = clock.now()
    recalled = RememberedRecall.objects.filter(
        pk=OuterRef("pk"), generation__gt=OuterRef("latest__generation")
    )
    in_force = Audience.objects.filter(~Exists(recalled), in_force_until__gt=now)
    if ship:
        in_force = in_force.filter(latest__channel__service=ship.station.equipment.service)
    outages = list(Outage.objects.at(now))
    for pk in in_force.order_by("-latest__c1", "latest__on_air_at").values_list("pk", flat=True):
        while not _try_to_send(pk, ship, now, outages):
            pass


def _try_to_send(pk: UUID, ship: Ship | None, now: datetime, outages: list[Outage]) -> bool:
    ships, version = fleet.current_with_version()
    audience = Audience.objects.select_related("latest__channel").get(pk=pk)
    airing, before = audience.latest, verdicts_in(audience.verdicts, len(ships))
    signal, known = replace(airing.signal, at=now), before >= Verdict.REPEAT
    if not signal.is_whole or outage_on(airing.channel, now, outages, *Outage.Kind.values):
        return True
    if ship:
        verdicts = np.zeros(len(ships), np.uint8)
        verdicts[ship.pk] = judge_reception(ship.station, signal, is_known=bool(known[ship.pk]))
    else:
        verdicts = ships.judge(signal, known)
    if not (reception := _apply_verdicts(audience, airing, signal, before, verdicts)):
        return True
    reception.awaits_monitor = True
    recalled = RememberedRecall.objects.filter(pk=pk, generation__gt=airing.generation)
    with transaction.atomic():
        # The fleet's lock comes first: to wait for it with the channel's would stop hand-overs.
        if not fleet.advance_version(version):
            return False
        # Under the channel's lock, so that nothing is sent once a recall has been confirmed.
        with locked_channel(airing.channel.service, airing.channel.region):
            if not recalled.exists():
                _save(audience, reception)
    return True


def forget_old_receptions() -> None:
    """A repeat that was new to no ship leaves nothing behind."""
    old = Reception.objects.filter(remembered__isnull=False, at__lt=clock.now() - 2 * FORGETS_AFTER)
    old.filter(printed=None).delete()
    old.update(remembered=None)
