import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import tariffs.support.fields


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("tariffs", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="Invoice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.CharField(max_length=20, unique=True)),
                ("year", models.PositiveSmallIntegerField()),
                ("sequence", models.PositiveIntegerField()),
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("annual", "annual bill"),
                            ("final", "final bill"),
                            ("cancellation", "cancellation"),
                        ],
                        max_length=12,
                    ),
                ),
                ("start", models.DateField()),
                ("end", models.DateField(db_index=True)),
                ("issued_on", models.DateField()),
                ("issued_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("due_on", models.DateField()),
                ("kwh", models.BigIntegerField()),
                ("heat_kwh", models.BigIntegerField()),
                ("net_cents", models.BigIntegerField()),
                ("gross_cents", models.BigIntegerField()),
                ("paid_cents", models.BigIntegerField()),
                ("opening_cents", models.BigIntegerField()),
                ("snapshot", models.JSONField()),
                (
                    "cancels",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="cancellation",
                        to="billing.invoice",
                    ),
                ),
                (
                    "replaces",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="replacement",
                        to="billing.invoice",
                    ),
                ),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="invoices",
                        to="tariffs.tariff",
                    ),
                ),
            ],
            options={
                "ordering": ["year", "sequence"],
            },
        ),
        migrations.CreateModel(
            name="Contract",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("street", models.CharField(max_length=150, verbose_name="street and number")),
                ("postcode", models.CharField(max_length=10, verbose_name="postcode")),
                ("city", models.CharField(max_length=100, verbose_name="town")),
                (
                    "number",
                    models.CharField(max_length=40, unique=True, verbose_name="contract number"),
                ),
                ("start", models.DateField(verbose_name="first day of supply")),
                ("end", models.DateField(blank=True, null=True, verbose_name="last day of supply")),
                (
                    "category",
                    models.CharField(
                        choices=[
                            ("house", "house"),
                            ("apartments", "apartment building"),
                            ("commercial", "business"),
                        ],
                        default="house",
                        max_length=12,
                        verbose_name="kind of building",
                    ),
                ),
                (
                    "delivery_points",
                    models.PositiveSmallIntegerField(
                        default=1,
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="delivery points",
                    ),
                ),
                (
                    "area_m2",
                    tariffs.support.fields.ExactField(
                        blank=True, null=True, verbose_name="heated area"
                    ),
                ),
                (
                    "flats",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        null=True,
                        validators=[django.core.validators.MinValueValidator(1)],
                        verbose_name="flats",
                    ),
                ),
                (
                    "billing_name",
                    models.CharField(blank=True, max_length=200, verbose_name="invoice recipient"),
                ),
                (
                    "billing_street",
                    models.CharField(blank=True, max_length=150, verbose_name="street and number"),
                ),
                (
                    "billing_postcode",
                    models.CharField(blank=True, max_length=10, verbose_name="postcode"),
                ),
                ("billing_city", models.CharField(blank=True, max_length=100, verbose_name="town")),
                (
                    "leitweg_id",
                    models.CharField(
                        blank=True,
                        help_text="Public bodies have one. Their invoices also come as XRechnung.",
                        max_length=46,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[0-9]{2,12}(-[0-9A-Za-z]{1,30})?-[0-9]{2}\\Z",
                                "Enter it like 04011000-12345-03.",
                            )
                        ],
                        verbose_name="Leitweg-ID",
                    ),
                ),
                (
                    "taken_over_until",
                    models.DateField(blank=True, null=True, verbose_name="billed elsewhere until"),
                ),
                (
                    "opening_balance_cents",
                    models.BigIntegerField(default=0, verbose_name="opening balance in cents"),
                ),
                (
                    "previous_year_kwh",
                    models.PositiveIntegerField(
                        blank=True, null=True, verbose_name="last year's consumption in kWh"
                    ),
                ),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="contracts",
                        to="tariffs.tariff",
                        verbose_name="tariff",
                    ),
                ),
            ],
            options={
                "verbose_name": "contract",
            },
        ),
        migrations.CreateModel(
            name="Customer",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("street", models.CharField(max_length=150, verbose_name="street and number")),
                ("postcode", models.CharField(max_length=10, verbose_name="postcode")),
                ("city", models.CharField(max_length=100, verbose_name="town")),
                (
                    "number",
                    models.CharField(max_length=40, unique=True, verbose_name="customer number"),
                ),
                ("name", models.CharField(max_length=200, verbose_name="name")),
                ("email", models.EmailField(blank=True, max_length=254, verbose_name="e-mail")),
                ("phone", models.CharField(blank=True, max_length=40, verbose_name="phone")),
                (
                    "invoices_by_email",
                    models.BooleanField(
                        default=False, verbose_name="has agreed to invoices by e-mail"
                    ),
                ),
            ],
            options={
                "verbose_name": "customer",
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
                ("start", models.DateField()),
                ("end", models.DateField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("ready", "ready"),
                            ("held", "held"),
                            ("approved", "being issued"),
                            ("issued", "issued"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "hold",
                    models.CharField(
                        blank=True,
                        choices=[
                            ("reading", "reading missing"),
                            ("review", "reading to be checked"),
                            ("meter", "readings contradict each other"),
                            ("price", "price missing"),
                            ("provisional", "provisional price"),
                            ("implausible", "implausible consumption"),
                            ("changed", "changed since the preview"),
                            ("contract", "contract incomplete"),
                            ("waiting", "not yet billable"),
                        ],
                        max_length=12,
                    ),
                ),
                ("reason", models.TextField(blank=True)),
                ("estimate", models.BooleanField(default=False)),
                ("released", models.BooleanField(default=False)),
                ("fingerprint", models.CharField(blank=True, max_length=64)),
                ("kwh", models.BigIntegerField(default=0)),
                ("gross_cents", models.BigIntegerField(default=0)),
                ("balance_cents", models.BigIntegerField(default=0)),
            ],
            options={
                "ordering": ["contract_id", "start"],
            },
        ),
        migrations.CreateModel(
            name="InstalmentPlan",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.DateField()),
                ("cents", models.BigIntegerField()),
                ("set_by_customer", models.BooleanField(default=False)),
            ],
            options={
                "ordering": ["start", "id"],
            },
        ),
        migrations.CreateModel(
            name="InvoiceCounter",
            fields=[
                ("year", models.PositiveSmallIntegerField(primary_key=True, serialize=False)),
                ("last", models.PositiveIntegerField(default=0)),
            ],
        ),
        migrations.CreateModel(
            name="InvoiceFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "kind",
                    models.CharField(choices=[("pdf", "PDF"), ("xml", "XRechnung")], max_length=3),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Meter",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.CharField(max_length=40, verbose_name="meter number")),
                (
                    "lookup",
                    models.CharField(
                        db_index=True,
                        editable=False,
                        help_text="Folded, without leading zeros.",
                        max_length=80,
                    ),
                ),
                (
                    "unit",
                    models.CharField(
                        choices=[("kWh", "kWh"), ("MWh", "MWh"), ("GJ", "GJ"), ("m3", "m³")],
                        default="kWh",
                        help_text="A meter in m³ counts warm water.",
                        max_length=3,
                        verbose_name="unit",
                    ),
                ),
                (
                    "digits",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="Needed to recognise a rollover.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(12),
                        ],
                        verbose_name="digits before the decimal point",
                    ),
                ),
                (
                    "size_qp",
                    tariffs.support.fields.ExactField(
                        blank=True, null=True, verbose_name="size (qp)"
                    ),
                ),
                (
                    "calibrated_until",
                    models.DateField(
                        blank=True, db_index=True, null=True, verbose_name="calibrated until"
                    ),
                ),
                ("remote", models.BooleanField(default=False, verbose_name="read remotely")),
                ("opened_on", models.DateField(help_text="The day of its opening reading.")),
                ("removed_on", models.DateField(blank=True, null=True)),
            ],
            options={
                "verbose_name": "meter",
                "ordering": ["opened_on", "id"],
            },
        ),
        migrations.CreateModel(
            name="OwnPrice",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("component", models.CharField(max_length=60)),
                ("start", models.DateField()),
                ("net", tariffs.support.fields.ExactField(help_text="In the component's unit.")),
            ],
            options={
                "ordering": ["start"],
            },
        ),
        migrations.CreateModel(
            name="Payment",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                ("cents", models.BigIntegerField()),
                ("purpose", models.CharField(blank=True, max_length=300)),
                (
                    "reference",
                    models.CharField(blank=True, help_text="The bank's own id.", max_length=100),
                ),
                ("imported", models.BooleanField(default=False)),
                (
                    "counts_on",
                    models.DateField(help_text="An instalment belongs to the period of this day."),
                ),
                ("entered_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "ordering": ["day", "id"],
            },
        ),
        migrations.CreateModel(
            name="PrintFile",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Reading",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                ("value", tariffs.support.fields.ExactField()),
                (
                    "source",
                    models.CharField(
                        choices=[
                            ("customer", "read by the customer"),
                            ("staff", "read by the supplier"),
                            ("import", "imported"),
                            ("remote", "read remotely"),
                            ("estimate", "estimated"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("valid", "valid"),
                            ("review", "being checked"),
                            ("replaced", "replaced"),
                            ("rejected", "rejected"),
                        ],
                        default="valid",
                        max_length=10,
                    ),
                ),
                ("rolled_over", models.BooleanField(default=False)),
                ("doubt", models.CharField(blank=True, max_length=300)),
                ("entered_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "ordering": ["day", "id"],
            },
        ),
        migrations.CreateModel(
            name="Run",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("end", models.DateField()),
                ("estimate", models.BooleanField(default=False)),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "cursor",
                    models.BigIntegerField(
                        default=0,
                        help_text="The last contract previewed. Null once all are.",
                        null=True,
                    ),
                ),
                ("contracts_total", models.PositiveIntegerField(default=0)),
                ("contracts_checked", models.PositiveIntegerField(default=0)),
                ("approved_by", models.CharField(blank=True, max_length=254)),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="SearchTerm",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("term", models.CharField(db_index=True, max_length=60)),
            ],
        ),
        migrations.CreateModel(
            name="TariffChange",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.DateField(verbose_name="valid from")),
            ],
            options={
                "ordering": ["start"],
            },
        ),
        migrations.CreateModel(
            name="BilledPeriod",
            fields=[
                (
                    "invoice",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="claim",
                        serialize=False,
                        to="billing.invoice",
                    ),
                ),
                ("start", models.DateField()),
                ("end", models.DateField()),
            ],
            options={
                "ordering": ["start"],
            },
        ),
        migrations.CreateModel(
            name="Delivery",
            fields=[
                (
                    "invoice",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="delivery",
                        serialize=False,
                        to="billing.invoice",
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="invoice",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="invoices",
                to="billing.contract",
            ),
        ),
        migrations.CreateModel(
            name="Charge",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                ("label", models.CharField(max_length=120)),
                ("net_cents", models.BigIntegerField()),
                (
                    "billed_on",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="charges",
                        to="billing.invoice",
                    ),
                ),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="charges",
                        to="billing.contract",
                    ),
                ),
            ],
            options={
                "ordering": ["day", "id"],
            },
        ),
        migrations.CreateModel(
            name="Capacity",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.DateField()),
                ("kw", tariffs.support.fields.ExactField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("agreed", "agreed"),
                            ("requested", "requested"),
                            ("declined", "declined"),
                        ],
                        db_index=True,
                        default="agreed",
                        max_length=10,
                    ),
                ),
                ("asked_by_customer", models.BooleanField(default=False)),
                ("note", models.CharField(blank=True, max_length=500)),
                ("entered_at", models.DateTimeField(default=django.utils.timezone.now)),
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="capacities",
                        to="billing.contract",
                    ),
                ),
            ],
            options={
                "ordering": ["start", "id"],
            },
        ),
    ]
