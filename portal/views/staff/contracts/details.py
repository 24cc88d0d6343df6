"""Finding a contract, its page, and changes to its terms."""

from contextlib import AbstractContextManager
from functools import cached_property
from typing import Any

from django.contrib import messages
from django.forms import BaseForm
from django.http import Http404, HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import get_object_or_404, render, resolve_url
from django.utils import timezone
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from billing.contracts.operations import capacity, contracts, moves, succession, terms
from billing.contracts.queries.numbering import free_numbers
from billing.contracts.queries.retention import former_customers
from billing.correspondence.operations.letters import goes_by_post
from billing.invoicing.queries.facts import BillFacts
from billing.invoicing.queries.invoices import states_with_open_cents
from billing.invoicing.queries.outdated import outdated_invoices
from billing.ledger.operations.posting import book_due_for_a_page
from billing.ledger.queries.open_items import is_behind
from billing.metering.queries.houses import (
    changed_while_empty,
    contract_after,
    possible_at_handover,
)
from billing.metering.queries.meters import last_values
from billing.metering.queries.vacancies import vacancy_after
from billing.models import BankSettings, Capacity, Contract, Customer, MandateProof
from common import documents
from common.audit import entries_about
from common.core.periods import DAY
from common.formats import number
from portal.accounts.operations import activation_letter, send_invitation
from portal.accounts.queries import user_of
from portal.forms import contracts as forms
from portal.lists.base import render_lists
from portal.lists.contracts import ContractList
from portal.views.pages import action, download
from portal.views.staff.amending import AmendingPage
from portal.views.staff.base import ContractPage, StaffPage, may_book
from portal.views.staff.ledger.accounts import statement_for
from tariffs.queries import terms_of

AUDIT_ENTRIES = 200


def search(request: HttpRequest) -> HttpResponseBase:
    """List the contracts, or those that match the search."""
    rows = Contract.objects.select_related("customer").prefetch_related("tariff")
    listed = ContractList(request, rows.order_by("number"))
    context: dict[str, Any] = {"list": listed, "filters": listed.filters}
    if request.GET.get("arrears") and is_behind(today := timezone.localdate()):
        context["is_behind"] = not may_book(request) or book_due_for_a_page(today)
    return render_lists(request, "staff/contracts/contracts.html", context)


def contract(request: HttpRequest, pk: int) -> HttpResponse:
    """Show a contract with its meters, account, invoices and audit entries."""
    facts, today = BillFacts.of(get_object_or_404(Contract, pk=pk).pk), timezone.localdate()
    contract, first_open = facts.contract, next(facts.open_periods(), None)
    context = {
        "contract": contract,
        "facts": facts,
        "meters": [(m, facts.readings.load(m), facts.readings.is_daily(m)) for m in facts.meters],
        "tariff": facts.tariff_on(today),
        "due": first_open if first_open and first_open.end <= today else None,
        "others": contract.customer.contracts.exclude(pk=pk),
        "is_former": contract.end
        and former_customers(today).filter(pk=contract.customer_id).exists(),
        "account": statement_for(request, contract),
        "invoices": states_with_open_cents(contract.invoices.order_by("-pk"), today),
        "outdated": outdated_invoices(facts),
        "vacancies": [empty for m in facts.meters_in_place if (empty := vacancy_after(facts, m))],
        "offers_debit": bool(BankSettings.current().creditor_id),
        "proofs": MandateProof.objects.filter(mandate__contract=pk).select_related("mandate"),
        "entries": entries_about(contract, contract.customer)[:AUDIT_ENTRIES],
    }
    return render(request, "staff/contracts/contract.html", context)


def _free_numbers(like: Contract | None = None) -> dict[str, Any]:
    return {
        "number": next(free_numbers(Contract, like=like.number if like else "")),
        "customer_number": next(free_numbers(Customer, like=like.customer.number if like else "")),
    }


class NewContract(StaffPage):
    form_class = forms.NewContractForm
    title = _("New contract")
    back_to = "staff:contracts"

    def form_options(self) -> dict[str, Any]:
        return {"initial": _free_numbers()}

    def perform(self, form: forms.NewContractForm) -> str:
        new, confirmed = form.new_contract(), form.cleaned_data.get("confirmed", False)
        opened = contracts.open_contract(new=new, confirmed=confirmed, actor=self.actor)
        return resolve_url("staff:contract", opened.pk)


