from typing import Any

from django.db import migrations

NUMERALS = "I II III IV V VI VII VIII IX X XI XII XIII XIV XV XVI XVII XVIII XIX XX XXI"


def add_the_numbered_areas(apps: Any, schema_editor: Any) -> None:
    areas = apps.get_model("registry", "Area").objects
    for kind in ("navarea", "metarea"):
        for number, numeral in enumerate(NUMERALS.split(), start=1):
            name = f"{kind.upper()} {numeral}"
            areas.get_or_create(code=name, kind=kind, name=name, number=number)


class Migration(migrations.Migration):
    dependencies = [("registry", "0001_initial")]
    operations = [migrations.RunPython(add_the_numbered_areas, migrations.RunPython.noop)]
