from django.db import migrations

from portal.accounts.append_only import protect


class Migration(migrations.Migration):
    dependencies = [("registry", "0002_the_numbered_areas")]
    operations = [protect("registry_step"), protect("registry_listentry")]
