import django.db.models.deletion
from django.conf import settings
from django.db import migrations, models

from tariffs.support.triggers import Freeze


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("billing", "0001_initial"),
        ("support", "0001_initial"),
        ("tariffs", "0001_initial"),
        migrations.swappable_dependency(settings.AUTH_USER_MODEL),
    ]

    operations = [
        migrations.AddField(
            model_name="customer",
            name="user",
            field=models.ForeignKey(
                blank=True,
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="customers",
                to=settings.AUTH_USER_MODEL,
            ),
        ),
        migrations.AddField(
            model_name="contract",
            name="customer",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="contracts",
                to="billing.customer",
            ),
        ),
        migrations.AddField(
            model_name="draft",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="drafts",
                to="billing.contract",
            ),
        ),
        migrations.AddField(
            model_name="draft",
            name="invoice",
            field=models.OneToOneField(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="draft",
                to="billing.invoice",
            ),
        ),
        migrations.AddField(
            model_name="draft",
            name="tariff",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="+", to="tariffs.tariff"
            ),
        ),
        migrations.AddField(
            model_name="instalmentplan",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="instalment_plans",
                to="billing.contract",
            ),
        ),
        migrations.AddField(
            model_name="instalmentplan",
            name="proposed_by",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="plans",
                to="billing.invoice",
            ),
        ),
        migrations.AddField(
            model_name="invoicefile",
            name="document",
            field=models.OneToOneField(
                on_delete=django.db.models.deletion.PROTECT, to="support.document"
            ),
        ),
        migrations.AddField(
            model_name="invoicefile",
            name="invoice",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="files",
                to="billing.invoice",
            ),
        ),
        migrations.AddField(
            model_name="meter",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="meters",
                to="billing.contract",
            ),
        ),
        migrations.AddField(
            model_name="ownprice",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="own_prices",
                to="billing.contract",
            ),
        ),
        migrations.AddField(
            model_name="payment",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="payments",
                to="billing.contract",
            ),
        ),
        migrations.AddField(
            model_name="payment",
            name="deducted_on",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="instalments",
                to="billing.invoice",
            ),
        ),
        migrations.AddField(
            model_name="payment",
            name="settles",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="settlements",
                to="billing.invoice",
            ),
        ),
        migrations.AddField(
            model_name="printfile",
            name="document",
            field=models.OneToOneField(
                null=True, on_delete=django.db.models.deletion.PROTECT, to="support.document"
            ),
        ),
        migrations.AddField(
            model_name="reading",
            name="estimated_for",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="estimates",
                to="billing.invoice",
            ),
        ),
        migrations.AddField(
            model_name="reading",
            name="meter",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="readings",
                to="billing.meter",
            ),
        ),
        migrations.AddField(
            model_name="run",
            name="contract",
            field=models.ForeignKey(
                help_text="Set to bill only this one.",
                null=True,
                on_delete=django.db.models.deletion.CASCADE,
                related_name="+",
                to="billing.contract",
            ),
        ),
        migrations.AddField(
            model_name="run",
            name="tariffs",
            field=models.ManyToManyField(related_name="+", to="tariffs.tariff"),
        ),
        migrations.AddField(
            model_name="draft",
            name="run",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE, related_name="drafts", to="billing.run"
            ),
        ),
        migrations.AddField(
            model_name="searchterm",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="search_terms",
                to="billing.contract",
            ),
        ),
        migrations.AddField(
            model_name="tariffchange",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.CASCADE,
                related_name="tariff_changes",
                to="billing.contract",
            ),
        ),
        migrations.AddField(
            model_name="tariffchange",
            name="tariff",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                to="tariffs.tariff",
                verbose_name="tariff",
            ),
        ),
        migrations.AddField(
            model_name="billedperiod",
            name="contract",
            field=models.ForeignKey(
                on_delete=django.db.models.deletion.PROTECT,
                related_name="claims",
                to="billing.contract",
            ),
        ),
        migrations.AddField(
            model_name="delivery",
            name="mail",
            field=models.OneToOneField(
                null=True, on_delete=django.db.models.deletion.PROTECT, to="support.mail"
            ),
        ),
        migrations.AddField(
            model_name="delivery",
            name="print_file",
            field=models.ForeignKey(
                null=True,
                on_delete=django.db.models.deletion.PROTECT,
                related_name="deliveries",
                to="billing.printfile",
            ),
        ),
        migrations.AddConstraint(
            model_name="invoice",
            constraint=models.UniqueConstraint(fields=("year", "sequence"), name="one_number"),
        ),
        migrations.AddConstraint(
            model_name="invoicefile",
            constraint=models.UniqueConstraint(fields=("invoice", "kind"), name="one_file_a_kind"),
        ),
        migrations.AddConstraint(
            model_name="ownprice",
            constraint=models.UniqueConstraint(
                fields=("contract", "component", "start"), name="one_own_price"
            ),
        ),
        migrations.AddConstraint(
            model_name="payment",
            constraint=models.CheckConstraint(
                condition=models.Q(("settles", None), ("deducted_on", None), _connector="OR"),
                name="payment_counts_once",
            ),
        ),
        migrations.AddConstraint(
            model_name="payment",
            constraint=models.UniqueConstraint(
                condition=models.Q(("reference", ""), _negated=True),
                fields=("contract", "reference"),
                name="one_payment_a_reference",
            ),
        ),
        migrations.AddIndex(
            model_name="reading",
            index=models.Index(
                condition=models.Q(("state", "review")), fields=["day"], name="to_review"
            ),
        ),
        migrations.AddConstraint(
            model_name="reading",
            constraint=models.UniqueConstraint(
                condition=models.Q(("state__in", ["valid", "review"])),
                fields=("meter", "day"),
                name="one_reading_a_day",
            ),
        ),
        migrations.AddIndex(
            model_name="draft",
            index=models.Index(
                fields=["run", "state", "contract"], name="billing_dra_run_id_aec884_idx"
            ),
        ),
        migrations.AddConstraint(
            model_name="draft",
            constraint=models.UniqueConstraint(
                fields=("run", "contract", "start"), name="one_draft_a_period"
            ),
        ),
        migrations.AddConstraint(
            model_name="tariffchange",
            constraint=models.UniqueConstraint(
                fields=("contract", "start"), name="one_tariff_a_day"
            ),
        ),
        migrations.AddConstraint(
            model_name="billedperiod",
            constraint=models.UniqueConstraint(
                fields=("contract", "start"), name="one_claim_from_a_day"
            ),
        ),
        migrations.AddConstraint(
            model_name="billedperiod",
            constraint=models.UniqueConstraint(
                fields=("contract", "end"), name="one_claim_until_a_day"
            ),
        ),
        Freeze("billing_invoice"),
        Freeze("billing_invoicefile"),
    ]
