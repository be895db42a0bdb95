"""The form that adds a smaller area, or gives any area a new outline."""

import re
from typing import Any

from django import forms

from egc_core.geography import navareas
from egc_core.geography.geometry import Shape
from egc_core.rules.sender import AreaKind
from portal.common.fields import choices
from portal.registry import maps, outlines
from portal.registry.models import Area

OUTLINE_INPUTS = ("drawn", "upload", "restore")


def _check_place(area: Area, outline: Shape) -> None:
    if not area.number:
        return
    numeral, reach = navareas.NUMERALS[area.number], navareas.with_margin(area.number)
    if not outline.intersects(reach):
        raise forms.ValidationError(
            f"The outline is not in or near area {numeral}. Check that longitude comes first."
        )
    if not area.is_whole and not reach.covers(outline):
        raise forms.ValidationError(
            f"The outline runs over {navareas.MARGIN_NM} NM beyond NAVAREA {numeral}. "
            "A coastal area lies within its NAVAREA."
        )


class AreaForm(forms.ModelForm[Area]):
    drawn = forms.CharField(
        label="New outline",
        required=False,
        widget=forms.Textarea({"rows": 3, "spellcheck": "false"}),
        help_text="Draw it on the map, which fills this in, or paste GeoJSON.",
    )
    upload = forms.FileField(
        label="Or a GeoJSON file",
        required=False,
        help_text="Polygons in WGS 84, up to 5,000 points.",
    )
    restore = forms.BooleanField(label="Go back to the built-in outline", required=False)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if isinstance(kind := self.fields.get("kind"), forms.ChoiceField):
            kind.choices = choices(each for each in AreaKind if not each.is_whole)

    def clean_drawn(self) -> Shape | None:
        text = self.cleaned_data["drawn"]
        return outlines.read_outline(outlines.parse(text.encode())) if text else None

    def clean_upload(self) -> Shape | None:
        return outlines.read_upload(self.cleaned_data["upload"])

    def clean_code(self) -> str:
        code: str = self.cleaned_data["code"].upper()
        coastal = re.fullmatch(r"([0-9]{1,2}) ?([A-Z])", code)
        if self.cleaned_data.get("kind") != AreaKind.COASTAL:
            # Anything else could be taken for a numbered or coastal area in an imported list.
            if not re.fullmatch(r"[A-Z][A-Z0-9-]{2,}", code) or re.fullmatch(
                r"[IVX]+|(NAV|MET)AREA.*", code
            ):
                raise forms.ValidationError(
                    "Give a word of letters, digits or hyphens, such as BALTIC."
                )
            return code
        if not coastal or int(coastal[1]) not in navareas.NUMERALS:
            raise forms.ValidationError("Give a NAVAREA, 1 to 21, and a letter, such as 10C.")
        self.instance.number = number = int(coastal[1])
        code = f"{number:02}{coastal[2]}"
        if other := Area.objects.filter(code=code).first():
            raise forms.ValidationError(
                f"In NAVAREA {navareas.NUMERALS[number]}, the letter {coastal[2]} is "
                f"{other.name}'s. Choose another."
            )
        return code

    def clean(self) -> None:
        super().clean()
        area, data = self.instance, self.cleaned_data
        given = [data[name] for name in OUTLINE_INPUTS if data.get(name)]
        if self.errors or (not given and area.pk):
            return
        if len(given) != 1:
            raise forms.ValidationError("Give one outline: draw it, or upload it.")
        if data.get("restore"):
            area.outline = None if area.is_whole else area.outline
        else:
            _check_place(area, given[0])
            area.outline = maps.to_geojson(given[0])
