from django import forms

from egc_core import MessageType, Priority, Service
from portal.broadcasts.models import Broadcast
from portal.common.fields import DateField, any_of, choices


class SearchForm(forms.Form):
    q = forms.CharField(
        label="Search",
        required=False,
        max_length=200,
        widget=forms.SearchInput({"placeholder": "Number, words, area or reference"}),
    )
    status = any_of(Broadcast.Status.choices)
    type = any_of(choices(MessageType))
    priority = any_of(choices(Priority))
    service = any_of(choices(Service))
    since = DateField(label="From", required=False)
    until = DateField(label="To", required=False)
