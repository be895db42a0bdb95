"""A provider's address that was a user's own follows the changes which that user has made."""

from typing import Any

from django.db import migrations


def follow_changes(apps: Any, editor: Any) -> None:
    events = apps.get_model("accounts", "AuditEvent").objects.exclude(actor=None)
    providers = apps.get_model("registry", "Provider").objects
    for event in events.filter(action="E-mail address changed").order_by("pk"):
        before, _, after = event.detail.removeprefix("email: ").partition(" → ")
        if "@" in after:
            own = providers.filter(memberships__user=event.actor_id, email__iexact=before)
            own.update(email=after)


class Migration(migrations.Migration):
    dependencies = [
        ("registry", "0007_live_services"),
        ("accounts", "0006_tokens_from_the_command_line"),
    ]

    operations = [migrations.RunPython(follow_changes, migrations.RunPython.noop)]