class MoveIn(AmendingPage, NewContract):
    reason = _("Handover reading corrected")
    title = _("Next tenant moves in")
    intro: Any = _(
        "The new contract takes over the meters, but none of the previous tenant's data."
    )

    def form_options(self) -> dict[str, Any]:
        old = self.contract
        if old.end is None:
            raise Http404
        kept = (*forms.ADDRESS, "category")
        initial = {name: getattr(old, name) for name in kept} | {
            "tariff": self.facts.tariff_on(old.end),
            "start": old.end + DAY,
            "kw": self.facts.capacity_kw.on(old.end),
        }
        following = contract_after(old)
        has_gap = following and following.start > old.end + DAY
        instance = Contract(
            end=following.start - DAY if following and has_gap else None,
            delivery_points=old.delivery_points,
            area_m2=old.area_m2,
            flats=old.flats,
            flow_lph=old.flow_lph,
        )
        changed = changed_while_empty(old.pk)
        awaiting = [m for m in changed if m.awaits_contract and m.opened_on > old.end]
        return {
            "instance": instance,
            "initial": initial | _free_numbers(old),
            "meters": [*self.facts.meters_in_place, *awaiting],
            "previous": old,
        }


class MoveOut(AmendingPage):
    reason = _("End of supply corrected")
    form_class = forms.MoveOutForm
    title = _("Move out")
    intro = _("Enter the handover readings now or later. The final bill needs them.")

    def form_options(self) -> dict[str, Any]:
        meters = self.facts.meters_in_place
        known = {f"meter_{meter.pk}": value for meter, value in last_values(meters).items()}
        if self.contract.end:
            self.title = _("Correct the move-out")
            self.intro = _("If the day changes, the handover readings move to the new one.")
        initial = {"end": self.contract.end, **known}
        return {
            "meters": meters,
            "others": possible_at_handover(self.contract.pk),
            "neighbour": self.facts.next_contract(),
            "initial": initial,
        }

    def perform(self, form: forms.MoveOutForm) -> None:
        moves.move_out(
            contract=self.contract,
            end=form.cleaned_data["end"],
            readings=form.readings(),
            confirmed=form.cleaned_data["confirmed"],
            with_successor=form.cleaned_data.get("together", False),
            today=self.today,
            actor=self.actor,
        )


class WithdrawMoveOut(AmendingPage):
    reason = _("End of supply corrected")
    title = _("Withdraw the move-out")
    intro = _("Supply goes on. Handover readings stay as ordinary readings.")
    button = _("Withdraw the move-out")
    form_class = forms.WithdrawMoveOutForm

    def form_options(self) -> dict[str, Any]:
        return {"successor": self.facts.next_contract()}

    def perform(self, form: forms.WithdrawMoveOutForm) -> None:
        together = form.cleaned_data.get("together", False)
        moves.withdraw_move_out(contract=self.contract, with_successor=together, actor=self.actor)


class DiscardContract(ContractPage):
    title = _("Remove the contract")
    intro = _(
        "For a contract that was opened by mistake. Its meters and readings go with it. "
        "This cannot be undone."
    )
    button = _("Remove the contract")
    done = _("The contract is removed.")

    def perform(self, form: BaseForm) -> str:
        contracts.discard_contract(contract=self.contract, actor=self.actor)
        return resolve_url("staff:contracts")


class EditContract(ContractPage):
    form_class = forms.ContractForm
    title = _("Contract details")

    def form_options(self) -> dict[str, Any]:
        stored = Contract.objects.get(pk=self.contract.pk)
        return {"instance": stored, "billed_until": self.facts.billed_until}

    def perform(self, form: forms.ContractForm) -> None:
        contracts.save_contract(contract=form.instance, since=form.since, actor=self.actor)


class EditCustomer(ContractPage):
    form_class = forms.CustomerForm
    title = _("Customer details")

    def form_options(self) -> dict[str, Any]:
        return {"instance": Customer.objects.get(pk=self.contract.customer_id)}

    def perform(self, form: forms.CustomerForm) -> None:
        contracts.save_customer(customer=form.instance, actor=self.actor)


