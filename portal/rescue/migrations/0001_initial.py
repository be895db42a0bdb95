import django.db.models.deletion
from django.db import migrations, models

import egc_core.distress


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("broadcasts", "0001_initial"),
        ("registry", "0003_append_only"),
        ("simulator", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Centre",
            fields=[
                ("lat", models.FloatField(editable=False, null=True)),
                ("lon", models.FloatField(editable=False, null=True)),
                (
                    "provider",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="centre",
                        serialize=False,
                        to="registry.provider",
                    ),
                ),
                (
                    "contact",
                    models.CharField(
                        blank=True,
                        help_text="This goes into its relays.",
                        max_length=120,
                        verbose_name="how ships reach it",
                    ),
                ),
                (
                    "region",
                    models.JSONField(
                        editable=False, help_text="Its search and rescue region.", null=True
                    ),
                ),
            ],
            options={
                "verbose_name": "rescue centre",
                "ordering": ["provider__name"],
            },
        ),
        migrations.CreateModel(
            name="Case",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("lat", models.FloatField(editable=False, null=True)),
                ("lon", models.FloatField(editable=False, null=True)),
                ("name", models.CharField(blank=True, max_length=30, verbose_name="vessel's name")),
                ("mmsi", models.CharField(blank=True, max_length=9, verbose_name="MMSI")),
                ("call_sign", models.CharField(blank=True, max_length=8)),
                ("position_at", models.DateTimeField(null=True)),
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
                ("opened_at", models.DateTimeField()),
                ("is_from_alert", models.BooleanField(default=False)),
                ("is_cancelled_by_ship", models.BooleanField(default=False)),
                ("escalates_at", models.DateTimeField(db_index=True, null=True)),
                (
                    "acknowledged_at",
                    models.DateTimeField(help_text="Of its latest alert.", null=True),
                ),
                ("closed_at", models.DateTimeField(null=True)),
                (
                    "ship",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="simulator.ship",
                    ),
                ),
                (
                    "coordinator",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="rescue.centre",
                    ),
                ),
                (
                    "offered_to",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="rescue.centre",
                    ),
                ),
            ],
            options={
                "ordering": ["-pk"],
            },
        ),
        migrations.CreateModel(
            name="Call",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "purpose",
                    models.CharField(
                        choices=[
                            ("relay", "Relay"),
                            ("coordination", "SAR coordination"),
                            ("end", "End of distress"),
                        ],
                        max_length=12,
                    ),
                ),
                (
                    "replaces_earlier",
                    models.BooleanField(db_index=True, default=False, help_text="Until it has."),
                ),
                (
                    "broadcast",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="broadcasts.broadcast",
                    ),
                ),
                (
                    "case",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="calls",
                        to="rescue.case",
                    ),
                ),
            ],
            options={
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Beacon",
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
                    "sent",
                    models.PositiveIntegerField(
                        default=0, help_text="How often this alert has got through."
                    ),
                ),
                ("sent_at", models.DateTimeField(null=True)),
                (
                    "is_sounding",
                    models.BooleanField(default=False, help_text="For the acknowledgement."),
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
                    "chosen",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="rescue.centre",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Entry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField()),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("event", "Event"),
                            ("note", "Note"),
                            ("chat", "Chat"),
                            ("answer", "Answer"),
                            ("to_ship", "To"),
                            ("from_ship", "Message"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "who",
                    models.CharField(help_text="As they were named at the time.", max_length=400),
                ),
                ("text", models.TextField()),
                (
                    "priority",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("routine", "Routine"),
                            ("safety", "Safety"),
                            ("urgency", "Urgency"),
                            ("distress", "Distress"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "read_at",
                    models.DateTimeField(help_text="On the bridge, for one to a ship.", null=True),
                ),
                (
                    "case",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="entries",
                        to="rescue.case",
                    ),
                ),
                (
                    "ship",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="simulator.ship",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "entries",
                "ordering": ["pk"],
            },
        ),
        migrations.CreateModel(
            name="Party",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("is_ringing", models.BooleanField(default=False)),
                (
                    "since_entry",
                    models.BigIntegerField(
                        default=0, help_text="A ship sees the chat from here on."
                    ),
                ),
                (
                    "case",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="parties",
                        to="rescue.case",
                    ),
                ),
                (
                    "centre",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="rescue.centre",
                    ),
                ),
                (
                    "ship",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="simulator.ship",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "parties",
                "ordering": ["pk"],
            },
        ),
        migrations.AddConstraint(
            model_name="case",
            constraint=models.UniqueConstraint(
                condition=models.Q(("closed_at", None)), fields=("ship",), name="one_open_case"
            ),
        ),
        migrations.AddConstraint(
            model_name="party",
            constraint=models.UniqueConstraint(
                fields=("case", "centre"), name="centre_once_a_case"
            ),
        ),
        migrations.AddConstraint(
            model_name="party",
            constraint=models.UniqueConstraint(fields=("case", "ship"), name="ship_once_a_case"),
        ),
    ]
