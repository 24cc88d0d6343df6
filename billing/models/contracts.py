"""Customers and their contracts, with the terms that change over time."""

from datetime import date
from decimal import Decimal
from typing import TYPE_CHECKING

from django.conf import settings
from django.core.exceptions import ValidationError
from django.core.validators import MinValueValidator, RegexValidator
from django.db import models
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from billing.formats.leitweg import has_valid_check_digits
from billing.formats.printed import Address
from common.core.periods import DAY, add_months
from common.core.spelling import fold
from common.fields import CountryField, ExactField
from tariffs.models import Tariff

if TYPE_CHECKING:
    from billing.models.bank import Mandate


class Postal(models.Model):
    """The fields of a postal address."""

    street = models.CharField(_("street and number"), max_length=150)
    postcode = models.CharField(_("postcode"), max_length=10)
    city = models.CharField(_("town"), max_length=100)
    country = CountryField(_("country"))

    class Meta:
        abstract = True

    def address_of(self, name: str) -> Address:
        return Address(name, self.street, self.postcode, self.city, self.country)


class Customer(Postal):
    """A person or a body that holds contracts. `user` is their login, if they have one."""

    number = models.CharField(_("customer number"), max_length=40, unique=True)
    name = models.CharField(_("name"), max_length=200)
    email = models.EmailField(_("e-mail"), blank=True)
    phone = models.CharField(_("phone"), max_length=40, blank=True)
    invoices_by_email = models.BooleanField(_("has agreed to invoices by e-mail"), default=False)
    is_business = models.BooleanField(
        _("is a business or a public body"),
        default=False,
        help_text=_("They are owed an e-invoice, which goes by e-mail without their consent."),
    )
    warn_of_jump = models.BooleanField(_("wants a mail if consumption jumps"), default=False)
    warn_of_shortfall = models.BooleanField(
        _("wants a mail if the instalments will not cover the year"), default=False
    )
    blocked = models.JSONField(
        null=True, blank=True, editable=False, help_text="Contact data that is set aside, by field."
    )
    invited_on = models.DateField(null=True, blank=True, editable=False)
    user = models.ForeignKey(
        settings.AUTH_USER_MODEL, models.SET_NULL, null=True, blank=True, related_name="customers"
    )

    class Meta:
        verbose_name = _("customer")

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        if self.invoices_by_email and not self.email:
            raise ValidationError({"email": _("Invoices by e-mail need an e-mail address.")})
        if (self.warn_of_jump or self.warn_of_shortfall) and not self.email:
            raise ValidationError({"email": _("Warnings by e-mail need an e-mail address.")})

    @property
    def gets_mail(self) -> bool:
        """Whether invoices go by e-mail. UStG § 14: only a consumer must agree to that."""
        return bool(self.email) and (self.invoices_by_email or self.is_business)


