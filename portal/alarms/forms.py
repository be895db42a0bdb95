from typing import Any

from django import forms

from portal.alarms import pager
from portal.alarms.models import Contacts


class ContactsForm(forms.ModelForm[Contacts]):
    """A provider chooses among the administrator's tags, and never sees or writes an address."""

    first = forms.ChoiceField(label="First contact", required=False)
    second = forms.ChoiceField(
        label="Second contact", required=False, help_text="Called too, from the second call."
    )

    class Meta:
        model = Contacts
        fields = ["first", "second", "wait_minutes"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        for name in ("first", "second"):
            field = self.fields[name]
            assert isinstance(field, forms.ChoiceField)
            field.choices = [("", "Nobody"), *((tag, tag) for tag in sorted(pager.tags()))]
