"""What an operator and a crew do, for the tests of the RCC's desk."""

from portal.accounts.models import User
from portal.rescue.models import Call, Case, Centre
from portal.simulator import distress_buttons
from tests.support import (
    as_served,
    make_ship,
)

TERN = {"name": "Tern", "mmsi": "477123456", "position": "20-00N 116-00E", "nature": "sinking"}


def centre(user, lat, lon, **fields):
    return Centre.objects.create(provider=user.membership.provider, lat=lat, lon=lon, **fields)


def alert(lat=20, lon=116, **fields):
    distress_buttons.press(
        ship := make_ship(lat, lon, name="TERN", call_sign="QA1", **fields), "fire or explosion"
    )
    return ship


def step(client, name, **posted):
    return client.post(f"{Case.objects.first().get_absolute_url()}steps/{name}/", posted)


def drafted(client, purpose="relay"):
    page = client.get(f"{Case.objects.first().get_absolute_url()}calls/{purpose}/")
    return page.context["form"].posts_to, as_served(page) | {"action": "send"}


def call(client, purpose="relay", **changes):
    path, form = drafted(client, purpose)
    return client.post(path, form | changes, follow=True)


def correct(client, **changes):
    path = f"{Case.objects.first().get_absolute_url()}edit/"
    return client.post(path, as_served(client.get(path)) | changes)


def rings(client):
    return "Acknowledge" in client.get("/watch/").text


def distress_panel(client, ship, **posted):
    path = f"/rescue/ships/{ship.mmsi}/"
    if posted:
        client.post(path, {"action": "say", "case": Case.objects.first().pk} | posted)
    return client.get(path).text


def by_hand(client, **facts):
    return client.post("/rescue/cases/new/", TERN | facts, follow=True)


def the_case():
    return Case.objects.first()


def page(client, part=""):
    return client.get(the_case().get_absolute_url() + part).text


def latest():
    return Call.objects.last().broadcast


def hand_over(watch):
    step(watch, "hand-over", centre=User.objects.get(username="other").membership.provider_id)
