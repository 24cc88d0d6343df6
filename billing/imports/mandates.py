"""Imports the direct debit mandates that were signed under another system."""

from collections import defaultdict
from dataclasses import replace
from datetime import date

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from billing.bank.operations.mandates import checked_mandate, proof_of
from billing.bank.queries.creditor import current_creditor
from billing.formats import sepa
from billing.imports.base import MAX_ERRORS, Importer
from billing.imports.columns import CONTRACT
from billing.imports.contract_columns import CUSTOMER
from billing.imports.identifiers import all_spellings, contract_named
from billing.imports.source import Row
from billing.models import Announcement, Contract, Mandate, MandateProof
from common import audit
from common.audit import Actor
from common.core.columns import Column
from common.core.errors import Refusal
from common.models import AuditEntry

NUMBER, MEMBER = replace(CONTRACT, required=False), CUSTOMER["number"]
HOLDER = Column("Kontoinhaber", "kontoinhaberin inhaber zahlungspflichtiger", required=True)
IBAN = Column("IBAN", required=True)
REFERENCE = Column("Mandatsreferenz", "mandat mandatsnummer referenz", required=True)
SIGNED = Column(
    "Mandatsdatum",
    "datum unterschriftsdatum unterschriebenam",
    "date",
    required=True,
    can_be_constant=True,
)
LAST_USED = Column("Letzter Einzug", "letztelastschrift", "date", can_be_constant=True)


class MandateImporter(Importer):
    """Imports mandates that were in use elsewhere. The present instalment counts as announced."""

    columns = (NUMBER, MEMBER, HOLDER, IBAN, REFERENCE, SIGNED, LAST_USED)

    def load(self, rows: list[Row]) -> None:
        numbers = self._contract_numbers(rows)
        named = Contract.objects.filter(number__in=all_spellings(numbers.values()), voided=False)
        named = named.select_for_update(of=["self"], no_key=True).select_related("customer")
        contracts = {c.number: c for c in named.prefetch_related("mandates", "instalment_plans")}
        lookups = [(self.read(row, row.identifier, REFERENCE) or "").upper() for row in rows]
        known = {m.lookup: m for m in Mandate.objects.filter(lookup__in=lookups)}
        new: dict[int, Mandate] = {}
        for row in (row for row in rows if not self.failed(row)):
            with self.checking(row):
                mandate = self._mandate(row, contract_named(numbers[row.number], contracts))
                if self._is_known(mandate, known.get(mandate.lookup)):
                    self.outcome.unchanged += 1
                    continue
                contract = mandate.contract
                live = [m for m in contract.mandates.all() if m.state != Mandate.State.REVOKED]
                if live or contract.pk in new:
                    raise Refusal(
                        _("The contract has a mandate already. Change it on its page."),
                        code="mandate_exists",
                    )
                known[mandate.lookup] = new[contract.pk] = mandate
                self.count_created(
                    contract, mandate.holder, mandate.iban, mandate, mandate.signed_on
                )
        save_mandates(list(new.values()), self.actor)

    def _contract_numbers(self, rows: list[Row]) -> dict[int, str]:
        """The contract number of each row.

        A customer's number will do where they have one running contract.
        """
        numbers = {row.number: self.read(row, row.identifier, NUMBER) or "" for row in rows}
        members = {row.number: self.read(row, row.identifier, MEMBER) or "" for row in rows}
        running = Contract.objects.filter(voided=False).exclude(end__lt=self.today)
        named = running.filter(customer__number__in=set(members.values()))
        own = defaultdict(list)
        for member, number in named.values_list("customer__number", "number"):
            own[member].append(number)
        for row in (row for row in rows if not numbers[row.number] and not self.failed(row)):
            with self.checking(row, NUMBER):
                if len(matches := own[members[row.number]]) != 1:
                    cause = _("Give it, or the number of a customer with one running contract.")
                    raise Refusal(cause, code="contract_unclear")
                numbers[row.number] = matches[0]
        return numbers

    def _mandate(self, row: Row, contract: Contract) -> Mandate:
        try:
            iban = sepa.require_iban(row.text(IBAN))
        except Refusal as refusal:
            raise row.error(refusal, IBAN) from None
        given = {"holder": row.text(HOLDER), "iban": iban, "reference": row.identifier(REFERENCE)}
        signed_on = row.day(SIGNED) or self.today
        mandate = checked_mandate(contract, signed_on=signed_on, today=self.today, **given)
        mandate.last_presented_on = row.day(LAST_USED)
        if mandate.lapses_on < self.today and len(self.outcome.notes) < MAX_ERRORS:
            note = _("It has lapsed unless it was used within 36 months. Give “Letzter Einzug”.")
            self.outcome.notes.append(str(row.error(note)))
        return mandate

    def _is_known(self, mandate: Mandate, stored: Mandate | None) -> bool:
        if stored is None:
            return False
        if stored.contract_id != mandate.contract_id:
            cause = _("The reference {reference} has been used before.")
            raise Refusal(cause.format(reference=mandate), code="reference_used")
        had_it = stored.iban == mandate.iban or (
            stored.pk and stored.proofs.filter(iban=mandate.iban)
        )
        if not had_it:
            raise Refusal(
                _("This mandate has another IBAN. Change it on the contract's page."),
                code="iban_differs",
            )
        if stored.pk and (mandate.last_presented_on or date.min) > (
            stored.last_presented_on or date.min
        ):
            Mandate.objects.filter(pk=stored.pk).update(last_presented_on=mandate.last_presented_on)
        return True


def save_mandates(mandates: list[Mandate], actor: Actor) -> None:
    """Store checked mandates from another system. The present instalment counts as announced."""
    creditor = current_creditor()
    for mandate in mandates:
        mandate.creditor_name, mandate.creditor_id = creditor.name, creditor.id
    Mandate.objects.bulk_create(mandates)
    with audit.site_language():
        wording = _("Imported. The signed mandate is kept outside the portal.")
    MandateProof.objects.bulk_create(proof_of(mandate, wording, actor) for mandate in mandates)
    Announcement.objects.bulk_create(
        Announcement(
            mandate=mandate, start=plan.start, cents=plan.cents, earliest=date.min, is_sent=True
        )
        for mandate in mandates
        for plan in mandate.contract.instalment_plans.all()
    )
    text = gettext_lazy("Mandate {reference} for the account {iban}")
    AuditEntry.objects.bulk_create(
        audit.entry(actor, mandate.contract, text, reference=mandate, iban=mandate.masked_iban)
        for mandate in mandates
    )
