from typing import Any

from django.db import migrations
from django.db.models import OuterRef, Subquery


def copy_from_messages(apps: Any, schema_editor: Any) -> None:
    message = apps.get_model("dispatch", "Message").objects.filter(pk=OuterRef("message"))
    deliveries = apps.get_model("dispatch", "Delivery").objects
    cancelled = deliveries.filter(message__cancelled_at__isnull=False)
    cancelled.update(cancelled_at=Subquery(message.values("cancelled_at")))


class Migration(migrations.Migration):
    dependencies = [("dispatch", "0009_cancelled_by_channel")]

    operations = [migrations.RunPython(copy_from_messages, migrations.RunPython.noop)]
