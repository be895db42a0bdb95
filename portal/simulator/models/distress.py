from django.db import models

from egc_core.distress import SHIPS_OWN_NATURES, Nature
from portal.accounts.models import User
from portal.common.fields import choices
from portal.rescue.models import Case, Centre
from portal.simulator.models.ships import Ship


class DistressButton(models.Model):
    """The state of a ship's distress button."""

    class State(models.TextChoices):
        IDLE = "idle"
        ALERTING = "alerting"
        ACKNOWLEDGED = "acknowledged"
        CANCELLING = "cancelling"
        CANCELLED = "cancelled"
        TESTING = "testing"
        TESTED = "tested"

    IN_DISTRESS = (State.ALERTING, State.ACKNOWLEDGED)

    ship = models.OneToOneField(Ship, models.PROTECT, primary_key=True, related_name="+")
    state = models.CharField(max_length=12, choices=State, default=State.IDLE, db_index=True)
    changed_at = models.DateTimeField(null=True)
    nature = models.CharField(
        max_length=30, choices=choices(SHIPS_OWN_NATURES), default=Nature.UNDESIGNATED
    )
    pressed_by = models.ForeignKey(User, models.PROTECT, null=True, related_name="+")
    chosen = models.ForeignKey(Centre, models.PROTECT, null=True, related_name="+")
    case = models.ForeignKey(Case, models.PROTECT, null=True, related_name="+")
    sent = models.PositiveIntegerField(default=0, help_text="How often this alert has got through.")
    sent_at = models.DateTimeField(null=True)
    is_sounding = models.BooleanField(default=False, help_text="For the acknowledgement.")

    def __str__(self) -> str:
        return f"{self.ship}: {self.state}"
