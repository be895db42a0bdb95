import math
from decimal import Decimal

from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models

from egc_core import Priority, Service
from portal.common.fields import choices
from portal.registry.models import Provider


def _price(name: str) -> "models.DecimalField[Decimal, Decimal]":
    return models.DecimalField(
        name, max_digits=10, decimal_places=4, default=0, validators=[MinValueValidator(0)]
    )


class Tariff(models.Model):
    """What a provider says that one service charges it. No manual gives a price (section 13)."""

    provider = models.ForeignKey(Provider, models.CASCADE, related_name="+")
    service = models.CharField(max_length=12, choices=choices(Service))
    currency = models.CharField(
        max_length=3,
        validators=[RegexValidator("^[A-Z]{3}$", "Give three capital letters, such as USD.")],
        help_text="Such as USD.",
    )
    unit_price = _price("price of one unit of text")
    unit_characters = models.PositiveSmallIntegerField(
        "characters in a unit",
        default=1,
        validators=[MinValueValidator(1)],
        help_text="A unit that is only begun is charged in full.",
    )
    transmission_price = _price("further price of each transmission")
    echo_percent = models.PositiveSmallIntegerField(
        "an echo's share of the price, in percent", default=100, validators=[MaxValueValidator(100)]
    )
    is_distress_free = models.BooleanField("distress is free", default=True)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["provider", "service"], name="one_tariff")]

    def __str__(self) -> str:
        return f"{self.provider} on {self.get_service_display()}"

    def charge(self, characters: int, priority: str, *, is_echo: bool) -> Decimal:
        """For one transmission."""
        if self.is_distress_free and priority == Priority.DISTRESS:
            return Decimal(0)
        units = math.ceil(characters / self.unit_characters)
        full = self.transmission_price + units * self.unit_price
        return full * self.echo_percent / 100 if is_echo else full
