"""Staff forms for the supplier, its networks and its team."""

import re
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.reports.queries.networks import balance_of
from common import legal
from common.core.errors import Refusal
from common.core.numbers import round_to
from common.core.text import show_number
from common.fields import NumberField
from common.models import Supplier
from common.operations import MAX_LOGO_MEGABYTES, logo_as_png
from portal.forms.base import Form, LimitedFileField, LimitedFilesField, ModelForm
from portal.models import User
from tariffs.models import Network, NetworkYear, VatRate
from tariffs.queries import fuel_factor, fuel_factors


class SupplierForm(ModelForm[Supplier]):
    """The supplier's address, tax and bank data, rules for instalments, and look."""

    headings = {
        "vat_id": _("Tax and bank"),
        "payment_days": _("Invoices and instalments"),
        "colour": _("Look"),
    }
    logo_file = LimitedFileField(
        label=_("Logo"), megabytes=MAX_LOGO_MEGABYTES, required=False, help_text=_("PNG or JPEG.")
    )
    remove_logo = forms.BooleanField(label=_("Remove the logo"), required=False)

    class Meta(ModelForm.Meta):
        model = Supplier
        fields = (
            *(
                "name",
                "street",
                "postcode",
                "city",
                "country",
                "email",
                "phone",
                "register_entry",
                "heat_name",
            ),
            *("vat_id", "tax_number", "iban", "account_holder", "bank"),
            *("payment_days", "instalment_day"),
            *(
                "instalment_decrease_percent",
                "instalment_increase_percent",
                "dispute_notice",
                "colour",
            ),
        )
        widgets = {
            "colour": forms.TextInput(attrs={"type": "color"}),
            "heat_name": forms.RadioSelect,
        }
        help_texts = {
            "vat_id": _("This or the tax number. Both are on letters from your tax office."),
            "instalment_decrease_percent": _("Within these limits, they need not ask you."),
        }

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.logo_id is None:
            del self.fields["remove_logo"]
        name: Any = self.fields["heat_name"]
        name.choices = [choice for choice in name.choices if choice[0]]

    def clean_logo_file(self) -> tuple[str, bytes] | None:
        file = self.cleaned_data["logo_file"]
        try:
            return file and (file[0], logo_as_png(file[1]))
        except Refusal as refusal:
            raise forms.ValidationError(str(refusal)) from None

    def clean_bank(self) -> str:
        from schwifty import IBAN  # Loads its bank registry, which no other page needs.

        iban = IBAN(self.cleaned_data.get("iban", ""), allow_invalid=True)
        bank_name = iban.bank_short_name if iban.is_valid else ""
        return str(self.cleaned_data["bank"] or bank_name or "")[:60]


class LegalTextsForm(ModelForm[Supplier]):
    """The supplier's legal texts. A missing one is offered as a draft to review."""

    class Meta(ModelForm.Meta):
        model = Supplier
        fields = ("imprint", "privacy_notice", "accessibility_statement", "supply_terms")

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        self.drafts = {
            name: legal.draft(self.instance, name) for name in legal.drafts_of(self.instance)
        }
        self.initial.update(self.drafts)
        for name in self.drafts:
            self.fields[name].help_text = _("A draft: check it, and fill in what is in [brackets].")
        if self.drafts:
            label = _("I have reviewed the drafts")
            self.fields["reviewed"] = forms.BooleanField(label=label, required=False)

    def clean(self) -> None:
        """Leave out each draft that is neither changed nor confirmed, so that it stays a draft."""
        data = self.cleaned_data
        for name, text in self.drafts.items():
            if not data.get("reviewed") and data.get(name, "").split() == text.split():
                data[name] = ""


class NetworkForm(ModelForm[Network]):
    """A network's name, place for the weather, and feed-in meters."""

    feed_meters = forms.CharField(
        label=_("Feed-in meters"),
        max_length=400,
        required=False,
        help_text=_("The numbers of the remote meters at the heating plant, with commas between."),
    )

    class Meta(ModelForm.Meta):
        model = Network
        fields = ("name", "station", "postcode")

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        if self.instance.pk:
            self.initial["feed_meters"] = ", ".join(map(str, self.instance.feed_meters.all()))

    def clean_feed_meters(self) -> list[str]:
        parts = re.split("[,;]", self.cleaned_data["feed_meters"])
        return [part.strip()[:40] for part in parts if any(map(str.isalnum, part))]


class WeatherForm(Form):
    """The upload of files with degree days or climate factors."""

    chosen = LimitedFilesField(
        label=_("Files"), megabytes=5, help_text=_("gradtage_….csv or KF_….csv, up to 100 at once.")
    )


