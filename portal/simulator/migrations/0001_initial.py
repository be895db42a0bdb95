import uuid

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("registry", "0003_append_only"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Airing",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("transmission_id", models.UUIDField(unique=True)),
                ("delivery_id", models.UUIDField(db_index=True)),
                ("generation", models.PositiveIntegerField()),
                ("originator", models.CharField(max_length=200)),
                ("header", models.CharField(max_length=40)),
                ("c1", models.PositiveSmallIntegerField(verbose_name="priority code")),
                ("sequence_number", models.PositiveIntegerField()),
                ("text", models.TextField()),
                ("bytes_left", models.PositiveIntegerField()),
                ("accepted_at", models.DateTimeField()),
                (
                    "ready_at",
                    models.DateTimeField(help_text="Later than that on a service that is slow."),
                ),
                ("in_force_until", models.DateTimeField(null=True)),
                (
                    "started_at",
                    models.DateTimeField(help_text="The start of its first frame.", null=True),
                ),
                (
                    "on_air_at",
                    models.DateTimeField(help_text="The end of its last frame.", null=True),
                ),
                (
                    "dropped_at",
                    models.DateTimeField(
                        help_text="When a recall took it off the queue.", null=True
                    ),
                ),
                (
                    "fault",
                    models.CharField(
                        blank=True, help_text="What befell it on its way up.", max_length=10
                    ),
                ),
                (
                    "is_heard",
                    models.BooleanField(default=False, help_text="The fleet has listened to it."),
                ),
                (
                    "is_monitored",
                    models.BooleanField(default=False, help_text="So has the monitor receiver."),
                ),
            ],
            options={
                "verbose_name": "on-air log entry",
                "verbose_name_plural": "on-air log",
            },
        ),
        migrations.CreateModel(
            name="FleetState",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "epoch",
                    models.UUIDField(
                        default=uuid.uuid4, help_text="Tells a process's copy to be its own."
                    ),
                ),
                ("tick", models.BigIntegerField(default=0)),
                (
                    "ships_tick",
                    models.BigIntegerField(default=0, help_text="When a ship last changed."),
                ),
            ],
        ),
        migrations.CreateModel(
            name="RememberedRecall",
            fields=[
                ("delivery_id", models.UUIDField(primary_key=True, serialize=False)),
                ("generation", models.PositiveIntegerField()),
                ("recalled_at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="Ship",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(db_index=True, max_length=30)),
                ("mmsi", models.CharField(max_length=9, unique=True, verbose_name="MMSI")),
                ("imo", models.CharField(blank=True, max_length=7, verbose_name="IMO number")),
                ("call_sign", models.CharField(blank=True, max_length=8)),
                (
                    "equipment",
                    models.CharField(
                        choices=[
                            ("inmarsat_c2", "Inmarsat C, class 2"),
                            ("inmarsat_c3", "Inmarsat C, class 3"),
                            ("fleet_safety", "Inmarsat Fleet Safety"),
                            ("iridium", "Iridium"),
                            ("bdmss", "BDMSS"),
                        ],
                        max_length=12,
                        verbose_name="terminal",
                    ),
                ),
                ("lat", models.FloatField(help_text="Where its leg begins.")),
                ("lon", models.FloatField()),
                ("north_deg", models.FloatField(default=0)),
                ("east_deg", models.FloatField(default=0)),
                ("speed_kn", models.FloatField(default=0)),
                ("sailed_at", models.DateTimeField()),
                ("is_on", models.BooleanField(default=True)),
                ("is_busy", models.BooleanField(default=False)),
                (
                    "fix_at",
                    models.DateTimeField(
                        help_text="Set while its position is not live.", null=True
                    ),
                ),
                ("fix_lat", models.FloatField(null=True)),
                ("fix_lon", models.FloatField(null=True)),
                ("is_fix_manual", models.BooleanField(default=False)),
                ("paper_low_since", models.DateTimeField(null=True)),
                (
                    "region",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("AOR-W", "AOR-W"),
                            ("AOR-E", "AOR-E"),
                            ("POR", "POR"),
                            ("IOR", "IOR"),
                        ],
                        max_length=5,
                    ),
                ),
                ("areas", models.JSONField(default=list)),
                ("coastal_areas", models.JSONField(default=list)),
                ("rejected_subjects", models.CharField(blank=True, max_length=26)),
                ("groups", models.JSONField(default=list)),
                (
                    "tick",
                    models.BigIntegerField(
                        db_index=True, default=0, help_text="The fleet's, when changed."
                    ),
                ),
                (
                    "logged_through",
                    models.BigIntegerField(default=0, help_text="The last reception looked at."),
                ),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Audience",
            fields=[
                ("delivery_id", models.UUIDField(primary_key=True, serialize=False)),
                ("verdicts", models.BinaryField()),
                ("first_received_at", models.DateTimeField(null=True)),
                (
                    "in_force_until",
                    models.DateTimeField(
                        db_index=True,
                        help_text="Set while its network sends it at log-on.",
                        null=True,
                    ),
                ),
                (
                    "latest",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="simulator.airing",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Channel",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "service",
                    models.CharField(
                        choices=[
                            ("safetynet", "SafetyNET"),
                            ("safetycast", "SafetyCast"),
                            ("safetylink", "SafetyLink"),
                        ],
                        max_length=12,
                    ),
                ),
                ("region", models.CharField(blank=True, max_length=5)),
                (
                    "free_at",
                    models.DateTimeField(help_text="The end of the last frame sent.", null=True),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("service", "region"), name="one_channel")
                ],
            },
        ),
        migrations.AddField(
            model_name="airing",
            name="channel",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="airings",
                to="simulator.channel",
            ),
        ),
        migrations.CreateModel(
            name="Group",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=60, unique=True)),
                (
                    "owner",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="registry.provider",
                    ),
                ),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Outage",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "service",
                    models.CharField(
                        choices=[
                            ("safetynet", "SafetyNET"),
                            ("safetycast", "SafetyCast"),
                            ("safetylink", "SafetyLink"),
                        ],
                        max_length=12,
                    ),
                ),
                (
                    "region",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("AOR-W", "AOR-W"),
                            ("AOR-E", "AOR-E"),
                            ("POR", "POR"),
                            ("IOR", "IOR"),
                        ],
                        help_text="One of SafetyNET's. Leave it empty for the whole service.",
                        max_length=5,
                        verbose_name="satellite",
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("down", "Down"),
                            ("slow", "Slow"),
                            ("dropping", "Dropping messages"),
                            ("corrupting", "Corrupting messages"),
                        ],
                        default="down",
                        max_length=10,
                    ),
                ),
                ("is_planned", models.BooleanField(default=False, verbose_name="planned")),
                (
                    "starts_at",
                    models.DateTimeField(
                        blank=True, help_text="Empty means now.", verbose_name="from (UTC)"
                    ),
                ),
                (
                    "ends_at",
                    models.DateTimeField(
                        blank=True,
                        help_text="Empty means until it is ended.",
                        null=True,
                        verbose_name="until (UTC)",
                    ),
                ),
                ("reason", models.CharField(max_length=200)),
                (
                    "announced_by",
                    models.ForeignKey(
                        editable=False,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-starts_at"],
            },
        ),
        migrations.CreateModel(
            name="Reception",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("service", models.CharField(max_length=12)),
                ("at", models.DateTimeField()),
                (
                    "printed",
                    models.BinaryField(help_text="The ships to which it was new.", null=True),
                ),
                ("sequence_number", models.PositiveIntegerField()),
                (
                    "remembered",
                    models.BinaryField(help_text="Kept while they remember hearing it.", null=True),
                ),
                (
                    "airing",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="simulator.airing",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="LogEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.PositiveIntegerField()),
                ("received_at", models.DateTimeField()),
                ("read_at", models.DateTimeField(null=True)),
                ("acknowledged_at", models.DateTimeField(null=True)),
                ("is_tagged", models.BooleanField(default=False)),
                (
                    "airing",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="simulator.airing",
                    ),
                ),
                (
                    "ship",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="log",
                        to="simulator.ship",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "log entries",
                "ordering": ["number"],
            },
        ),
        migrations.AddIndex(
            model_name="airing",
            index=models.Index(
                condition=models.Q(("dropped_at", None), ("on_air_at", None)),
                fields=["channel", "-c1", "accepted_at", "id"],
                name="airing_queue",
            ),
        ),
        migrations.AddIndex(
            model_name="airing",
            index=models.Index(
                condition=models.Q(("dropped_at", None), ("on_air_at", None)),
                fields=["channel", "ready_at"],
                name="airing_ready",
            ),
        ),
        migrations.AddIndex(
            model_name="airing",
            index=models.Index(
                condition=models.Q(("on_air_at__isnull", False)),
                fields=["channel", "on_air_at"],
                name="airing_log",
            ),
        ),
        migrations.AddIndex(
            model_name="airing",
            index=models.Index(
                condition=models.Q(("on_air_at__isnull", False), ("is_heard", False)),
                fields=["on_air_at"],
                name="airing_unheard",
            ),
        ),
        migrations.AddIndex(
            model_name="airing",
            index=models.Index(
                condition=models.Q(("on_air_at__isnull", False), ("is_monitored", False)),
                fields=["on_air_at"],
                name="airing_unmonitored",
            ),
        ),
        migrations.AddIndex(
            model_name="reception",
            index=models.Index(
                condition=models.Q(("remembered__isnull", False)),
                fields=["sequence_number", "at"],
                name="reception_remembered",
            ),
        ),
        migrations.AddConstraint(
            model_name="logentry",
            constraint=models.UniqueConstraint(fields=("ship", "number"), name="one_log_entry"),
        ),
    ]
