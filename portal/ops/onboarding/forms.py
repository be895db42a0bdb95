"""What an office says about itself. `add-provider` and the first-run page use the same checks."""

import re
from typing import Any

from django import forms
from django.contrib.auth.validators import UnicodeUsernameValidator

from egc_core import Service
from egc_core.findings import quoted
from egc_core.geography import navareas
from egc_core.rules.message_types import MET_ROLES, Role
from egc_core.rules.schedules import EXAMPLE
from egc_core.rules.sender import AreaKind, NamedArea
from portal.accounts import usernames
from portal.accounts.models import User
from portal.common.fields import TidyField, choices
from portal.common.names import name_key
from portal.registry.area_form import AreaForm
from portal.registry.certificates import namesake
from portal.registry.forms import clean_times
from portal.registry.models import Area, Certificate
from portal.registry.validators import printable

# The others may have only a coastal area or a sub-area, which is drawn afterwards.
_NEED_A_NUMBERED_AREA = (Role.NAVAREA_COORDINATOR, Role.METAREA_COORDINATOR)


class AreasAndTimesForm(forms.Form):
    areas = forms.CharField(
        required=False,
        max_length=300,
        help_text="Your NAVAREAs or METAREAs, such as 4, 12. A rescue centre has none.",
    )
    times = forms.CharField(
        label="Scheduled times (UTC), if you have any",
        required=False,
        max_length=700,
        help_text=f"As the Panel allocated them, such as {EXAMPLE}.",
    )

    def clean_for(self, role: Role) -> None:
        """The role says whether a number is a NAVAREA's or a METAREA's."""
        given, kind = self.cleaned_data, AreaKind.METAREA if role in MET_ROLES else AreaKind.NAVAREA
        words = re.findall(r"[^\s,;]+", given.get("areas", "").upper())
        try:
            areas = [_area(word, kind) for word in words if word != kind.label]
            if role in _NEED_A_NUMBERED_AREA and not any(area.is_whole for area in areas):
                raise forms.ValidationError(f"Give the {kind.label} that you coordinate.")
        except forms.ValidationError as fault:
            self.add_error("areas", fault)
            return
        given["areas"] = areas
        try:
            given["times"] = given.get("times") and clean_times(given["times"], areas)
        except forms.ValidationError as fault:
            self.add_error("times", fault)


def _area(word: str, kind: AreaKind) -> Area:
    if number := navareas.NUMBERS.get(word):
        code = NamedArea.whole(kind, number).code
        return Area.objects.get_or_create(kind=kind, code=code, name=code, number=number)[0]
    if smaller := Area.objects.filter(code__in=[word, f"0{word}"]).first():
        return smaller
    raise forms.ValidationError(f"{quoted(word)} is no {kind.label}. Give a number from 1 to 21.")


class NameAndNumberForm(forms.Form):
    name = TidyField(label="The name on your certificate", max_length=200, validators=[printable])
    certificate = TidyField(label="Certificate number", max_length=40, validators=[printable])
    own: Certificate | None = None  # the one that is being corrected

    def clean_name(self) -> str:
        name: str = self.cleaned_data["name"]
        if (other := namesake(name)) and not (self.own and other == self.own.provider):
            raise forms.ValidationError(f"{other} is a provider here already.")
        return name

    def clean_certificate(self) -> str:
        number: str = self.cleaned_data["certificate"]
        for other in Certificate.objects.all():
            if other != self.own and name_key(other.number) == name_key(number):
                raise forms.ValidationError(f"{other} has this number already.")
        return number


class ProviderForm(NameAndNumberForm, AreasAndTimesForm):
    role = forms.ChoiceField(label="You act as", choices=choices(Role))
    contact = TidyField(
        label="For a rescue centre: how ships reach you",
        max_length=120,
        required=False,
        help_text="Such as a telephone number and an Inmarsat C number. It goes into your relays.",
    )
    field_order = ["name", "role", "certificate", "contact"]

    def clean(self) -> None:
        if role := self.cleaned_data.get("role"):
            self.clean_for(Role(role))


class OwnNameForm(NameAndNumberForm):
    address = TidyField(
        label="Postal address",
        max_length=500,
        required=False,
        validators=[printable],
        widget=forms.Textarea({"rows": 3}),
    )
    email = forms.EmailField(
        label="The office's e-mail",
        max_length=254,
        required=False,
        help_text="Alarms go here, as well as to each user.",
    )

    def __init__(self, data: Any, certificate: Certificate) -> None:
        self.own, provider = certificate, certificate.provider
        initial = {name: getattr(provider, name) for name in ("name", "address", "email")}
        super().__init__(data, initial=initial | {"certificate": certificate.number})


class InvitedAdminForm(forms.Form):
    """For the command, whose user chooses a password afterwards."""

    user = forms.CharField(max_length=150, validators=[UnicodeUsernameValidator()])
    email = forms.EmailField(max_length=254)

    def clean_user(self) -> str:
        name = User.normalize_username(self.cleaned_data["user"])
        if usernames.is_taken(name):
            raise forms.ValidationError(f"There is a user {name} already.")
        return str(name)


class OwnDetailsForm(AreasAndTimesForm):
    services = forms.MultipleChoiceField(
        label="The services that you are registered with",
        choices=choices(Service),
        widget=forms.CheckboxSelectMultiple,
    )

    def __init__(self, data: Any, certificate: Certificate) -> None:
        self.role, provider = Role(certificate.roles[0]), certificate.provider
        areas = (str(a.number) if a.is_whole else a.code for a in certificate.areas.all())
        initial = {
            "areas": ", ".join(areas),
            "times": provider.schedule,
            "services": list(provider.registrations.values_list("service", flat=True)),
        }
        super().__init__(data, initial=initial)

    def clean(self) -> None:
        self.clean_for(self.role)


class OwnAreaForm(AreaForm):
    class Meta:
        model = Area
        fields = ["kind", "code", "name"]

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        del self.fields["restore"]
        self.fields["drawn"].label = "Its outline"
        self.fields["drawn"].help_text = "Paste GeoJSON here, or choose a file below."
