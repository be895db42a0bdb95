import uuid
from typing import Self

from django.db import models
from django.db.models import Q
from django.urls import reverse

from egc_core import OceanRegion
from egc_core.geography.positions import Position
from egc_core.terminal.stations import Equipment, Fix, Station, Track
from portal.common.fields import choices


class ShipQuerySet(models.QuerySet["Ship"]):
    def matching(self, words: str) -> Self:
        """By part of its name, or by its MMSI, IMO number or call sign."""
        words = " ".join(words.upper().split())
        code = words.removeprefix("IMO").removeprefix("MMSI").replace(" ", "")
        by_code = Q(mmsi=code) | Q(imo=code) | Q(call_sign=code) if code else Q()
        return self.filter(Q(name__contains=words) | by_code)


class Ship(models.Model):
    """An invented ship. Its key is its number in the fleet's arrays, so it is never deleted."""

    name = models.CharField(max_length=30, db_index=True)
    mmsi = models.CharField("MMSI", max_length=9, unique=True)
    imo = models.CharField("IMO number", max_length=7, blank=True)
    call_sign = models.CharField(max_length=8, blank=True)
    equipment = models.CharField("terminal", max_length=12, choices=choices(Equipment))

    lat = models.FloatField(help_text="Where its leg begins.")
    lon = models.FloatField()
    north_deg = models.FloatField(default=0)
    east_deg = models.FloatField(default=0)
    speed_kn = models.FloatField(default=0)
    sailed_at = models.DateTimeField()

    is_on = models.BooleanField(default=True)
    is_busy = models.BooleanField(default=False)
    fix_at = models.DateTimeField(null=True, help_text="Set while its position is not live.")
    fix_lat = models.FloatField(null=True)
    fix_lon = models.FloatField(null=True)
    is_fix_manual = models.BooleanField(default=False)
    paper_low_since = models.DateTimeField(null=True)
    region = models.CharField(max_length=5, choices=choices(OceanRegion), blank=True)
    areas = models.JSONField(default=list)
    coastal_areas = models.JSONField(default=list)
    rejected_subjects = models.CharField(max_length=26, blank=True)
    groups = models.JSONField(default=list)

    fleet_version = models.BigIntegerField(default=0, db_index=True)
    logged_through = models.BigIntegerField(default=0, help_text="The last reception looked at.")

    objects = ShipQuerySet.as_manager()

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return reverse("simulator:bridge", args=[self.mmsi])

    @property
    def station(self) -> Station:
        known = None if self.fix_lat is None else Position(self.fix_lat, self.fix_lon or 0)
        start = Position(self.lat, self.lon)
        return Station(
            equipment=Equipment(self.equipment),
            track=Track(start, self.north_deg, self.east_deg, self.speed_kn, self.sailed_at),
            fix=Fix(known, self.fix_at, self.is_fix_manual) if self.fix_at else None,
            is_on=self.is_on,
            is_busy=self.is_busy,
            region=OceanRegion(self.region) if self.region else None,
            areas=frozenset(self.areas),
            coastal_areas=frozenset(self.coastal_areas),
            rejected_subjects=self.rejected_subjects,
            groups=frozenset(self.groups),
        )


class FleetState(models.Model):
    """One row. Whatever changes the ships, or what they have heard, moves its version on."""

    epoch = models.UUIDField(default=uuid.uuid4, help_text="Tells a process's copy to be its own.")
    version = models.BigIntegerField(default=0)
    ships_version = models.BigIntegerField(default=0)

    def __str__(self) -> str:
        return f"Version {self.version}"
