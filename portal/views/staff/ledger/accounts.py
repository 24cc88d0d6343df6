"""A contract's account: its statement, payments, one-off amounts and instalments."""

from decimal import Decimal
from functools import cached_property
from typing import Any

from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render, resolve_url
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from billing.contracts.operations.instalments import set_instalment
from billing.invoicing.operations import charges
from billing.invoicing.operations.fees import add_fee
from billing.ledger.operations import payments
from billing.ledger.operations.open_items import set_off_credit, undo_entry
from billing.ledger.operations.posting import book_due, book_due_for_a_page
from billing.ledger.queries.accounts import book_of
from billing.ledger.queries.open_items import is_behind
from billing.ledger.standing import label_of, open_on
from billing.ledger.statement import Row, Statement
from billing.models import Charge, Contract, Entry, Invoice, Payment
from common import formats
from portal.accounts.queries import user_of
from portal.forms import money as forms
from portal.lists.base import render_lists
from portal.lists.open_items import OpenItemList, RefundList
from portal.views.pages import action, paged
from portal.views.staff.base import ContractPage, may_book


def statement_for(request: HttpRequest, contract: Contract) -> Statement:
    """A contract's account as of today. What has fallen due is saved if the user may write."""
    today = timezone.localdate()
    if may_book(request):
        book_due(today, Contract.objects.filter(pk=contract.pk))
    return Statement(book_of(contract, today), today)


def account(request: HttpRequest, pk: int) -> HttpResponse:
    contract = get_object_or_404(Contract.objects.select_related("customer"), pk=pk)
    statement = statement_for(request, contract)
    context = {"contract": contract, "account": statement, "rows": paged(request, statement.rows)}
    return render(request, "staff/ledger/account.html", context)


def open_items(request: HttpRequest, refunds: bool) -> HttpResponseBase:
    """List the open claims, or with `refunds` the credits to be paid back."""
    today = timezone.localdate()
    behind = is_behind(today)
    if behind and may_book(request):
        behind = book_due_for_a_page(today)
    listed = (RefundList if refunds else OpenItemList)(request)
    return render_lists(
        request, "staff/ledger/open_items.html", {"list": listed, "is_behind": behind}
    )


class AccountPage(ContractPage):
    """The base of the forms that lead back to a contract's account."""

    def back(self) -> str:
        return resolve_url("staff:account", self.contract.pk)


class EnterPayment(ContractPage):
    form_class = forms.PaymentForm
    title = _("Enter a payment")

    def form_options(self) -> dict[str, Any]:
        initial: dict[str, Any] = {"day": self.today}
        account, asked = statement_for(self.request, self.contract), self.request.GET
        for invoice in account.book.invoices:
            if invoice.number == asked.get("rechnung"):
                initial |= {"settles": invoice.pk, "cents": open_on(account.book, invoice)}
        for item in account.open:
            if str(item.pk) == asked.get("posten"):
                is_invoice = item.entry.kind == Entry.Kind.INVOICE
                target = item.entry.invoice_id if is_invoice else f"e{item.pk}"
                initial |= {"settles": target, "cents": item.cents}
        return {"contract": self.contract, "initial": initial}

    def perform(self, form: forms.PaymentForm) -> None:
        target = form.cleaned_data.pop("settles")
        payments.enter_payment(
            contract=self.contract,
            settles=target if isinstance(target, Invoice) else None,
            claim=target if isinstance(target, Entry) else None,
            today=self.today,
            actor=self.actor,
            **form.cleaned_data,
        )


class PaymentPage(AccountPage):
    """The base of the staff's forms about one payment."""

    @cached_property
    def payment(self) -> Payment:
        return get_object_or_404(Payment, pk=self.kwargs["pk"])

    def contract_id(self) -> int:
        return self.payment.contract_id

    @cached_property
    def row(self) -> Row:
        """The payment's row in the account's statement."""
        rows = statement_for(self.request, self.contract).rows
        return next(row for row in rows if row.item.payment == self.payment)