class Contract(Postal):
    """An agreement to supply one place with heat. Its address is the place that is supplied."""

    class Category(models.TextChoices):
        """The kind of building that is supplied."""

        HOUSE = "house", _("house")
        APARTMENTS = "apartments", _("apartment building")
        COMMERCIAL = "commercial", _("business")

    number = models.CharField(_("contract number"), max_length=40, unique=True)
    customer = models.ForeignKey(Customer, models.PROTECT, related_name="contracts")
    tariff = models.ForeignKey(
        Tariff,
        models.PROTECT,
        verbose_name=_("tariff"),
        related_name="contracts",
    )
    start = models.DateField(_("first day of supply"))
    end = models.DateField(_("last day of supply"), null=True, blank=True)
    category = models.CharField(
        _("kind of building"), max_length=12, choices=Category, default=Category.HOUSE
    )
    delivery_points = models.PositiveSmallIntegerField(
        _("delivery points"), default=1, validators=[MinValueValidator(1)]
    )
    area_m2 = ExactField(
        _("heated area"), null=True, blank=True, form={"unit": "m²", "minimum": 1, "grouped": True}
    )
    flats = models.PositiveSmallIntegerField(
        _("flats"), null=True, blank=True, validators=[MinValueValidator(1)]
    )

    flow_lph = ExactField(
        _("contracted flow"),
        null=True,
        blank=True,
        help_text=_("Only if the tariff charges by it."),
        form={"unit": "l/h", "minimum": 1, "maximum": 10**7, "grouped": True},
    )

    billing_name = models.CharField(_("invoice recipient"), max_length=200, blank=True)
    billing_street = models.CharField(_("street and number"), max_length=150, blank=True)
    billing_postcode = models.CharField(_("postcode"), max_length=10, blank=True)
    billing_city = models.CharField(_("town"), max_length=100, blank=True)
    billing_country = CountryField(_("country"))
    leitweg_id = models.CharField(
        "Leitweg-ID",
        max_length=46,
        blank=True,
        validators=[
            RegexValidator(
                r"^[0-9]{2,12}(-[0-9A-Za-z]{1,30})?-[0-9]{2}\Z",
                _("Enter it like 04011000-12345-03."),
            )
        ],
        help_text=_("Public bodies have one. Their invoices also come as XRechnung."),
    )

    taken_over_until = models.DateField(_("billed elsewhere until"), null=True, blank=True)
    opening_balance_cents = models.BigIntegerField(_("opening balance in cents"), default=0)
    previous_year_kwh = models.PositiveIntegerField(
        _("last year's consumption in kWh"), null=True, blank=True
    )

    due_days = models.JSONField(
        default=list,
        blank=True,
        editable=False,
        help_text="The first due date under each choice of a day for instalments.",
    )
    planned_move = models.JSONField(
        default=dict,
        blank=True,
        editable=False,
        help_text="What is known of a move before its day: `address` and `successor`.",
    )
    voided = models.BooleanField(
        default=False,
        editable=False,
        help_text="Whether it was opened by mistake and is kept only for its records.",
    )

    class Meta:
        verbose_name = _("contract")

    def __str__(self) -> str:
        return self.number

    def clean(self) -> None:
        place = (self.billing_street, self.billing_postcode, self.billing_city)
        if any(place) and not all(place):
            raise ValidationError(_("The billing address needs street, postcode and town."))
        if not has_valid_check_digits(self.leitweg_id):
            cause = _("Its check digits do not fit. Compare it with the customer's order.")
            raise ValidationError({"leitweg_id": cause})
        if self.start and self.end and self.end < self.start:
            raise ValidationError(_("The end lies before the start."))
        if self.start and self.taken_over_until and self.taken_over_until < self.start:
            raise ValidationError(_("The contract cannot have been billed before it began."))
        if self.opening_balance_cents and not self.taken_over_until:
            raise ValidationError(_("An opening balance needs the day until which it was billed."))

    @property
    def first_billable_day(self) -> date:
        """The first day that is billed here and not by an earlier system."""
        return self.taken_over_until + DAY if self.taken_over_until else self.start

    @property
    def mandate(self) -> "Mandate | None":
        """The mandate that has not been revoked. It may be suspended, or have lapsed."""
        return next(
            (mandate for mandate in self.mandates.all() if mandate.revoked_on is None), None
        )

    def due_day_since(self, month: date) -> date | None:
        """The first due date under the choice that holds in a month."""
        chosen = (date.fromisoformat(first) for first in self.due_days)
        return max((first for first in chosen if first.replace(day=1) <= month), default=None)

    def due_day(self, month: date, usual: int) -> int:
        """The day on which a month's instalment is due: the customer's choice, or `usual`."""
        first = self.due_day_since(month)
        return first.day if first else usual

    def next_due_day(self, earliest: date, usual: int) -> date:
        """The first date from `earliest` on which an instalment is due."""
        months = (add_months(earliest.replace(day=1), ahead) for ahead in (0, 1))
        return min(
            day for m in months if (day := m.replace(day=self.due_day(m, usual))) >= earliest
        )

    @property
    def is_written_to_on_site(self) -> bool:
        """Whether the post goes to the place that is supplied."""
        recipient = self.recipient
        return (fold(recipient.street), recipient.postcode) == (fold(self.street), self.postcode)

    @property
    def forwarding(self) -> Address | None:
        """The new address, while it waits for the day of the move."""
        place = self.planned_move.get("address")
        return Address(self.recipient.name, *place) if place else None

    @property
    def recipient(self) -> Address:
        """The name and address on invoices: the billing address, or else the customer's."""
        name = self.billing_name or self.customer.name
        if self.billing_street:
            place = (self.billing_street, self.billing_postcode, self.billing_city)
            return Address(name, *place, self.billing_country)
        return self.customer.address_of(name)


