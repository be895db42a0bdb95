"""The forms of the desk's own pages."""

from dataclasses import replace
from datetime import datetime, time
from typing import Any

from django import forms

from egc_core import Sender, read_text
from egc_core.reading import normalise_series
from egc_core.rules import text
from egc_core.rules.timetable import occurrences
from egc_core.writing.house_style import NUMBER_FORMS, HouseStyle
from portal.broadcasts import numbering
from portal.broadcasts.models import CustomStartingText, Series
from portal.common import names
from portal.common.fields import choices
from portal.registry.models import Workspace

WEEKDAYS = ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]


class SettingsForm(forms.ModelForm[Workspace]):
    class Meta:
        model = Workspace
        fields = ["needs_approval", "is_public"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.is_practice:
            del self.fields["is_public"]

    def clean_needs_approval(self) -> bool:
        users = self.instance.provider.memberships.filter(user__is_active=True)
        if self.cleaned_data["needs_approval"] and users.count() < 2:
            raise forms.ValidationError("Nobody could approve. Invite a colleague first.")
        return bool(self.cleaned_data["needs_approval"])


class SeriesForm(forms.ModelForm[Series]):
    area = forms.ChoiceField(
        label="Usual for",
        required=False,
        help_text="Navigational warnings for this area take their numbers from it.",
    )
    next_number = forms.IntegerField(
        label="Next number this year",
        min_value=1,
        max_value=numbering.HIGHEST_NUMBER,
        show_hidden_initial=True,  # so that a number sent meanwhile is not taken for an edit
        help_text="It starts again at 1 on 1 January.",
    )
    weekday = forms.TypedChoiceField(
        label="The in-force bulletin goes",
        choices=[
            ("", "By hand"),
            *((n, f"By itself, each {day}") for n, day in enumerate(WEEKDAYS)),
        ],
        coerce=int,
        empty_value=None,
        required=False,
    )
    at = forms.TimeField(label="At (UTC)", required=False, widget=forms.TimeInput(format="%H:%M"))

    number_form = forms.ChoiceField(
        label="Write the 66th of 2027 as", choices=[(n, n) for n in NUMBER_FORMS], required=False
    )

    class Meta:
        model = Series
        fields = [
            *("name", "area", "next_number"),
            *("number_form", "is_dated", "first_lines", "last_lines"),
            *("published_at", "weekday", "at"),
        ]
        labels = {
            "is_dated": "Date each warning, with its time of origin above its number",
            "published_at": "Where warnings that are no longer broadcast can be found",
        }
        help_texts = {
            "name": "As it begins each text, such as BERMUDA COASTAL WARNING.",
            "first_lines": "Above every warning's number, such as SECURITE and FM JRCC BERMUDA.",
            "last_lines": "Below every warning's text.",
        }
        widgets = {
            name: forms.Textarea({"class": "message-text", "spellcheck": "false", "rows": 2})
            for name in ("first_lines", "last_lines")
        }

    def __init__(self, *args: Any, sender: Sender, now: datetime, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.now, due_at = now, self.instance.bulletin_due_at
        self.fields["name"].disabled = bool(self.instance.name)
        areas = [(area.code, area.name) for area in sender.areas]
        self.fields["area"].choices = [("", "No area"), *areas]  # type: ignore[attr-defined]
        self.initial = {
            **self.initial,
            "next_number": self.instance.next_number(now).number,
            "is_dated": self.instance.is_dated or not self.instance.name,
            "weekday": due_at.weekday() if due_at else None,
            "at": due_at.time() if due_at else next((s.at for s in sender.schedule), time(12)),
        }

    def clean_name(self) -> str:
        name = normalise_series(text.prepare(self.cleaned_data["name"]).text)
        read_back = read_text(f"{name} 1/{self.now:%y}\nTEXT.", self.now).identifier
        if not name.isascii() or not read_back or read_back.series != name:
            raise forms.ValidationError("This could not be read back. Use one to four plain words.")
        others = Series.objects.filter(workspace=self.instance.workspace).exclude(
            pk=self.instance.pk
        )
        if others.filter(name=name).exists():
            raise forms.ValidationError("You have a series of this name.")
        return name

    def _printable(self, name: str) -> str:
        prepared = text.prepare(self.cleaned_data[name])
        if prepared.foreign:
            raise forms.ValidationError("A ship could not print this. Use plain Latin letters.")
        if any(map(text.is_end_marker, self.cleaned_data[name].upper().splitlines())):
            raise forms.ValidationError("Leave out NNNN. It is added where a service needs it.")
        return prepared.text

    def clean_published_at(self) -> str:
        return self._printable("published_at")

    def clean_number_form(self) -> str:
        return str(self.cleaned_data["number_form"] or self.instance.number_form)

    def clean_first_lines(self) -> str:
        return self._printable("first_lines")

    def clean_last_lines(self) -> str:
        return self._printable("last_lines")

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        chosen = self.cleaned_data
        plain = HouseStyle(chosen["number_form"], chosen["is_dated"])
        first = replace(plain, first_lines=chosen["first_lines"])
        if not plain.reads_back(chosen["name"]):
            self.add_error("number_form", "With this name, such a number could not be read back.")
        elif not first.reads_back(chosen["name"]):
            message = "The number could not be found below these. Give only calls and a station."
            self.add_error("first_lines", message)
        elif not replace(first, last_lines=chosen["last_lines"]).reads_back(chosen["name"]):
            message = "These would change what a warning says. Give no position, time or CANCEL."
            self.add_error("last_lines", message)

    def clean_at(self) -> time | None:
        at: time | None = self.cleaned_data["at"]
        if at is None and self.cleaned_data.get("weekday") is not None:
            raise forms.ValidationError("Say when, such as 10:00.")
        return at

    def save(self, commit: bool = True) -> Series:
        series, chosen = self.instance, self.cleaned_data
        if "next_number" in self.changed_data:
            series.year, series.last = self.now.year, chosen["next_number"] - 1
        days = occurrences([chosen["at"]] if chosen["weekday"] is not None else [], self.now)
        series.bulletin_due_at = next((d for d in days if d.weekday() == chosen["weekday"]), None)
        return super().save(commit)


class CustomStartingTextForm(forms.ModelForm[CustomStartingText]):
    type = forms.ChoiceField()

    class Meta:
        model = CustomStartingText
        fields = ["name", "type", "text"]
        widgets = {"text": forms.Textarea({"class": "message-text", "spellcheck": "false"})}

    def __init__(self, *args: Any, sender: Sender, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.fields["type"].choices = choices(sender.types)  # type: ignore[attr-defined]

    def clean_name(self) -> str:
        own = CustomStartingText.objects.filter(workspace=self.instance.workspace)
        return names.unused(self, "name", own, "You have a starting text of this name.")
