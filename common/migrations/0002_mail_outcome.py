import django.core.validators
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("support", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="mail",
            name="error",
            field=models.CharField(blank=True, max_length=300),
        ),
        migrations.AddField(
            model_name="mail",
            name="failed_at",
            field=models.DateTimeField(help_text="When it was given up.", null=True),
        ),
        migrations.AddField(
            model_name="mail",
            name="needs_look",
            field=models.BooleanField(
                default=False, help_text="Given up, and staff are yet to see it."
            ),
        ),
        migrations.AddField(
            model_name="supplier",
            name="heat_name",
            field=models.CharField(
                blank=True,
                choices=[("Fernwärme", "Fernwärme"), ("Nahwärme", "Nahwärme")],
                default="Fernwärme",
                max_length=20,
                verbose_name="what your invoices call the supply",
            ),
        ),
        migrations.AddField(
            model_name="supplier",
            name="retention_years",
            field=models.PositiveSmallIntegerField(
                default=10,
                help_text="AO § 147: ten, from the end of the year of the last booking.",
                validators=[
                    django.core.validators.MinValueValidator(8),
                    django.core.validators.MaxValueValidator(30),
                ],
                verbose_name="years for which the books must be kept",
            ),
        ),
        migrations.AlterField(
            model_name="supplier",
            name="bank",
            field=models.CharField(
                blank=True,
                help_text="If empty, it is taken from the IBAN.",
                max_length=60,
                verbose_name="bank",
            ),
        ),
        migrations.AlterField(
            model_name="supplier",
            name="register_entry",
            field=models.CharField(
                blank=True,
                help_text="Such as: Vorstand: Erika Muster · Amtsgericht Musterstadt GnR 123",
                max_length=200,
                verbose_name="management and register entry",
            ),
        ),
        migrations.AddIndex(
            model_name="mail",
            index=models.Index(
                condition=models.Q(("needs_look", True)), fields=["id"], name="refused_mail"
            ),
        ),
    ]
