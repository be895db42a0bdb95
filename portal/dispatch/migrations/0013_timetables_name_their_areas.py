"""Release 0.1.0 had one schedule for each provider, so its timetables name no area or service.

Without them, a message that is still going would miss the times that the Panel gives to its own.
"""

from typing import Any

from django.db import migrations

from egc_core.rules.header import read_header
from egc_core.rules.message_types import MessageType
from egc_core.rules.schedules import areas_to_follow
from egc_core.rules.sender import AreaKind, NamedArea, Sender
from portal.registry.maps import from_geojson


def name_areas_and_services(apps: Any, editor: Any) -> None:
    going = apps.get_model("dispatch", "Delivery").objects.filter(message__status="active")
    certificates = apps.get_model("registry", "Certificate").objects.order_by("-pk")
    for delivery in going.select_related("message"):
        if delivery.stored_timetable.get("service"):
            continue
        own = certificates.filter(provider=delivery.message.provider_id)
        certificate = own.filter(status__in=["valid", "suspended"]).first() or own.first()
        areas = tuple(map(_named_area, certificate.areas.all())) if certificate else ()
        for_type = Sender("", frozenset(), areas=areas).areas_for(
            MessageType(delivery.message.type)
        )
        delivery.stored_timetable |= {
            "areas": areas_to_follow(read_header(delivery.header).address, for_type),
            "service": delivery.service,
        }
        delivery.save(update_fields=["stored_timetable"])


def _named_area(area: Any) -> NamedArea:
    kind, drawn = AreaKind(area.kind), from_geojson(area.outline) if area.outline else None
    if kind.is_whole:
        return NamedArea.whole(kind, area.number, drawn)
    assert drawn
    return NamedArea(kind, area.code, area.name, drawn, area.number)


class Migration(migrations.Migration):
    dependencies = [("dispatch", "0012_plain_tables")]

    operations = [migrations.RunPython(name_areas_and_services, migrations.RunPython.noop)]
