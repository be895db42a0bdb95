"""What the parts of Send BDR have in common."""

from collections.abc import Callable, Iterable
from typing import Any

from django import forms

from egc_core import Refused
from egc_core.findings import error, join_words
from egc_core.rules.manuals import SAFETYCAST

SOURCE = f"{SAFETYCAST}, appendix 3, figure 9"

Choices = list[tuple[str, str]]


def radios(label: str, options: Iterable[Any] = (), **kwargs: Any) -> forms.ChoiceField:
    return forms.ChoiceField(
        label=label, choices=options, widget=forms.RadioSelect, required=False, **kwargs
    )


def checkboxes(label: str, options: Iterable[Any] = ()) -> forms.MultipleChoiceField:
    return forms.MultipleChoiceField(
        label=label, choices=options, widget=forms.CheckboxSelectMultiple, required=False
    )


def number_field(
    label: str, kind: type[forms.IntegerField] = forms.FloatField
) -> forms.IntegerField:
    # Not type="number", whose value a browser drops if it is mistyped, and a scroll wheel changes.
    widget = forms.TextInput({"inputmode": "decimal"})
    return kind(label=label, required=False, widget=widget)


class FormPart(forms.Form):
    """Fields are optional, since which of them count depends on the choices made. The rules are
    in `egc_core`; a form only turns what was typed into values."""

    def set_choices(self, name: str, options: Choices | Callable[[], Choices]) -> None:
        field = self.fields[name]
        assert isinstance(field, forms.ChoiceField)
        field.choices = options

    def values(self, about: str, *names: str, optional: Iterable[str] = ()) -> list[Any]:
        """The fields' values, or `Refused` with findings `about` that part of the request."""
        unreadable = [name for name in names if name in self.errors]
        missing = [
            n
            for n in names
            if n not in (*unreadable, *optional) and self.cleaned_data.get(n) in (None, "")
        ]
        findings = [
            error("unreadable_field", f"{self[name].label}: {self.errors[name][0]}", SOURCE, about)
            for name in unreadable
        ]
        if missing:
            message = (
                f"Not yet set: {join_words((self[name].label.lower() for name in missing), 'and')}."
            )
            findings.append(error("missing_field", message, SOURCE, about))
        if findings:
            raise Refused(*findings)
        return [self.cleaned_data.get(name) for name in names]
