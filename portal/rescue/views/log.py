"""A case's whole log, as a page and as a PDF."""

from django.http import HttpResponse
from django.shortcuts import render

from portal.accounts.middleware import SignedInRequest
from portal.common import clock, spreadsheets
from portal.rescue import printing, record
from portal.rescue.views.lookup import visible_case


def page(request: SignedInRequest, pk: int) -> HttpResponse:
    case = visible_case(request, pk)
    context = {"case": case, "entries": record.entries_of(case, with_transmissions=True)}
    return render(request, "rescue/log.html", context)


def pdf(request: SignedInRequest, pk: int) -> HttpResponse:
    content = printing.log_of(visible_case(request, pk), request.user, clock.now())
    return spreadsheets.download(f"case-{pk}-log.pdf", content, "application/pdf")
