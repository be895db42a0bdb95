from django.db import models

from egc_core.writing.named_places import LONGEST_HEADING, LONGEST_NAME, NamedPlace, PlaceKind
from portal.common.fields import choices
from portal.registry.models import InWorkspace


class Place(InWorkspace):
    """One of a provider's named places. Those that are rigs make up its rig list."""

    name = models.CharField(max_length=LONGEST_NAME)
    kind = models.CharField(max_length=10, choices=choices(PlaceKind))
    positions = models.TextField(help_text="In the manual's form.")
    heading = models.CharField(max_length=LONGEST_HEADING, blank=True)
    changed_at = models.DateTimeField()

    class Meta:
        ordering = ["name"]
        constraints = [models.UniqueConstraint(fields=["workspace", "name"], name="one_place")]

    def __str__(self) -> str:
        return self.name

    @property
    def value(self) -> NamedPlace:
        return NamedPlace(self.name, PlaceKind(self.kind), self.positions, self.heading)
