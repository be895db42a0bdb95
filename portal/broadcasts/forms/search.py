from typing import Any

from django import forms

from egc_core import MessageType, Priority, Service
from portal.broadcasts.models import Broadcast
from portal.registry.fields import choices


def _any_of(options: list[Any]) -> forms.ChoiceField:
    return forms.ChoiceField(choices=[("", "Any"), *options], required=False)


def _day(label: str) -> forms.DateField:
    return forms.DateField(label=label, required=False, widget=forms.DateInput({"type": "date"}))


class SearchForm(forms.Form):
    q = forms.CharField(
        label="Search",
        required=False,
        max_length=200,
        widget=forms.SearchInput({"placeholder": "Text, area or reference"}),
    )
    status = _any_of(Broadcast.Status.choices)
    type = _any_of(choices(MessageType))
    priority = _any_of(choices(Priority))
    service = _any_of(choices(Service))
    since = _day("From")
    until = _day("To")
