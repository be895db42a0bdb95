from django.core.validators import RegexValidator
from django.db import models

from egc_core.exchange.s124_subjects import SUBJECTS
from egc_core.exchange.s124_writer import NO_PRODUCER_CODE
from portal.broadcasts.models import InForceMessage
from portal.registry.models import Provider
from portal.registry.validators import printable


class Producer(models.Model):
    provider = models.OneToOneField(Provider, models.CASCADE, primary_key=True, related_name="+")
    code = models.CharField(
        "S-100 producer code",
        max_length=4,
        default=NO_PRODUCER_CODE,
        validators=[RegexValidator(r"\A[A-Z0-9]{4}\Z", "Give four capital letters or digits.")],
        help_text="The IHO gives it to you. It is part of the name of each S-124 file.",
    )

    def __str__(self) -> str:
        return str(self.provider)

    @classmethod
    def of(cls, provider: Provider) -> "Producer":
        return cls.objects.filter(provider=provider).first() or cls(provider=provider)


class S124Details(models.Model):
    """A coordinator's corrections to what the portal worked out from a warning's text."""

    message = models.OneToOneField(
        InForceMessage, models.CASCADE, primary_key=True, related_name="s124_details"
    )
    subject = models.PositiveSmallIntegerField(choices=list(SUBJECTS.items()))
    general_area = models.CharField(max_length=200, validators=[printable])
    places = models.TextField(  # noqa: DJ001 - None means the text's own, and empty means none.
        null=True, blank=True, editable=False
    )

    class Meta:
        verbose_name = verbose_name_plural = "S-124 details"

    def __str__(self) -> str:
        return str(self.message)
