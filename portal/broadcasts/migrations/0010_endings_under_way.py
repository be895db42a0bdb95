from typing import Any

from django.db import migrations
from django.db.models import F

# More than any message has, so that the portal counts them again when it starts.
NOT_YET_COUNTED = 1_000_000


def carry_on(apps: Any, schema_editor: Any) -> None:
    messages = apps.get_model("broadcasts", "InForceMessage").objects
    untold = messages.filter(ending="stopped", aired_at__isnull=False, ended_by=None)
    untold.filter(cancels_itself=False).update(is_owed_a_cancellation=True)
    # A loaded message that gave no date was given the time of its loading.
    loaded = messages.filter(broadcast__status="loaded", issued_at=F("broadcast__accepted_at"))
    loaded.update(is_undated=True)
    replacements = apps.get_model("broadcasts", "Replacement").objects
    replacements.filter(older__number__isnull=False).update(ending="cancelled")
    waiting = replacements.filter(newer__aired_at=None, newer__is_followed=True)
    waiting.update(deliveries_to_go=NOT_YET_COUNTED)


class Migration(migrations.Migration):
    dependencies = [
        ("broadcasts", "0009_endings_by_service"),
        ("dispatch", "0010_cancelled_deliveries"),
    ]

    operations = [migrations.RunPython(carry_on, migrations.RunPython.noop)]
