"""Master data: the supplier, its networks and VAT rates, the team and access keys."""

from typing import Any

from django.conf import settings
from django.contrib import messages
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render, resolve_url
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from billing.metering.operations.remote.feed_meters import set_feed_meters
from common import mail
from common.audit import save_audited
from common.models import Supplier
from common.operations import save_supplier
from portal.accounts import operations as accounts
from portal.accounts.queries import user_of
from portal.forms import settings as forms
from portal.forms.base import ModelForm
from portal.models import ApiToken, Invitation, User
from portal.views.pages import action
from portal.views.staff.base import StaffPage
from tariffs.models import Network, NetworkYear, VatRate


def overview(request: HttpRequest) -> HttpResponse:
    context = {
        "networks": Network.objects.prefetch_related("years"),
        "team": User.objects.exclude(role="").order_by("email"),
        "invited": Invitation.objects.filter(customer=None, expires_on__gte=timezone.localdate()),
        "tokens": ApiToken.objects.order_by("name"),
    }
    return render(request, "staff/system/settings.html", context)


class SettingsPage(StaffPage):
    """The base of the settings forms, which save their model with an audit entry."""

    back_to = "staff:settings"

    def perform(self, form: ModelForm[Any]) -> None:
        save_audited(form.instance, actor=self.actor)


class EditSupplier(SettingsPage):
    form_class = forms.SupplierForm
    title = _("Supplier")
    kept_field = "logo_file"
    back_to = "staff:home"

    def form_options(self) -> dict[str, Any]:
        return {"instance": Supplier.current()}

    def perform(self, form: ModelForm[Any]) -> None:
        _name, logo = form.cleaned_data["logo_file"] or ("", None)
        if form.cleaned_data.get("remove_logo"):
            form.instance.logo = None
        save_supplier(supplier=form.instance, logo=logo, actor=self.actor)


class EditLegalTexts(SettingsPage):
    form_class = forms.LegalTextsForm
    title = _("Legal texts")

    def form_options(self) -> dict[str, Any]:
        return {"instance": get_object_or_404(Supplier)}


class EditNetwork(SettingsPage):
    form_class = forms.NetworkForm
    title = _("Network")

    def form_options(self) -> dict[str, Any]:
        return {"instance": get_object_or_404(Network, **self.kwargs) if self.kwargs else None}

    def perform(self, form: ModelForm[Any]) -> None:
        super().perform(form)
        numbers = form.cleaned_data["feed_meters"]
        set_feed_meters(network=form.instance, numbers=numbers, today=self.today, actor=self.actor)


class EditNetworkYear(SettingsPage):
    form_class = forms.NetworkYearForm
    title = _("Network figures")
    intro = _("They go on the invoices. What you leave empty is marked as not available there.")

    @property
    def subject(self) -> str:
        return get_object_or_404(Network, pk=self.kwargs["pk"]).name

    def form_options(self) -> dict[str, Any]:
        network = get_object_or_404(Network, pk=self.kwargs["pk"])
        year = self.kwargs.get("year")
        blank = NetworkYear(network=network, year=year or self.today.year - 1)
        return {"instance": (year and network.years.filter(year=year).first()) or blank}


class EditVatRate(SettingsPage):
    form_class = forms.VatRateForm
    title = _("VAT rate")
    back_to = "staff:indices"

    def form_options(self) -> dict[str, Any]:
        return {"instance": get_object_or_404(VatRate, **self.kwargs) if self.kwargs else None}


class InviteStaff(StaffPage):
    form_class = forms.InviteStaffForm
    title = _("Invite to the team")
    button = _("Send the invitation")
    back_to = "staff:settings"

    def perform(self, form: forms.InviteStaffForm) -> None:
        code = accounts.invite_staff(today=self.today, actor=self.actor, **form.cleaned_data)
        text = gettext("The invitation is on its way. You can also pass on its code: {code}")
        if not mail.has_server():
            text = gettext(
                "No mail server is set up, so pass this link on yourself: {url}?code={code}"
            )
        self.done = text.format(code=code, url=settings.SITE_URL + resolve_url("activate"))


class EditMember(SettingsPage):
    form_class = forms.MemberForm
    title = _("Member of the team")

    @property
    def subject(self) -> str:
        return str(self.form_options()["instance"])

    def form_options(self) -> dict[str, Any]:
        return {"instance": get_object_or_404(User.objects.exclude(role=""), pk=self.kwargs["pk"])}

    def perform(self, form: ModelForm[Any]) -> None:
        reset = form.cleaned_data["reset_second_factor"]
        accounts.save_member(member=form.instance, reset_second_factor=reset, actor=self.actor)


@require_POST
def create_token(request: HttpRequest) -> HttpResponse:
    """Create an API token, and show its secret this one time."""
    name = "".join(filter(str.isprintable, request.POST.get("name", "")))[:80] or "–"
    secret = accounts.create_api_token(name=name, actor=user_of(request))
    url = settings.SITE_URL + resolve_url("api_readings")
    return render(request, "staff/system/token.html", {"secret": secret, "url": url})


@action
def revoke_token(request: HttpRequest, pk: int) -> None:
    accounts.revoke_api_token(token=get_object_or_404(ApiToken, pk=pk), actor=user_of(request))
    messages.success(request, gettext("Removed."))


@action
def revoke_invitation(request: HttpRequest, pk: int) -> None:
    invitation = get_object_or_404(Invitation, pk=pk, customer=None)
    accounts.revoke_invitation(invitation=invitation, actor=user_of(request))
    messages.success(request, gettext("Removed."))
