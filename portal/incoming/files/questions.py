"""Ask, in the preview of a list that is being loaded, for what its file does not say."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date

from django import forms
from django.db import transaction
from django.http import QueryDict

from egc_core import Sender, read_text
from egc_core.formats import loading
from egc_core.request import request_area_for
from egc_core.rules.text import LONGEST_TEXT
from portal.broadcasts.models import REQUEST
from portal.common import background, clock
from portal.incoming.files import processing
from portal.incoming.models import Upload, UploadItem


class Questions(forms.Form):
    """About one message. It has only the fields that are wanted, and all may stay empty."""

    issued_on = forms.DateField(
        label="Issued on", required=False, widget=forms.DateInput({"type": "date"}, "%Y-%m-%d")
    )
    area = forms.ChoiceField(label="It went to", required=False)

    def __init__(self, item: UploadItem, sender: Sender, data: QueryDict | None) -> None:
        super().__init__(data, prefix=str(item.position), initial={"issued_on": item.issued_on})
        self.item, codes = item, {each.code for each in item.findings}
        self.areas = {each.code: each for each in sender.areas_for(item.request.type)}
        names = [(code, each.name) for code, each in self.areas.items()]
        self.fields["area"].choices = [("", "As shown"), *names]  # type: ignore[attr-defined]
        if loading.AREA_NOT_STATED not in codes:
            del self.fields["area"]
        if loading.DATE_NOT_GIVEN not in codes and not item.issued_on:
            del self.fields["issued_on"]

    def clean_issued_on(self) -> date | None:
        day: date | None = self.cleaned_data["issued_on"]
        now = clock.now()
        reading = read_text(self.item.request.text[:LONGEST_TEXT], now)
        if day and (cause := loading.why_not_issued_on(day, reading, now.date())):
            raise forms.ValidationError(cause)
        return day

    def save(self) -> None:
        item, request = self.item, self.item.request
        item.issued_on = self.cleaned_data.get("issued_on")
        if code := self.cleaned_data.get("area"):
            others = tuple(each for each in request.reading if each.code != loading.AREA_NOT_STATED)
            request = replace(request, area=request_area_for(self.areas[code]), reading=others)
            item.stored_request = REQUEST.dump_python(request, mode="json")
        item.save(update_fields=["issued_on", "stored_request"])


@transaction.atomic
def take_answers(upload: Upload, answered: Iterable[Questions]) -> None:
    """The list is then checked again, so that nothing is loaded that its preview has not shown."""
    waiting = Upload.objects.filter(pk=upload.pk, stage=Upload.Stage.CHECKED)
    if waiting.update(stage=Upload.Stage.CHECKING, done=0):
        for each in answered:
            each.save()
        background.wake(processing.process_waiting)
