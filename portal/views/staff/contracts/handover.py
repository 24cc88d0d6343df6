"""The one page that records a move or a sale."""

from decimal import Decimal
from typing import Any

from django.db import transaction
from django.shortcuts import resolve_url
from django.utils.translation import gettext_lazy as _

from billing.contracts.operations.handover import Handover, amend_for_handover
from billing.invoicing.operations.amendments import Amendment
from billing.invoicing.queries.runs import missing_figures
from billing.metering.queries.meters import last_values
from billing.models import Concern, Contract, Run
from portal.forms.contracts import ADDRESS
from portal.forms.handover import HouseHandoverForm
from portal.views.staff.base import ContractPage


class HandOver(ContractPage):
    form_class = HouseHandoverForm
    preview_template = "staff/contracts/handover_preview.html"
    title = _("Move or sale")
    intro = _("If the day is still to come, enter it now, and return for reading and successor.")
    button = _("Continue")

    def form_options(self) -> dict[str, Any]:
        known = last_values(self.facts.meters_in_place)
        initial: dict[str, Any] = {f"meter_{meter.pk}": value for meter, value in known.items()}
        plan = self.facts.plans.on(self.today)
        initial |= {"end": self.contract.end, "instalment": plan.cents if plan else None}
        planned = self.contract.planned_move
        initial |= planned.get("successor", {})
        initial |= dict(zip(ADDRESS, planned.get("address", ()), strict=False))
        for reported in self.contract.concerns.filter(
            kind=Concern.Kind.MOVE, state=Concern.State.OPEN
        ):
            details = reported.details
            initial |= {k: Decimal(v) if k.startswith("meter") else v for k, v in details.items()}
            self.intro = _("It is filled in with what the customer has reported.")
        return {"facts": self.facts, "today": self.today, "initial": initial}

    def needs_confirming(self, form: HouseHandoverForm) -> bool:
        return True

    def _hand_over(
        self, form: HouseHandoverForm, handover: Handover
    ) -> tuple[Run | None, Amendment]:
        return amend_for_handover(
            contract=Contract.objects.get(pk=self.contract.pk),
            handover=handover,
            confirmed=form.cleaned_data["confirmed"],
            today=self.today,
            actor=self.actor,
        )

    @transaction.atomic
    def preview(self, form: HouseHandoverForm) -> dict[str, Any]:
        run, amendment = self._hand_over(form, handover := form.handover())
        drafts = list(run.drafts.all()) if run else []
        moved = Contract.objects.get(pk=self.contract.pk)
        recipient = moved.forwarding or moved.recipient
        missing = missing_figures(run) if run else []
        transaction.set_rollback(True)
        return {
            "drafts": drafts,
            "missing": missing,
            "recipient": recipient,
            "handover": handover,
            "amendment": amendment,
        }

    def perform(self, form: HouseHandoverForm) -> str | None:
        run, amendment = self._hand_over(form, form.handover())
        if amendment.cancelled:
            self.done = _("Saved, and the invoices are corrected.")
        return resolve_url("staff:run", run.pk) if run else None
