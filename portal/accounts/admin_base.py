"""The admin goes by the roles in the procedure, never by Django's permissions."""

from collections.abc import Callable
from typing import Any, TypeVar

from django.contrib import admin
from django.db import models
from django.forms import ModelForm
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.urls import URLPattern, path

from egc_core.rules.procedure import Office
from portal.accounts import audit
from portal.accounts.models import User

_M = TypeVar("_M", bound=models.Model)


def officer(request: HttpRequest) -> User:
    assert isinstance(request.user, User)
    return request.user


def is_panel(request: HttpRequest) -> bool:
    return Office.PANEL in officer(request).offices


def changes_in(form: "ModelForm[Any]") -> str:
    """The model's fields that a form changes. Its other inputs mean nothing in the trail."""
    stored = {field.name for field in form.instance._meta.get_fields()}
    return "; ".join(
        audit.change(name, form.initial.get(name), form.cleaned_data.get(name))
        for name in form.changed_data
        if name in stored
    )


class OfficerForm(ModelForm[_M]):
    """A form whose rules depend on who is filling it in. `OfficeAdmin` sets `officer`."""

    officer: User


class OfficeAdmin(admin.ModelAdmin[_M]):
    """Every role may read. Only the Panel writes, only as `panel_may` says, and it is audited."""

    panel_may: tuple[str, ...] = ()
    is_for_panel_alone = False

    def has_view_permission(self, request: HttpRequest, obj: _M | None = None) -> bool:
        return is_panel(request) if self.is_for_panel_alone else bool(officer(request).offices)

    def has_module_permission(self, request: HttpRequest) -> bool:
        return self.has_view_permission(request)

    def has_add_permission(self, request: HttpRequest) -> bool:
        return "add" in self.panel_may and is_panel(request)

    def has_change_permission(self, request: HttpRequest, obj: _M | None = None) -> bool:
        return "change" in self.panel_may and is_panel(request)

    def has_delete_permission(self, request: HttpRequest, obj: _M | None = None) -> bool:
        return "delete" in self.panel_may and is_panel(request)

    def get_form(
        self, request: HttpRequest, obj: _M | None = None, change: bool = False, **kwargs: Any
    ) -> "type[ModelForm[_M]]":
        form = super().get_form(request, obj, change, **kwargs)
        if issubclass(form, OfficerForm):
            form.officer = officer(request)  # Django makes this class anew for each request.
        return form

    def save_model(self, request: HttpRequest, obj: _M, form: Any, change: bool) -> None:
        super().save_model(request, obj, form, change)
        if changes := changes_in(form):
            self.audit(request, obj, "changed" if change else "added", changes)

    def delete_model(self, request: HttpRequest, obj: _M) -> None:
        self.audit(request, obj, "deleted")
        super().delete_model(request, obj)

    def audit(self, request: HttpRequest, obj: models.Model, verb: str, detail: str = "") -> None:
        action = f"{str(obj._meta.verbose_name).capitalize()} {verb}"
        audit.record(officer(request), action, obj, detail, request=request)

    def route(self, pattern: str, view: Callable[..., Any], name: str) -> URLPattern:
        """A page of this admin's own, open to every role unless the view says otherwise."""
        name = f"{self.opts.app_label}_{self.opts.model_name}_{name}"
        return path(pattern, self.admin_site.admin_view(view), name=name)

    def page(
        self, request: HttpRequest, template: str, title: str, **context: object
    ) -> HttpResponse:
        request.current_app = self.admin_site.name
        context |= {**self.admin_site.each_context(request), "title": title, "opts": self.opts}
        return TemplateResponse(request, f"admin/{template}.html", context)
