"""The filters of the list of contracts."""

from datetime import date

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from billing.models import Contract
from billing.reports.queries import selections
from portal.forms.base import Form
from tariffs.models import Network, Tariff

ALL = _("All")


class ContractFilter(Form):
    """Narrows the contracts by tariff, network, state, mandate and arrears."""

    tariff = forms.ModelChoiceField(
        Tariff.objects.all(), label=_("Tariff"), required=False, empty_label=ALL
    )
    network = forms.ModelChoiceField(
        Network.objects.all(), label=_("Network"), required=False, empty_label=ALL
    )
    state = forms.ChoiceField(
        label=_("Supply"),
        required=False,
        choices={
            "": ALL,
            "running": _("running"),
            "coming": _("not begun"),
            "ended": _("has ended"),
        },
    )
    mandate = forms.ChoiceField(
        label=_("Mandate"),
        required=False,
        choices={
            "": ALL,
            "usable": _("active"),
            "stopped": _("suspended or lapsed"),
            "none": _("without a mandate"),
        },
    )
    arrears = forms.ChoiceField(
        label=_("Arrears"),
        required=False,
        choices={"": ALL, "yes": _("in arrears"), "no": _("nothing overdue")},
    )

    def narrow(self, contracts: QuerySet[Contract], today: date) -> QuerySet[Contract]:
        """The contracts that match. An invalid filter matches none."""
        if not self.is_valid():
            return contracts.none()
        return selections.narrowed(contracts, today=today, **self.cleaned_data)
