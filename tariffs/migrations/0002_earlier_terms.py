from datetime import timedelta
from itertools import zip_longest
from typing import Any

import django.db.models.deletion
from django.apps.registry import Apps
from django.db import migrations, models

Json = dict[str, Any]


def keep_earlier_terms(apps: Apps, schema_editor: object) -> None:
    """Each sheet in force holds the terms that its days had, whatever the tariff says now."""
    EarlierTerms = apps.get_model("tariffs", "EarlierTerms")
    for tariff in apps.get_model("tariffs", "Tariff").objects.all():
        published = tariff.sheets.exclude(published_at=None).filter(successor__published_at=None)
        sheets = list(published.order_by("start"))
        drafted = set(tariff.sheets.filter(published_at=None).values_list("start", flat=True))
        for sheet, following in zip_longest(sheets, sheets[1:]):
            terms = _as_terms(sheet.edition["terms"], tariff.terms)
            later = (
                _as_terms(following.edition["terms"], tariff.terms) if following else tariff.terms
            )
            # A new version that is being drafted is what the latest terms were edited for.
            is_redrafted = following is None and sheet.start in drafted
            if _priced(terms) != _priced(later) and not is_redrafted:
                before = following.start if following else sheet.start + timedelta(days=1)
                EarlierTerms.objects.create(tariff=tariff, before=before, terms=terms)


def _as_terms(published: Json, latest: Json) -> Json:
    """Without index values, and with the billing year that all unbilled days have had so far."""
    series = {
        key: {name: value for name, value in found.items() if name not in ("values", "provisional")}
        for key, found in published.get("series", {}).items()
    }
    year = {"billing_year_starts": latest.get("billing_year_starts", "01-01")}
    return published | year | {"series": series, "sheets": []}


def _priced(terms: Json) -> Json:
    unpriced = ("title", "notes", "series", "sheets", "billing_year_starts")
    return {name: value for name, value in terms.items() if name not in unpriced}


def part_co2_series(apps: Apps, schema_editor: object) -> None:
    """The notice on the bill keeps the prices that it had, in a series of its own."""
    IndexSeries = apps.get_model("tariffs", "IndexSeries")
    shared = IndexSeries.objects.filter(key="co2-price").first()
    if shared is None or IndexSeries.objects.filter(key="co2-notice-price").exists():
        return
    notice = IndexSeries.objects.create(
        key="co2-notice-price",
        label="CO₂-Preis für den Hinweis auf der Rechnung",
        source="§ 4 CO2KostAufG",
        url="https://www.gesetze-im-internet.de/co2kostaufg/__4.html",
        frequency="annual",
        unit="EUR/t",
    )
    # From 2026 the clause may have another figure than the statute gives for the notice.
    for entry in shared.entries.filter(period__lt="2026"):
        notice.entries.create(period=entry.period, value=entry.value)


class Migration(migrations.Migration):
    dependencies = [
        ("tariffs", "0001_initial"),
    ]

    operations = [
        migrations.CreateModel(
            name="EarlierTerms",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("before", models.DateField()),
                ("terms", models.JSONField()),
                (
                    "tariff",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="earlier_terms",
                        to="tariffs.tariff",
                    ),
                ),
            ],
            options={
                "ordering": ["before"],
                "constraints": [
                    models.UniqueConstraint(fields=("tariff", "before"), name="one_terms_a_day")
                ],
            },
        ),
        migrations.RunPython(keep_earlier_terms, migrations.RunPython.noop),
        migrations.RunPython(part_co2_series, migrations.RunPython.noop),
    ]
