import uuid

import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("dispatch", "0001_initial"),
        ("registry", "0003_append_only"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.CreateModel(
            name="Broadcast",
            fields=[
                (
                    "message_ptr",
                    models.OneToOneField(
                        auto_created=True,
                        on_delete=django.db.models.deletion.CASCADE,
                        parent_link=True,
                        primary_key=True,
                        serialize=False,
                        to="dispatch.message",
                    ),
                ),
                ("text", models.TextField()),
                ("area_label", models.TextField()),
                ("asked", models.JSONField(help_text="GeoJSON of the area asked for.")),
                ("addressed", models.JSONField(help_text="GeoJSON of the area in the headers.")),
                (
                    "stored_request",
                    models.JSONField(
                        help_text="With its defaults filled in, and without its text."
                    ),
                ),
                ("stored_findings", models.JSONField()),
                (
                    "fingerprint",
                    models.CharField(help_text="Of the request as it came.", max_length=64),
                ),
                ("idempotency_key", models.CharField(max_length=64, null=True, unique=True)),
                (
                    "notify",
                    models.BooleanField(default=False, verbose_name="disposition notification"),
                ),
                (
                    "is_watched",
                    models.BooleanField(default=False, help_text="A notification may yet be due."),
                ),
                (
                    "approved_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "author",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "cancelled_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
            ],
            options={
                "ordering": ["-accepted_at", "-id"],
            },
            bases=("dispatch.message",),
        ),
        migrations.CreateModel(
            name="Desk",
            fields=[
                (
                    "provider",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="registry.provider",
                    ),
                ),
                (
                    "needs_approval",
                    models.BooleanField(
                        default=False,
                        help_text="Distress never does.",
                        verbose_name="every message needs a colleague's approval",
                    ),
                ),
                (
                    "is_public",
                    models.BooleanField(
                        default=False,
                        help_text="Drafts and SAR traffic never appear there.",
                        verbose_name="show what is in force on the public page",
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Disposition",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("went_out", "Went out"),
                            ("delayed", "Delayed"),
                            ("failed", "Failed or withheld"),
                        ],
                        max_length=10,
                    ),
                ),
                ("report", models.TextField(help_text="How each channel stood at the time.")),
                ("created_at", models.DateTimeField()),
                ("is_read", models.BooleanField(default=False)),
                (
                    "broadcast",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="dispositions",
                        to="broadcasts.broadcast",
                    ),
                ),
            ],
            options={
                "ordering": ["-created_at"],
            },
        ),
        migrations.CreateModel(
            name="Draft",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("key", models.CharField(help_text="Its form's idempotency key.", max_length=64)),
                ("typed", models.TextField(help_text="URL-encoded.")),
                (
                    "fingerprint",
                    models.CharField(blank=True, help_text="Of its request.", max_length=64),
                ),
                ("version", models.PositiveIntegerField(default=1)),
                ("edited_at", models.DateTimeField()),
                ("awaits_approval", models.BooleanField(default=False)),
                (
                    "approved_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "author",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "edited_by",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "provider",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="registry.provider",
                    ),
                ),
            ],
            options={
                "ordering": ["-awaits_approval", "-edited_at"],
            },
        ),
        migrations.CreateModel(
            name="OwnText",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=60)),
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
                    "text",
                    models.TextField(help_text="Mark each place for the facts like [[POSITION]]."),
                ),
                (
                    "provider",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="registry.provider",
                    ),
                ),
            ],
            options={
                "verbose_name": "starting text",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Series",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=60)),
                (
                    "area",
                    models.CharField(
                        blank=True, help_text="The area that it is usual for.", max_length=20
                    ),
                ),
                ("year", models.PositiveSmallIntegerField(default=0)),
                ("last", models.PositiveIntegerField(default=0)),
                (
                    "published_at",
                    models.CharField(blank=True, help_text="For the bulletin.", max_length=200),
                ),
                (
                    "bulletin_due_at",
                    models.DateTimeField(help_text="Set while it goes by itself.", null=True),
                ),
                (
                    "bulletin_author",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "provider",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="registry.provider",
                    ),
                ),
            ],
            options={
                "verbose_name_plural": "series",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="Upload",
            fields=[
                (
                    "id",
                    models.UUIDField(
                        default=uuid.uuid4, editable=False, primary_key=True, serialize=False
                    ),
                ),
                ("name", models.CharField(max_length=200)),
                ("received_at", models.DateTimeField()),
                (
                    "is_load",
                    models.BooleanField(
                        help_text="Its messages go on record as in force, not on air."
                    ),
                ),
                ("accepts_warnings", models.BooleanField(default=False)),
                (
                    "stage",
                    models.CharField(
                        choices=[
                            ("checking", "Checking"),
                            ("checked", "Waiting for you"),
                            ("sending", "Sending"),
                            ("done", "Done"),
                        ],
                        db_index=True,
                        default="checking",
                        max_length=10,
                    ),
                ),
                ("total", models.PositiveIntegerField()),
                ("done", models.PositiveIntegerField(default=0, help_text="In this stage.")),
                (
                    "held_until",
                    models.DateTimeField(help_text="Real time: a worker's lease.", null=True),
                ),
                (
                    "author",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to=settings.AUTH_USER_MODEL,
                    ),
                ),
                (
                    "provider",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="+",
                        to="registry.provider",
                    ),
                ),
            ],
            options={
                "ordering": ["-received_at"],
            },
        ),
        migrations.CreateModel(
            name="UploadItem",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("position", models.PositiveIntegerField()),
                ("line", models.PositiveIntegerField(help_text="Where it begins in the file.")),
                ("stored_request", models.JSONField()),
                ("identifier", models.CharField(blank=True, max_length=80)),
                (
                    "plan_in_words",
                    models.TextField(blank=True, help_text="Where and when it goes."),
                ),
                ("stored_findings", models.JSONField(default=list)),
                (
                    "worst",
                    models.CharField(
                        blank=True, help_text="Its findings' highest level.", max_length=10
                    ),
                ),
                ("is_drafted", models.BooleanField(default=False)),
                (
                    "broadcast",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="broadcasts.broadcast",
                    ),
                ),
                (
                    "upload",
                    models.ForeignKey(
                        db_index=False,
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="items",
                        to="broadcasts.upload",
                    ),
                ),
            ],
            options={
                "ordering": ["position"],
            },
        ),
        migrations.CreateModel(
            name="Notice",
            fields=[
                (
                    "broadcast",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="notice",
                        serialize=False,
                        to="broadcasts.broadcast",
                    ),
                ),
                ("series", models.CharField(blank=True, max_length=60)),
                ("year", models.PositiveSmallIntegerField(null=True)),
                ("number", models.PositiveIntegerField(null=True)),
                (
                    "digest",
                    models.CharField(db_index=True, help_text="Of its words.", max_length=64),
                ),
                ("navareas", models.JSONField(help_text="The numbers of those that it is for.")),
                ("stored_figures", models.JSONField()),
                ("is_bulletin", models.BooleanField()),
                ("cancels_itself", models.BooleanField()),
                ("issued_at", models.DateTimeField()),
                (
                    "aired_at",
                    models.DateTimeField(
                        help_text="When it was first known to be on air.", null=True
                    ),
                ),
                (
                    "expires_at",
                    models.DateTimeField(help_text="When it cancels itself, or lapses.", null=True),
                ),
                ("ended_at", models.DateTimeField(null=True)),
                (
                    "ending",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("cancelled", "Cancelled by"),
                            ("superseded", "Superseded by"),
                            ("stopped", "Stopped by hand"),
                            ("itself", "Cancelled itself"),
                            ("unsent", "Never went out"),
                        ],
                        max_length=10,
                    ),
                ),
                ("published_where", models.CharField(blank=True, max_length=200)),
                (
                    "is_followed",
                    models.BooleanField(default=True, help_text="Its broadcast may yet change it."),
                ),
                (
                    "ended_by",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="+",
                        to="broadcasts.notice",
                    ),
                ),
                (
                    "ends",
                    models.ManyToManyField(
                        help_text="As its preview said.", related_name="+", to="broadcasts.notice"
                    ),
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
            options={
                "ordering": ["-issued_at", "-number"],
            },
        ),
        migrations.AddIndex(
            model_name="broadcast",
            index=models.Index(
                condition=models.Q(("is_watched", True)),
                fields=["is_watched"],
                name="broadcast_watched",
            ),
        ),
        migrations.AddConstraint(
            model_name="disposition",
            constraint=models.UniqueConstraint(fields=("broadcast", "kind"), name="told_once"),
        ),
        migrations.AddConstraint(
            model_name="draft",
            constraint=models.UniqueConstraint(fields=("provider", "key"), name="one_draft"),
        ),
        migrations.AddConstraint(
            model_name="owntext",
            constraint=models.UniqueConstraint(fields=("provider", "name"), name="one_own_text"),
        ),
        migrations.AddConstraint(
            model_name="series",
            constraint=models.UniqueConstraint(fields=("provider", "name"), name="one_series"),
        ),
        migrations.AddConstraint(
            model_name="uploaditem",
            constraint=models.UniqueConstraint(fields=("upload", "position"), name="one_item"),
        ),
        migrations.AddIndex(
            model_name="notice",
            index=models.Index(
                fields=["provider", "series", "year", "number"], name="notice_number"
            ),
        ),
        migrations.AddIndex(
            model_name="notice",
            index=models.Index(
                condition=models.Q(("ended_at", None)),
                fields=["provider", "expires_at"],
                name="notice_open",
            ),
        ),
        migrations.AddIndex(
            model_name="notice",
            index=models.Index(
                fields=["provider", "series", "is_bulletin", "issued_at"], name="notice_bulletins"
            ),
        ),
        migrations.AddIndex(
            model_name="notice",
            index=models.Index(fields=["provider", "series", "issued_at"], name="notice_series"),
        ),
        migrations.AddIndex(
            model_name="notice",
            index=models.Index(
                condition=models.Q(
                    ("aired_at__isnull", False),
                    ("ended_by", None),
                    ("ending", "stopped"),
                    ("number__isnull", False),
                ),
                fields=["provider"],
                name="notice_owed",
            ),
        ),
        migrations.AddIndex(
            model_name="notice",
            index=models.Index(
                condition=models.Q(("is_followed", True)),
                fields=["aired_at"],
                name="notice_followed",
            ),
        ),
    ]
