"""Walk cases along the road, as their users do: through the public form and the admin."""

from uuid import uuid4

from django.test import Client

from portal.registry.admin.steps import admin_url
from portal.registry.models import Application
from tests.support import area


def application_form(**fields):
    return {
        "link_key": uuid4(),
        "authority": "Service hydrographique d'Été",
        "kind": "navarea_coordinator",
        "address": "1 Quay Street\r\nHarbour Town",
        "contact_name": "The duty officer",
        "contact_email": "applicant@example.org",
        "navareas": [area(4).pk],
        "services": ["safetynet", "safetycast"],
        "schedule": "1100 aow, 2300 AOR-W",
        "other_sources": "NAVTEX, inshore only.",
    } | fields


def apply(**fields):
    response = Client().post("/apply/", application_form(**fields))
    assert response.status_code == 302, response.context["form"].errors
    return Application.objects.latest("pk")


def step_url(case, slug):
    return admin_url(case).replace("change/", f"step/{slug}/")


def step(client, case, slug, **fields):
    response = client.post(step_url(case, slug), {"reason": f"Because of {slug}."} | fields)
    case.refresh_from_db()
    return response


def certify(client, application, **terms):
    """Take an application all the way to its certificate, which is None if that is refused."""
    step(client, application, "endorse")
    step(client, application, "authorize")
    usual = {
        "chair": "The Chair",
        "areas": [each.pk for each in application.areas.all()],
        "allocate_times": "on",
    }
    response = step(client, application, "certify", **usual | terms)
    return getattr(application, "certificate", None), response
