"""Add each thing once. A reload or a double click posts a form again, and finds its name taken."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django import forms
from django.db import transaction
from django.db.models import Model, QuerySet
from django.http import HttpRequest


def name_key(name: str) -> str:
    """Names that differ only in case or spacing are one name."""
    return " ".join(name.casefold().split())


def unused(form: "forms.ModelForm[Any]", field: str, among: QuerySet[Any], refusal: str) -> str:
    """Clean a field whose value none of these rows may have.

    One that is left as it was passes, since earlier releases stored namesakes. They are compared
    here and not by the database, because SQLite knows the case of ASCII letters only.
    """
    name: str = form.cleaned_data[field]
    if form.instance.pk and name == getattr(form.instance, field):
        return name
    others = among.exclude(pk=form.instance.pk).values_list(field, flat=True)
    if name_key(name) in map(name_key, others):
        raise forms.ValidationError(refusal)
    return name


@contextmanager
def one_post_at_a_time(request: HttpRequest, owner: Model) -> Iterator[None]:
    """Check and save a form within this, so that the second of two sees what the first added."""
    if request.method != "POST":
        yield
        return
    with transaction.atomic():
        owner._meta.model._base_manager.select_for_update(no_key=True).get(pk=owner.pk)
        yield
