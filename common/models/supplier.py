"""The supplier's details and settings."""

from django.core.exceptions import ValidationError
from django.core.validators import MaxValueValidator, MinValueValidator, RegexValidator
from django.db import models
from django.utils.translation import gettext_lazy as _

from common.fields import CountryField

LEAST_CONTRAST = 5.2
"""The accent colour's least contrast against white.

It leaves room for the 4.5 of WCAG on the tinted backgrounds.
"""


def validate_colour(colour: str) -> None:
    """Reject a colour that is not written like #a8380d, or is too light to read on white."""
    RegexValidator(r"^#[0-9a-fA-F]{6}\Z", _("Enter a colour like #a8380d."))(colour)
    channels = [int(colour[start : start + 2], 16) / 255 for start in (1, 3, 5)]
    red, green, blue = (
        c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in channels
    )
    if 1.05 / (0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05) < LEAST_CONTRAST:
        raise ValidationError(
            _("This colour is too light to be read on white. Choose a darker one.")
        )


def validate_iban(iban: str) -> None:
    from schwifty import IBAN  # Loads its bank registry, which no other page needs.

    if not IBAN(iban, allow_invalid=True).is_valid:
        raise ValidationError(_("This IBAN is not valid. Check it for a typing error."))


def other_holder(name: str, account_holder: str) -> str:
    """An account's holder, or nothing if none is given or it is the same as `name`."""
    return "" if account_holder.split() == name.split() else account_holder.strip()


class Supplier(models.Model):
    """The one supplier that an installation serves."""

    name = models.CharField(_("company name"), max_length=120)
    street = models.CharField(_("street and number"), max_length=120)
    postcode = models.CharField(_("postcode"), max_length=10)
    city = models.CharField(_("town"), max_length=80)
    country = CountryField(_("country"))
    email = models.EmailField(_("e-mail"))
    phone = models.CharField(
        _("phone"),
        max_length=40,
        validators=[RegexValidator(r"(.*\d){3}", _("Enter a phone number."))],
    )
    vat_id = models.CharField(
        _("VAT ID"),
        max_length=20,
        blank=True,
        validators=[RegexValidator(r"^DE[0-9]{9}\Z", _("Enter it like DE123456789."))],
    )
    tax_number = models.CharField(_("tax number"), max_length=30, blank=True)
    register_entry = models.CharField(
        _("management and register entry"),
        max_length=200,
        blank=True,
        help_text=_("Such as: Vorstand: Erika Muster · Amtsgericht Musterstadt GnR 123"),
    )
    iban = models.CharField("IBAN", max_length=42, validators=[validate_iban])
    account_holder = models.CharField(
        _("account holder"),
        max_length=70,
        blank=True,
        help_text=_(
            "Only if your bank has another name than the company's. Banks compare it with the IBAN."
        ),
    )
    bank = models.CharField(
        _("bank"), max_length=60, blank=True, help_text=_("If empty, it is taken from the IBAN.")
    )
    heat_name = models.CharField(
        _("what your invoices call the supply"),
        max_length=20,
        choices={name: name for name in ("Fernwärme", "Nahwärme")},
        default="Fernwärme",
        blank=True,
    )
    colour = models.CharField(
        _("accent colour"), max_length=7, default="#a8380d", validators=[validate_colour]
    )
    logo = models.ForeignKey("Document", models.PROTECT, null=True, blank=True)

    payment_days = models.PositiveSmallIntegerField(
        _("days to pay"),
        default=21,
        validators=[MinValueValidator(18), MaxValueValidator(90)],
        help_text=_("At least 18: two weeks after receipt, plus four days in the post."),
    )
    instalment_day = models.PositiveSmallIntegerField(
        _("day of the month on which instalments are due"),
        default=15,
        validators=[MinValueValidator(1), MaxValueValidator(28)],
    )
    instalment_decrease_percent = models.PositiveSmallIntegerField(
        _("customers may lower their instalment by (%)"),
        default=10,
        validators=[MaxValueValidator(100)],
    )
    instalment_increase_percent = models.PositiveSmallIntegerField(
        _("customers may raise their instalment by (%)"), default=100
    )
    dispute_notice = models.TextField(
        _("participation in arbitration"),
        max_length=600,
        blank=True,
        help_text=_("Whether you take part in consumer arbitration. Printed on every invoice."),
    )
    retention_years = models.PositiveSmallIntegerField(
        _("years for which the books must be kept"),
        default=10,
        validators=[MinValueValidator(8), MaxValueValidator(30)],
        help_text=_("AO § 147: ten, from the end of the year of the last booking."),
    )

    imprint = models.TextField(_("imprint"), blank=True)
    privacy_notice = models.TextField(_("privacy notice"), blank=True)
    accessibility_statement = models.TextField(_("accessibility statement"), blank=True)
    supply_terms = models.TextField(_("terms of supply"), blank=True)

    is_demo = models.BooleanField(default=False, editable=False)

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_supplier")]

    def __str__(self) -> str:
        return self.name

    def clean(self) -> None:
        self.iban = "".join(self.iban.split()).upper()
        self.heat_name = self.heat_name or "Fernwärme"
        if not (self.vat_id or self.tax_number):
            raise ValidationError(_("Invoices need your VAT ID or your tax number."))

    @property
    def other_holder(self) -> str:
        """The holder of the bank account, or nothing if that is the supplier's own name."""
        return other_holder(self.name, self.account_holder)

    @classmethod
    def current(cls) -> "Supplier | None":
        """The supplier, or None until its details have been entered."""
        return cls.objects.filter(pk=1).first()
