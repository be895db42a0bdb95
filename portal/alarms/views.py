"""The page of a provider's alarms, with its contacts and the test button."""

from http import HTTPStatus

from django.contrib import messages
from django.core.exceptions import PermissionDenied
from django.db import transaction
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.http import require_POST

from egc_core.rules.procedure import Office
from portal.accounts import audit
from portal.accounts.admin_base import changes_in
from portal.accounts.middleware import SignedInRequest
from portal.alarms import calls, pager, rounds
from portal.alarms.forms import ContactsForm
from portal.alarms.models import Alarm, Contacts, Page
from portal.common.paging import UncountedPage
from portal.outbox import outbox
from portal.outbox.models import Mail
from portal.registry.authority import provider_of
from portal.registry.views.provider import own_provider

PAGE_SIZE = 25


def listing(request: SignedInRequest, form: ContactsForm | None = None) -> HttpResponse:
    request.is_practice = False
    provider = provider_of(request.user)
    if not (provider or Office.PANEL in request.user.offices):
        raise PermissionDenied("Alarms are for providers and the Panel's admins.")
    contacts = Contacts.of(provider.pk if provider else None)
    cleared = Alarm.objects.visible_to(request.user).exclude(cleared_at=None).defer("subjects")
    addresses = dict.fromkeys(calls.addresses_of(provider) if outbox.has_server() else [])
    context = {
        "page": UncountedPage(
            cleared.select_related("acknowledged_by").order_by("-cleared_at", "-pk"),
            PAGE_SIZE,
            request.GET.get("page"),
        ),
        "form": form or ContactsForm(instance=contacts),
        "has_pager": bool(pager.tags()),
        "last_pages": {tag: Page.objects.filter(tag=tag).first() for tag in calls.ladder(contacts)},
        "last_mails": {to: Mail.objects.filter(to=to).last() for to in addresses},
    }
    return render(request, "alarms/list.html", context)


@require_POST
def save_contacts(request: SignedInRequest) -> HttpResponse:
    provider = own_provider(request, as_admin=True)
    form = ContactsForm(request.POST, instance=Contacts.of(provider.pk))
    if not form.is_valid():
        return listing(request, form)
    with transaction.atomic():
        form.save()
        audit.record(
            request.user, "Alarm contacts changed", provider, changes_in(form), request=request
        )
    messages.success(request, "Saved. Press Send a test, to see that it reaches them.")
    return redirect("alarms:list")


@require_POST
def send_test(request: SignedInRequest) -> HttpResponse:
    provider = own_provider(request)
    if not (outbox.has_server() or calls.ladder(Contacts.of(provider.pk))):
        messages.error(request, "Nothing was sent, because the portal has nobody to call or mail.")
        return redirect("alarms:list")
    with transaction.atomic():
        calls.test(provider, by=request.user)
        audit.record(request.user, "Alarms tested", provider, request=request)
    messages.info(request, "A test is on its way. Ask each contact whether it arrived.")
    return redirect("alarms:list")


@require_POST
def acknowledge(request: SignedInRequest, pk: int) -> HttpResponse:
    alarm = get_object_or_404(Alarm.objects.visible_to(request.user), pk=pk)
    rounds.acknowledge(alarm, request.user)
    if "stay" in request.GET:  # The browser keeps its page, with whatever is being typed there.
        return HttpResponse(status=HTTPStatus.NO_CONTENT)
    return redirect("alarms:list")
