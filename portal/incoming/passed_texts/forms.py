import uuid
from typing import Any

from django import forms

from egc_core.rules.message_types import MSI_ROLES
from egc_core.rules.procedure import Stage
from egc_core.rules.text import LONGEST_TEXT
from portal.common import clock
from portal.common.fields import TidyField
from portal.registry.models import Certificate, Provider


class PassForm(forms.Form):
    # It becomes the text's id, so that a double click passes it once.
    key = forms.UUIDField(widget=forms.HiddenInput, initial=uuid.uuid4)
    recipient = forms.ModelChoiceField(Provider.objects.none(), label="To")
    text = forms.CharField(
        max_length=LONGEST_TEXT,
        widget=forms.Textarea({"rows": 7, "class": "message-text", "spellcheck": "false"}),
    )
    note = TidyField(
        label="Note for them",
        max_length=1000,
        required=False,
        help_text="Such as the source of the report, and your telephone number.",
    )

    def __init__(self, *args: Any, source: Provider, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        today = clock.now().date()
        valid = Certificate.objects.filter(status=Stage.VALID).exclude(ends_on__lt=today)
        # A text is passed for broadcast as safety information, which a rescue centre cannot send.
        able = [pk for pk, roles in valid.values_list("provider", "roles") if MSI_ROLES & {*roles}]
        others = Provider.objects.filter(pk__in=able, memberships__user__is_active=True)
        self.fields["recipient"].queryset = others.exclude(pk=source.pk).distinct()  # type: ignore[attr-defined]


class AnswerForm(forms.Form):
    answer = TidyField(
        label="Or answer without sending it",
        max_length=1000,
        help_text="Such as why it is not needed, or which warning already covers it.",
    )
