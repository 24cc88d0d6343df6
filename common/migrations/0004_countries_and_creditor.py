from django.db import migrations, models

import common.fields


class Migration(migrations.Migration):
    dependencies = [
        ("support", "0003_plain_words"),
    ]

    operations = [
        migrations.AddField(
            model_name="supplier",
            name="account_holder",
            field=models.CharField(
                blank=True,
                help_text="Only if your bank has another name than the company's. Banks compare it with the IBAN.",
                max_length=70,
                verbose_name="account holder",
            ),
        ),
        migrations.AddField(
            model_name="supplier",
            name="country",
            field=common.fields.CountryField(default="DE", max_length=2, verbose_name="country"),
        ),
    ]
