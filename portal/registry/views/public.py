"""Pages that need no account: apply, follow an application, and check a certificate."""

from contextlib import suppress
from uuid import UUID, uuid4

from django.contrib.auth.decorators import login_not_required
from django.db import IntegrityError, transaction
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render

from portal.accounts import audit
from portal.common import clock, rate_limits
from portal.registry import letters, procedure
from portal.registry.forms import ApplicationForm
from portal.registry.models import Application, Certificate


@login_not_required
@rate_limits.public_page
def apply(request: HttpRequest) -> HttpResponse:
    form = ApplicationForm(request.POST or None)
    if not form.is_valid():
        return render(request, "registry/apply.html", {"form": form})
    application = form.instance
    application.key, application.received_at = form.cleaned_data["link_key"], clock.now()
    earlier = Application.objects.filter(key=application.key).first()
    if earlier and form.asks_the_same_as(earlier):
        return redirect(earlier)
    if earlier:  # the applicant went back and changed it, so this is another
        application.key = uuid4()
    if not rate_limits.allow_mail("apply", request, application.contact_email):
        return rate_limits.refuse_form(request, "registry/apply.html", form)
    with suppress(IntegrityError), transaction.atomic():  # the other half of a double click won
        application.save()
        application.areas.set(form.areas)
        audit.record(None, "Applied", application, f"To {application.body.label}", request=request)
        letters.acknowledge(application)
        procedure.call_on_next(application)
    return redirect(application)


@login_not_required
@rate_limits.public_page
def application(request: HttpRequest, key: UUID) -> HttpResponse:
    case = get_object_or_404(Application, key=key)
    current = getattr(case, "certificate", case)
    context = {
        "application": case,
        "steps": [*case.steps.all(), *(current.steps.all() if current is not case else ())],
        "waiting_for": procedure.awaited_offices(current),
    }
    return render(request, "registry/application.html", context)


@login_not_required
@rate_limits.public_page
def certificate(request: HttpRequest, key: UUID) -> HttpResponse:
    issued, now = get_object_or_404(Certificate, key=key), clock.now()
    context = {"certificate": issued, "standing": issued.standing_on(now.date()), "now": now}
    return render(request, "registry/certificate.html", context)
