import django.db.models.deletion
import django.utils.timezone
from django.apps.registry import Apps
from django.db import migrations, models
from django.db.backends.base.schema import BaseDatabaseSchemaEditor

from common.triggers import Freeze

BOOKING = ("contract_id", "source", "day", "cents", "debit_role", "credit_role", "voucher", "text")


def link_bank_entries(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    """Give each booked bank entry its parts, and each booking of one its bank entry."""
    entries, parts, payments, bookings = (
        apps.get_model("billing", name)._base_manager
        for name in ("BankEntry", "BankPart", "Payment", "Booking")
    )
    # A total holds its run's payments. Details that were read in as well only repeat them.
    for total in entries.filter(state="booked", payment=None).exclude(batch="").order_by("pk"):
        own = payments.filter(order__run__message_id=total.batch, part=None)
        if total.end_to_end and own.filter(order__end_to_end=total.end_to_end).exists():
            continue
        rows = list(own.values_list("pk", "cents"))
        entries.filter(payment__in=own.values("pk")).update(state="batch", part_of=total)
        parts.bulk_create((parts.model(entry=total, payment_id=p, cents=c) for p, c in rows), 500)
    singles = entries.filter(state="booked", payment__isnull=False)
    rows = list(singles.values_list("pk", "payment", "payment__cents"))
    parts.bulk_create((parts.model(entry_id=e, payment_id=p, cents=c) for e, p, c in rows), 500)
    for source in set(bookings.filter(source__startswith="bank:").values_list("source", flat=True)):
        entry = entries.filter(pk=source.partition(":")[2]).first()
        bookings.filter(source=source).update(bank_entry=entry)
    # The order of an undone payment is with the bank while its money waits.
    waiting = entries.filter(state="review").values("end_to_end")
    paid = apps.get_model("billing", "BankOrder").objects.filter(state="paid")
    paid.filter(end_to_end__in=waiting).exclude(payments__undone=False).update(state="pending")
    if editor.connection.vendor == "postgresql":
        editor.execute("SET CONSTRAINTS ALL IMMEDIATE")  # Or no index could be made after this.


def drop_unexported(apps: Apps, editor: BaseDatabaseSchemaEditor) -> None:
    """Going back: release 1.1 stores a booking only with its export, and works the others out."""
    apps.get_model("billing", "Booking")._base_manager.filter(exported_at=None).delete()
    if editor.connection.vendor == "postgresql":
        editor.execute("SET CONSTRAINTS ALL IMMEDIATE")


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0007_countries_and_creditor"),
    ]

    operations = [
        migrations.CreateModel(
            name="BankPart",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("cents", models.BigIntegerField()),
                (
                    "waits",
                    models.BooleanField(
                        default=False, help_text="Undone, and not assigned again yet."
                    ),
                ),
            ],
            options={
                "ordering": ["id"],
            },
        ),
        migrations.CreateModel(
            name="BulkAction",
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
                            ("paid", "Book instalments as paid"),
                            ("set_off", "Set off against instalments"),
                            ("write_off", "Write off"),
                            ("run", "Book the run as paid"),
                        ],
                        max_length=10,
                    ),
                ),
                ("day", models.DateField()),
                ("count", models.PositiveIntegerField(default=0)),
                ("cents", models.BigIntegerField(default=0)),
                ("actor", models.CharField(blank=True, max_length=254)),
                ("undone_on", models.DateField(null=True)),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Export",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.DateField()),
                ("end", models.DateField()),
                ("count", models.PositiveIntegerField()),
                ("cents", models.BigIntegerField()),
                ("made_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="NightlyCheck",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("made_at", models.DateTimeField(default=django.utils.timezone.now)),
                ("count", models.PositiveIntegerField(help_text="How many problems it found.")),
                ("problems", models.JSONField(help_text="The first of them, in words.")),
            ],
            options={
                "ordering": ["-id"],
            },
        ),
        migrations.CreateModel(
            name="Return",
            fields=[
                (
                    "payment",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="+",
                        serialize=False,
                        to="billing.payment",
                    ),
                ),
                ("entered_at", models.DateTimeField(default=django.utils.timezone.now)),
            ],
        ),
        migrations.RemoveConstraint(
            model_name="bankorder",
            name="one_live_run",
        ),
        migrations.RemoveIndex(
            model_name="openitem",
            name="owed",
        ),
        migrations.AddField(
            model_name="bankentry",
            name="part_of",
            field=models.ForeignKey(
                help_text="Its batch's total.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="details",
                to="billing.bankentry",
            ),
        ),
        migrations.AddField(
            model_name="booking",
            name="bank_entry",
            field=models.ForeignKey(
                help_text="The bank entry whose waiting money or charge it moves.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="bookings",
                to="billing.bankentry",
            ),
        ),
        migrations.AddField(
            model_name="instalmentplan",
            name="letter",
            field=models.ForeignKey(
                help_text="The letter that tells of it.",
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="billing.letter",
            ),
        ),
        migrations.AddField(
            model_name="openitem",
            name="held",
            field=models.CharField(
                blank=True,
                choices=[
                    ("with_bank", "with the bank"),
                    ("correction", "waiting for a correction"),
                    ("disputed", "on hold"),
                    ("in_plan", "under a payment plan"),
                    ("untold", "not yet told"),
                    ("due", "due"),
                ],
                help_text="Its state, if all of it is held back.",
                max_length=10,
            ),
        ),
        migrations.AddField(
            model_name="payment",
            name="meant_cents",
            field=models.BigIntegerField(help_text="How much of it is kept for that.", null=True),
        ),
        migrations.AddField(
            model_name="payment",
            name="meant_for",
            field=models.DateField(
                help_text="The coming instalment that it is kept for.", null=True
            ),
        ),
        migrations.AlterField(
            model_name="allocation",
            name="rule",
            field=models.CharField(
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
                    ("plan", "part of a payment plan"),
                    ("recovered", "paid after it was written off"),
                ],
                max_length=10,
            ),
        ),
        migrations.AlterField(
            model_name="booking",
            name="credit",
            field=models.PositiveIntegerField(null=True),
        ),
        migrations.AlterField(
            model_name="booking",
            name="debit",
            field=models.PositiveIntegerField(null=True),
        ),
        migrations.AlterField(
            model_name="booking",
            name="exported_at",
            field=models.DateTimeField(null=True),
        ),
        migrations.AlterField(
            model_name="entry",
            name="partner",
            field=models.ForeignKey(
                help_text="The entry that has caused this one, such as the payment that it returns.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="billing.entry",
            ),
        ),
        migrations.AddIndex(
            model_name="openitem",
            index=models.Index(
                condition=models.Q(("cents__gt", 0)),
                fields=["due_on", "entry", "cents", "quiet", "held"],
                name="owed",
            ),
        ),
        migrations.AddField(
            model_name="bankpart",
            name="entry",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="booked_parts",
                to="billing.bankentry",
            ),
        ),
        migrations.AddField(
            model_name="bankpart",
            name="payment",
            field=models.OneToOneField(
                help_text="Null once it is erased.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="part",
                to="billing.payment",
            ),
        ),
        migrations.AddField(
            model_name="entry",
            name="bulk_action",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="entries",
                to="billing.bulkaction",
            ),
        ),
        migrations.AddField(
            model_name="booking",
            name="export",
            field=models.ForeignKey(
                help_text="Its first export. Release 1.1 recorded none.",
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="bookings",
                to="billing.export",
            ),
        ),
        migrations.AddIndex(
            model_name="booking",
            index=models.Index(
                condition=models.Q(("exported_at", None)), fields=["day"], name="unexported"
            ),
        ),
        migrations.AddField(
            model_name="return",
            name="debit",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT, related_name="+", to="billing.payment"
            ),
        ),
        migrations.AddField(
            model_name="return",
            name="letter",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="billing.letter",
            ),
        ),
        migrations.AddField(
            model_name="return",
            name="pause",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="billing.pause",
            ),
        ),
        migrations.AddField(
            model_name="return",
            name="suspended",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="+",
                to="billing.mandate",
            ),
        ),
        Freeze("billing_entry"),
        Freeze("billing_allocation"),
        Freeze("billing_payment", columns=["contract_id", "day", "cents"]),
        Freeze("billing_bankentry", columns=["day", "cents"]),
        Freeze("billing_bankpart", columns=["cents"]),
        Freeze("billing_booking", columns=BOOKING),
        migrations.RunPython(link_bank_entries, drop_unexported),
        Freeze("billing_booking", once="exported_at", columns=BOOKING),
    ]
