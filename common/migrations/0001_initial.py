import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import tariffs.support.models.supplier
from tariffs.support.triggers import Freeze


class Migration(migrations.Migration):
    initial = True

    dependencies = []

    operations = [
        migrations.CreateModel(
            name="AuditEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "actor",
                    models.CharField(
                        blank=True, help_text="Empty for commands and jobs.", max_length=254
                    ),
                ),
                (
                    "subject",
                    models.CharField(
                        db_index=True, help_text="Such as contract:12.", max_length=60
                    ),
                ),
                ("text", models.TextField()),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Document",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("path", models.CharField(max_length=200, unique=True)),
                ("sha256", models.CharField(max_length=64)),
                ("media_type", models.CharField(max_length=60)),
                ("size_bytes", models.PositiveIntegerField()),
                ("stored_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
        ),
        migrations.CreateModel(
            name="Mail",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "key",
                    models.CharField(
                        help_text="One mail for each occasion.", max_length=120, unique=True
                    ),
                ),
                ("to", models.EmailField(max_length=254)),
                ("subject", models.CharField(max_length=250)),
                ("body", models.TextField()),
                (
                    "attachments",
                    models.JSONField(default=dict, help_text="Document ids by file name."),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("sent_at", models.DateTimeField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="Job",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("task", models.CharField(max_length=100)),
                ("object_id", models.BigIntegerField()),
                ("queue", models.CharField(max_length=10)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "due_at",
                    models.DateTimeField(
                        default=django.utils.timezone.now, help_text="Moved on while it runs."
                    ),
                ),
                ("failures", models.PositiveIntegerField(default=0)),
                ("error", models.CharField(blank=True, max_length=300)),
            ],
            options={
                "indexes": [
                    models.Index(fields=["queue", "due_at"], name="support_job_queue_1628e1_idx"),
                    models.Index(fields=["task", "object_id"], name="support_job_task_50336f_idx"),
                ],
            },
        ),
        migrations.CreateModel(
            name="Supplier",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=120, verbose_name="company name")),
                ("street", models.CharField(max_length=120, verbose_name="street and number")),
                ("postcode", models.CharField(max_length=10, verbose_name="postcode")),
                ("city", models.CharField(max_length=80, verbose_name="town")),
                ("email", models.EmailField(max_length=254, verbose_name="e-mail")),
                (
                    "phone",
                    models.CharField(
                        max_length=40,
                        validators=[
                            django.core.validators.RegexValidator(
                                "(.*\\d){3}", "Enter a phone number."
                            )
                        ],
                        verbose_name="phone",
                    ),
                ),
                (
                    "vat_id",
                    models.CharField(
                        blank=True,
                        max_length=20,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^DE[0-9]{9}\\Z", "Enter it like DE123456789."
                            )
                        ],
                        verbose_name="VAT ID",
                    ),
                ),
                (
                    "tax_number",
                    models.CharField(blank=True, max_length=30, verbose_name="tax number"),
                ),
                (
                    "register_entry",
                    models.CharField(
                        blank=True, max_length=200, verbose_name="management and register entry"
                    ),
                ),
                (
                    "iban",
                    models.CharField(
                        max_length=42,
                        validators=[tariffs.support.models.supplier.validate_iban],
                        verbose_name="IBAN",
                    ),
                ),
                ("bank", models.CharField(blank=True, max_length=60, verbose_name="bank")),
                (
                    "colour",
                    models.CharField(
                        default="#a8380d",
                        max_length=7,
                        validators=[tariffs.support.models.supplier.validate_colour],
                        verbose_name="accent colour",
                    ),
                ),
                (
                    "payment_days",
                    models.PositiveSmallIntegerField(
                        default=21,
                        help_text="At least 18: two weeks after receipt, plus four days in the post.",
                        validators=[
                            django.core.validators.MinValueValidator(18),
                            django.core.validators.MaxValueValidator(90),
                        ],
                        verbose_name="days to pay",
                    ),
                ),
                (
                    "instalment_day",
                    models.PositiveSmallIntegerField(
                        default=15,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(28),
                        ],
                        verbose_name="day of the month on which instalments are due",
                    ),
                ),
                (
                    "instalment_decrease_percent",
                    models.PositiveSmallIntegerField(
                        default=10,
                        validators=[django.core.validators.MaxValueValidator(100)],
                        verbose_name="customers may lower their instalment by (%)",
                    ),
                ),
                (
                    "instalment_increase_percent",
                    models.PositiveSmallIntegerField(
                        default=100, verbose_name="customers may raise their instalment by (%)"
                    ),
                ),
                (
                    "dispute_notice",
                    models.TextField(
                        blank=True,
                        help_text="Whether you take part in consumer arbitration. Printed on every invoice.",
                        max_length=600,
                        verbose_name="participation in arbitration",
                    ),
                ),
                ("imprint", models.TextField(blank=True, verbose_name="imprint")),
                ("privacy_notice", models.TextField(blank=True, verbose_name="privacy notice")),
                (
                    "accessibility_statement",
                    models.TextField(blank=True, verbose_name="accessibility statement"),
                ),
                ("supply_terms", models.TextField(blank=True, verbose_name="terms of supply")),
                ("is_demo", models.BooleanField(default=False, editable=False)),
                (
                    "logo",
                    models.ForeignKey(
                        blank=True,
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        to="support.document",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.CheckConstraint(condition=models.Q(("id", 1)), name="one_supplier")
                ],
            },
        ),
        Freeze("support_auditentry"),
        Freeze("support_document"),
    ]
