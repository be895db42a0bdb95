"""Give up outages and groups to the product, and take over the distress buttons from `rescue`.

Only Django's record of the models changes. The tables stay as they are.
"""

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

import egc_core.distress


class Migration(migrations.Migration):
    dependencies = [
        ("accounts", "__first__"),
        ("dispatch", "0003_outages_and_plain_names"),
        ("registry", "0004_groups_and_mail"),
        ("rescue", "0005_no_links_to_ships"),
        ("simulator", "0001_initial"),
    ]

    operations = [
        migrations.SeparateDatabaseAndState(
            state_operations=[
                migrations.DeleteModel(
                    name="Outage",
                ),
                migrations.DeleteModel(
                    name="Group",
                ),
                migrations.CreateModel(
                    name="Outage",
                    fields=[],
                    options={
                        "verbose_name": "injected fault",
                        "proxy": True,
                    },
                    bases=("dispatch.outage",),
                ),
                migrations.CreateModel(
                    name="DistressButton",
                    fields=[
                        (
                            "ship",
                            models.OneToOneField(
                                on_delete=django.db.models.deletion.PROTECT,
                                primary_key=True,
                                related_name="+",
                                serialize=False,
                                to="simulator.ship",
                            ),
                        ),
                        (
                            "state",
                            models.CharField(
                                choices=[
                                    ("idle", "Idle"),
                                    ("alerting", "Alerting"),
                                    ("acknowledged", "Acknowledged"),
                                    ("cancelling", "Cancelling"),
                                    ("cancelled", "Cancelled"),
                                    ("testing", "Testing"),
                                    ("tested", "Tested"),
                                ],
                                db_index=True,
                                default="idle",
                                max_length=12,
                            ),
                        ),
                        ("changed_at", models.DateTimeField(null=True)),
                        (
                            "nature",
                            models.CharField(
                                choices=[
                                    ("undesignated", "Undesignated"),
                                    ("fire or explosion", "Fire or explosion"),
                                    ("flooding", "Flooding"),
                                    ("collision", "Collision"),
                                    ("grounding", "Grounding"),
                                    ("listing", "Listing"),
                                    ("sinking", "Sinking"),
                                    ("disabled and adrift", "Disabled and adrift"),
                                    ("abandoning ship", "Abandoning ship"),
                                    ("piracy or armed attack", "Piracy or armed attack"),
                                    ("person overboard", "Person overboard"),
                                ],
                                default=egc_core.distress.Nature["UNDESIGNATED"],
                                max_length=30,
                            ),
                        ),
                        (
                            "pressed_by",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to=settings.AUTH_USER_MODEL,
                            ),
                        ),
                        (
                            "chosen",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="rescue.centre",
                            ),
                        ),
                        (
                            "case",
                            models.ForeignKey(
                                null=True,
                                on_delete=django.db.models.deletion.PROTECT,
                                related_name="+",
                                to="rescue.case",
                            ),
                        ),
                        (
                            "sent",
                            models.PositiveIntegerField(
                                default=0, help_text="How often this alert has got through."
                            ),
                        ),
                        ("sent_at", models.DateTimeField(null=True)),
                        (
                            "is_sounding",
                            models.BooleanField(
                                default=False, help_text="For the acknowledgement."
                            ),
                        ),
                    ],
                    options={
                        "db_table": "rescue_beacon",
                    },
                ),
            ],
        ),
    ]
