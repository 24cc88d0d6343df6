import uuid

import django.core.validators
import django.db.models.deletion
from django.db import migrations, models

import tariffs.support.fields
from tariffs.support.triggers import Freeze


class Migration(migrations.Migration):
    initial = True

    dependencies = [
        ("support", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="IndexSeries",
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
                        help_text="Tariff files refer to the series by this name.",
                        max_length=60,
                        unique=True,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[a-z0-9][a-z0-9_-]*\\Z", "Use small letters, digits and hyphens."
                            )
                        ],
                        verbose_name="short name",
                    ),
                ),
                ("label", models.CharField(max_length=200, verbose_name="name")),
                (
                    "source",
                    models.CharField(
                        blank=True,
                        help_text="Publisher, table and line, so that customers can look the values up.",
                        max_length=2000,
                        verbose_name="source",
                    ),
                ),
                (
                    "url",
                    models.CharField(
                        blank=True,
                        max_length=500,
                        validators=[django.core.validators.URLValidator(schemes=["http", "https"])],
                        verbose_name="link to the source",
                    ),
                ),
                (
                    "frequency",
                    models.CharField(
                        choices=[
                            ("monthly", "monthly"),
                            ("quarterly", "quarterly"),
                            ("annual", "annual"),
                            ("stepwise", "each value holds until the next"),
                        ],
                        default="monthly",
                        max_length=10,
                        verbose_name="frequency",
                    ),
                ),
                (
                    "base_year",
                    models.PositiveSmallIntegerField(
                        blank=True,
                        help_text="The year that equals 100. Leave it empty for prices and levies.",
                        null=True,
                        validators=[
                            django.core.validators.MinValueValidator(1900),
                            django.core.validators.MaxValueValidator(2199),
                        ],
                        verbose_name="base year",
                    ),
                ),
                ("unit", models.CharField(blank=True, max_length=2000, verbose_name="unit")),
                ("fictional", models.BooleanField(default=False, editable=False)),
                (
                    "file_code",
                    models.CharField(
                        blank=True,
                        editable=False,
                        help_text="The series of an uploaded file that was last imported into this one.",
                        max_length=300,
                    ),
                ),
            ],
            options={
                "verbose_name": "index series",
                "ordering": ["label", "base_year"],
            },
        ),
        migrations.CreateModel(
            name="Network",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=120, unique=True, verbose_name="name")),
            ],
            options={
                "verbose_name": "network",
                "ordering": ["name"],
            },
        ),
        migrations.CreateModel(
            name="VatRate",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.DateField(unique=True, verbose_name="valid from")),
                ("percent", tariffs.support.fields.ExactField(verbose_name="VAT rate")),
            ],
            options={
                "verbose_name": "VAT rate",
                "ordering": ["start"],
            },
        ),
        migrations.CreateModel(
            name="Tariff",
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
                        max_length=60,
                        unique=True,
                        validators=[
                            django.core.validators.RegexValidator(
                                "^[a-z0-9][a-z0-9_-]*\\Z", "Use small letters, digits and hyphens."
                            )
                        ],
                        verbose_name="short name",
                    ),
                ),
                ("title", models.CharField(max_length=200, verbose_name="name")),
                (
                    "terms",
                    models.JSONField(
                        help_text="A tariff document without sheets and index values."
                    ),
                ),
                (
                    "stamp",
                    models.UUIDField(
                        default=uuid.uuid4,
                        help_text="New with each change, so that processes can cache prices.",
                    ),
                ),
                (
                    "network",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="tariffs",
                        to="tariffs.network",
                    ),
                ),
            ],
            options={
                "verbose_name": "tariff",
                "ordering": ["title"],
            },
        ),
        migrations.CreateModel(
            name="PriceSheet",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("start", models.DateField()),
                ("version", models.PositiveSmallIntegerField(default=1)),
                ("entry", models.JSONField(help_text="The sheet as a tariff document holds it.")),
                (
                    "edition",
                    models.JSONField(
                        help_text="Terms, prices and derivations as published.", null=True
                    ),
                ),
                ("published_at", models.DateTimeField(null=True)),
                (
                    "supersedes",
                    models.OneToOneField(
                        null=True,
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="successor",
                        to="tariffs.pricesheet",
                    ),
                ),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.PROTECT,
                        related_name="sheets",
                        to="tariffs.tariff",
                    ),
                ),
            ],
            options={
                "ordering": ["start", "version"],
            },
        ),
        migrations.CreateModel(
            name="IndexValue",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("period", models.CharField(max_length=7)),
                ("value", tariffs.support.fields.ExactField()),
                ("provisional", models.BooleanField(default=False)),
                ("revised_from", tariffs.support.fields.ExactField(null=True)),
                (
                    "series",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="entries",
                        to="tariffs.indexseries",
                    ),
                ),
            ],
            options={
                "ordering": ["period"],
                "constraints": [
                    models.UniqueConstraint(fields=("series", "period"), name="one_index_value")
                ],
            },
        ),
        migrations.CreateModel(
            name="NetworkYear",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                (
                    "year",
                    models.PositiveSmallIntegerField(
                        validators=[
                            django.core.validators.MinValueValidator(1990),
                            django.core.validators.MaxValueValidator(2199),
                        ],
                        verbose_name="year",
                    ),
                ),
                (
                    "energy_sources",
                    models.JSONField(blank=True, default=list, verbose_name="energy sources"),
                ),
                (
                    "technologies",
                    models.JSONField(
                        blank=True, default=list, verbose_name="generation technologies"
                    ),
                ),
                (
                    "renewable_percent",
                    tariffs.support.fields.ExactField(
                        blank=True, null=True, verbose_name="renewable share"
                    ),
                ),
                (
                    "primary_energy_factor",
                    tariffs.support.fields.ExactField(
                        blank=True, null=True, verbose_name="primary energy factor"
                    ),
                ),
                (
                    "emissions_g_per_kwh",
                    tariffs.support.fields.ExactField(
                        blank=True, null=True, verbose_name="greenhouse gases per kWh of heat"
                    ),
                ),
                (
                    "network_loss_mwh",
                    tariffs.support.fields.ExactField(
                        blank=True, null=True, verbose_name="network losses"
                    ),
                ),
                (
                    "fuel_kwh_per_kwh",
                    tariffs.support.fields.ExactField(
                        blank=True,
                        help_text="On net calorific value. Enter 0 if no such fuel is used.",
                        null=True,
                        verbose_name="CO₂-priced fuel per kWh of heat delivered",
                    ),
                ),
                (
                    "emission_factor_kg_per_kwh",
                    tariffs.support.fields.ExactField(
                        blank=True,
                        help_text="On net calorific value, as the EBeV states it for your fuel.",
                        null=True,
                        verbose_name="emission factor of that fuel",
                    ),
                ),
                (
                    "co2_price_eur_per_t",
                    tariffs.support.fields.ExactField(
                        blank=True,
                        help_text="Only for plants in EU emissions trading.",
                        null=True,
                        verbose_name="own CO₂ price",
                    ),
                ),
                (
                    "climate_factor",
                    tariffs.support.fields.ExactField(
                        blank=True,
                        help_text="Long-term degree days divided by this year's, or the weather service's factor.",
                        null=True,
                        verbose_name="climate factor",
                    ),
                ),
                (
                    "average_house_kwh",
                    tariffs.support.fields.ExactField(
                        blank=True, null=True, verbose_name="average consumption of a house"
                    ),
                ),
                (
                    "average_apartments_kwh",
                    tariffs.support.fields.ExactField(
                        blank=True,
                        null=True,
                        verbose_name="average consumption of an apartment building",
                    ),
                ),
                (
                    "average_commercial_kwh",
                    tariffs.support.fields.ExactField(
                        blank=True, null=True, verbose_name="average consumption of a business"
                    ),
                ),
                (
                    "levies",
                    models.TextField(
                        blank=True,
                        max_length=500,
                        verbose_name="taxes and levies contained in the prices",
                    ),
                ),
                (
                    "guarantees_of_origin",
                    models.TextField(
                        blank=True,
                        max_length=500,
                        verbose_name="guarantees of origin, where promised",
                    ),
                ),
                (
                    "network",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="years",
                        to="tariffs.network",
                    ),
                ),
            ],
            options={
                "verbose_name": "network figures",
                "ordering": ["year"],
                "constraints": [
                    models.UniqueConstraint(
                        fields=("network", "year"),
                        name="one_network_year",
                        violation_error_message="This network has figures for that year already.",
                    )
                ],
            },
        ),
        migrations.CreateModel(
            name="SheetPdf",
            fields=[
                (
                    "sheet",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT,
                        primary_key=True,
                        related_name="pdf",
                        serialize=False,
                        to="tariffs.pricesheet",
                    ),
                ),
                (
                    "document",
                    models.OneToOneField(
                        on_delete=django.db.models.deletion.PROTECT, to="support.document"
                    ),
                ),
            ],
        ),
        migrations.AddConstraint(
            model_name="pricesheet",
            constraint=models.UniqueConstraint(
                fields=("tariff", "start", "version"), name="one_sheet_version"
            ),
        ),
        Freeze("tariffs_pricesheet", once="published_at"),
        Freeze("tariffs_sheetpdf"),
    ]
