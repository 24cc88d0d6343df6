"""What customers enter themselves: readings, capacity and instalment."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

from django.contrib import messages
from django.http import Http404, HttpRequest
from django.shortcuts import get_object_or_404, resolve_url
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.contracts.operations.capacity import request_capacity
from billing.contracts.operations.instalments import adjust_instalment
from billing.contracts.queries.capacity import notice_for
from billing.engine.forecast import Demand
from billing.invoicing.queries.facts import BillFacts
from billing.ledger.queries.instalments import DUE_DAYS, instalment_limits
from billing.metering.operations import self_reading
from billing.metering.queries.assessment import Assessment, assess
from billing.metering.queries.missing import meters_to_read
from billing.models import Meter, Reading
from billing.reports.queries.forecast import demand_of, suggested_instalment_cents
from billing.reports.queries.impact import Effect, cost_or_none
from billing.reports.queries.what_if import oversize
from common import formats
from common.letterhead import require_supplier
from portal.accounts.queries import own_facts, user_of
from portal.forms.customer import CapacityForm, InstalmentForm, ReadingForm
from portal.views.pages import FormPage, action
from tariffs.queries import price_book, vat_rates

RECENT_READINGS = 6


class OwnContractPage(FormPage):
    """The base of the forms about one of the logged-in customer's contracts."""

    @cached_property
    def facts(self) -> BillFacts:
        return own_facts(self.request, self.kwargs["pk"])

    def context(self) -> dict[str, Any]:
        return {"contract": self.facts.contract}

    def back(self) -> str:
        return resolve_url("contract", self.facts.contract.pk)


class EnterReading(OwnContractPage):
    form_class = ReadingForm
    template_name = "customer/reading.html"
    preview_template = "customer/reading_preview.html"
    title = gettext_lazy("Submit a meter reading")
    button = gettext_lazy("Save reading")
    main_field = "value"
    kept_field = "photo"

    @cached_property
    def meter(self) -> Meter:
        """The meter to read: the one asked for, else one that lacks a reading, else the first."""
        meters, asked = self.facts.meters_in_place, self.request.GET.get("zaehler")
        if asked:
            meters = [meter for meter in meters if str(meter.pk) == asked]
        elif waiting := meters_to_read(self.facts, self.today):
            meters = waiting[1]
        if not meters:
            raise Http404
        return meters[0]

    @cached_property
    def corrected(self) -> Reading | None:
        """The reading that the customer has chosen to correct, if they may still change it."""
        asked = self.request.GET.get("korrektur")
        matches = (
            reading for reading in self.facts.readings.load(self.meter) if str(reading.pk) == asked
        )
        return next(filter(self.facts.is_customers_to_change, matches), None)

    def _misdated(self, form: ReadingForm) -> Reading | None:
        """The reading under correction, if the form gives another day for it.

        A reading for the same day replaces the old one by itself.
        """
        old = self.corrected
        return old if old and old.day != form.cleaned_data["day"] else None

    def form_options(self) -> dict[str, Any]:
        initial: dict[str, Any] = {"day": min(self.today, self.meter.removed_on or self.today)}
        if self.corrected:
            initial = {"day": self.corrected.day, "value": self.corrected.value}
        return {"meter": self.meter, "initial": initial}

    def context(self) -> dict[str, Any]:
        shown = [
            reading
            for reading in self.facts.readings.load(self.meter)
            if reading.is_current
            or (reading.can_count and reading.source == Reading.Source.CUSTOMER)
        ]
        recent = [(r, self.facts.is_customers_to_change(r)) for r in shown[::-1][:RECENT_READINGS]]
        last = next(r for r in reversed(self.facts.readings.valid(self.meter)) if not r.is_estimate)
        meters = self.facts.meters_in_place
        return super().context() | {
            "meter": self.meter,
            "meters": meters,
            "last": last,
            "recent": recent,
        }

    def _assess(self, form: ReadingForm) -> Assessment:
        reading = Reading(meter=self.meter, source=Reading.Source.CUSTOMER, **form.values)
        stored = self.facts.readings.around(self.meter, reading.day)
        known = [other for other in stored if other != self._misdated(form)]
        return assess(self.facts, reading, today=self.today, known=known)

    def needs_confirming(self, form: ReadingForm) -> bool:
        return bool(self._assess(form).verdict.doubt)

    def preview(self, form: ReadingForm) -> dict[str, Any]:
        assessment = self._assess(form)
        water = (
            price_book(self.facts.tariff_on(assessment.reading.day))
            .terms_on(assessment.reading.day)
            .warm_water
        )
        outcome = assessment.repeats or assessment.reading
        return {
            "verdict": assessment.verdict,
            "replaces": assessment.replaces,
            "water": water,
            "outcome": outcome,
        }

    def perform(self, form: ReadingForm) -> str | None:
        _name, photo = form.cleaned_data["photo"] or ("", None)
        reading = self_reading.report_reading(
            meter=self.meter,
            instead_of=self.corrected,
            photo=photo,
            today=self.today,
            actor=self.actor,
            **form.values,
        )
        text = _("Thank you! We have saved {value} {unit} for {day}.")
        if reading.state == Reading.State.REVIEW:
            text += " " + _("We will check it before it counts.")
        elif reading.state == Reading.State.OUTRANKED:
            text += " " + _("We have a reading for that day already, which goes on counting.")
            text += " " + _("We will look into the difference.") * reading.disputed
        self.done = text.format(
            value=formats.number(reading.value),
            unit=self.meter.get_unit_display(),
            day=formats.day(reading.day),
        )
        waiting = meters_to_read(self.facts, self.today)
        others = [meter for meter in (waiting[1] if waiting else []) if meter != self.meter]
        return f"{self.request.path}?zaehler={others[0].pk}" if others else None


