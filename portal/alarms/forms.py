from django import forms

from portal.alarms import pager
from portal.alarms.models import Contacts


def _tags() -> list[tuple[str, str]]:
    return [("", "Nobody"), *((tag, tag) for tag in sorted(pager.tags()))]


class ContactsForm(forms.ModelForm[Contacts]):
    """A provider chooses among the administrator's tags, and never sees or writes an address."""

    first = forms.ChoiceField(label="First contact", choices=_tags, required=False)
    second = forms.ChoiceField(
        label="Second contact",
        choices=_tags,
        required=False,
        help_text="Called too, from the second call.",
    )

    class Meta:
        model = Contacts
        fields = ["first", "second", "wait_minutes"]