class TermPage(AmendingPage):
    """The base of the forms for kW and tariff, which the next contract may have taken over."""

    def form_options(self) -> dict[str, Any]:
        return super().form_options() | {"successor": self.facts.next_contract()}

    def carrying_on(self, form: BaseForm) -> AbstractContextManager[None]:
        wanted = form.cleaned_data.pop("together", False)
        return succession.carrying_on(self.contract.pk, self.actor, wanted=wanted)


class SetCapacity(TermPage):
    reason = _("Capacity corrected")
    compares = True
    form_class = forms.SetCapacityForm
    title = _("Change capacity")

    def perform(self, form: forms.SetCapacityForm) -> None:
        with self.carrying_on(form):
            capacity.set_capacity(contract=self.contract, actor=self.actor, **form.cleaned_data)


class DecideCapacity(AmendingPage):
    reason = SetCapacity.reason
    compares = True
    form_class = forms.DecideCapacityForm
    title = _("Decide on a capacity request")

    @cached_property
    def wish(self) -> Capacity:
        return get_object_or_404(Capacity, pk=self.kwargs["pk"])

    def contract_id(self) -> int:
        return self.wish.contract_id

    def form_options(self) -> dict[str, Any]:
        text = gettext("The customer asks for {new} kW instead of {old} kW. {note}")
        old = self.facts.capacity_kw.on(self.wish.start)
        if old is None:
            text = gettext("The customer states {new} kW. There is no figure on file yet.")
        self.intro = text.format(new=number(self.wish.kw), old=number(old), note=self.wish.note)
        return {"initial": {"start": self.wish.start}}

    def perform(self, form: forms.DecideCapacityForm) -> None:
        capacity.decide_capacity(capacity=self.wish, actor=self.actor, **form.cleaned_data)


class ChangeTariff(TermPage):
    reason = _("Tariff corrected")
    form_class = forms.TariffChangeForm
    title = _("Change tariff")
    intro = _("The days before the change get a bill of their own, which needs a reading.")

    def perform(self, form: forms.TariffChangeForm) -> None:
        with self.carrying_on(form):
            terms.change_tariff(
                contract=self.contract, keeps_later=True, actor=self.actor, **form.cleaned_data
            )


class SetOwnPrice(AmendingPage):
    reason = _("Price corrected")
    compares = True
    form_class = forms.OwnPriceForm
    title = _("Price of its own")
    intro = _("It applies where the price sheet says “on request”.")

    def form_options(self) -> dict[str, Any]:
        return super().form_options() | {"components": self.facts.components_on_request}

    def perform(self, form: forms.OwnPriceForm) -> None:
        terms.set_own_price(contract=self.contract, actor=self.actor, **form.cleaned_data)


class GrantRebate(AmendingPage):
    reason = _("Rebate corrected")
    form_class = forms.RebateForm
    title = _("Rebate")
    intro = _("It replaces one of the same name from its first day. Zero ends that one.")

    def form_options(self) -> dict[str, Any]:
        terms = terms_of(self.facts.tariff_on(self.today))
        return super().form_options() | {"components": terms.components}

    def perform(self, form: forms.RebateForm) -> None:
        terms.grant_rebate(contracts=[self.contract], actor=self.actor, **form.cleaned_data)


class SetReturnTemperature(AmendingPage):
    reason = _("Return temperature corrected")
    form_class = forms.ReturnTemperatureForm
    title = _("Mean return temperature")

    def form_options(self) -> dict[str, Any]:
        return {"initial": {"year": (self.facts.billed_until + DAY).year}}

    def perform(self, form: forms.ReturnTemperatureForm) -> None:
        terms.set_return_temperature(contract=self.contract, actor=self.actor, **form.cleaned_data)


@action
def invite(request: HttpRequest, pk: int) -> None:
    """Send a customer an invitation to the portal, by mail or with the next print file."""
    customer = get_object_or_404(Customer, pk=pk)
    send_invitation(customer=customer, today=timezone.localdate(), actor=user_of(request))
    if goes_by_post(customer):
        messages.success(request, gettext("The invitation will be in the next print file."))
    else:
        messages.success(request, gettext("The invitation is on its way."))


@require_POST
def letter(request: HttpRequest, pk: int) -> HttpResponse:
    """Give a customer a new invitation code, and download the letter that carries it."""
    customer = get_object_or_404(Customer, pk=pk)
    content = activation_letter(
        customer=customer, today=timezone.localdate(), actor=user_of(request)
    )
    return download(content, f"Zugang-{customer.pk}.pdf", documents.PDF)
