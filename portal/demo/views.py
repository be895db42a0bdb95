from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import Http404, HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.views.decorators.http import require_POST

from portal.demo import content, guide
from portal.demo.templatetags.demo import demo_accounts


@login_not_required
def accounts(request: HttpRequest) -> HttpResponse:
    """The list on the sign-in page, again, to keep its codes current."""
    if not settings.EGC_DEMO:
        raise Http404
    return render(request, "demo/_accounts.html", demo_accounts())


@require_POST
def drill(request: HttpRequest) -> HttpResponse:
    if not settings.EGC_DEMO:
        raise Http404
    if "stop" in request.POST:
        guide.stop(request.session)
        return redirect("rescue:cases")
    guide.start(request.session)
    return redirect("simulator:bridge", content.CASUALTY[0])
