"""The admin of a case: its facts are read-only, and each step has a page of its own."""

from typing import Any, TypeVar

from django import forms
from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db.models import QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect
from django.urls import URLPattern, reverse

from egc_core import Refused
from egc_core.rules.procedure import Action
from portal.accounts.admin_base import OfficeAdmin, officer
from portal.common.fields import DateField, TidyField
from portal.registry import letters, procedure
from portal.registry.certificates import Terms, grantable_areas
from portal.registry.models import (
    Application,
    Area,
    Case,
    Certificate,
    Provider,
    ScheduleRequest,
    Step,
)
from portal.registry.procedure import Move
from portal.registry.validators import printable

_C = TypeVar("_C", Application, Certificate, ScheduleRequest)

_ALLOCATING = (Action.CERTIFY, Action.APPROVE)
_EFFECTS = {
    Action.CERTIFY: (
        "The certificate cannot be changed afterwards. A provider with no admin of its "
        "own gets an invitation."
    ),
    Action.DEREGISTER: "Its messages stop on that service, from their next transmission.",
    Action.SUSPEND: ("Its messages stop from their next transmission, on every service."),
    Action.REINSTATE: (
        "Its repeating messages resume at their next turn. What was withheld is not sent."
    ),
    Action.REVOKE: ("This cannot be undone. Its messages stop, and its registrations end."),
    Action.APPROVE: (
        "These replace its present times, and its pending scheduled transmissions move to them."
    ),
}


class StepForm(forms.Form):
    reason = forms.CharField(
        widget=forms.Textarea({"rows": 3}),
        max_length=2000,
        help_text="It goes on record, and to the applicant or provider.",
    )

    @property
    def terms(self) -> Terms | None:
        return None


class CertifyForm(StepForm):
    chair = TidyField(label="Name of the Chair", max_length=100, validators=[printable])
    areas = forms.ModelMultipleChoiceField(
        Area.objects.none(),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text="Those applied for, and smaller ones within them or drawn from its description.",
    )
    ends_on = DateField(label="Last day", required=False, help_text="Leave it empty for none.")
    provider = forms.ModelChoiceField(
        Provider.objects.all(),
        label="Existing provider",
        required=False,
        empty_label="None: this is a new provider",
        help_text=(
            "Its present certificate is superseded, and it takes the applicant's name and "
            "addresses. Anyone can apply in any name, so make sure who did."
        ),
    )
    keep_present = forms.BooleanField(
        label="Keep the roles, areas and services of its present certificate too", required=False
    )
    allocate_times = forms.BooleanField(label="Allocate the proposed times", required=False)
    field_order = ["chair", "areas", "ends_on", "provider", "keep_present", "allocate_times"]

    def __init__(self, case: Application, *args: Any) -> None:
        super().__init__(*args)
        asked, areas = case.areas.all(), self.fields["areas"]
        assert isinstance(areas, forms.ModelMultipleChoiceField)
        areas.queryset = Area.objects.filter(pk__in=[area.pk for area in grantable_areas(case)])
        self.initial = {
            "areas": asked,
            "allocate_times": True,
            "chair": Certificate.objects.exclude(application=None)
            .values_list("chair", flat=True)
            .first(),
        }
        if not case.schedule:
            del self.fields["allocate_times"]

    @property
    def terms(self) -> Terms:
        return Terms(
            **{name: value for name, value in self.cleaned_data.items() if name != "reason"}
        )


def admin_url(case: Case) -> str:
    return reverse(f"admin:registry_{case._meta.model_name}_change", args=[case.pk])


def _slug(move: Move) -> str:
    return "-".join(filter(None, [move.action, move.service]))


class CaseAdmin(OfficeAdmin[_C]):
    change_form_template = "admin/registry/case.html"
    view_on_site = False

    def get_urls(self) -> list[URLPattern]:
        return [self.route("<int:pk>/step/<slug:slug>/", self.step, "step"), *super().get_urls()]

    def get_form(self, *args: Any, **kwargs: Any) -> Any:
        # The models' help texts speak to whoever filled the form in, and not to its reviewer.
        silent = {field.name: "" for field in self.opts.get_fields()}
        return super().get_form(*args, help_texts=silent, **kwargs)

    def steps_of(self, case: _C) -> QuerySet[Step]:
        return case.steps.all()

    def evidence(self, case: _C) -> dict[str, object]:
        """What a reviewer needs beside the facts."""
        return {}

    def render_change_form(
        self, request: HttpRequest, context: dict[str, Any], *args: Any, **kwargs: Any
    ) -> HttpResponse:
        case, held = context["original"], officer(request).offices
        moves = [(move, move.office(case), _slug(move)) for move in procedure.open_moves(case)]
        context |= {
            "title": str(case),
            "subtitle": None,
            "my_moves": [(move, slug) for move, office, slug in moves if office in held],
            "waiting_for": procedure.awaited_offices(case),
            "steps": self.steps_of(case).select_related("by").prefetch_related("mails"),
            **self.evidence(case),
        }
        return super().render_change_form(request, context, *args, **kwargs)

    def step(self, request: HttpRequest, pk: int, slug: str) -> HttpResponse:
        case = get_object_or_404(self.model, pk=pk)
        move = next(
            (move for move in procedure.every_move(self.model) if _slug(move) == slug), None
        )
        if move is None:
            raise Http404
        if (office := move.office(case)) not in officer(request).offices:
            raise PermissionDenied(f"This step needs the role {office.label}.")
        if move not in procedure.open_moves(case):
            messages.warning(request, f"“{move.label}” is not possible now. Nothing was done.")
            return redirect(admin_url(case))
        data, unreachable = request.POST or None, list[str]()
        form = StepForm(data)
        if isinstance(case, Application) and move.action is Action.CERTIFY:
            form = CertifyForm(case, data)
            unreachable = letters.without_address(
                letters.bodies_concerned([case.kind], case.services)
            )
        if form.is_valid():
            reason = form.cleaned_data["reason"]
            try:
                step = procedure.take(
                    case, move, officer(request), reason, form.terms, request=request
                )
            except Refused as refusal:
                form.add_error(None, str(refusal))
            else:
                messages.success(request, f"{step}.")
                return redirect(admin_url(getattr(case, "certificate", case)))
        context = {
            "case": case,
            "back": admin_url(case),
            "effect": _EFFECTS.get(move.action),
            "unreachable": unreachable,
            "is_untold": not isinstance(case, Application) and not case.provider.addresses,
            "chart": self.evidence(case).get("chart") if move.action in _ALLOCATING else None,
        }
        return self.page(request, "registry/step", move.label, form=form, office=office, **context)
