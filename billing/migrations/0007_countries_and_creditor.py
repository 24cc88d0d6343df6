from django.apps.registry import Apps
from django.db import migrations, models

import common.fields


def stamp_mandates(apps: Apps, _editor: object) -> None:
    """Take today's name and creditor id as what the bank of each mandate knows."""
    supplier = apps.get_model("support", "Supplier").objects.first()
    settings = apps.get_model("billing", "BankSettings").objects.first()
    apps.get_model("billing", "Mandate").objects.update(
        creditor_name=supplier.name if supplier else "",
        creditor_id=settings.creditor_id if settings else "",
    )


class Migration(migrations.Migration):
    dependencies = [
        ("billing", "0006_plain_words"),
        ("support", "0004_countries_and_creditor"),
    ]

    operations = [
        migrations.AddField(
            model_name="bankorder",
            name="former_creditor_id",
            field=models.CharField(
                blank=True, help_text="The old id, if the order tells of a new one.", max_length=35
            ),
        ),
        migrations.AddField(
            model_name="bankorder",
            name="former_creditor_name",
            field=models.CharField(
                blank=True,
                help_text="The old name, if the order tells of a new one.",
                max_length=120,
            ),
        ),
        migrations.AddField(
            model_name="contract",
            name="billing_country",
            field=common.fields.CountryField(default="DE", max_length=2, verbose_name="country"),
        ),
        migrations.AddField(
            model_name="contract",
            name="country",
            field=common.fields.CountryField(default="DE", max_length=2, verbose_name="country"),
        ),
        migrations.AddField(
            model_name="customer",
            name="country",
            field=common.fields.CountryField(default="DE", max_length=2, verbose_name="country"),
        ),
        migrations.AddField(
            model_name="mandate",
            name="creditor_id",
            field=models.CharField(
                blank=True, help_text="The creditor id as the bank last knew it.", max_length=35
            ),
        ),
        migrations.AddField(
            model_name="mandate",
            name="creditor_name",
            field=models.CharField(
                blank=True,
                help_text="The supplier's name as the bank last knew it.",
                max_length=120,
            ),
        ),
        migrations.RunPython(stamp_mandates, migrations.RunPython.noop),
    ]
