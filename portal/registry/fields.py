"""Model fields and choices for the values of `egc_core`."""

from collections.abc import Iterable
from enum import StrEnum
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.db import models


def choices(members: Iterable[StrEnum]) -> list[tuple[str, str]]:
    return [(member.value, getattr(member, "label", member.value)) for member in members]


class ChoiceListField(models.JSONField):
    """Any number of the choices, stored as a list and edited with checkboxes."""

    def validate(self, value: Any, model_instance: models.Model | None) -> None:
        if not value and not self.blank:
            raise ValidationError(self.error_messages["blank"], code="blank")
        for item in value:
            super().validate(item, model_instance)

    def formfield(self, *args: Any, **kwargs: Any) -> forms.Field:
        return forms.MultipleChoiceField(
            choices=list(self.flatchoices),
            label=str(self.verbose_name).capitalize(),
            help_text=self.help_text,
            required=not self.blank,
            widget=forms.CheckboxSelectMultiple,
        )
