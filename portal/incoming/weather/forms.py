import re
from contextlib import suppress
from datetime import time
from typing import Any

from django import forms

from egc_core import MessageType, Refused, Sender
from egc_core.findings import quoted
from egc_core.message_files import LARGEST_FILE, refuse_too_large
from egc_core.request import Area, DefaultArea, request_area_for, single_areas
from egc_core.rules.addresses import Circle, Rectangle, read_address
from egc_core.rules.timetable import Start
from egc_core.weather import life
from egc_core.weather.bulletins import Bulletin, read_bulletins
from portal.broadcasts.forms.area import area_in_words
from portal.incoming.models import Product
from portal.incoming.weather.products import Terms

_ADDRESS, _AS_STORED = "address", "stored"
_TIME = re.compile(r"([0-9]{1,2})[:.H]?([0-9]{2})Z?")


class ProductForm(forms.Form):
    heading = forms.CharField(
        max_length=30, help_text="The first two groups of its heading, such as FQPS01 NFFN."
    )
    type = forms.TypedChoiceField(
        coerce=MessageType, choices=[(each.value, each.label) for each in life.TYPES]
    )
    action = forms.TypedChoiceField(
        label="When one comes",
        coerce=Product.Action,
        choices=Product.Action.choices,
        widget=forms.RadioSelect,
    )
    area = forms.ChoiceField(required=False)
    address = forms.CharField(
        label="Rectangle or circle",
        required=False,
        max_length=30,
        help_text="As in a header: such as 25S160E25080, or the circle 18S178E500.",
    )
    start = forms.TypedChoiceField(
        label="It goes",
        coerce=Start,
        required=False,
        empty_value=None,
        choices=[
            ("", "As usual: a forecast at its scheduled time, a warning at once"),
            (Start.SCHEDULED.value, "At its scheduled time"),
            (Start.NOW.value, "At once"),
        ],
    )
    replaces = forms.NullBooleanField(
        label="A new issue",
        help_text="Keep them all if this heading carries several warnings at a time.",
        widget=forms.Select(
            choices=[
                ("", "As usual: ends the last forecast, and no warning"),
                (True, "Ends the last one"),
                (False, "Leaves the earlier ones in force"),
            ]
        ),
    )
    due = forms.CharField(
        label="Due by (UTC)",
        required=False,
        max_length=400,
        help_text="Such as 07:45, 19:45. An alarm opens if it has not come by then, so leave time "
        "to act before its slot.",
    )

    def __init__(self, data: Any, sender: Sender, stored: Product | None, heading: str) -> None:
        super().__init__(data, initial={"heading": heading.replace("_", " ")})
        certified = sender.areas_for(MessageType.MET_FORECAST)
        self.areas: dict[str, Area | None] = {"": None, "default": DefaultArea()}
        self.areas |= {each.code: request_area_for(each) for each in certified}
        names = {
            "": "That of its CCODE line, or else my default area",
            "default": "My default area",
        }
        names |= {each.code: each.name for each in certified} | {_ADDRESS: "The one below"}
        if stored:
            if stored.area not in self.areas.values() and (area := stored.area):
                self.areas[_AS_STORED] = area
                names[_AS_STORED] = ", ".join(map(area_in_words, single_areas(area)))
            self.fields["heading"].disabled = True
            is_usual = stored.replaces == (stored.kind is MessageType.MET_FORECAST)
            self.initial = {
                **self.initial,
                "type": stored.type,
                "action": stored.action,
                "area": next(key for key, area in self.areas.items() if area == stored.area),
                "start": "" if stored.start == stored.kind.rule.start else stored.start,
                "replaces": None if is_usual else stored.replaces,
                "due": ", ".join(stored.due),
            }
        self.fields["area"].choices = list(names.items())  # type: ignore[attr-defined]

    def clean_address(self) -> Circle | Rectangle | None:
        written = "".join(self.cleaned_data["address"].upper().split())
        is_chosen = self.cleaned_data.get("area") == _ADDRESS
        if not (written or is_chosen):
            return None
        if not is_chosen:
            raise forms.ValidationError("Choose “The one below” as the area, or empty this.")
        try:
            found = read_address(Circle if len(written) <= 10 else Rectangle, written)
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from refusal
        assert isinstance(found, Circle | Rectangle)
        return found

    def clean_due(self) -> list[time]:
        words = re.split(r"[\s,;]+", self.cleaned_data["due"].upper())
        return [_read_time(each) for each in words if each not in ("", "UTC", "AND")]

    def terms(self) -> Terms:
        given = self.cleaned_data
        area = given["address"] or self.areas[given["area"]]
        return Terms(
            given["type"], given["action"], area, given["start"], given["replaces"], given["due"]
        )


def _read_time(written: str) -> time:
    with suppress(ValueError):
        if found := _TIME.fullmatch(written):
            return time(int(found[1]), int(found[2]))
    raise forms.ValidationError(f"{quoted(written)} is not a time of day. Write it like 07:45.")


class ManyFiles(forms.FileInput):
    allow_multiple_selected = True


class SamplesForm(forms.Form):
    samples = forms.Field(label="Sample files from your message switch", widget=ManyFiles)

    def clean_samples(self) -> list[Bulletin]:
        found = []
        for file in self.cleaned_data["samples"]:
            try:
                refuse_too_large(data := file.read(LARGEST_FILE + 1))
                bulletins = read_bulletins(data, file.name)
            except Refused as refusal:
                raise forms.ValidationError(f"{file.name}: {refusal}") from refusal
            if not any(each.heading and not each.fault for each in bulletins):
                why = bulletins[0].fault.message if bulletins[0].fault else "It has no heading."
                raise forms.ValidationError(f"{file.name}: {why}")
            found += bulletins
        return found
