"""Heat networks, and the yearly figures that bills state about them."""

from decimal import Decimal
from typing import Any

from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from common.fields import ExactField
from tariffs.models.weather import WeatherStation


class Network(models.Model):
    """A heat network, with the weather station and postcode that give its weather."""

    name = models.CharField(_("name"), max_length=120, unique=True)
    station = models.ForeignKey(
        WeatherStation,
        models.SET_NULL,
        null=True,
        blank=True,
        verbose_name=_("weather station"),
        help_text=_("The list fills once degree days have been imported or fetched."),
    )
    postcode = models.CharField(
        _("postcode"),
        max_length=5,
        blank=True,
        validators=[RegexValidator(r"^[0-9]{5}$", _("A postcode has five digits."))],
        help_text=_("For the weather service's climate factors, where a station has no data."),
    )

    class Meta:
        verbose_name = _("network")
        ordering = ["name"]

    def __str__(self) -> str:
        return self.name


def _figure(label: Any, unit: str = "", help_text: Any = "", **form: Any) -> ExactField:
    form = {"unit": unit, "minimum": 0, **form}
    return ExactField(label, null=True, blank=True, help_text=help_text, form=form)


class NetworkYear(models.Model):
    """A network's figures for one year, which FFVAV § 5 and CO2KostAufG § 3 want on a bill.

    All are optional.
    """

    network = models.ForeignKey(Network, models.CASCADE, related_name="years")
    year = models.PositiveSmallIntegerField(
        _("year"), validators=[MinValueValidator(1990), MaxValueValidator(2199)]
    )
    energy_sources = models.JSONField(_("energy sources"), default=list, blank=True)
    technologies = models.JSONField(_("generation technologies"), default=list, blank=True)
    renewable_percent = _figure(_("renewable share"), "%", maximum=100)
    primary_energy_factor = _figure(_("primary energy factor"), maximum=5)
    emissions_g_per_kwh = _figure(_("greenhouse gases per kWh of heat"), "g", maximum=2000)
    fed_in_mwh = _figure(
        _("heat fed in"), "MWh", _("Only if no feed-in meter reports it."), grouped=True
    )
    network_loss_mwh = _figure(_("network losses"), "MWh", grouped=True)
    fuel_kwh_per_kwh = _figure(
        _("CO₂-priced fuel per kWh of heat delivered"),
        "kWh",
        _("On net calorific value. Enter 0 if no such fuel is used."),
        maximum=5,
    )
    emission_factor_kg_per_kwh = _figure(
        _("emission factor of that fuel"),
        "kg/kWh",
        _("On net calorific value, as the EBeV states it for your fuel."),
        maximum=1,
    )
    co2_price_eur_per_t = _figure(
        _("own CO₂ price"), "€/t", _("Only for plants in EU emissions trading.")
    )
    climate_factor = _figure(
        _("climate factor"),
        "",
        _("Leave it empty to use the weather service's data."),
        minimum=Decimal("0.3"),
        maximum=3,
    )
    average_house_kwh = _figure(_("average consumption of a house"), "kWh", grouped=True)
    average_apartments_kwh = _figure(
        _("average consumption of an apartment building"), "kWh", grouped=True
    )
    average_commercial_kwh = _figure(_("average consumption of a business"), "kWh", grouped=True)
    levies = models.TextField(
        _("taxes and levies contained in the prices"), max_length=500, blank=True
    )
    guarantees_of_origin = models.TextField(
        _("guarantees of origin, where promised"), max_length=500, blank=True
    )

    class Meta:
        verbose_name = _("network figures")
        ordering = ["year"]
        constraints = [
            models.UniqueConstraint(
                fields=["network", "year"],
                name="one_network_year",
                violation_error_message=_("This network has figures for that year already."),
            )
        ]

    def __str__(self) -> str:
        return f"{self.network} {self.year}"
