import django.core.validators
import django.db.models.deletion
from django.db import migrations, models

import common.fields


class Migration(migrations.Migration):
    dependencies = [
        ("tariffs", "0002_earlier_terms"),
    ]

    operations = [
        migrations.CreateModel(
            name="WeatherStation",
            fields=[
                ("id", models.PositiveIntegerField(primary_key=True, serialize=False)),
                ("name", models.CharField(max_length=80)),
            ],
            options={
                "ordering": ["name"],
            },
        ),
        migrations.AddField(
            model_name="indexseries",
            name="asked_at",
            field=models.DateTimeField(editable=False, null=True),
        ),
        migrations.AddField(
            model_name="indexseries",
            name="fetch_job",
            field=models.CharField(
                blank=True,
                editable=False,
                help_text="A result that GENESIS is preparing.",
                max_length=60,
            ),
        ),
        migrations.AddField(
            model_name="indexseries",
            name="fetch_problem",
            field=models.CharField(blank=True, editable=False, max_length=400),
        ),
        migrations.AddField(
            model_name="indexseries",
            name="genesis_code",
            field=models.CharField(
                blank=True,
                max_length=60,
                validators=[
                    django.core.validators.RegexValidator(
                        "^[-0-9A-Za-z_ ]*\\Z", "Enter it like CC13-77."
                    )
                ],
                verbose_name="code in that table",
            ),
        ),
        migrations.AddField(
            model_name="indexseries",
            name="genesis_table",
            field=models.CharField(
                blank=True,
                help_text="With it, new values are fetched, if your operator has set a token.",
                max_length=10,
                validators=[
                    django.core.validators.RegexValidator(
                        "^[0-9]{5}-[0-9A-Za-z]{4}\\Z", "Enter it like 61111-0006."
                    )
                ],
                verbose_name="table in GENESIS-Online",
            ),
        ),
        migrations.AddField(
            model_name="network",
            name="postcode",
            field=models.CharField(
                blank=True,
                help_text="For the weather service's climate factors, where a station has no data.",
                max_length=5,
                validators=[
                    django.core.validators.RegexValidator(
                        "^[0-9]{5}$", "A postcode has five digits."
                    )
                ],
                verbose_name="postcode",
            ),
        ),
        migrations.AddField(
            model_name="networkyear",
            name="fed_in_mwh",
            field=common.fields.ExactField(
                blank=True,
                help_text="Only if no feed-in meter reports it.",
                null=True,
                verbose_name="heat fed in",
            ),
        ),
        migrations.AddField(
            model_name="tariff",
            name="drafted_until",
            field=models.DateField(
                editable=False,
                help_text="So that a draft that staff discard stays away.",
                null=True,
            ),
        ),
        migrations.AlterField(
            model_name="networkyear",
            name="climate_factor",
            field=common.fields.ExactField(
                blank=True,
                help_text="Leave it empty to use the weather service's data.",
                null=True,
                verbose_name="climate factor",
            ),
        ),
        migrations.CreateModel(
            name="ClimateFactor",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("postcode", models.CharField(max_length=5)),
                ("start", models.DateField()),
                ("end", models.DateField()),
                ("value", common.fields.ExactField()),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("postcode", "start"), name="one_climate_factor")
                ],
            },
        ),
        migrations.AddField(
            model_name="network",
            name="station",
            field=models.ForeignKey(
                blank=True,
                help_text="The list fills once degree days have been imported or fetched.",
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                to="tariffs.weatherstation",
                verbose_name="weather station",
            ),
        ),
        migrations.CreateModel(
            name="DegreeDays",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("month", models.DateField()),
                ("value", common.fields.ExactField()),
                ("mean", common.fields.ExactField(null=True)),
                (
                    "station",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="months",
                        to="tariffs.weatherstation",
                    ),
                ),
            ],
            options={
                "constraints": [
                    models.UniqueConstraint(fields=("station", "month"), name="one_station_month")
                ],
            },
        ),
    ]
