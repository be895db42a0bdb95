from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("broadcasts", "0014_read_stored_places"),
        ("registry", "0010_two_workspaces_each"),
    ]

    operations = [
        migrations.AddIndex(
            model_name="disposition",
            index=models.Index(
                condition=models.Q(("is_read", False)),
                fields=["broadcast"],
                name="disposition_unread",
            ),
        ),
        migrations.AddIndex(
            model_name="inforcemessage",
            index=models.Index(fields=["workspace", "number"], name="notice_number_alone"),
        ),
    ]
