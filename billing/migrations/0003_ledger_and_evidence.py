import datetime

import django.core.validators
import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import common.fields
from common.triggers import Freeze


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0002_initial"),
        ("support", "0002_mail_outcome"),
        ("tariffs", "0003_weather_and_fetching"),
    ]

    operations = [
        migrations.CreateModel(
            name="Account",
            fields=[
                (
                    "contract",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="account",
                        serialize=False,
                        to="billing.contract",
                    ),
                ),
                (
                    "known_from",
                    models.DateField(
                        help_text="The portal cannot know what was paid before this day."
                    ),
                ),
                (
                    "instalments_from",
                    models.DateField(
                        default=datetime.date(1, 1, 1),
                        help_text="Release 1.0 claimed no instalments. This is when it ended.",
                    ),
                ),
                (
                    "next_due",
                    models.DateField(
                        db_index=True,
                        default=datetime.date(1, 1, 1),
                        help_text="The first day on which something is to be booked by itself.",
                        null=True,
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Allocation",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("cents", models.BigIntegerField(help_text="Negative if it undoes another.")),
                (
                    "rule",
                    models.CharField(
                        choices=[
                            ("collected", "collected for it"),
                            ("named", "named in the reference"),
                            ("amount", "same amount"),
                            ("oldest", "oldest first"),
                            ("prepaid", "paid in advance"),
                            ("staff", "decided by staff"),
                            ("invoice", "by the invoice"),
                            ("cancelled", "invoice cancelled"),
                            ("returned", "returned"),
                            ("undone", "undone"),
                        ],
                        max_length=10,
                    ),
                ),
                ("actor", models.CharField(blank=True, max_length=254)),
                ("entered_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Announcement",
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
                        blank=True, help_text="The claim's. Empty if monthly.", max_length=30
                    ),
                ),
                ("start", models.DateField(null=True)),
                ("cents", models.BigIntegerField()),
                (
                    "earliest",
                    models.DateField(help_text="The first day on which it may be collected."),
                ),
                ("is_sent", models.BooleanField(default=False)),
                ("entered_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="AsideRule",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("iban", models.CharField(blank=True, max_length=42)),
                ("words", models.CharField(blank=True, max_length=100)),
                ("outgoing_only", models.BooleanField(default=False)),
            ],
        ),
        migrations.CreateModel(
            name="BankEntry",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(db_index=True)),
                ("cents", models.BigIntegerField()),
                ("iban", models.CharField(blank=True, max_length=42)),
                ("name", models.CharField(blank=True, max_length=200)),
                ("purpose", models.CharField(blank=True, max_length=500)),
                ("text", models.CharField(blank=True, max_length=100)),
                ("end_to_end", models.CharField(blank=True, max_length=100)),
                ("mandate", models.CharField(blank=True, max_length=100)),
                ("batch", models.CharField(blank=True, max_length=100)),
                ("is_return", models.BooleanField(default=False)),
                ("is_reversal", models.BooleanField(default=False)),
                ("reason", models.CharField(blank=True, max_length=10)),
                ("original_cents", models.BigIntegerField(null=True)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("review", "to be assigned"),
                            ("booked", "booked"),
                            ("aside", "not about heat"),
                            ("batch", "batch"),
                        ],
                        default="review",
                        max_length=10,
                    ),
                ),
                ("doubt", models.CharField(blank=True, max_length=300)),
                (
                    "charge_cents",
                    models.BigIntegerField(default=0, help_text="What the banks kept of a return."),
                ),
            ],
            options={
                "ordering": ["day", "id"],
            },
        ),
        migrations.CreateModel(
            name="BankOrder",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "key",
                    models.CharField(help_text="That of the claim or the credit.", max_length=30),
                ),
                ("end_to_end", models.CharField(max_length=35, unique=True)),
                ("cents", models.BigIntegerField(help_text="Negative for a refund.")),
                ("iban", models.CharField(max_length=34)),
                ("purpose", models.CharField(max_length=140)),
                ("tells_new_account", models.BooleanField(default=False)),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("pending", "with the bank"),
                            ("paid", "booked"),
                            ("returned", "returned"),
                            ("withdrawn", "withdrawn"),
                        ],
                        default="pending",
                        max_length=10,
                    ),
                ),
                ("returned_at", models.DateTimeField(null=True)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="BankRun",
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
                        choices=[("debit", "direct debits"), ("refund", "refunds")], max_length=6
                    ),
                ),
                ("message_id", models.CharField(max_length=35, unique=True)),
                ("day", models.DateField()),
                ("count", models.PositiveIntegerField()),
                (
                    "cents",
                    models.BigIntegerField(help_text="Negative for refunds, as on the statement."),
                ),
                ("created_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="BankSettings",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "creditor_id",
                    models.CharField(
                        blank=True,
                        help_text="The Bundesbank issues it. Without one there are no direct debits.",
                        max_length=35,
                        verbose_name="creditor id",
                    ),
                ),
                (
                    "notice_days",
                    models.PositiveSmallIntegerField(
                        default=14,
                        help_text="Fewer than 14 only if your terms say so.",
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(14),
                        ],
                        verbose_name="days of notice before a debit",
                    ),
                ),
                (
                    "lead_days",
                    models.PositiveSmallIntegerField(
                        default=2,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(10),
                        ],
                        verbose_name="bank days between release and debit",
                    ),
                ),
                (
                    "passes_on_charges",
                    models.BooleanField(
                        default=False,
                        verbose_name="customers pay the bank's charge for a returned debit",
                    ),
                ),
                (
                    "reminder_levels",
                    models.PositiveSmallIntegerField(
                        default=3,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(5),
                        ],
                        verbose_name="number of reminders",
                    ),
                ),
                (
                    "first_wait_days",
                    models.PositiveSmallIntegerField(
                        default=7,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(365),
                        ],
                        verbose_name="days from the due date to the first reminder",
                    ),
                ),
                (
                    "wait_days",
                    models.PositiveSmallIntegerField(
                        default=14,
                        validators=[
                            django.core.validators.MinValueValidator(7),
                            django.core.validators.MaxValueValidator(365),
                        ],
                        verbose_name="days between reminders",
                    ),
                ),
                (
                    "least_cents",
                    models.PositiveIntegerField(
                        default=500, verbose_name="smallest amount to remind of"
                    ),
                ),
                (
                    "first_fee_cents",
                    models.PositiveIntegerField(
                        default=0, verbose_name="fee for the first reminder"
                    ),
                ),
                (
                    "later_fee_cents",
                    models.PositiveIntegerField(
                        default=0, verbose_name="fee for each further reminder"
                    ),
                ),
                (
                    "charges_interest",
                    models.BooleanField(
                        default=False,
                        help_text="The base rate plus 5 points, or 9 for businesses. Enter it under Indices.",
                        verbose_name="charge interest on arrears",
                    ),
                ),
                (
                    "adviser",
                    models.PositiveIntegerField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1001),
                            django.core.validators.MaxValueValidator(9999999),
                        ],
                        verbose_name="DATEV adviser number",
                    ),
                ),
                (
                    "client",
                    models.PositiveIntegerField(
                        blank=True,
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(99999),
                        ],
                        verbose_name="DATEV client number",
                    ),
                ),
                (
                    "chart",
                    models.CharField(
                        choices=[("03", "SKR03"), ("04", "SKR04")],
                        default="03",
                        max_length=2,
                        verbose_name="chart of accounts",
                    ),
                ),
                (
                    "first_month",
                    models.PositiveSmallIntegerField(
                        default=1,
                        validators=[
                            django.core.validators.MinValueValidator(1),
                            django.core.validators.MaxValueValidator(12),
                        ],
                        verbose_name="first month of the fiscal year",
                    ),
                ),
                (
                    "account_length",
                    models.PositiveSmallIntegerField(
                        default=4,
                        validators=[
                            django.core.validators.MinValueValidator(4),
                            django.core.validators.MaxValueValidator(8),
                        ],
                        verbose_name="digits of a ledger account",
                    ),
                ),
                (
                    "accounts",
                    models.JSONField(
                        blank=True,
                        default=dict,
                        help_text="By role, where they are not the chart's.",
                        verbose_name="accounts",
                    ),
                ),
            ],
            options={
                "verbose_name": "bank settings",
            },
        ),
        migrations.CreateModel(
            name="BankStatement",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=255)),
                ("first_day", models.DateField()),
                ("last_day", models.DateField()),
                ("opening_cents", models.BigIntegerField(null=True)),
                ("closing_cents", models.BigIntegerField(null=True)),
                ("imported_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "ordering": ["first_day", "last_day", "id"],
            },
        ),
        migrations.CreateModel(
            name="Booking",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "source",
                    models.CharField(
                        help_text="The invoice or entry that it comes from.", max_length=30
                    ),
                ),
                ("day", models.DateField(db_index=True)),
                ("cents", models.BigIntegerField()),
                ("debit_role", models.CharField(max_length=20)),
                ("credit_role", models.CharField(max_length=20)),
                ("debit", models.PositiveIntegerField()),
                ("credit", models.PositiveIntegerField()),
                ("voucher", models.CharField(max_length=40)),
                ("text", models.CharField(max_length=120)),
                ("exported_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "ordering": ["day", "id"],
            },
        ),
        migrations.CreateModel(
            name="Circular",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("title", models.CharField(max_length=120, verbose_name="subject")),
                ("text", models.TextField(max_length=6000, verbose_name="text")),
                (
                    "by_post",
                    models.BooleanField(
                        default=False,
                        verbose_name="on paper, even for those with an e-mail address",
                    ),
                ),
                (
                    "waiting",
                    models.JSONField(help_text="The ids of the contracts that are yet to get it."),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Concern",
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
                            ("question", "Question"),
                            ("objection", "Objection to an invoice"),
                            ("move", "Move-out"),
                            ("plan", "Payment plan"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("open", "being dealt with"),
                            ("answered", "answered"),
                            ("agreed", "agreed"),
                            ("declined", "declined"),
                            ("withdrawn", "withdrawn"),
                        ],
                        db_index=True,
                        default="open",
                        max_length=10,
                    ),
                ),
                ("text", models.TextField(blank=True)),
                ("summary", models.TextField(blank=True, help_text="The details in words.")),
                (
                    "details",
                    models.JSONField(default=dict, help_text="A move's form, or a plan's months."),
                ),
                ("asked_on", models.DateField()),
                ("answer", models.TextField(blank=True)),
                ("answered_on", models.DateField(null=True)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Debtor",
            fields=[
                ("number", models.PositiveIntegerField(primary_key=True, serialize=False)),
            ],
        ),
        migrations.CreateModel(
            name="Deduction",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="EarlierSize",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "name",
                    models.CharField(
                        choices=[
                            ("delivery_points", "delivery points"),
                            ("area_m2", "heated area"),
                            ("flats", "flats"),
                            ("flow_lph", "contracted flow"),
                            ("size_qp", "size (qp)"),
                        ],
                        max_length=20,
                    ),
                ),
                ("before", models.DateField()),
                ("value", common.fields.ExactField(null=True)),
            ],
            options={
                "ordering": ["before"],
            },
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
                (
                    "kind",
                    models.CharField(
                        choices=[
                            ("instalment", "Instalment"),
                            ("opening", "Opening balance"),
                            ("invoice", "Invoice"),
                            ("fee", "Fee"),
                            ("interest", "Interest"),
                            ("return", "Bank charge for a returned debit"),
                            ("money", "Payment"),
                            ("write_off", "Write-off"),
                            ("advance", "Prepayments deducted"),
                            ("superseded", "Unpaid instalments, now part of the invoice"),
                            ("carried", "Opening balance, now part of the invoice"),
                            ("taken", "Paid on the cancelled invoice"),
                        ],
                        max_length=10,
                    ),
                ),
                ("day", models.DateField()),
                ("due_on", models.DateField()),
                (
                    "cents",
                    models.BigIntegerField(
                        help_text="Positive if it adds to what the customer owes."
                    ),
                ),
                (
                    "vat_rate",
                    common.fields.ExactField(
                        help_text="Of a write-off: the VAT that it corrects.", null=True
                    ),
                ),
                (
                    "text",
                    models.CharField(
                        blank=True, help_text="A fee's name, or a reason.", max_length=300
                    ),
                ),
                ("actor", models.CharField(blank=True, max_length=254)),
                ("entered_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="ErasedInvoice",
            fields=[
                ("number", models.CharField(max_length=20, primary_key=True, serialize=False)),
                ("year", models.PositiveSmallIntegerField()),
                ("sequence", models.PositiveIntegerField()),
                ("erased_on", models.DateField()),
            ],
        ),
        migrations.CreateModel(
            name="FeedMeter",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("number", models.CharField(max_length=40, verbose_name="meter number")),
                ("lookup", models.CharField(max_length=80, unique=True)),
            ],
            options={
                "verbose_name": "feed-in meter",
            },
        ),
        migrations.CreateModel(
            name="FeedReading",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField()),
                ("kwh", common.fields.ExactField()),
                ("from_midnight", models.IntegerField(null=True)),
            ],
        ),
        migrations.CreateModel(
            name="KnownAccount",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("iban", models.CharField(max_length=42)),
                ("holder", models.CharField(blank=True, max_length=200)),
                (
                    "chosen",
                    models.BooleanField(
                        default=False, help_text="Named as the account for refunds."
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Letter",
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
                            ("notice", "notice of a debit"),
                            ("return", "notice of a returned debit"),
                            ("reminder", "reminder"),
                            ("prices", "new prices"),
                            ("reading", "request for a reading"),
                            ("monthly", "consumption"),
                            ("message", "message"),
                            ("access", "invitation"),
                        ],
                        max_length=10,
                    ),
                ),
                (
                    "key",
                    models.CharField(
                        help_text="One letter for each occasion.",
                        max_length=120,
                        null=True,
                        unique=True,
                    ),
                ),
                ("day", models.DateField()),
                ("snapshot", models.JSONField()),
                ("sent_on", models.DateField(db_index=True, null=True)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="Mandate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("reference", models.CharField(max_length=35)),
                (
                    "lookup",
                    models.CharField(
                        help_text="The reference in capitals.", max_length=35, unique=True
                    ),
                ),
                ("holder", models.CharField(max_length=200)),
                ("iban", models.CharField(db_index=True, max_length=34)),
                ("signed_on", models.DateField()),
                (
                    "state",
                    models.CharField(
                        choices=[
                            ("active", "active"),
                            ("suspended", "suspended"),
                            ("revoked", "revoked"),
                        ],
                        default="active",
                        max_length=10,
                    ),
                ),
                (
                    "reason",
                    models.CharField(blank=True, help_text="Why it is suspended.", max_length=300),
                ),
                ("revoked_on", models.DateField(null=True)),
                ("last_presented_on", models.DateField(null=True)),
                (
                    "has_new_account",
                    models.BooleanField(default=False, help_text="The bank is yet to be told."),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="MandateProof",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("holder", models.CharField(max_length=200)),
                ("iban", models.CharField(max_length=34)),
                ("address", models.CharField(max_length=300)),
                (
                    "wording",
                    models.TextField(
                        help_text="What was agreed online, or where the paper is kept."
                    ),
                ),
                ("actor", models.CharField(blank=True, max_length=254)),
                ("entered_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="MeterSignal",
            fields=[
                (
                    "meter",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="signal",
                        serialize=False,
                        to="billing.meter",
                    ),
                ),
                ("heard_on", models.DateField()),
                (
                    "silent_from",
                    models.DateField(db_index=True, help_text="By its rhythm, it is overdue then."),
                ),
                ("value", common.fields.ExactField()),
                ("still_since", models.DateField(help_text="The first day with this value.")),
                ("is_stuck", models.BooleanField(default=False)),
                ("fault", models.CharField(blank=True, max_length=200)),
            ],
        ),
        migrations.CreateModel(
            name="Pause",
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
                        blank=True, help_text="The claim's. Empty for all.", max_length=30
                    ),
                ),
                (
                    "cause",
                    models.CharField(
                        choices=[
                            ("dispute", "disputed"),
                            ("plan", "agreed payment plan"),
                            ("death", "the account holder has died"),
                        ],
                        max_length=10,
                    ),
                ),
                ("until", models.DateField(null=True)),
                ("note", models.CharField(blank=True, max_length=200)),
            ],
        ),
        migrations.CreateModel(
            name="Photo",
            fields=[
                (
                    "reading",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.CASCADE,
                        primary_key=True,
                        related_name="photo",
                        serialize=False,
                        to="billing.reading",
                    ),
                ),
                ("content", models.BinaryField()),
                (
                    "taken_on",
                    models.DateField(db_index=True, default=django.utils.timezone.localdate),
                ),
            ],
        ),
        migrations.CreateModel(
            name="Rebate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("label", models.CharField(max_length=100, verbose_name="name on the invoice")),
                ("percent", common.fields.ExactField()),
                ("of", models.JSONField(help_text="The keys of the components.")),
                ("start", models.DateField()),
                ("end", models.DateField(null=True)),
            ],
            options={
                "ordering": ["start", "id"],
            },
        ),
        migrations.CreateModel(
            name="ReturnTemperature",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("year", models.PositiveSmallIntegerField()),
                ("celsius", common.fields.ExactField()),
            ],
            options={
                "ordering": ["year"],
            },
        ),
        migrations.CreateModel(
            name="Round",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("day", models.DateField(unique=True)),
                (
                    "attempt",
                    models.PositiveSmallIntegerField(
                        default=0, help_text="The first asks, others remind."
                    ),
                ),
                ("asked_on", models.DateField()),
                (
                    "cursor",
                    models.BigIntegerField(
                        help_text="The last contract asked. Null once all are.", null=True
                    ),
                ),
            ],
        ),
        migrations.CreateModel(
            name="WaitingValue",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("lookup", models.CharField(max_length=80)),
                ("number", models.CharField(max_length=40)),
                (
                    "day",
                    models.DateField(
                        help_text="For a value that cannot be read, the day on which it came."
                    ),
                ),
                ("value", common.fields.ExactField(null=True)),
                ("unit", models.CharField(blank=True, max_length=3)),
                (
                    "source",
                    models.CharField(
                        blank=True, help_text="Empty if it cannot be read.", max_length=10
                    ),
                ),
                ("from_midnight", models.IntegerField(null=True)),
                ("flow_c", common.fields.ExactField(null=True)),
                ("return_c", common.fields.ExactField(null=True)),
                ("volume_m3", common.fields.ExactField(null=True)),
                ("fault", models.CharField(blank=True, max_length=200)),
                ("rolled_over", models.BooleanField(default=False)),
                ("reason", models.CharField(max_length=300)),
                ("received_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
        ),
        migrations.RemoveConstraint(
            model_name="reading",
            name="one_reading_a_day",
        ),
        migrations.AddField(
            model_name="billedperiod",
            name="every_reading",
            field=models.BooleanField(
                default=False, help_text="Issued by release 1.0, which passed no reading over."
            ),
        ),
        migrations.AddField(
            model_name="charge",
            name="vat_rate",
            field=common.fields.ExactField(
                help_text="Zero for none. Null for that of heat on its day.", null=True
            ),
        ),
        migrations.AddField(
            model_name="contract",
            name="due_days",
            field=models.JSONField(
                blank=True,
                default=list,
                editable=False,
                help_text="For each choice of a day for instalments, the first date that is due on it.",
            ),
        ),
        migrations.AddField(
            model_name="contract",
            name="planned_move",
            field=models.JSONField(
                blank=True,
                default=dict,
                editable=False,
                help_text="What is known of a move before its day: `address` and `successor`.",
            ),
        ),
        migrations.AddField(
            model_name="contract",
            name="flow_lph",
            field=common.fields.ExactField(
                blank=True,
                help_text="Only if the tariff charges by it.",
                null=True,
                verbose_name="contracted flow",
            ),
        ),
        migrations.AddField(
            model_name="contract",
            name="voided",
            field=models.BooleanField(
                default=False,
                editable=False,
                help_text="Opened by mistake, and kept for its invoices.",
            ),
        ),
        migrations.AddField(
            model_name="customer",
            name="blocked",
            field=models.JSONField(
                blank=True,
                editable=False,
                help_text="Contact data that is set aside, by field.",
                null=True,
            ),
        ),
        migrations.AddField(
            model_name="customer",
            name="invited_on",
            field=models.DateField(blank=True, editable=False, null=True),
        ),
        migrations.AddField(
            model_name="customer",
            name="is_business",
            field=models.BooleanField(
                default=False,
                help_text="They are owed an e-invoice, which goes by e-mail without their consent.",
                verbose_name="is a business or a public body",
            ),
        ),
        migrations.AddField(
            model_name="customer",
            name="warn_of_jump",
            field=models.BooleanField(
                default=False, verbose_name="wants a mail if consumption jumps"
            ),
        ),
        migrations.AddField(
            model_name="customer",
            name="warn_of_shortfall",
            field=models.BooleanField(
                default=False,
                verbose_name="wants a mail if the instalments will not cover the year",
            ),
        ),
        migrations.AddField(
            model_name="delivery",
            name="due_on",
            field=models.DateField(
                help_text="Set on dispatch. Later than the invoice says if it went out late.",
                null=True,
            ),
        ),
        migrations.AddField(
            model_name="draft",
            name="change_percent",
            field=models.IntegerField(null=True),
        ),
        migrations.AddField(
            model_name="draft",
            name="usual_kwh",
            field=models.BigIntegerField(help_text="The year before's, for these days.", null=True),
        ),
        migrations.AddField(
            model_name="instalmentplan",
            name="entered_at",
            field=models.DateTimeField(default=django.utils.timezone.now, null=True),
        ),
        migrations.AddField(
            model_name="meter",
            name="vacancy_waived",
            field=models.BooleanField(
                default=False, help_text="What it counted until the next tenant came is not billed."
            ),
        ),
        migrations.AddField(
            model_name="payment",
            name="earmarked",
            field=models.BooleanField(
                default=False,
                help_text="Its rest waits for the bill of `counts_on`, and settles nothing.",
            ),
        ),
        migrations.AddField(
            model_name="payment",
            name="file_purpose",
            field=models.CharField(
                help_text="That of the file's row which was taken to be it.",
                max_length=300,
                null=True,
            ),
        ),
        migrations.AddField(
            model_name="payment",
            name="origin",
            field=models.CharField(
                choices=[
                    ("typed", "entered by hand"),
                    ("file", "imported"),
                    ("bank", "from the bank statement"),
                    ("planned", "booked as planned"),
                    ("set_off", "set off"),
                ],
                default="typed",
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="payment",
            name="undone",
            field=models.BooleanField(default=False),
        ),
        migrations.AddField(
            model_name="reading",
            name="at_handover",
            field=models.BooleanField(
                default=False,
                help_text="Entered with the meter's last day, and so moved with that day.",
            ),
        ),
        migrations.AddField(
            model_name="reading",
            name="decided",
            field=models.BooleanField(default=False, help_text="Staff have ruled that it counts."),
        ),
        migrations.AddField(
            model_name="reading",
            name="disputed",
            field=models.BooleanField(
                default=False,
                help_text="It lost to a very different value, which staff are yet to see.",
            ),
        ),
        migrations.AddField(
            model_name="reading",
            name="fault",
            field=models.CharField(blank=True, max_length=200),
        ),
        migrations.AddField(
            model_name="reading",
            name="flow_centi_c",
            field=models.SmallIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="reading",
            name="from_midnight",
            field=models.IntegerField(help_text="Seconds after the end of its day.", null=True),
        ),
        migrations.AddField(
            model_name="reading",
            name="on_card",
            field=models.BooleanField(
                db_default=False,
                default=False,
                help_text="Typed by staff from the customer's card.",
            ),
        ),
        migrations.AddField(
            model_name="reading",
            name="return_centi_c",
            field=models.SmallIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="reading",
            name="routine",
            field=models.BooleanField(
                default=False,
                help_text="One of a run of daily values, loaded only when its day is asked for.",
            ),
        ),
        migrations.AddField(
            model_name="reading",
            name="volume_litres",
            field=models.BigIntegerField(null=True),
        ),
        migrations.AddField(
            model_name="run",
            name="instalment_step_euros",
            field=models.PositiveSmallIntegerField(
                choices=[(1, "1 €"), (5, "5 €"), (10, "10 €")],
                default=1,
                verbose_name="round new instalments to",
            ),
        ),
        migrations.AddField(
            model_name="run",
            name="note",
            field=models.CharField(
                blank=True, max_length=250, verbose_name="sentence on each invoice"
            ),
        ),
        migrations.AlterField(
            model_name="draft",
            name="hold",
            field=models.CharField(
                blank=True,
                choices=[
                    ("reading", "reading missing"),
                    ("review", "reading to be checked"),
                    ("meter", "readings contradict each other"),
                    ("price", "price missing"),
                    ("provisional", "provisional price"),
                    ("implausible", "implausible consumption"),
                    ("distant", "no reading near the last day"),
                    ("excess", "more than the connection delivers"),
                    ("changed", "changed since the preview"),
                    ("contract", "contract incomplete"),
                    ("waiting", "not yet billable"),
                ],
                max_length=12,
            ),
        ),
        migrations.AlterField(
            model_name="meter",
            name="removed_on",
            field=models.DateField(blank=True, db_index=True, null=True),
        ),
        migrations.AlterField(
            model_name="meter",
            name="unit",
            field=models.CharField(
                choices=[("kWh", "kWh"), ("MWh", "MWh"), ("GJ", "GJ"), ("MJ", "MJ"), ("m3", "m³")],
                default="kWh",
                help_text="A meter in m³ counts warm water.",
                max_length=3,
                verbose_name="unit",
            ),
        ),
        migrations.AlterField(
            model_name="reading",
            name="estimated_for",
            field=models.ForeignKey(
                db_index=False,
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="estimates",
                to="billing.invoice",
            ),
        ),
        migrations.AlterField(
            model_name="reading",
            name="meter",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="readings",
                to="billing.meter",
            ),
        ),
        migrations.AlterField(
            model_name="reading",
            name="source",
            field=models.CharField(
                choices=[
                    ("customer", "read by the customer"),
                    ("staff", "read by the supplier"),
                    ("import", "imported"),
                    ("remote", "read remotely"),
                    ("stored", "stored in the meter"),
                    ("estimate", "estimated"),
                ],
                max_length=10,
            ),
        ),
        migrations.AlterField(
            model_name="reading",
            name="state",
            field=models.CharField(
                choices=[
                    ("valid", "valid"),
                    ("review", "being checked"),
                    ("replaced", "replaced"),
                    ("rejected", "rejected"),
                    ("outranked", "does not count"),
                    ("beyond", "outside the supply"),
                ],
                default="valid",
                max_length=10,
            ),
        ),
        migrations.AddIndex(
            model_name="reading",
            index=models.Index(
                condition=models.Q(("routine", False)), fields=["meter"], name="not_routine"
            ),
        ),
        migrations.AddIndex(
            model_name="reading",
            index=models.Index(
                condition=models.Q(("estimated_for__isnull", False)),
                fields=["estimated_for"],
                name="estimates",
            ),
        ),
        migrations.AddIndex(
            model_name="reading",
            index=models.Index(
                condition=models.Q(("state", "beyond")), fields=["meter"], name="beyond"
            ),
        ),
        migrations.AddIndex(
            model_name="reading",
            index=models.Index(
                condition=models.Q(("disputed", True)), fields=["day"], name="disputed"
            ),
        ),
        migrations.AddConstraint(
            model_name="reading",
            constraint=models.UniqueConstraint(
                models.F("meter"),
                models.F("day"),
                models.Case(models.When(state="valid", then=1)),
                name="one_valid_reading_a_day",
            ),
        ),
        migrations.AddField(
            model_name="allocation",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="allocations",
                to="billing.contract",
            ),
        ),
        migrations.AddField(
            model_name="allocation",
            name="undoes",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="billing.allocation",
            ),
        ),
        migrations.AddField(
            model_name="announcement",
            name="invoice",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="announcements",
                to="billing.invoice",
            ),
        ),
        migrations.AddField(
            model_name="bankentry",
            name="payment",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="bank_entry",
                to="billing.payment",
            ),
        ),
        migrations.AddField(
            model_name="bankorder",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="bank_orders",
                to="billing.contract",
            ),
        ),
        migrations.AddField(
            model_name="payment",
            name="order",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="payments",
                to="billing.bankorder",
            ),
        ),
        migrations.AddField(
            model_name="bankrun",
            name="document",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT, to="support.document"
            ),
        ),
        migrations.AddField(
            model_name="bankorder",
            name="run",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="orders",
                to="billing.bankrun",
            ),
        ),
        migrations.AddConstraint(
            model_name="banksettings",
            constraint=models.CheckConstraint(
                condition=models.Q(("id", 1)), name="one_bank_settings"
            ),
        ),
        migrations.AddField(
            model_name="bankentry",
            name="statement",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="entries",
                to="billing.bankstatement",
            ),
        ),
        migrations.AddField(
            model_name="booking",
            name="contract",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="bookings",
                to="billing.contract",
            ),
        ),
        migrations.AddField(
            model_name="concern",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="concerns",
                to="billing.contract",
            ),
        ),
        migrations.AddField(
            model_name="concern",
            name="invoice",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="concerns",
                to="billing.invoice",
            ),
        ),
        migrations.AddField(
            model_name="debtor",
            name="contract",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="debtor",
                to="billing.contract",
            ),
        ),
        migrations.AddField(
            model_name="deduction",
            name="allocation",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="deductions",
                to="billing.allocation",
            ),
        ),
        migrations.AddField(
            model_name="deduction",
            name="invoice",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="deductions",
                to="billing.invoice",
            ),
        ),
        migrations.AddField(
            model_name="earliersize",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="earlier_sizes",
                to="billing.contract",
            ),
        ),
        migrations.AddField(
            model_name="earliersize",
            name="meter",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="billing.meter",
            ),
        ),
        migrations.CreateModel(
            name="OpenItem",
            fields=[
                (
                    "entry",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="open_item",
                        serialize=False,
                        to="billing.entry",
                    ),
                ),
                ("due_on", models.DateField()),
                ("cents", models.BigIntegerField(help_text="Negative for a credit.")),
                (
                    "quiet",
                    models.BooleanField(
                        help_text="Not to be collected or dunned: due before the portal, or not sent out yet."
                    ),
                ),
            ],
        ),
        migrations.AddField(
            model_name="entry",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="entries",
                to="billing.contract",
            ),
        ),
        migrations.AddField(
            model_name="entry",
            name="invoice",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="entries",
                to="billing.invoice",
            ),
        ),
        migrations.AddField(
            model_name="entry",
            name="partner",
            field=models.ForeignKey(
                help_text="The other half of a set-off, or the entry that this one moves or returns.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="billing.entry",
            ),
        ),
        migrations.AddField(
            model_name="entry",
            name="payment",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="entry",
                to="billing.payment",
            ),
        ),
        migrations.AddField(
            model_name="entry",
            name="undoes",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="counter_entry",
                to="billing.entry",
            ),
        ),
        migrations.AddField(
            model_name="allocation",
            name="credit",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="settling",
                to="billing.entry",
            ),
        ),
        migrations.AddField(
            model_name="allocation",
            name="debit",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="settled_by",
                to="billing.entry",
            ),
        ),
        migrations.AddField(
            model_name="feedmeter",
            name="network",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="feed_meters",
                to="tariffs.network",
            ),
        ),
        migrations.AddField(
            model_name="feedreading",
            name="meter",
            field=models.ForeignKey(
                db_index=False,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="readings",
                to="billing.feedmeter",
            ),
        ),
        migrations.AddField(
            model_name="knownaccount",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="known_accounts",
                to="billing.contract",
            ),
        ),
        migrations.CreateModel(
            name="Reminder",
            fields=[
                (
                    "letter",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="reminder",
                        serialize=False,
                        to="billing.letter",
                    ),
                ),
                ("level", models.PositiveSmallIntegerField()),
                ("day", models.DateField()),
                ("cents", models.BigIntegerField()),
                ("keys", models.JSONField(help_text="Those of the claims that it names.")),
                (
                    "has_interest",
                    models.BooleanField(default=False, help_text="Charged up to its day."),
                ),
            ],
            options={
                "ordering": ["letter_id"],
            },
        ),
        migrations.AddField(
            model_name="letter",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="letters",
                to="billing.contract",
            ),
        ),
        migrations.AddField(
            model_name="letter",
            name="document",
            field=models.OneToOneField(
                null=True, on_delete=django.db.models.deletion.PROTECT, to="support.document"
            ),
        ),
        migrations.AddField(
            model_name="letter",
            name="mail",
            field=models.OneToOneField(
                null=True, on_delete=django.db.models.deletion.PROTECT, to="support.mail"
            ),
        ),
        migrations.AddField(
            model_name="letter",
            name="print_file",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="letters",
                to="billing.printfile",
            ),
        ),
        migrations.AddField(
            model_name="announcement",
            name="letter",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="announcements",
                to="billing.letter",
            ),
        ),
        migrations.AddField(
            model_name="mandate",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="mandates",
                to="billing.contract",
            ),
        ),
        migrations.AddField(
            model_name="bankorder",
            name="mandate",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="orders",
                to="billing.mandate",
            ),
        ),
        migrations.AddField(
            model_name="announcement",
            name="mandate",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="announcements",
                to="billing.mandate",
            ),
        ),
        migrations.AddField(
            model_name="mandateproof",
            name="mandate",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="proofs",
                to="billing.mandate",
            ),
        ),
        migrations.AddField(
            model_name="pause",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="pauses",
                to="billing.contract",
            ),
        ),
        migrations.AddField(
            model_name="rebate",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="rebates",
                to="billing.contract",
            ),
        ),
        migrations.AddField(
            model_name="returntemperature",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="return_temperatures",
                to="billing.contract",
            ),
        ),
        migrations.AddConstraint(
            model_name="waitingvalue",
            constraint=models.UniqueConstraint(
                fields=("lookup", "day", "source"), name="one_waiting_a_day"
            ),
        ),
        migrations.AddIndex(
            model_name="bankentry",
            index=models.Index(
                condition=models.Q(("state", "review")), fields=["day"], name="to_assign"
            ),
        ),
        migrations.AddField(
            model_name="openitem",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="open_items",
                to="billing.contract",
            ),
        ),
        migrations.AddField(
            model_name="openitem",
            name="invoice",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="open_items",
                to="billing.invoice",
            ),
        ),
        migrations.AddConstraint(
            model_name="feedreading",
            constraint=models.UniqueConstraint(
                fields=("meter", "day"), name="one_feed_reading_a_day"
            ),
        ),
        migrations.AddConstraint(
            model_name="knownaccount",
            constraint=models.UniqueConstraint(
                fields=("iban", "contract"), name="one_known_account"
            ),
        ),
        migrations.AddField(
            model_name="reminder",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="reminders",
                to="billing.contract",
            ),
        ),
        migrations.AddConstraint(
            model_name="mandate",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "revoked"), _negated=True),
                fields=("contract",),
                name="one_mandate",
            ),
        ),
        migrations.AddConstraint(
            model_name="bankorder",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "pending")),
                fields=("contract", "key"),
                name="one_live_run",
            ),
        ),
        migrations.AddConstraint(
            model_name="returntemperature",
            constraint=models.UniqueConstraint(
                fields=("contract", "year"), name="one_return_temperature"
            ),
        ),
        migrations.AddIndex(
            model_name="openitem",
            index=models.Index(
                condition=models.Q(("cents__gt", 0)),
                fields=["due_on", "entry", "cents", "quiet"],
                name="owed",
            ),
        ),
        migrations.AddIndex(
            model_name="openitem",
            index=models.Index(
                condition=models.Q(("quiet", True)), fields=["cents"], name="not_claimed"
            ),
        ),
        migrations.AddIndex(
            model_name="openitem",
            index=models.Index(
                condition=models.Q(("cents__lt", 0)),
                fields=["due_on", "entry", "cents"],
                name="credits",
            ),
        ),
        migrations.AlterField(
            model_name="searchterm", name="term", field=models.CharField(max_length=60)
        ),
        migrations.AddIndex(
            model_name="searchterm",
            index=models.Index(
                fields=["term", "contract"],
                opclasses=["varchar_pattern_ops", "int8_ops"],
                name="contracts_by_term",
            ),
        ),
        migrations.AlterField(
            model_name="capacity",
            name="state",
            field=models.CharField(
                choices=[
                    ("agreed", "agreed"),
                    ("requested", "requested"),
                    ("declined", "declined"),
                ],
                default="agreed",
                max_length=10,
            ),
        ),
        migrations.AddIndex(
            model_name="capacity",
            index=models.Index(
                condition=models.Q(("state", "requested")), fields=["start"], name="wishes"
            ),
        ),
        Freeze("billing_entry"),
        Freeze("billing_allocation"),
        Freeze("billing_deduction"),
        Freeze("billing_payment", columns=["contract_id", "day", "cents"]),
        Freeze("billing_mandateproof"),
        Freeze("billing_booking"),
        Freeze("billing_debtor"),
        Freeze("billing_bankrun"),
        Freeze("billing_bankentry", columns=["day", "cents"]),
    ]
