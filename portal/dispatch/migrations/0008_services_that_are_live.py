"""An installation that already has real deliveries is live, on the services that carried them."""

from typing import Any

from django.db import migrations
from django.db.models import Min


def record_live_services(apps: Any, editor: Any) -> None:
    real = apps.get_model("dispatch", "Delivery").objects.filter(
        is_simulated=False, is_practice=False
    )
    first_uses = real.order_by().values_list("service").annotate(Min("message__accepted_at"))
    for service, since in first_uses:
        apps.get_model("registry", "LiveService").objects.get_or_create(
            service=service, defaults={"since": since}
        )


class Migration(migrations.Migration):
    dependencies = [("dispatch", "0007_holds_and_trouble"), ("registry", "0007_live_services")]

    operations = [migrations.RunPython(record_live_services, migrations.RunPython.noop)]
