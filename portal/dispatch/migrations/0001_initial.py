import uuid

import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("registry", "0003_append_only"),
    ]

    operations = [
        migrations.CreateModel(
            name="Pulse",
            fields=[
                ("name", models.CharField(max_length=12, primary_key=True, serialize=False)),
                ("at", models.DateTimeField()),
            ],
        ),
        migrations.CreateModel(
            name="SequenceCounter",
            fields=[
                ("service", models.CharField(max_length=12, primary_key=True, serialize=False)),
                ("last", models.PositiveIntegerField(default=0)),
                (
                    "free_through",
                    models.PositiveIntegerField(default=0, help_text="None up to here is in use."),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Message",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "type",
                    models.CharField(
                        choices=[
                            ("navigational_warning", "Navigational warning"),
                            ("met_forecast", "Meteorological forecast"),
                            ("met_warning", "Meteorological warning"),
                            ("cyclone_warning", "Tropical cyclone warning"),
                            ("piracy_sitrep", "Piracy situation report"),
                            ("piracy_attack", "Piracy attack warning"),
                            ("other_safety_information", "Other safety information"),
                            ("distress_relay", "Distress alert relay"),
                            ("sar_coordination", "SAR coordination"),
                            ("urgency_safety", "Urgency and safety traffic"),
                            ("general_call", "General call"),
                        ],
                        max_length=30,
                    ),
                ),
                (
                    "priority",
                    models.CharField(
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
                    "status",
                    models.CharField(
                        choices=[
                            ("active", "Active"),
                            ("completed", "Completed"),
                            ("cancelled", "Cancelled"),
                            ("failed", "Failed"),
                            ("loaded", "Loaded"),
                        ],
                        default="active",
                        max_length=10,
                    ),
                ),
                ("accepted_at", models.DateTimeField()),
                ("ended_at", models.DateTimeField(null=True)),
                ("cancelled_at", models.DateTimeField(null=True)),
                (
                    "schedule_version",
                    models.PositiveIntegerField(help_text="Its provider's, when last planned."),
                ),
                (
                    "provider",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="registry.provider",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Delivery",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                (
                    "position",
                    models.PositiveIntegerField(
                        help_text="Its place among the message's deliveries."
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
                ("header", models.CharField(help_text="Of the first turn.", max_length=40)),
                ("text", models.TextField()),
                ("part", models.PositiveSmallIntegerField()),
                ("parts", models.PositiveSmallIntegerField()),
                ("sequence_number", models.PositiveIntegerField()),
                (
                    "c1",
                    models.PositiveSmallIntegerField(
                        help_text="The priority code. A higher one goes first."
                    ),
                ),
                ("warrant", models.JSONField(help_text="The certificate's areas that allowed it.")),
                ("stored_timetable", models.JSONField()),
                (
                    "is_simulated",
                    models.BooleanField(
                        help_text="As its author was told. It never goes otherwise."
                    ),
                ),
                (
                    "last_turn_at",
                    models.DateTimeField(help_text="The latest turn written so far.", null=True),
                ),
                (
                    "ready_at",
                    models.DateTimeField(
                        help_text="When it next has something to send.", null=True
                    ),
                ),
                (
                    "held_until",
                    models.DateTimeField(help_text="Real time: a lease or a back-off.", null=True),
                ),
                (
                    "in_force_until",
                    models.DateTimeField(help_text="As its gateway was last told.", null=True),
                ),
                (
                    "generation",
                    models.PositiveIntegerField(default=0, help_text="Goes up with each recall."),
                ),
                (
                    "recall_due_at",
                    models.DateTimeField(help_text="Real time; set while unconfirmed.", null=True),
                ),
                (
                    "recalled_at",
                    models.DateTimeField(
                        help_text="When the last recall was confirmed.", null=True
                    ),
                ),
                (
                    "message",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="deliveries",
                        to="dispatch.message",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "deliveries",
                "ordering": ["position"],
            },
        ),
        migrations.CreateModel(
            name="Transmission",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("turn_at", models.DateTimeField()),
                ("echo", models.PositiveSmallIntegerField(help_text="0 for the broadcast itself.")),
                ("c4", models.CharField(max_length=2)),
                ("due_at", models.DateTimeField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("scheduled", "Scheduled"),
                            ("sending", "Sending"),
                            ("handed_over", "Handed over"),
                            ("on_air", "On air"),
                            ("missed", "Missed"),
                            ("withheld", "Withheld"),
                            ("cancelled", "Cancelled"),
                            ("failed", "Failed"),
                        ],
                        default="scheduled",
                        max_length=12,
                    ),
                ),
                (
                    "detail",
                    models.TextField(blank=True, help_text="Why it is late, or did not go."),
                ),
                ("attempts", models.PositiveIntegerField(default=0)),
                (
                    "is_in_doubt",
                    models.BooleanField(default=False, help_text="An attempt may have sent it."),
                ),
                (
                    "generation",
                    models.PositiveIntegerField(
                        default=0, help_text="Its delivery's, when claimed."
                    ),
                ),
                (
                    "awaiting_report",
                    models.BooleanField(default=False, help_text="A gateway may be holding it."),
                ),
                ("handed_over_at", models.DateTimeField(null=True)),
                ("on_air_at", models.DateTimeField(null=True)),
                (
                    "is_monitored",
                    models.BooleanField(
                        default=False, help_text="Monitoring has accounted for it."
                    ),
                ),
                (
                    "delivery",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="transmissions",
                        to="dispatch.delivery",
                    ),
                ),
            ],
            options={
                "ordering": ["due_at"],
            },
        ),
        migrations.AddIndex(
            model_name="message",
            index=models.Index(fields=["provider", "-accepted_at", "-id"], name="message_record"),
        ),
        migrations.AddIndex(
            model_name="message",
            index=models.Index(
                condition=models.Q(("status", "active")), fields=["provider"], name="message_active"
            ),
        ),
        migrations.AddIndex(
            model_name="delivery",
            index=models.Index(
                condition=models.Q(("ready_at__isnull", False)),
                fields=["service", "-c1", "ready_at", "sequence_number"],
                name="delivery_ready",
            ),
        ),
        migrations.AddIndex(
            model_name="delivery",
            index=models.Index(
                condition=models.Q(("recall_due_at__isnull", False)),
                fields=["recall_due_at"],
                name="delivery_to_recall",
            ),
        ),
        migrations.AddIndex(
            model_name="delivery",
            index=models.Index(
                condition=models.Q(("in_force_until__isnull", False)),
                fields=["in_force_until"],
                name="delivery_in_force",
            ),
        ),
        migrations.AddIndex(
            model_name="delivery",
            index=models.Index(fields=["service", "sequence_number"], name="delivery_sequence"),
        ),
        migrations.AddIndex(
            model_name="transmission",
            index=models.Index(
                condition=models.Q(("state__in", ["scheduled", "sending"])),
                fields=["delivery", "due_at"],
                name="transmission_open",
            ),
        ),
        migrations.AddIndex(
            model_name="transmission",
            index=models.Index(
                condition=models.Q(("awaiting_report", True)),
                fields=["delivery"],
                name="transmission_awaited",
            ),
        ),
        migrations.AddIndex(
            model_name="transmission",
            index=models.Index(
                condition=models.Q(("is_monitored", False)),
                fields=["due_at"],
                name="transmission_unmonitored",
            ),
        ),
        migrations.AddConstraint(
            model_name="transmission",
            constraint=models.UniqueConstraint(
                fields=("delivery", "turn_at", "echo"), name="one_row_an_airing"
            ),
        ),
    ]
