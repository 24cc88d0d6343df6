import datetime

import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import common.fields
from common.triggers import Freeze


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0002_initial"),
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
            name="voided",
            field=models.BooleanField(
                default=False,
                editable=False,
                help_text="Opened by mistake, and kept for its invoices.",
            ),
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
            model_name="delivery",
            name="due_on",
            field=models.DateField(
                help_text="Set on dispatch. Later than the invoice says if it went out late.",
                null=True,
            ),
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
                condition=models.Q(("disputed", True)), fields=["day"], name="disputed"
            ),
        ),
        migrations.AddConstraint(
            model_name="reading",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state", "valid")),
                fields=("meter", "day"),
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
                (
                    "contract",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="open_items",
                        to="billing.contract",
                    ),
                ),
                (
                    "invoice",
                    models.ForeignKey(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="open_items",
                        to="billing.invoice",
                    ),
                ),
            ],
            options={
                "indexes": [
                    models.Index(
                        condition=models.Q(("cents__gt", 0)),
                        fields=["due_on", "entry", "cents"],
                        name="owed",
                    ),
                    models.Index(
                        condition=models.Q(("cents__lt", 0)),
                        fields=["due_on", "entry", "cents"],
                        name="credits",
                    ),
                ],
            },
        ),
        Freeze("billing_entry"),
        Freeze("billing_allocation"),
        Freeze("billing_deduction"),
        Freeze("billing_payment", columns=["contract_id", "day", "cents"]),
    ]
