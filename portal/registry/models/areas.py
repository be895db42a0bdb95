from django.db import models

from egc_core.geography.geometry import Shape
from egc_core.rules.message_types import MET_ROLES, MSI_ROLES, NAV_ROLES, Role
from egc_core.rules.sender import AreaKind, NamedArea
from portal.common.fields import choices
from portal.registry.maps import from_geojson


class Area(models.Model):
    """An area that a certificate can name. Providers share one: a coastal area takes both
    navigational warnings and weather."""

    kind = models.CharField(max_length=10, choices=choices(AreaKind))
    code = models.CharField(
        max_length=20,
        unique=True,
        help_text="For a coastal area, its NAVAREA's number and its letter, such as 10C.",
    )
    name = models.CharField(max_length=100)
    number = models.PositiveSmallIntegerField(null=True, editable=False)
    # Checked GeoJSON, cut at 180°. A NAVAREA or METAREA with none has its built-in outline.
    outline = models.JSONField(null=True, editable=False)

    class Meta:
        ordering = ["-kind", "number", "code"]

    def __str__(self) -> str:
        return self.code if self.is_whole else f"{self.code} {self.name}"

    @property
    def is_whole(self) -> bool:
        return self.kind in (AreaKind.NAVAREA, AreaKind.METAREA)

    @property
    def shape(self) -> Shape:
        return self.as_named_area().shape

    def empowers(self, role: Role) -> bool:
        """Whether naming this area lets a role send there. A rescue centre needs none."""
        senders = {AreaKind.NAVAREA: NAV_ROLES, AreaKind.METAREA: MET_ROLES}
        return role in senders.get(AreaKind(self.kind), MSI_ROLES)

    def as_named_area(self) -> NamedArea:
        kind, drawn = AreaKind(self.kind), from_geojson(self.outline) if self.outline else None
        if self.is_whole and self.number:
            return NamedArea.whole(kind, self.number, drawn)
        assert drawn
        return NamedArea(kind, self.code, self.name, drawn, self.number)
