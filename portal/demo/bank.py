"""The demo's latest month at the bank: debits, a return, a reminder and an entry to assign."""

from datetime import date, timedelta

from billing.bank.operations.mandates import checked_mandate, proof_of
from billing.bank.operations.runs import release_debits
from billing.bank.operations.statements import import_statement
from billing.correspondence.operations.reminders import send_reminders
from billing.formats.spreadsheet import write_csv
from billing.formats.statements.values import iban_of
from billing.models import Contract
from common.core.numbers import to_euros
from common.core.periods import add_months
from common.letterhead import require_supplier

COLLECTED = ("Sonnenhang 1", "Sonnenhang 10", "Sonnenhang 12", "Sonnenhang 2", "Sonnenhang 3")
RETURNS, IN_ARREARS, UNCLEAR = "Sonnenhang 3", "Sonnenhang 6", "Sonnenhang 5"
TITLES = (
    *("Auftragskonto", "Buchungstag", "Buchungstext", "Verwendungszweck", "End-to-End-Referenz"),
    *("Name", "IBAN", "Betrag", "Lastschrift Ursprungsbetrag"),
)


def collection_day(today: date) -> date:
    """The last instalment day that is long enough ago for a return to have come."""
    day = today.replace(day=15)
    return day if today.day > 22 else add_months(day, -1)


def paid_until(contract: Contract, today: date) -> date:
    """The day up to which a contract's instalments are simply entered, without a statement."""
    day = collection_day(today)
    if contract.street == IN_ARREARS:
        return add_months(day, -2)
    return add_months(day, -1) if contract.street in (*COLLECTED, UNCLEAR) else today


def _iban(contract: Contract) -> str:
    return iban_of("00000000", str(contract.pk))  # No bank has this code.


def play_a_month(today: date) -> None:
    """Collect the latest instalments, send reminders, and import a statement made to match."""
    day = collection_day(today)
    before = day - timedelta(days=7)
    for contract in Contract.objects.filter(street__in=COLLECTED):
        _give_mandate(contract, before)
    run, _proposal = release_debits(due_by=day, today=before, actor=None)
    orders = list(run.orders.select_related("contract__customer")) if run else []
    rows: list[tuple[object, ...]] = []
    for order in orders:
        party = (order.end_to_end, order.contract.customer.name, order.iban)
        rows.append(
            (order.run.day, "LASTSCHRIFT", order.purpose, *party, to_euros(order.cents), None)
        )
        if order.contract.street == RETURNS:
            amounts = to_euros(-order.cents - 300), to_euros(order.cents)
            rows.append((day + timedelta(days=6), "RUECKLASTSCHRIFT", "MS03", *party, *amounts))
    unclear = Contract.objects.get(street=UNCLEAR)
    cents = unclear.instalment_plans.filter(start__lte=day).latest("start").cents
    payer = ("", "Hans und Lieschen Mueller", _iban(unclear))
    rows.append((day, "GUTSCHRIFT", "Heizung", *payer, to_euros(cents), None))
    content = b"".join(write_csv(TITLES, ((require_supplier().iban, *row) for row in rows)))
    send_reminders(today=before, actor=None)
    import_statement(content=content, name="Kontoauszug.csv", today=today, actor=None)


def _give_mandate(contract: Contract, today: date) -> None:
    """Give a contract a mandate as an import would: long in use, its instalments announced."""
    details = {
        "holder": contract.customer.name,
        "iban": _iban(contract),
        "reference": f"M-{contract}",
    }
    mandate = checked_mandate(contract, signed_on=contract.start, today=today, **details)
    mandate.last_presented_on = add_months(today, -1)
    mandate.save()
    proof_of(mandate, "Erfunden für die Demo.", None).save()
    for plan in contract.instalment_plans.all():
        mandate.announcements.create(
            start=plan.start, cents=plan.cents, earliest=plan.start, is_sent=True
        )
