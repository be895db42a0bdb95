import re
from datetime import date

from django.conf import settings
from django.core.exceptions import ValidationError
from django.db import models

from egc_core import navareas
from egc_core.codes import OceanRegion
from egc_core.message_types import Role
from egc_core.sender import AreaKind, NamedArea
from egc_core.services import Service
from portal.registry.fields import ChoiceListField, choices
from portal.registry.outlines import read_outline, validate_outline


class Provider(models.Model):
    """An authority that issues maritime safety information or coordinates search and rescue."""

    name = models.CharField(max_length=200, unique=True)
    roles = ChoiceListField(choices=choices(Role), default=list)
    address = models.TextField(blank=True)
    email = models.EmailField("e-mail", blank=True)

    class Meta:
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


class Membership(models.Model):
    """The one provider that a user sends for."""

    user = models.OneToOneField(settings.AUTH_USER_MODEL, models.CASCADE, related_name="membership")
    provider = models.ForeignKey(Provider, models.CASCADE, related_name="memberships")

    class Meta:
        verbose_name = "user"

    def __str__(self) -> str:
        return str(self.user)


class Area(models.Model):
    """An area that a certificate can name. Providers share one: a coastal area takes both
    navigational warnings and weather."""

    kind = models.CharField(max_length=10, choices=choices(AreaKind))
    code = models.CharField(
        max_length=20,
        unique=True,
        help_text="For a coastal area, its NAVAREA's two digits and its letter, such as 10C.",
    )
    name = models.CharField(max_length=100)
    number = models.PositiveSmallIntegerField(null=True, editable=False)
    outline = models.JSONField(
        null=True,
        blank=True,
        validators=[validate_outline],
        help_text="A GeoJSON Polygon or MultiPolygon. Across 180°, write 175W as 185.",
    )

    class Meta:
        ordering = ["kind", "number", "code"]

    def __str__(self) -> str:
        return self.code if self.is_whole else f"{self.code} {self.name}"

    @property
    def is_whole(self) -> bool:
        return self.kind in (AreaKind.NAVAREA, AreaKind.METAREA)

    def clean(self) -> None:
        self.code = self.code.upper()
        if self.is_whole:
            if self._state.adding or self.outline:
                raise ValidationError({"kind": "The NAVAREAs and METAREAs are built in."})
            return
        if not self.outline:
            raise ValidationError({"outline": "This kind of area needs an outline."})
        self.number = None
        if self.kind == AreaKind.COASTAL:
            match = re.fullmatch(r"([0-9]{2})[A-Z]", self.code)
            if not match or int(match[1]) not in navareas.NUMERALS:
                raise ValidationError({"code": "Give a NAVAREA, 01 to 21, and a letter: 10C."})
            self.number = int(match[1])
            if not read_outline(self.outline).intersects(navareas.with_margin(self.number)):
                raise ValidationError(
                    f"The outline is not in or near NAVAREA {navareas.NUMERALS[self.number]}."
                )

    def as_named_area(self) -> NamedArea:
        kind = AreaKind(self.kind)
        if self.is_whole and self.number:
            return NamedArea.whole(kind, self.number)
        return NamedArea(kind, self.code, self.name, read_outline(self.outline), self.number)


class Certificate(models.Model):
    """A Certificate of Authorization (MSC.1/Circ.1635, annex 2)."""

    class Status(models.TextChoices):
        VALID = "valid"
        SUSPENDED = "suspended"
        REVOKED = "revoked"
        SUPERSEDED = "superseded"

    provider = models.ForeignKey(Provider, models.PROTECT, related_name="certificates")
    number = models.CharField(max_length=40, unique=True)
    status = models.CharField(max_length=12, choices=Status, default=Status.VALID)
    issued_on = models.DateField()
    ends_on = models.DateField(null=True, blank=True, help_text="Its last day, if it has one.")
    for_msi = models.BooleanField("for maritime safety information", default=False)
    for_sar = models.BooleanField("for search and rescue", default=False)
    areas = models.ManyToManyField(
        Area,
        blank=True,
        related_name="certificates",
        help_text="Where it may send safety information. A rescue centre may address anywhere.",
    )

    class Meta:
        ordering = ["-issued_on", "-pk"]
        constraints = [
            models.UniqueConstraint(
                fields=["provider"],
                condition=models.Q(status__in=["valid", "suspended"]),
                name="one_current_certificate",
                violation_error_message="This provider has a certificate. Supersede that first.",
            ),
            models.CheckConstraint(
                condition=models.Q(for_msi=True) | models.Q(for_sar=True),
                name="certificate_has_a_purpose",
                violation_error_message="Choose safety information, search and rescue, or both.",
            ),
            models.CheckConstraint(
                condition=models.Q(ends_on=None) | models.Q(ends_on__gte=models.F("issued_on")),
                name="certificate_ends_after_issue",
                violation_error_message="The last day comes before the date of issue.",
            ),
        ]

    def __str__(self) -> str:
        return self.number

    @property
    def is_current(self) -> bool:
        return self.status in (self.Status.VALID, self.Status.SUSPENDED)

    def has_ended(self, today: date) -> bool:
        return self.ends_on is not None and today > self.ends_on


class Registration(models.Model):
    """A satellite service's acceptance of a provider."""

    provider = models.ForeignKey(Provider, models.CASCADE, related_name="registrations")
    service = models.CharField(max_length=12, choices=choices(Service))
    registered_on = models.DateField()
    is_active = models.BooleanField("active", default=True)

    class Meta:
        constraints = [
            models.UniqueConstraint(fields=["provider", "service"], name="one_registration")
        ]

    def __str__(self) -> str:
        return self.get_service_display()


class ScheduledTime(models.Model):
    """A time of day that the Panel has allocated to a provider (SafetyNET manual, 8.6)."""

    provider = models.ForeignKey(Provider, models.CASCADE, related_name="scheduled_times")
    at = models.TimeField("time (UTC)")
    regions = ChoiceListField(
        "ocean regions",
        choices=choices(OceanRegion),
        default=list,
        blank=True,
        help_text="With none, every one that sees the area.",
    )

    class Meta:
        ordering = ["at"]
        constraints = [models.UniqueConstraint(fields=["provider", "at"], name="one_slot_a_time")]

    def __str__(self) -> str:
        return f"{self.at:%H%M} UTC"
