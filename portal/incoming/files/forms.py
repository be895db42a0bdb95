"""The form that takes a file of messages."""

from typing import Any

from django import forms

from egc_core import MessageType, Sender
from egc_core.formats.encoding import ENCODINGS
from portal.common.fields import choices


class UploadForm(forms.Form):
    file = forms.FileField(
        allow_empty_file=True,
        help_text="Text, a saved e-mail, Word (DOCX), S-124, CAP, or a zip of S-124 or CAP.",
    )
    type = forms.TypedChoiceField(coerce=MessageType, empty_value=None, required=False)
    encoding = forms.ChoiceField(
        choices=[("", "Work it out from the file"), *ENCODINGS.items()],
        required=False,
        help_text="Choose one if the file is not in Unicode, or if accented letters look wrong.",
    )
    is_load = forms.BooleanField(
        label="Load as already in force, without broadcasting",
        required=False,
        help_text="For the in-force list of an office that is moving to this portal.",
    )

    def __init__(self, *args: Any, sender: Sender, is_admin: bool) -> None:
        super().__init__(*args)
        options = [("", "Guess from each text"), *choices(sender.types)]
        self.fields["type"].choices = options  # type: ignore[attr-defined]
        self.fields["is_load"].disabled = not is_admin
