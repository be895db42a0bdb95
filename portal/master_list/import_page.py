"""The master list's import page: upload a file, read its preview, and confirm it."""

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect

from egc_core.formats.encoding import ENCODINGS
from portal.accounts.admin_base import OfficeAdmin, officer
from portal.master_list import importing
from portal.master_list.importing import Preview
from portal.master_list.sheets import LARGEST_FILE
from portal.registry.models import ListEntry, ListUpload


class UploadForm(forms.Form):
    file = forms.FileField(label="CSV or XLSX file")
    charset = forms.ChoiceField(
        label="Encoding of a CSV file",
        choices=[("", "Automatic"), *ENCODINGS.items()],
        required=False,
        help_text="Choose one only if you are asked to, or the preview shows wrong letters.",
    )


def page(admin: OfficeAdmin[ListEntry], request: HttpRequest) -> HttpResponse:
    form = UploadForm(request.POST, request.FILES) if "preview" in request.POST else UploadForm()
    preview, charset = None, ""
    if form.is_valid():
        charset = form.cleaned_data["charset"]
        preview = _preview(request, form, charset)
    elif "confirm" in request.POST:
        charset, _, digest = request.POST["confirm"].rpartition(":")
        preview = _apply(request, charset, digest)
        if preview and not preview.problems:
            return redirect("admin:registry_listentry_changelist")
        if preview and preview.problems == [importing.AUTHORITY_NOT_ACCEPTED]:
            # The file has nothing wrong with it, so its preview is shown again.
            messages.error(request, f"Nothing is imported yet. {preview.problems.pop()}")
    # The button names what was previewed, in case the file or the registry changes meanwhile.
    fingerprint = f"{charset}:{preview.digest}" if preview else ""
    context = {"form": form, "preview": preview, "fingerprint": fingerprint}
    return admin.page(request, "registry/import", "Import a list", **context)


def _preview(request: HttpRequest, form: UploadForm, charset: str) -> Preview:
    user, file = officer(request), form.cleaned_data["file"]
    content = file.read(LARGEST_FILE + 1)
    preview = importing.preview(content, user, charset=charset or None)
    if preview.can_be_applied:
        ListUpload.objects.update_or_create(
            user=user, defaults={"name": file.name, "content": content}
        )
    return preview


def _apply(request: HttpRequest, charset: str, digest: str) -> Preview | None:
    user = officer(request)
    upload = ListUpload.objects.filter(user=user).first()
    if upload is None or charset not in ("", *ENCODINGS):
        messages.warning(request, "That preview is used or out of date. Nothing more was imported.")
        return None
    result = importing.apply(
        bytes(upload.content),
        upload.name,
        user,
        charset=charset or None,
        previewed=digest,
        accept_authority="accept_authority" in request.POST,
    )
    if not result.problems:
        upload.delete()
        messages.success(
            request, f"Providers imported: {len(result.new)}. Changed: {len(result.updates)}."
        )
    return result