class ReassignPayment(PaymentPage):
    form_class = forms.ReassignForm
    template_name = "staff/ledger/payment.html"
    title = _("Reassign the payment")

    def form_options(self) -> dict[str, Any]:
        initial = {"settles": forms.BY_THE_RULES, "counts_on": self.row.item.entry.day}
        return {"contract": self.contract, "initial": initial}

    def perform(self, form: forms.ReassignForm) -> None:
        data = form.cleaned_data
        target = data["settles"]
        acting: dict[str, Any] = {"payment": self.payment, "today": self.today, "actor": self.actor}
        if isinstance(target, Invoice):
            target = target.entries.get(kind=Entry.Kind.INVOICE)
        if target:
            claim = target if isinstance(target, Entry) else None
            payments.reallocate_payment(claim=claim, cents=data["cents"], **acting)
        else:
            payments.reassign_payment(settles=None, counts_on=data["counts_on"], **acting)


class MovePayment(PaymentPage):
    form_class = forms.MovePaymentForm
    title = _("Move the payment to another contract")
    intro = _("It is undone here and booked there. Importing it again changes nothing.")

    def form_options(self) -> dict[str, Any]:
        return {}

    def perform(self, form: forms.MovePaymentForm) -> str:
        to = form.cleaned_data["to"]
        payments.move_payment(payment=self.payment, to=to, today=self.today, actor=self.actor)
        return resolve_url("staff:account", to.pk)


@action
def delete_payment(request: HttpRequest, pk: int) -> str:
    """Undo a payment by a counter entry. Nothing is deleted from the ledger."""
    payment, reason = get_object_or_404(Payment, pk=pk), request.POST.get("reason", "")
    reason = reason.replace("\x00", "").strip()[:200]
    today = timezone.localdate()
    payments.undo_payment(payment=payment, reason=reason, today=today, actor=user_of(request))
    messages.success(request, gettext("The payment is undone by a counter entry."))
    return resolve_url("staff:account", payment.contract_id)


class EntryPage(AccountPage):
    """The base of the forms that act on one ledger entry and ask for a reason."""

    form_class = forms.ReasonForm

    @cached_property
    def entry(self) -> Entry:
        return get_object_or_404(Entry, pk=self.kwargs["pk"])

    def contract_id(self) -> int:
        return self.entry.contract_id


class UndoEntry(EntryPage):
    title = button = _("Undo the entry")

    def form_options(self) -> dict[str, Any]:
        self.intro = f"{label_of(self.entry, None, None)}: {formats.euro(abs(self.entry.cents))}"
        return {}

    def perform(self, form: forms.ReasonForm) -> None:
        undo_entry(entry=self.entry, today=self.today, actor=self.actor, **form.cleaned_data)


@action
def set_off(request: HttpRequest, number: str) -> None:
    """Let an invoice's credit count as an instalment towards a later bill."""
    invoice = get_object_or_404(Invoice, number=number)
    set_off_credit(invoice=invoice, today=timezone.localdate(), actor=user_of(request))
    messages.success(request, gettext("The credit now counts as an instalment."))


class AddCharge(ContractPage):
    form_class = forms.ChargeForm
    title = _("One-off charge or credit")

    def perform(self, form: forms.ChargeForm) -> None:
        data = form.cleaned_data | {"contract": self.contract, "actor": self.actor}
        vat = data.pop("vat")
        if vat == forms.AS_A_FEE:
            add_fee(cents=data.pop("net_cents"), today=self.today, **data)
        else:
            charges.add_charge(vat_rate=Decimal(vat) if vat else None, **data)


@action
def delete_charge(request: HttpRequest, pk: int) -> None:
    charges.delete_charge(charge=get_object_or_404(Charge, pk=pk), actor=user_of(request))
    messages.success(request, gettext("Removed."))


class SetInstalment(ContractPage):
    form_class = forms.PlanForm
    title = _("Set the instalment")

    def form_options(self) -> dict[str, Any]:
        return {"initial": {"start": self.today}}

    def perform(self, form: forms.PlanForm) -> None:
        set_instalment(contract=self.contract, actor=self.actor, **form.cleaned_data)