@action
def withdraw_reading(request: HttpRequest, pk: int) -> None:
    """Withdraw a reading that the customer has reported."""
    user = user_of(request)
    own = Reading.objects.filter(
        meter__contract__customer__user=user, source=Reading.Source.CUSTOMER
    )
    self_reading.withdraw_reading(reading=get_object_or_404(own, pk=pk), actor=user)
    messages.success(request, _("The reading is withdrawn."))


class ChangeCapacity(OwnContractPage):
    form_class = CapacityForm
    template_name = "customer/capacity.html"
    previews_at_once = True
    preview_template = "customer/capacity_preview.html"
    title = gettext_lazy("Contracted capacity")
    button = gettext_lazy("Continue")
    main_field = "kw"

    def form_options(self) -> dict[str, Any]:
        return {
            "first": not self.facts.capacity_kw.values,
            "initial": {"kw": self.request.GET.get("kw")},
        }

    def context(self) -> dict[str, Any]:
        day = max(self.today, self.facts.contract.start)
        return super().context() | {
            "current_kw": self.facts.capacity_kw.on(day),
            "spare": None if self.request.method == "POST" else oversize(self.facts, self.today),
        }

    def needs_confirming(self, form: CapacityForm) -> bool:
        notice_for(self.facts, form.cleaned_data["kw"], self.today)
        return True

    def preview(self, form: CapacityForm) -> dict[str, Any]:
        facts, kw, rates = self.facts, form.cleaned_data["kw"], vat_rates()
        notice = notice_for(facts, kw, self.today)
        day = max(self.today, notice.start)
        demand = demand_of(facts, self.today, rates) or Demand(None, Decimal(0))
        before, after = (
            cost_or_none(
                replace(demand, capacity_kw=capacity_kw),
                price_book(facts.tariff_on(day)),
                rates,
                day,
            )
            for capacity_kw in (facts.capacity_kw.on(day), kw)
        )
        old_cents, new_cents = (bill.gross_cents if bill else None for bill in (before, after))
        effect = Effect(demand, old_cents, new_cents)
        return {"notice": notice, "kw": kw, "effect": effect}

    def perform(self, form: CapacityForm) -> None:
        capacity = request_capacity(
            contract=self.facts.contract, today=self.today, actor=self.actor, **form.cleaned_data
        )
        text = _("We have your request for {kw} kW and will be in touch.")
        if capacity.state == capacity.State.AGREED:
            text = _("Your capacity is {kw} kW from {day}.")
        self.done = text.format(kw=formats.number(capacity.kw), day=formats.day(capacity.start))


class ChangeInstalment(OwnContractPage):
    form_class = InstalmentForm
    template_name = "customer/instalment.html"
    title = gettext_lazy("Adjust your instalment")
    main_field = "cents"

    def form_options(self) -> dict[str, Any]:
        plans = self.facts.plans.values
        usual = require_supplier().instalment_day
        day = self.facts.contract.due_day(date.max, usual)
        initial = {"cents": plans[-1].cents if plans else None, "day": day}
        return {"initial": initial, "days": sorted({*DUE_DAYS, usual, day})}

    def context(self) -> dict[str, Any]:
        return super().context() | {
            "limits": instalment_limits(self.facts, require_supplier(), self.today),
            "suggested_cents": suggested_instalment_cents(self.facts, self.today, vat_rates()),
        }

    def perform(self, form: InstalmentForm) -> None:
        plan = adjust_instalment(
            contract=self.facts.contract, today=self.today, actor=self.actor, **form.cleaned_data
        )
        text = _("From {day} your instalment is {amount}. Please adjust your standing order.")
        if self.facts.contract.mandate:
            text = _("From {day} your instalment is {amount}. We will announce the debit.")
        self.done = text.format(day=formats.day(plan.start), amount=formats.euro(plan.cents))
