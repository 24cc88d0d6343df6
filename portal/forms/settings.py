"""Staff forms for the supplier, its networks and its team."""

import re
from decimal import Decimal
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from common.core.text import show_number
from common.models import Supplier
from common.operations import MAX_LOGO_MEGABYTES
from portal.forms.base import Form, LimitedFileField, LimitedFilesField, ModelForm
from portal.models import User
from tariffs.models import Network, NetworkYear, VatRate


class SupplierForm(ModelForm[Supplier]):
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
            *("name", "street", "postcode", "city", "email", "phone", "register_entry"),
            *("vat_id", "tax_number", "iban", "bank", "payment_days", "instalment_day"),
            *(
                "instalment_decrease_percent",
                "instalment_increase_percent",
                "dispute_notice",
                "colour",
            ),
        )
        widgets = {"colour": forms.TextInput(attrs={"type": "color"})}

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.logo_id is None:
            del self.fields["remove_logo"]


class LegalTextsForm(ModelForm[Supplier]):
    class Meta(ModelForm.Meta):
        model = Supplier
        fields = ("imprint", "privacy_notice", "accessibility_statement", "supply_terms")


class NetworkForm(ModelForm[Network]):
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
    chosen = LimitedFilesField(
        label=_("Files"), megabytes=5, help_text=_("gradtage_….csv or KF_….csv, up to 100 at once.")
    )


class SharesField(forms.CharField):
    """Lines like "Erdgas 55", which must add up to 100."""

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
    headings = {
        "energy_sources": _("Energy and emissions"),
        "fuel_kwh_per_kwh": _("CO₂ costs"),
        "climate_factor": _("Comparisons"),
        "levies": _("Further statements"),
    }
    energy_sources = SharesField(label=_("Energy sources"))
    technologies = SharesField(label=_("Generation technologies"))

    class Meta(ModelForm.Meta):
        model = NetworkYear
        fields = tuple(
            field.name for field in NetworkYear._meta.fields if field.name not in ("id", "network")
        )


class VatRateForm(ModelForm[VatRate]):
    class Meta(ModelForm.Meta):
        model = VatRate
        fields = ("start", "percent")


class InviteStaffForm(Form):
    email = forms.EmailField(label=_("E-mail"), max_length=254)
    role = forms.ChoiceField(label=_("Role"), choices=User.Role.choices, widget=forms.RadioSelect)


class MemberForm(ModelForm[User]):
    role = forms.ChoiceField(label=_("Role"), choices=User.Role.choices, widget=forms.RadioSelect)
    reset_second_factor = forms.BooleanField(label=_("Reset the second factor"), required=False)

    class Meta(ModelForm.Meta):
        model = User
        fields = ("role", "is_active")
