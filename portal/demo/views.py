from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import render

from portal.demo.templatetags.demo import demo_accounts


@login_not_required
def accounts(request: HttpRequest) -> HttpResponse:
    """The list on the sign-in page, again, to keep its codes current."""
    if not settings.EGC_DEMO:
        raise Http404
    return render(request, "demo/_accounts.html", demo_accounts())
