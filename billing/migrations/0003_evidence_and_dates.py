import django.db.models.deletion
import django.utils.timezone
from django.db import migrations, models

import common.fields


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0002_initial"),
    ]

    operations = [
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
    ]