class TariffChange(models.Model):
    """A contract's move to another tariff from a day.

    Before its first change, a contract has the tariff that it names itself.
    """

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="tariff_changes")
    start = models.DateField(_("valid from"))
    tariff = models.ForeignKey(Tariff, models.PROTECT, verbose_name=_("tariff"))

    class Meta:
        ordering = ["start"]
        constraints = [
            models.UniqueConstraint(fields=["contract", "start"], name="one_tariff_a_day")
        ]

    def __str__(self) -> str:
        return f"{self.tariff} ({self.start})"


class Capacity(models.Model):
    """A contract's kW from a day, or a customer's request for them."""

    class State(models.TextChoices):
        """Whether a capacity applies, waits for staff, or was declined."""

        AGREED = "agreed", _("agreed")
        REQUESTED = "requested", _("requested")
        DECLINED = "declined", _("declined")

    LEAST_KW, MOST_KW = Decimal("0.1"), 100_000

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="capacities")
    start = models.DateField()
    kw = ExactField()
    state = models.CharField(max_length=10, choices=State, default=State.AGREED)
    asked_by_customer = models.BooleanField(default=False)
    note = models.CharField(max_length=500, blank=True)
    entered_at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["start", "id"]
        # Without statistics, PostgreSQL would take an index on all states for each contract's kW.
        indexes = [
            models.Index(fields=["start"], condition=models.Q(state="requested"), name="wishes")
        ]

    def __str__(self) -> str:
        return f"{self.kw} kW ({self.start})"

    def is_customers_to_withdraw(self, today: date) -> bool:
        """Whether this is an open request, or a customer's change that is still to come."""
        is_ahead = self.asked_by_customer and self.state == self.State.AGREED and self.start > today
        return is_ahead or self.state == self.State.REQUESTED


class OwnPrice(models.Model):
    """A contract's own net price for one component of its tariff, from a day."""

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="own_prices")
    component = models.CharField(max_length=60)
    start = models.DateField()
    net = ExactField(help_text="The net price, in the component's unit.")

    class Meta:
        ordering = ["start"]
        constraints = [
            models.UniqueConstraint(fields=["contract", "component", "start"], name="one_own_price")
        ]

    def __str__(self) -> str:
        return f"{self.component}: {self.net}"


class Rebate(models.Model):
    """A percentage off some components of a contract's bills, for a period."""

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="rebates")
    label = models.CharField(_("name on the invoice"), max_length=100)
    percent = ExactField()
    of = models.JSONField(help_text="The keys of the components that it reduces.")
    start = models.DateField()
    end = models.DateField(null=True)

    class Meta:
        ordering = ["start", "id"]

    def __str__(self) -> str:
        return self.label


class ReturnTemperature(models.Model):
    """A contract's mean return temperature, as entered for the bills that end in a year.

    It outranks what the meter has sent.
    """

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="return_temperatures")
    year = models.PositiveSmallIntegerField()
    celsius = ExactField()

    class Meta:
        ordering = ["year"]
        constraints = [
            models.UniqueConstraint(fields=["contract", "year"], name="one_return_temperature")
        ]

    def __str__(self) -> str:
        return f"{self.year}: {self.celsius}"


class SearchTerm(models.Model):
    """A word by whose beginning a contract is found, so that search never scans a table."""

    contract = models.ForeignKey(Contract, models.CASCADE, related_name="search_terms")
    term = models.CharField(max_length=60)

    class Meta:
        # With the contract in the index, a common word costs no look-up for each of its hits.
        indexes = [
            models.Index(
                fields=["term", "contract"],
                opclasses=["varchar_pattern_ops", "int8_ops"],
                name="contracts_by_term",
            )
        ]

    def __str__(self) -> str:
        return self.term
