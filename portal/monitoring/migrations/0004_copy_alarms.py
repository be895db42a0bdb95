"""Give the monitor's alarms to the app `alarms`, under the ids that webhooks have been told."""

from typing import Any

from django.core.management.color import no_style
from django.db import migrations


def copy_alarms(apps: Any, editor: Any) -> None:
    """One that was acknowledged counted as closed. The first check decides about the others."""
    alarm = apps.get_model("alarms", "Alarm")
    alarm.objects.bulk_create(
        alarm(
            pk=old.pk,
            provider_id=old.provider_id,
            kind=old.verdict,
            service=old.service,
            summary=f"{old.get_verdict_display()} on {old.get_service_display()}, "
            f"{old.count:,} in all: {', '.join(old.message_names)}.",
            opened_at=old.raised_at,
            sounded_at=old.raised_at,
            acknowledged_at=old.acknowledged_at,
            acknowledged_by_id=old.acknowledged_by_id,
            cleared_at=old.acknowledged_at,
        )
        for old in apps.get_model("monitoring", "Alarm").objects.all()
    )
    for statement in editor.connection.ops.sequence_reset_sql(no_style(), [alarm]):
        editor.execute(statement)


class Migration(migrations.Migration):
    dependencies = [("monitoring", "0003_real_receivers"), ("alarms", "0001_initial")]

    operations = [migrations.RunPython(copy_alarms, migrations.RunPython.noop)]
