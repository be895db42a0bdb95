"""Give each stored broadcast its search entry, so that it too is found by position."""

from itertools import islice
from typing import Any

from django.db import migrations

from egc_core import read_text
from egc_core.geography import geometry, nearness


def add(apps: Any, editor: Any) -> None:
    entry = apps.get_model("broadcasts", "SearchEntry")
    broadcasts = apps.get_model("broadcasts", "Broadcast").objects.order_by()
    messages = apps.get_model("broadcasts", "InForceMessage").objects
    loaded = dict(messages.filter(broadcast__status="loaded").values_list("pk", "issued_at"))
    ids = iter(list(broadcasts.values_list("pk", flat=True)))
    while some := list(islice(ids, 500)):
        rows = broadcasts.filter(pk__in=some).values_list("pk", "workspace", "text", "accepted_at")
        entry.objects.bulk_create(
            entry(
                broadcast_id=pk,
                workspace_id=workspace,
                dated_at=loaded.get(pk, accepted_at),
                **_places(read_text(text, accepted_at).figures),
            )
            for pk, workspace, text, accepted_at in rows
        )


def _places(figures: Any) -> dict[str, object]:
    if (waters := nearness.waters_of(figures)).is_empty:
        return {}
    bounds = zip(("west", "south", "east", "north"), geometry.extent(waters), strict=True)
    return {"stored_waters": waters.wkb, **dict(bounds)}


def remove(apps: Any, editor: Any) -> None:
    apps.get_model("broadcasts", "SearchEntry").objects.all().delete()


class Migration(migrations.Migration):
    dependencies = [("broadcasts", "0013_search_entries"), ("dispatch", "0012_plain_tables")]
    operations = [migrations.RunPython(add, remove)]