class SharesField(forms.CharField):
    """A field for shares in lines like "Erdgas 55", which must add up to 100."""

    widget = forms.Textarea(attrs={"rows": 3})

    def __init__(self, **options: Any) -> None:
        help_text = _("One to a line, with its share in percent: Erdgas 55")
        super().__init__(required=False, max_length=600, help_text=help_text, **options)

    def prepare_value(self, value: Any) -> Any:
        if isinstance(value, list):
            return "\n".join(f"{name} {show_number(Decimal(share))}" for name, share in value)
        return value

    def clean(self, value: Any) -> list[list[str]]:
        shares = []
        for line in filter(str.strip, super().clean(value).splitlines()):
            match = re.fullmatch(r"(.+?)[\s:;]+([0-9]{1,3}(?:[.,][0-9]{1,2})?)\s*%?", line.strip())
            if not match:
                raise forms.ValidationError(gettext("“{line}” has no share.").format(line=line))
            shares.append([match[1], match[2].replace(",", ".")])
        total = sum((Decimal(share) for _name, share in shares), Decimal(0))
        if shares and abs(total - 100) > 1:
            cause = gettext("The shares add up to {total}, not to 100.")
            raise forms.ValidationError(cause.format(total=show_number(total)))
        return shares


class NetworkYearForm(ModelForm[NetworkYear]):
    """A network's figures for one year, of which some can be derived from its fuel."""

    headings = {
        "energy_sources": _("Energy and emissions"),
        "fuel": _("CO₂ costs"),
        "climate_factor": _("Comparisons"),
        "levies": _("Further statements"),
    }
    energy_sources = SharesField(label=_("Energy sources"))
    technologies = SharesField(label=_("Generation technologies"))
    fuel = forms.ChoiceField(
        label=_("Fossil fuel"),
        required=False,
        choices=lambda: [("", ""), *((factor.key, factor.label) for factor in fuel_factors())],
        help_text=_("Choose one, and its statutory emission factor is filled in."),
    )
    fuel_kwh = NumberField(
        label=_("Fossil fuel used in the year"),
        unit="kWh",
        minimum=0,
        maximum=10**12,
        grouped=True,
        required=False,
        help_text=_(
            "From your fuel bills, on net calorific value. The next figure is derived from it."
        ),
    )

    class Meta(ModelForm.Meta):
        model = NetworkYear
        fields = tuple(
            field.name for field in NetworkYear._meta.fields if field.name not in ("id", "network")
        )
        help_texts = {
            "primary_energy_factor": _("From your network's certificate or your planning office."),
            "emissions_g_per_kwh": _("Usually on the same certificate."),
            "average_house_kwh": _("Only needed with fewer than six customers of a kind."),
        }

    def __init__(self, *args: Any, **options: Any) -> None:
        super().__init__(*args, **options)
        order = [name for name in self.fields if name not in ("fuel", "fuel_kwh")]
        at = order.index("fuel_kwh_per_kwh")
        self.order_fields([*order[:at], "fuel", "fuel_kwh", *order[at:]])

    def clean(self) -> None:
        data, year = self.cleaned_data, self.cleaned_data.get("year")
        if data.get("fuel") and year:
            if (factor := fuel_factor(data["fuel"], year)) is None:
                self.add_error("fuel", gettext("No factor is known for that year. Enter it below."))
            data["emission_factor_kg_per_kwh"] = factor
        if data.get("fuel_kwh") is not None and year:
            balance = balance_of(self.instance.network, year)
            if balance.unread or not balance.sold_kwh:
                self.add_error("fuel_kwh", gettext("This needs all readings of that year first."))
            else:
                data["fuel_kwh_per_kwh"] = round_to(data["fuel_kwh"] / balance.sold_kwh, 4)


class VatRateForm(ModelForm[VatRate]):
    """A VAT rate, and the day from which it applies."""

    class Meta(ModelForm.Meta):
        model = VatRate
        fields = ("start", "percent")


class InviteStaffForm(Form):
    """The address and role of someone who is invited to the team."""

    email = forms.EmailField(label=_("E-mail"), max_length=254)
    role = forms.ChoiceField(label=_("Role"), choices=User.Role.choices, widget=forms.RadioSelect)


class MemberForm(ModelForm[User]):
    """A team member's role, whether they may log in, and the reset of their second factor."""

    role = forms.ChoiceField(label=_("Role"), choices=User.Role.choices, widget=forms.RadioSelect)
    reset_second_factor = forms.BooleanField(label=_("Reset the second factor"), required=False)

    class Meta(ModelForm.Meta):
        model = User
        fields = ("role", "is_active")


class ErasureForm(Form):
    """The confirmation that data which are due for erasure are no longer needed."""

    confirmed = forms.BooleanField(
        label=_("No tax audit, dispute or other duty still needs this data.")
    )


class RetentionForm(ModelForm[Supplier]):
    """The number of years for which records are kept."""

    class Meta(ModelForm.Meta):
        model = Supplier
        fields = ("retention_years",)
